"""Time whole processes, in turn with the peers: the same threads, and an empty row cache."""

import json
import shutil
import tempfile
from dataclasses import asdict
from statistics import mean

import numpy as np

import lmsum
from accuracy import percent
from harness import LMSUM, THREADS, Results, parser, timed, write_table
from labelled_sets import LabelledSet, load_set, set_names
from peers import DIAMOND, MMSEQS, run_peer

MILLION = 1_000_000


class Benchmark:
    def __init__(self, data, work, docs):
        self.data, self.work, self.docs = data, work, docs
        self.results = Results(work / "speed.json")

    def run(self, path, labelled, *flags, warm=False, **environment):
        cache, out = self.work / "speed-cache", self.work / "speed-out"
        if not warm:
            shutil.rmtree(cache, ignore_errors=True)
        command = [*LMSUM, "cluster", path, "-o", out, "--cache", cache, "--threads", THREADS]
        usage = timed([*command, *flags], **environment)
        lines = (out / "clusters.tsv").read_text().splitlines()[1:]
        summary = json.loads((out / "summary.json").read_text())
        scores = labelled.score([line.split("\t")[1] for line in lines])
        return asdict(usage) | scores | {"queries": summary["queries_computed"]}

    def on_set(self, name, share=1.0, *flags):
        labelled = load_set(self.data, name, share)
        return self.run(labelled.write(self.work / "speed.fa"), labelled, *flags)

    def in_turn(self, name):
        labelled = load_set(self.data, name)
        path = labelled.write(self.work / "speed.fa")
        measured = {"lmsum": self.run(path, labelled)}
        measured["lmsum, warm cache"] = self.run(path, labelled, warm=True)
        for peer in (DIAMOND, MMSEQS):
            labels, usage = run_peer(peer, path, len(labelled.labels))
            measured[peer] = asdict(usage) | labelled.score(labels)
        return measured

    def compile_seconds(self):
        """The same small run with and without compiled code on disk."""
        labelled = load_set(self.data, "orthobench")
        labelled = LabelledSet("small", labelled.sequences[:200], labelled.labels[:200])
        path = labelled.write(self.work / "speed.fa")
        self.run(path, labelled)  # Leaves compiled code for the other runs.
        with tempfile.TemporaryDirectory() as empty:
            first, second = (self.run(path, labelled, NUMBA_CACHE_DIR=empty) for _ in range(2))
        return first["seconds"] - second["seconds"]

    def million_sequences(self):
        made = lmsum.simulate_families(MILLION, 20)
        labelled = LabelledSet("simulated", made.data, list(map(str, made.labels)))
        return self.run(labelled.write(self.work / "speed.fa"), labelled)

    def million_vectors(self):
        chance = np.random.default_rng(0)
        labels = chance.integers(10, size=MILLION)
        centres = chance.standard_normal((10, 128), np.float32)
        path = self.work / "speed.npy"
        np.save(path, centres[labels] + chance.standard_normal((MILLION, 128), np.float32))
        return self.run(path, LabelledSet("simulated", [], list(map(str, labels))))

    def against_peers(self):
        compiling = self.results.get("compile", self.compile_seconds)
        rows = []
        for suite in ("pfam", "many"):
            sets = [self.results.get(n, self.in_turn, n) for n in set_names(self.data, suite)]
            for tool in sets[0]:
                runs = [each[tool] for each in sets]
                total = {
                    "seconds": sum(run["seconds"] for run in runs),
                    "peak_gb": max(run["peak_gb"] for run in runs),
                    "error": mean(run["error"] for run in runs),
                }
                rows.append([f"`{suite}`", tool, *cells(total)])
        rows.append(["First run only", "lmsum, compiling", f"{compiling:.1f} s", "", ""])
        write_table(self.docs, "speed", ["Suite", "Tool", "Time", "Peak memory", "Error"], rows)

    def scale(self):
        budget = "--landmarks", 128
        cases = {
            "`large`": (self.on_set, "large"),
            "A tenth of `many`, 128 queries": (self.on_set, "many", 0.1, *budget),
            "All of `many`, 128 queries": (self.on_set, "many", 1.0, *budget),
            "One million simulated sequences, 20 families": (self.million_sequences,),
            "One million simulated vectors of 128 numbers, 10 clusters": (self.million_vectors,),
        }
        measured = {title: self.results.get(title, *case) for title, case in cases.items()}
        rows = [[t, *cells(m), f"{m['clusters']}", f"{m['queries']}"] for t, m in measured.items()]
        header = ["Data", "Time", "Peak memory", "Error", "Clusters", "Queries"]
        write_table(self.docs, "scale", header, rows)


def cells(run):
    return [f"{run['seconds']:.1f} s", f"{run['peak_gb']:.2f} GB", percent(run["error"])]


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    benchmark = Benchmark(arguments.data, arguments.work, arguments.docs)
    benchmark.against_peers()
    benchmark.scale()
