"""The methods by name. Each is imported when used, because some load heavy libraries."""

from importlib import import_module
from typing import Literal

from lmsum_core.arrays import Floats, Ints
from lmsum_core.classifier import Classifier, Placement
from lmsum_core.oracle import Embed, RowSource, Searches
from lmsum_core.paper.nearest import place_by_nearest
from lmsum_core.problem import Clustering, Problem

Method = Literal["refined", "minsum", "landmark", "kmeans", "spectral"]
_MODULES = {
    "refined": "refined",
    "minsum": "paper.minsum",
    "landmark": "baselines.k_median",
    "kmeans": "baselines.kmeans",
    "spectral": "baselines.spectral",
}
_PROTEIN_RULES = ("proteins", "homology", "evidence")
"""Today's, and those of versions 2 and 1 of model.h5."""
_PLACERS = {
    "nearness": ("refined.nearness", "place_by_nearness"),
    "distance": ("first_release", "place_by_vote"),
}


def solve(method: Method, problem: Problem) -> Clustering:
    """Run `cluster_<method>` of its module."""
    module = import_module(f"lmsum_core.{_MODULES[method]}")
    clustering: Clustering = getattr(module, f"cluster_{method}")(problem)
    return clustering


def place(
    classifier: Classifier,
    source: RowSource,
    landmarks: Ints,
    threads: int = 1,
    searches: Searches | None = None,
    embed: Embed | None = None,
) -> Placement:
    """Labels and confidences for all of a source's items, from its rows for `landmarks` alone.

    `landmarks[i]` is where the finished run's i-th landmark stands among the source's items.
    `searches` and `embed` are as in a `Problem`.
    """
    if classifier.rule in _PROTEIN_RULES:
        from lmsum_core.proteins.saved import place_proteins

        return place_proteins(classifier, source, landmarks, searches, embed)
    if classifier.rule not in _PLACERS:
        return Placement(*place_by_nearest(classifier, source, landmarks), {})
    module, name = _PLACERS[classifier.rule]
    placer = getattr(import_module(f"lmsum_core.{module}"), name)
    placed: tuple[Ints, Floats] = placer(classifier, source, landmarks, threads)
    return Placement(*placed, {})
