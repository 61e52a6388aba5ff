"""Time whole processes, in turn with DIAMOND: the same threads, and an empty row cache."""

import json
import shutil
import subprocess
import tempfile
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from statistics import mean

import numpy as np

import lmsum
from harness import LMSUM, THREADS, Results, parser, percent, timed, write_table
from labelled_sets import LabelledSet, load_set, set_names
from lmsum_oracles.sw.vectors import VECTOR_BYTES
from peers import DIAMOND, commands, run_peer

MILLION = 1_000_000
PROTEOMES = ["fungi6", "bacteria10", "human", "fungi24", "bacteria42"]
INSTRUCTIONS = {
    "AVX-512": (64, {}),
    "AVX2": (32, {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+ssse3"}),
    "SSE4": (16, {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": "+sse4.2,+ssse3"}),
}
"""The bytes in a vector, and how to compile for no more."""


class Benchmark:
    def __init__(self, data, work, docs):
        self.data, self.work, self.docs = data, work, docs
        self.results = Results(work / "speed.json")
        self.fasta = work / "speed.fa"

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

    def alone(self, labelled):
        return self.run(labelled.write(self.fasta), labelled)

    def in_turn(self, name):
        labelled = load_set(self.data, name)
        cold = self.alone(labelled)
        warm = self.run(self.fasta, labelled, "--level", "subfamily", warm=True)
        cover = 50 if name in PROTEOMES else 0
        labels, usage = run_peer(DIAMOND, self.fasta, len(labelled.labels), cover)
        return {"cold": cold, "warm": warm, "peer": asdict(usage) | labelled.score(labels)}

    def compile_seconds(self):
        """The same run with and without compiled code on disk."""
        labelled = load_set(self.data, "orthobench")
        self.alone(labelled)  # Leaves compiled code for the other runs.
        with tempfile.TemporaryDirectory() as empty:
            first, second = (self.run(self.fasta, labelled, NUMBA_CACHE_DIR=empty) for _ in "12")
        return first["seconds"] - second["seconds"]

    def speed(self):
        def row(title, sets):
            cold, warm, peer = (sum(s[run]["seconds"] for s in sets) for run in sets[0])
            peaks = (max(s[run]["peak_gb"] for s in sets) for run in ("cold", "peer"))
            errors = (mean(s[run]["error"] for s in sets) for run in ("cold", "peer"))
            times = f"{cold:.0f} s", f"{peer:.0f} s", f"{peer / cold:.1f}", f"{warm / cold:.0%}"
            memory = " / ".join(f"{peak:.2f}" for peak in peaks)
            return [title, *times, memory, " / ".join(map(percent, errors))]

        compiling = self.results.get("compile", self.compile_seconds)
        measured = {
            suite: [self.results.get(n, self.in_turn, n) for n in set_names(self.data, suite)]
            for suite in (*PROTEOMES, "pfam", "many")
        }
        rows = [row(f"`{suite}`", sets) for suite, sets in measured.items()]
        rows.insert(len(PROTEOMES), row("These five", [measured[name][0] for name in PROTEOMES]))
        rows.append(["Compiling, on the first run only", f"{compiling:.0f} s", *[""] * 5])
        header = ["Data", "lmsum", "DIAMOND", "Times as fast", "Warm cache"]
        header += ["Peak GB, lmsum / DIAMOND", "Error, lmsum / DIAMOND"]
        write_table(self.docs, "speed", header, rows)

    def _compiled_for(self, environment):
        # Leaves compiled code for the timed run.
        small = load_set(self.data, "orthobench")
        self.run(small.write(self.fasta), small, **environment)
        labelled = load_set(self.data, "fungi6")
        seconds = self.run(labelled.write(self.fasta), labelled, **environment)["seconds"]
        return seconds, sha256((self.work / "speed-out" / "members.tsv").read_bytes()).hexdigest()

    def instructions(self):
        runs = {
            name: self.results.get(name, self._compiled_for, environment)
            for name, (width, environment) in INSTRUCTIONS.items()
            if width <= VECTOR_BYTES
        }
        same = "equal" if len({digest for _, digest in runs.values()}) == 1 else "different"
        row = [*(f"{seconds:.0f} s" for seconds, _ in runs.values()), same]
        write_table(self.docs, "instructions", [*runs, "Results"], [row])

    def everything(self):
        parts = [load_set(self.data, name) for name in ("fungi24", "bacteria42", "human")]
        sequences = [sequence for part in parts for sequence in part.sequences]
        return self.alone(LabelledSet("unlabelled", sequences, ["0"] * len(sequences))) | {
            "error": None
        }

    def simulated(self, n):
        made = lmsum.simulate_genomes(n, n // 20, genomes=20, strangers=0)
        measured = self.alone(LabelledSet("simulated", made.data, list(map(str, made.labels))))
        if n == MILLION:
            measured["peer"] = self._peer_within(1.1 * measured["seconds"])
        return measured

    def _peer_within(self, seconds):
        """Whether DIAMOND finishes in so long. It is not left to run on."""
        with tempfile.TemporaryDirectory() as scratch:
            (command,) = commands(DIAMOND, self.fasta, Path(scratch), 50)
            try:
                subprocess.run(
                    list(map(str, command)),
                    timeout=seconds,
                    capture_output=True,
                    check=True,
                    cwd=scratch,
                )
            except subprocess.TimeoutExpired:
                return f"DIAMOND had not finished after {seconds:.0f} s"
        return f"DIAMOND finished within {seconds:.0f} s"

    def million_vectors(self):
        chance = np.random.default_rng(0)
        labels = chance.integers(10, size=MILLION)
        centres = chance.standard_normal((10, 128), np.float32)
        path = self.work / "speed.npy"
        np.save(path, centres[labels] + chance.standard_normal((MILLION, 128), np.float32))
        return self.run(path, LabelledSet("simulated", [], list(map(str, labels))))

    def scale(self):
        cases = {
            "100,000 simulated proteins, 5,000 families": lambda: self.simulated(MILLION // 10),
            "A million simulated proteins, 50,000 families": lambda: self.simulated(MILLION),
            "`everything`": self.everything,
            "`large`": lambda: self.alone(load_set(self.data, "large")),
            "A million simulated vectors of 128 numbers, 10 clusters": self.million_vectors,
        }
        rows = []
        for title, case in cases.items():
            run = self.results.get(title, case)
            time = f"{run['seconds']:.0f} s" + (f"; {run['peer']}" if "peer" in run else "")
            error = "" if run["error"] is None else percent(run["error"])
            rows.append([title, time, f"{run['peak_gb']:.2f} GB", error, f"{run['clusters']:,}"])
        write_table(self.docs, "scale", ["Data", "Time", "Peak memory", "Error", "Clusters"], rows)

    def on_dask(self, workers):
        from distributed import LocalCluster

        labelled = load_set(self.data, "fungi24")
        settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
        with LocalCluster(n_workers=workers, threads_per_worker=1, **settings) as cluster:
            flags = "--scheduler", cluster.scheduler_address
            return self.run(labelled.write(self.fasta), labelled, *flags)

    def dask(self):
        runs = [self.results.get(f"dask {n}", self.on_dask, n) for n in (1, 2)]
        rows = [
            [
                str(n),
                f"{run['seconds']:.0f} s",
                f"{runs[0]['seconds'] / run['seconds']:.2f}",
                percent(run["error"]),
            ]
            for n, run in enumerate(runs, 1)
        ]
        write_table(self.docs, "dask", ["Workers", "Time", "Speed-up", "Error"], rows)


if __name__ == "__main__":
    arguments = parser(__doc__, ["speed", "instructions", "scale", "dask"]).parse_args()
    benchmark = Benchmark(arguments.data, arguments.work, arguments.docs)
    for part in arguments.only:
        getattr(benchmark, part)()
