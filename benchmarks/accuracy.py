"""Run the methods with k, and the peers, on the labelled sets; write the docs' tables."""

import logging
import subprocess
from functools import lru_cache
from statistics import mean

import lmsum
from harness import Results, parser, percent, write_table
from labelled_sets import load_set, set_names
from peers import DIAMOND, DIAMOND_MCL, MMSEQS, commands, run_peer

SEEDS = (0, 1, 2)
BLAST_SETS = ("pfam01", "pfam04")


class Benchmark:
    def __init__(self, data, work, docs):
        self.data, self.work, self.docs = data, work, docs
        self.results = Results(work / "accuracy.json")
        self.load = lru_cache(10)(lambda name: load_set(data, name))

    def runs(self, suite, seeds=SEEDS, names=None, **options):
        """One score per set and seed."""
        return [
            self.results.get(f"{name} seed={seed} {options}", self._run, name, seed, options)
            for name in names or set_names(self.data, suite)
            for seed in seeds
        ]

    def _run(self, name, seed, options):
        labelled = self.load(name)
        k, cache = labelled.k, self.work / "cache"
        try:
            result = lmsum.cluster(labelled.sequences, k, seed=seed, cache=cache, **options)
        except lmsum.InputError as error:
            if "found no clustering" not in str(error):
                raise
            return {"error": None}
        queries = result.summary["queries_computed"] + result.summary["queries_cached"]
        return labelled.score(result.labels) | {"queries": queries}

    def peer(self, suite, peer):
        return [
            self.results.get(f"{name} {peer}", self._run_peer, name, peer)
            for name in set_names(self.data, suite)
        ]

    def _run_peer(self, name, peer):
        labelled = self.load(name)
        labels, _ = run_peer(peer, labelled.write(self.work / "input.fa"), len(labelled.labels))
        return labelled.score(labels)

    def given_k(self):
        cases = [("pfam", {}), ("pfam", {"landmarks": 80}), ("uneven", {}), ("many", {})]
        rows = []
        for suite, options in (*cases, ("scop", {}), ("orthobench", {})):
            runs = self.runs(suite, SEEDS[:1] if suite == "many" else SEEDS, **options)
            title = ("SCOP" if suite == "scop" else f"`{suite}`") + ", 80 queries" * bool(options)
            decoys = f"{percent(average(runs, 'decoys'))} of the decoys are unassigned"
            worst = percent(max(run["error"] for run in runs))
            rows.append([title, percent(average(runs)), worst, decoys * (suite == "uneven")])
        write_table(self.docs, "given_k", ["Data", "Mean error", "Worst run", ""], rows)

    def _from_hits(self, name):
        labelled, folder = self.load(name), self.work
        for command in commands(DIAMOND_MCL, labelled.write(folder / "input.fa"), folder)[:2]:
            subprocess.run(list(map(str, command)), check=True, capture_output=True, cwd=folder)
        result = lmsum.cluster(folder / "hits.abc", columns="qseqid sseqid evalue", cache=False)
        found = dict(zip(result.ids, result.labels, strict=True))
        return labelled.score([found.get(f"s{i}", -1) for i in range(len(labelled.labels))])

    def hits(self):
        error = self.results.get("hits", self._from_hits, "bacteria10")["error"]
        write_table(self.docs, "hits", ["Data", "Error"], [["`bacteria10`", percent(error)]])

    def peers(self):
        rows = []
        for suite in ("pfam", "many", "scop"):
            # DIAMOND + MCL takes many minutes on one Pfam set.
            peers = [MMSEQS, DIAMOND] + [DIAMOND_MCL] * (suite == "scop")
            cells = [percent(average(self.peer(suite, peer))) for peer in peers]
            rows.append([f"`{suite}`", *cells, *["not run"] * (3 - len(cells))])
        write_table(self.docs, "peers", ["Suite", MMSEQS, DIAMOND, DIAMOND_MCL], rows)

    def methods(self):
        rows = []
        for suite, baseline in (("pfam", "kmeans"), ("scop", "spectral")):
            for method in (baseline, "landmark", "minsum"):
                # The slow baselines get one seed on the large sets.
                slow = suite == "pfam" and method != "minsum"
                runs = self.runs(suite, SEEDS[:1] if slow else SEEDS, method=method)
                failed = f"{sum(run['error'] is None for run in runs)} of {len(runs)}"
                rows.append([f"`{suite}`", f"`{method}`", percent(average(runs)), failed])
        write_table(self.docs, "methods", ["Suite", "Method", "Mean error", "No clustering"], rows)

    def oracles(self):
        rows = []
        for name in BLAST_SETS:
            for oracle in ("blast", "sw"):
                runs = self.runs("", SEEDS[:1], [name], method="minsum", oracle=oracle)
                rows.append([f"`{name}`", "`minsum`", f"`{oracle}`", percent(average(runs))])
        write_table(self.docs, "oracles", ["Data", "Method", "Oracle", "Error"], rows)


def average(runs, key="error"):
    """Over the runs that found a clustering."""
    values = [run[key] for run in runs if run["error"] is not None]
    return mean(values) if values else float("nan")


if __name__ == "__main__":
    tables = ["given_k", "hits", "peers", "methods", "oracles"]
    arguments = parser(__doc__, tables).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    benchmark = Benchmark(arguments.data, arguments.work, arguments.docs)
    for table in arguments.only:
        getattr(benchmark, table)()
