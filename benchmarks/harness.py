"""What the benchmarks share: their arguments, timing a process, and writing into the docs."""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
LMSUM = [sys.executable, "-m", "lmsum_cli"]
THREADS = 2


def parser(description: str, parts: Sequence[str] = ()) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="the folder of public family files")
    arguments.add_argument("work", type=Path, help="a scratch folder; results in it are reused")
    arguments.add_argument("--docs", type=Path, default=DOCS, help="where to write the tables")
    if parts:
        arguments.add_argument("--only", nargs="+", choices=parts, default=parts, help="tables")
    return arguments


def percent(share: float) -> str:
    return f"{share:.{3 if share < 0.001 else 2 if share < 0.03 else 1}%}"


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_gb: float


# A child's peak memory starts from its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed(command: list, **environment: str) -> Usage:
    """The wall time and peak memory of a whole process, on Linux."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *map(str, command)],
        # An install has its bytecode on disk, so the runs must be free to leave it.
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
    seconds, kilobytes = map(float, done.stdout.split())
    return Usage(seconds, kilobytes * 1024 / 1e9)


class Results:
    """Measurements by name, kept on disk so that a stopped benchmark goes on where it was."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._values = json.loads(path.read_text()) if path.exists() else {}

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str):
        return self._values[name]

    def forget(self, name: str) -> None:
        self._values.pop(name, None)

    def get(self, name: str, measure, *arguments):
        if name not in self._values:
            started = time.perf_counter()
            self._values[name] = measure(*arguments)
            self._path.write_text(json.dumps(self._values, indent=1))
            print(
                f"{name}: {self._values[name]} ({time.perf_counter() - started:.0f} s)", flush=True
            )
        return self._values[name]


def print_table(header: list[str], rows: list[list[str]]) -> str:
    """As Markdown, which is returned too."""
    table = "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
    print(table)
    return table


def write_table(
    docs: Path,
    name: str,
    header: list[str],
    rows: list[list[str]],
    page_name: str = "benchmarks.md",
) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->` in the page."""
    table, page = print_table(header, rows), docs / page_name
    pattern = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", re.DOTALL)
    text, found = pattern.subn(lambda _: table, page.read_text())
    if not found:
        raise LookupError(f"{page} has no place for the table {name!r}")
    page.write_text(text)
