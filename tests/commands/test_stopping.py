"""A signal ends a run at once, whatever it is doing."""

import gzip
import os
import signal
import subprocess
import time
from pathlib import Path
from shutil import which

import pytest

import lmsum
from support import LMSUM, fake_plugin

STUCK_PLUGIN = """
import hashlib, os, pathlib, subprocess, tempfile
from lmsum_plugins import Oracle, hookimpl

class Stuck(Oracle):
    name, input_kind = "stuck", "vectors"

    def query(self, indices):
        if 0 in indices:
            self.folder = tempfile.TemporaryDirectory()
            wrapper = ["sh", "-c", "sleep 100 & echo $$ $!; wait"]
            self.child = subprocess.Popen(wrapper, stdout=subprocess.PIPE)
            pathlib.Path("child.new").write_bytes(self.child.stdout.readline())
            os.rename("child.new", "child")
        # Minutes in C without the GIL, like a kernel.
        hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

@hookimpl
def lmsum_oracles():
    return [Stuck]
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(("stop", "threads"), [(signal.SIGTERM, "1"), (signal.SIGINT, "2")])
def test_a_long_call_in_any_thread_does_not_delay_a_stop(stop, threads, tmp_path):
    Path("scratch").mkdir()
    Path("one.tsv").write_text("0\t0\n")
    site = fake_plugin(tmp_path / "site", "stuck", STUCK_PLUGIN)
    environment = {**os.environ, "PYTHONPATH": str(site), "TMPDIR": str(tmp_path / "scratch")}
    command = [*LMSUM, "cluster", "one.tsv", "-o", "out", "--oracle", "stuck", "--threads", threads]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as run:
        try:
            while not Path("child").exists():
                assert run.poll() is None, run.stderr.read()
                time.sleep(0.05)
            time.sleep(0.2)
            run.send_signal(stop)
            # Twice what is promised, for a busy machine.
            assert run.wait(timeout=4) == 128 + stop
        finally:
            run.kill()
        assert run.stderr.read().count("Stopped.") == 1
    assert list(Path("scratch").iterdir()) == []
    assert not any(map(is_running, Path("child").read_text().split()))


@pytest.mark.skipif(not which("bash"), reason="bash is not installed")
def test_a_stop_spares_the_children_that_the_shell_started(tmp_path):
    Path("one.tsv").write_text("0\t0\n")
    site = fake_plugin(tmp_path / "site", "stuck", STUCK_PLUGIN)
    # The job ends with its input. Both it and gzip hold our pipe, so we see when they are gone.
    script = '(read -r word; echo "$word") <&0 & exec "$@" 2> >(gzip 3>&1 > log.gz)'
    command = ["bash", "-c", script, "-", *LMSUM, "cluster", "one.tsv", "-o", "out"]
    with subprocess.Popen(
        [*command, "--oracle", "stuck"],
        env={**os.environ, "PYTHONPATH": str(site)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as run:
        try:
            while not Path("child").exists():
                assert run.poll() is None
                time.sleep(0.05)
            run.terminate()
            assert run.wait(timeout=60) == 128 + signal.SIGTERM
            assert run.communicate(b"alive\n", timeout=60)[0] == b"alive\n"
        finally:
            run.kill()
    assert b"Stopped." in gzip.decompress(Path("log.gz").read_bytes())


def turned_into_an_error():
    try:
        signal.raise_signal(signal.SIGTERM)
    finally:
        raise RuntimeError("no compiled object yet")


def swallowed():
    class Finaliser:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    Finaliser()
    time.sleep(0.5)


@pytest.mark.parametrize("interrupted", [turned_into_an_error, swallowed])
def test_a_stop_that_the_compiler_mishandles_is_still_a_stop(interrupted, cli, monkeypatch):
    def run_on(*_arguments, **_options):
        interrupted()
        pytest.fail("the run went on")

    monkeypatch.setattr(lmsum, "cluster", run_on)
    assert "Stopped." in cli("cluster", "in.fa", "-o", "out", code=128 + signal.SIGTERM).err
