"""Kill a real run at random moments. Each resumed run must equal an uninterrupted one."""

import json
import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import lmsum
from harness import LMSUM, parser, write_table
from labelled_sets import load_set

SIGNALS = (signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT)
OUTPUTS = ("clusters.tsv", "representatives.fasta", "model.h5")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def main(data, work, docs, kills):
    work.mkdir(parents=True, exist_ok=True)
    fasta = load_set(data, "pfam04", 0.5).write(work / "faults.fa")
    cache, out = work / "faults-cache", work / "faults-out"
    command = [*LMSUM, "cluster", str(fasta), "-k", "8", "-o", str(out), "--cache", str(cache)]

    def reset():
        for folder in (cache, out):
            shutil.rmtree(folder, ignore_errors=True)

    def finish():
        subprocess.run(command, check=True, **QUIET)
        summary = json.loads((out / "summary.json").read_text())
        return summary, [(out / name).read_bytes() for name in OUTPUTS]

    reset()
    started = time.perf_counter()
    reference, expected = finish()
    duration = time.perf_counter() - started

    chance, tally = random.Random(0), Counter()
    while tally["Runs killed"] < kills:
        reset()
        with subprocess.Popen(command, **QUIET) as process:
            time.sleep(chance.uniform(0, duration))
            process.send_signal(chance.choice(SIGNALS))
        if process.returncode == 0:
            continue
        published = sum(dataset.rows for dataset in lmsum.list_cache(cache))
        summary, outputs = finish()
        tally["Runs killed"] += 1
        tally["Killed with some rows published"] += published > 0
        tally["Resumed runs that differ"] += outputs != expected
        needed = reference["queries_computed"] - published
        tally["Published rows computed again"] += summary["queries_computed"] - needed
    write_table(docs, "faults", ["", "Count"], [[name, str(n)] for name, n in tally.items()])
    return bool(tally["Resumed runs that differ"] or tally["Published rows computed again"])


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--kills", type=int, default=100)
    sys.exit(main(**vars(options.parse_args())))
