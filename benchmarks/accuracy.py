"""Run every method and the peers on the labelled sets; write the docs' tables and charts."""

import logging
from functools import lru_cache
from statistics import mean

import lmsum
from harness import Results, parser, write_table
from labelled_sets import load_set, set_names
from peers import DIAMOND, DIAMOND_MCL, MMSEQS, run_peer

SEEDS = (0, 1, 2)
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

    def default_method(self):
        cases = [
            ("`pfam`, k given, 240 queries", "pfam", {}),
            ("`pfam`, k given, 80 queries", "pfam", {"landmarks": 80}),
            ("`pfam`, no k", "pfam", {"given_k": False}),
            ("`uneven`, k given", "uneven", {}),
            ("`many`, k given", "many", {}),
            ("`many`, no k", "many", {"given_k": False}),
            ("SCOP, k given", "scop", {}),
            ("SCOP, no k", "scop", {"given_k": False}),
            ("`orthobench`, k given", "orthobench", {}),
            ("`orthobench`, no k", "orthobench", {"given_k": False}),
        ]
        rows = []
        for title, suite, options in cases:
            runs = self.runs(suite, **options)
            worst = max(run["error"] for run in runs)
            counts = [f"{average(runs, key):,.0f}" for key in ("clusters", "queries")]
            rows.append([title, percent(average(runs)), percent(worst), *counts])
        header = ["Case", "Mean error", "Worst run", "Clusters", "Queries"]
        write_table(self.docs, "default", header, rows)

        uneven, scop = self.runs("uneven"), {s: self.runs("", names=[f"scop{s}"]) for s in "AB"}
        held_out = [
            self.results.get(f"{n} assign", self._assign, n) for n in set_names(self.data, "pfam")
        ]
        details = [
            ["`uneven`: families of 20 with F1 of 0.9 or more", f"{average(uneven, 'good'):.1f}"],
            ["`uneven`: decoys left unassigned", percent(average(uneven, "decoys"))],
            *([f"`scop{s}`: F-measure", f"{average(runs, 'f'):.3f}"] for s, runs in scop.items()),
            ["`pfam`: error of `assign` on 10% held out, mean", percent(mean(held_out))],
            ["The same, worst set", percent(max(held_out))],
            [
                "scikit-learn's digits, k = 10: error",
                percent(self.results.get("digits", digits, False)),
            ],
            [
                "The same for k-means on the pixels",
                percent(self.results.get("kmeans", digits, True)),
            ],
        ]
        write_table(self.docs, "details", ["Measure", "Value"], details)

    def _assign(self, name):
        """The share of held-out members that miss the cluster which holds most of their family."""
        labelled, cache = self.load(name), self.work / "cache"
        cut = len(labelled.labels) * 9 // 10
        run = lmsum.cluster(labelled.sequences[:cut], labelled.k, cache=cache)
        home = {c.label: c.cluster for c in lmsum.evaluate(run, labelled.labels[:cut]).classes}
        found = run.predict(labelled.sequences[cut:], cache=cache)
        return mean(home[t] != str(f) for t, f in zip(labelled.labels[cut:], found, strict=True))

    def against_peers(self):
        rows = []
        for suite in ("pfam", "many", "scop", "orthobench"):
            # DIAMOND + MCL takes many minutes on one Pfam set.
            peers = [MMSEQS, DIAMOND] + [DIAMOND_MCL] * (suite in ("scop", "orthobench"))
            columns = [self.runs(suite, given_k=False), *(self.peer(suite, p) for p in peers)]
            cells = [f"{percent(average(c))} ({average(c, 'clusters'):,.0f})" for c in columns]
            rows.append([f"`{suite}`", *cells, *["not run"] * (4 - len(cells))])
        header = ["Suite", "lmsum, no k", MMSEQS, DIAMOND, DIAMOND_MCL]
        write_table(self.docs, "peers", header, rows)

    def papers_experiments(self):
        rows = []
        for suite, baseline in (("pfam", "kmeans"), ("scop", "spectral")):
            first_seed = {}
            for method in (baseline, "landmark", "minsum", "refined"):
                options = {} if method == "refined" else {"method": method}
                # The slow baselines get one seed on the large sets.
                slow = suite == "pfam" and method in ("kmeans", "landmark")
                runs = self.runs(suite, SEEDS[:1] if slow else SEEDS, **options)
                failed = sum(run["error"] is None for run in runs)
                rows.append(
                    [
                        f"`{suite}`",
                        f"`{method}`",
                        percent(average(runs)),
                        f"{failed} of {len(runs)}",
                    ]
                )
                first_seed[method] = self.runs(suite, SEEDS[:1], **options)
            bar_chart(set_names(self.data, suite), first_seed, self.docs / f"img/{suite}.svg")
        write_table(self.docs, "methods", ["Suite", "Method", "Mean error", "No clustering"], rows)

    def other_oracles(self):
        rows = []
        for name in BLAST_SETS:
            for oracle in ("blast", "sw"):
                options = {"method": "minsum"} | ({"oracle": oracle} if oracle != "sw" else {})
                runs = self.runs("", SEEDS[:1], [name], **options)
                rows.append([f"`{name}`", "`minsum`", f"`{oracle}`", percent(average(runs))])
        for options in ({"oracle": "hmmer"}, {}):
            runs = self.runs("scop", **options)
            oracle = options.get("oracle", "sw")
            rows.append(["SCOP", "`refined`", f"`{oracle}`", percent(average(runs))])
        write_table(self.docs, "oracles", ["Data", "Method", "Oracle", "Error"], rows)


def digits(use_kmeans):
    from sklearn.cluster import KMeans
    from sklearn.datasets import load_digits

    pixels, truth = load_digits(return_X_y=True)
    models = (
        KMeans(10, n_init=10, random_state=seed)
        if use_kmeans
        else lmsum.LandmarkClustering(10, random_state=seed, cache=False)
        for seed in SEEDS
    )
    return mean(lmsum.clustering_distance(model.fit_predict(pixels), truth) for model in models)


def average(runs, key="error"):
    """Over the runs that found a clustering."""
    values = [run[key] for run in runs if run["error"] is not None]
    return mean(values) if values else float("nan")


def percent(share):
    return f"{share:.{3 if share < 0.001 else 2 if share < 0.03 else 1}%}"


def bar_chart(names, runs_by_method, path):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axes = figure.subplots()
    for place, (method, runs) in enumerate(runs_by_method.items()):
        positions = [column + (place - 1.5) * 0.21 for column in range(len(names))]
        errors = [100 * (run["error"] or 0) for run in runs]
        bars = axes.bar(positions, errors, 0.2, label=method)
        texts = ["none" if r["error"] is None else f"{100 * r['error']:.1f}" for r in runs]
        axes.bar_label(bars, texts, fontsize=7, rotation=90, padding=2)
    axes.set_xticks(range(len(names)), names)
    axes.set_ylabel("error, %")
    axes.margins(x=0.01, y=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    path.parent.mkdir(exist_ok=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lmsum"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    benchmark = Benchmark(arguments.data, arguments.work, arguments.docs)
    benchmark.default_method()
    benchmark.papers_experiments()
    benchmark.other_oracles()
    benchmark.against_peers()
