"""Messages and progress."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lmsum
from lmsum_cli.console import print_table, say, showing_progress
from support import LMSUM, labels_of

HOSTILE = "a\x1b[2J\x07\x9b\rb"
ESCAPED = r"a\x1b[2J\x07\x9b\rb"


def test_a_users_text_cannot_drive_the_terminal(capsys, cli):
    say(HOSTILE)
    print_table(["id"], [[HOSTILE]])
    assert capsys.readouterr() == (f"id\n{ESCAPED}\n", f"{ESCAPED}\n")
    assert ESCAPED in cli("cluster", HOSTILE, "-o", "out", code=1).err


@pytest.fixture
def report(monkeypatch):
    """Reports (second, stage, done, total) in turn."""

    def report(*steps):
        with showing_progress(quiet=False) as progress:
            for second, *step in steps:
                monkeypatch.setattr("time.monotonic", lambda now=second: now)
                progress(*step)

    return report


def test_plain_lines_give_the_stage_the_share_and_the_time_left(report, capsys):
    report(
        (0, "Reading", 0, None),
        (50, "Grouping", 0, 2000),
        (51, "Grouping", 10, 2000),
        (70, "Grouping", 500, 2000),
        (90, "Searching", 0, 9000),
        (110, "Searching", 200, 9000),
        (130, "Searching", 9000, 9000),
        (131, "Placing", 70, None),
    )
    assert capsys.readouterr().err.splitlines() == [
        "Reading",
        "Grouping 0 of 2,000 (0%)",
        "Grouping 500 of 2,000 (25%), about 60 s left",
        "Searching 0 of 9,000 (0%)",
        "Searching 200 of 9,000 (2%), about 15 min left",
        "Searching 9,000 of 9,000 (100%)",
        "Placing 70",
    ]


def test_rows_from_the_cache_do_not_flatter_the_time_left_for_long(report, capsys):
    report((0, "Searching", 0, 1000), *((1 + s, "Searching", 900 + s, 1000) for s in (0, 20, 40)))
    assert capsys.readouterr().err.endswith("(94%), about 60 s left\n")


def test_the_bar_gives_them_too(report, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "COLUMNS": "120"}.items():
        monkeypatch.setenv(name, value)
    report((0, HOSTILE, 0, None), (0, HOSTILE, 0, 80), (10, HOSTILE, 20, 80))
    drawn = capsys.readouterr().err
    assert re.search(rf"{re.escape(ESCAPED)}.*20 of 80 \(25%\), about 30 s left", drawn)


@pytest.mark.parametrize(
    "spoil", [lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 2), lambda: os.close(2)]
)
def test_a_full_or_closed_stderr_costs_no_run(spoil):
    Path("points.tsv").write_text("0\t0\n0\t1\n1\t0\n9\t9\n9\t8\n")
    command = [*LMSUM, "cluster", "points.tsv", "-k", "2", "-o", "out"]
    printed = subprocess.check_output(command, preexec_fn=spoil, text=True)
    assert printed.startswith("5 vectors in 2 clusters")
    assert labels_of("out") == [0, 0, 0, 1, 1]


def test_running_out_of_memory_gives_the_limit_and_blames_no_option(cli, monkeypatch):
    def exhaust(*_arguments, **_options):
        raise MemoryError("Unable to allocate 3 GiB")

    monkeypatch.setattr(lmsum, "cluster", exhaust)
    monkeypatch.setattr("lmsum.engine.machine.usable_memory", lambda: 1.5e9)
    error = cli("cluster", "in.fa", "-o", "out", code=1).err
    assert "Out of memory (Unable to allocate 3 GiB). This process may use 1.5 GB" in error
    assert "landmarks" not in error
