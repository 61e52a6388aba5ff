"""The methods by name. Each is imported when used, because some load heavy libraries."""

from importlib import import_module
from typing import Literal

from lmsum_core.arrays import Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.oracle import RowSource
from lmsum_core.paper.nearest import place_by_nearest
from lmsum_core.problem import Clustering, Problem
from lmsum_core.refined import TABLES, place_by_vote

Method = Literal["refined", "minsum", "landmark", "kmeans", "spectral"]
_MODULES = {
    "refined": "refined",
    "minsum": "paper.minsum",
    "landmark": "baselines.k_median",
    "kmeans": "baselines.kmeans",
    "spectral": "baselines.spectral",
}


def solve(method: Method, problem: Problem) -> Clustering:
    """Run `cluster_<method>` of its module."""
    module = import_module(f"lmsum_core.{_MODULES[method]}")
    clustering: Clustering = getattr(module, f"cluster_{method}")(problem)
    return clustering


def place(
    classifier: Classifier, source: RowSource, landmarks: Ints, threads: int = 1
) -> tuple[Ints, Floats]:
    """Labels and confidences for all of a source's items, from its rows for `landmarks` alone.

    `landmarks[i]` is where the finished run's i-th landmark stands among the source's items.
    """
    if classifier.rule == "nearness":
        from lmsum_core.refined.nearness import place_by_nearness  # Loads the compiler.

        return place_by_nearness(classifier, source, landmarks, threads)
    if classifier.rule in TABLES:
        return place_by_vote(classifier, source, landmarks, threads)
    return place_by_nearest(classifier, source, landmarks)
