"""Switch off each rule of the default method on vectors, and see which case suffers."""

import logging
import multiprocessing
from importlib import import_module
from statistics import mean
from unittest import mock

import numpy as np

from harness import THREADS, parser, write_table
from vectors import SIMULATED, blobs, fixed, ours, real_sets, score

RULES = {
    "A border is wider in many dimensions": ("valleys", "_GROWTH", 1),
    "A valley is also emptier": ("valleys", "_EMPTIER", 0),
    "A few points show no valley": ("valleys", "_SLIGHT", 0),
    "Points on a border go with most of their edges": ("valleys", "_SMOOTHING_ROUNDS", 0),
    "A list of neighbours is cut at a gap": ("gaps", "_SURPRISE", 1e9),
    "But not around a few near-copies": ("gaps", "_SMALLEST_GROUP", 0),
    "A landmark reaches past its neighbours": ("reach", "_SLACK", 0),
    "With k, very thin borders are as good as equal": ("k_cut", "_THIN", 1e-9),
}


def small_groups(seed):
    chance, truth = np.random.default_rng(seed), np.arange(600) // 3
    return chance.normal(size=(200, 20))[truth] + chance.normal(0, 0.2, (600, 20)), truth


def near_copies(seed):
    points, truth = blobs([300] * 3, 2, seed)
    copied = np.append(np.arange(900), np.arange(0, 900, 5).repeat(2))
    return points[copied] + np.random.default_rng(seed).normal(0, 1e-4, (1260, 2)), truth[copied]


MORE = {"200 groups of three": small_groups, "Blobs with near-copies": near_copies}
cases = {}


def indices(rule):
    """Per case, the adjusted Rand index. Without a rule, that of the method as it is."""
    module, name, value = RULES.get(rule, ("nearest", "NONE", -1))
    with mock.patch.object(import_module(f"lmsum_core.refined.nearness.{module}"), name, value):
        return {
            title: mean(score(method, make, seeds)[0] for make in makers)
            for title, (method, makers, seeds) in cases.items()
        }


def without_k(points, k, seed):
    return ours(points, None, seed)


def main(data, docs, **_):
    real = list(fixed(real_sets(data / "vectors")).values())
    cases["The eight real sets"] = without_k, real, [0]
    cases["The eight real sets, with k"] = ours, real, [0]
    cases.update({title: (without_k, [make], [0, 1]) for title, make in (SIMULATED | MORE).items()})
    with multiprocessing.get_context("fork").Pool(THREADS) as pool:
        whole, *others = pool.map(indices, [None, *RULES], 1)
    rows = []
    for rule, found in zip(RULES, others, strict=True):
        case = max(cases, key=lambda case, found=found: whole[case] - found[case])
        rows.append([rule, case, f"{whole[case]:.3f}", f"{found[case]:.3f}"])
    write_table(docs, "ablation", ["Rule", "Case", "Index with it", "Without"], rows, "vectors.md")


if __name__ == "__main__":
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    main(**vars(parser(__doc__).parse_args()))
