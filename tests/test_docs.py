"""The docs' commands and code are run, page by page, in a folder that holds the examples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from lmsum_cli.main import app
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(<!-- not run.*?-->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def blocks_of(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for skip, kind, code in found if kind in ("sh", "python") and not skip]


@pytest.fixture
def shell(monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")

    def run(*command):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stdout

    return run


@pytest.mark.parametrize("page", [p for p in PAGES if blocks_of(p)], ids=lambda page: page.name)
def test_the_blocks_run(page, shell):
    for kind, program in (("sh", ["sh", "-ec"]), ("python", [sys.executable, "-c"])):
        shell(*program, "\n".join(code for each, code in blocks_of(page) if each == kind))


def test_make_demo(shell):
    already_installed = "--assume-old=install", f"BIN={Path(sys.executable).parent}"
    shown = shell("make", "-f", ROOT / "Makefile", "demo", *already_installed)
    assert re.search(r"Families in 6 genomes: [1-9]\d core \([1-9]\d single-copy\)", shown)
    assert float(re.search(r"Error: ([\d.]+)%", shown)[1]) < 5
    assert Path("demo/counts.tsv").exists()


def test_the_reference_has_every_command_and_flag():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    commands = [("lmsum", typer.main.get_command(app))]
    for name, command in commands:
        commands += [
            (f"{name} {sub}", each) for sub, each in getattr(command, "commands", {}).items()
        ]
        assert name in reference
        for flag in (flag for parameter in command.params for flag in parameter.opts):
            assert not flag.startswith("--") or f"`{flag}" in reference
    assert len(commands) == 14


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
