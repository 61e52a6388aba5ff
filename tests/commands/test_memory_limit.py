"""`--memory` on whole processes, whose peaks the system measures."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import lmsum
from support import LMSUM

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limit is kept through /proc")
# A child's peak starts from its parent's size, so a small process stands in between.
MEASURING = """
import resource, subprocess, sys
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def cluster(output, *options):
    """The finished process, and its peak in bytes."""
    command = *LMSUM, "cluster", "in.fa", "-o", output, "--no-cache", "--threads", "2", *options
    done = subprocess.run(
        [sys.executable, "-c", MEASURING, *command], capture_output=True, text=True
    )
    return done, int(done.stdout)


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.tsv")}


def test_the_floor_that_a_refusal_names_is_kept_and_gives_the_same_tables():
    made = lmsum.simulate_genomes(24_000, 6_000, length=400, identity=0.5, seed=0)
    Path("in.fa").write_text("".join(f">s{n}\n{each}\n" for n, each in enumerate(made.data)))
    done, unlimited = cluster("free")
    assert done.returncode == 0, done.stderr

    limits = [0.2e9]
    for _ in range(4):
        done, peak = cluster("limited", "--memory", str(round(limits[-1])))
        if done.returncode == 0:
            break
        assert not Path("limited").exists()
        limits.append(1e9 * float(re.search(r"([\d.]+) GB in all", done.stderr)[1]))
    assert done.returncode == 0, done.stderr
    assert len(limits) > 1
    assert peak <= limits[-1] < 0.8 * unlimited
    assert tables("limited") == tables("free") != {}
