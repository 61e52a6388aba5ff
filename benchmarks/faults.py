"""Kill a run on proteomes at moments spread over it. Each must resume to the same bytes."""

import json
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import lmsum
from harness import LMSUM, parser, write_table
from labelled_sets import genome_files

SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGINT)
OUTPUTS = ("clusters.tsv", "members.tsv", "families.tsv", "model.h5", "records.h5")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def main(data, work, docs, kills):
    work.mkdir(parents=True, exist_ok=True)
    genomes = map(str, genome_files(data, "bacteria10")[:4])
    cache, out = work / "faults-cache", work / "faults-out"
    command = [*LMSUM, "cluster", *genomes, "-o", str(out), "--cache", str(cache)]

    def reset():
        for folder in (cache, out):
            shutil.rmtree(folder, ignore_errors=True)

    def finish():
        subprocess.run(command, check=True, **QUIET)
        summary = json.loads((out / "summary.json").read_text())
        return summary, [(out / name).read_bytes() for name in OUTPUTS]

    reset()
    finish()  # Compiles, which would stretch the time over which the kills are spread.
    reset()
    started = time.perf_counter()
    reference, expected = finish()
    duration = time.perf_counter() - started

    tally, slowest = Counter(), 0.0
    for kill in range(kills):
        reset()
        with subprocess.Popen(command, **QUIET) as process:
            time.sleep(0.93 * duration * (kill + 1) / kills)
            process.send_signal(SIGNALS[kill % len(SIGNALS)])
            sent = time.perf_counter()
        slowest = max(slowest, time.perf_counter() - sent)
        published = sum(dataset.rows for dataset in lmsum.list_cache(cache))
        summary, outputs = finish()
        killed = process.returncode != 0
        tally["Runs killed"] += killed
        tally["Killed with some rows published"] += killed and published > 0
        tally["Resumed runs that differ"] += outputs != expected
        needed = reference["queries_computed"] - published
        tally["Published rows computed again"] += summary["queries_computed"] - needed
    rows = [[name, str(n)] for name, n in tally.items()]
    write_table(docs, "faults", ["", "Result"], [*rows, ["Slowest stop", f"{slowest:.1f} s"]])
    return bool(tally["Resumed runs that differ"] or tally["Published rows computed again"])


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--kills", type=int, default=22)
    sys.exit(main(**vars(options.parse_args())))
