"""Run every method and the peers on the labelled sets; write the docs' tables."""

import logging
import subprocess
from functools import lru_cache
from statistics import mean

import numpy as np

import lmsum
from harness import Results, parser, percent, write_table
from labelled_sets import DIVERSE, FULL_LENGTH, FUSED, MIXED, load_set, set_names
from peers import DIAMOND, DIAMOND_MCL, MMSEQS, commands, run_peer

SEEDS, OTHER_SEEDS = (0, 1, 2), (3, 4, 5, 6, 7)
BANDS = (0, 0.5, 0.7, 0.9, 1.001)
BLAST_SETS = ("pfam01", "pfam04")


class Benchmark:
    def __init__(self, data, work, docs):
        self.data, self.work, self.docs = data, work, docs
        self.results = Results(work / "accuracy.json")
        self.load = lru_cache(10)(lambda name: load_set(data, name))

    def runs(self, suite, seeds=SEEDS, names=None, *, given_k=True, **options):
        """One score per set and seed."""
        return [
            self.results.get(
                f"{name} k={given_k} seed={seed} {options}", self._run, name, given_k, seed, options
            )
            for name in names or set_names(self.data, suite)
            for seed in seeds
        ]

    def _run(self, name, given_k, seed, options):
        labelled = self.load(name)
        k, cache = labelled.k if given_k else None, self.work / "cache"
        try:
            result = lmsum.cluster(labelled.sequences, k, seed=seed, cache=cache, **options)
        except lmsum.InputError as error:
            if "found no clustering" not in str(error):
                raise
            return {"error": None}
        queries = result.summary["queries_computed"] + result.summary["queries_cached"]
        members = result.members()
        levels = {
            level: labelled.score(members[level], by_orthologues=finer)["error"]
            for level, finer in (("subfamily", bool(labelled.orthologues)), ("superfamily", False))
        }
        bands = right_by_confidence(result, labelled.labels)
        return labelled.score(result.labels) | levels | {"queries": queries, "bands": bands}

    def peer(self, suite, peer):
        return [
            self.results.get(f"{name} {peer}", self._run_peer, name, peer)
            for name in set_names(self.data, suite)
        ]

    def _run_peer(self, name, peer):
        labelled = self.load(name)
        labels, _ = run_peer(peer, labelled.write(self.work / "input.fa"), len(labelled.labels))
        return labelled.score(labels)

    def levels(self):
        def row(title, suite, key="error", seeds=SEEDS):
            runs = [run for each in suite.split() for run in self.runs(each, seeds, given_k=False)]
            by_seed = [average(runs[turn :: len(seeds)], key) for turn in range(len(seeds))]
            return [
                title,
                percent(mean(by_seed)),
                f"{percent(min(by_seed))} to {percent(max(by_seed))}",
            ]

        rows = [row(f"`family` on `{name}`", name) for name in FULL_LENGTH]
        rows += [
            row("**Mean of these five**", " ".join(FULL_LENGTH)),
            row("`family` on `pfam`", "pfam"),
            row("`family` on `many`", "many"),
            row("The same with five other seeds", "many", seeds=OTHER_SEEDS),
            row("`family` on `uneven`", "uneven"),
            row("`family` on SCOP", "scop"),
            *(row(f"`family` on `{name}`", name) for name in (*DIVERSE, MIXED, FUSED)),
            row("`subfamily` on `fungi6`, against ortholog groups", "fungi6", "subfamily"),
            row("`superfamily` on `venom`", "venom", "superfamily"),
            row("`superfamily` on SCOP", "scop", "superfamily"),
        ]
        write_table(self.docs, "levels", ["Case", "Mean error", "Range over seeds"], rows)

    def confidence(self):
        rows = []
        for name in (*FULL_LENGTH, "many"):
            bands = self.runs(name, SEEDS[:1], given_k=False)[0]["bands"]
            rows.append(
                [f"`{name}`", *(f"{right / n:.0%} of {n:,}" if n else "" for right, n in bands)]
            )
        header = ["Data", "Below 0.5", "0.5 to 0.7", "0.7 to 0.9", "0.9 and above"]
        write_table(self.docs, "confidence", header, rows)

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
        for title, given_k in (("SCOP", True), ("SCOP, no k", False)):
            runs = self.runs("scop", SEEDS[:1], given_k=given_k, oracle="hmmer")
            rows.append([title, "`refined`", "`hmmer`", percent(average(runs))])
        write_table(self.docs, "oracles", ["Data", "Method", "Oracle", "Error"], rows)


def right_by_confidence(result, truth):
    """Per band: the records whose class is the commonest in their cluster, and all its records."""
    truth, known = np.array(truth), (np.array(truth) != "-") & (result.labels >= 0)
    labels, classes = result.labels[known], np.unique(truth[known], return_inverse=True)[1]
    pairs, counts = np.unique(np.c_[labels, classes], axis=0, return_counts=True)
    commonest = dict(pairs[np.argsort(counts, kind="stable")].tolist())
    right = classes == [commonest[label] for label in labels.tolist()]
    band = np.digitize(result.confidence[known], BANDS[1:])
    return [(int(right[band == b].sum()), int((band == b).sum())) for b in range(len(BANDS) - 1)]


def average(runs, key="error"):
    """Over the runs that found a clustering."""
    values = [run[key] for run in runs if run["error"] is not None]
    return mean(values) if values else float("nan")


if __name__ == "__main__":
    tables = ["levels", "confidence", "given_k", "hits", "peers", "methods", "oracles"]
    arguments = parser(__doc__, tables).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    benchmark = Benchmark(arguments.data, arguments.work, arguments.docs)
    for table in arguments.only:
        getattr(benchmark, table)()
