"""Sort protein sequences, or anything with a distance, into families from a few queries.

The names in `__all__` are the whole public API. Each loads its module when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lmsum.estimator import LandmarkClustering
    from lmsum.results.explaining.explanation import Explanation
    from lmsum.results.result import Result
    from lmsum.simulation.simulation import Simulation
    from lmsum.tasks.assign import assign
    from lmsum.tasks.batch import JobOutcome, batch
    from lmsum.tasks.catalogue import OracleInfo, list_oracles
    from lmsum.tasks.cluster import cluster
    from lmsum.tasks.evaluate import Evaluation, evaluate
    from lmsum.tasks.explain import explain
    from lmsum.tasks.simulate import simulate_families, simulate_genomes, simulate_stable
    from lmsum.tasks.sweep import SweepPoint, SweepResult, sweep
    from lmsum.tasks.update import update
    from lmsum_cache.upkeep import CachedDataset, list_cache, prune_cache, verify_cache
    from lmsum_core.agreement import clustering_distance
    from lmsum_core.errors import InputError, LmsumError, OptionError, OracleError, StorageError
    from lmsum_core.paper.theory import (
        balanced_k_median_objective,
        ideal_threshold,
        landmark_count,
        min_sum_objective,
    )

__all__ = [
    "CachedDataset",
    "Evaluation",
    "Explanation",
    "InputError",
    "JobOutcome",
    "LandmarkClustering",
    "LmsumError",
    "OptionError",
    "OracleError",
    "OracleInfo",
    "Result",
    "Simulation",
    "StorageError",
    "SweepPoint",
    "SweepResult",
    "assign",
    "balanced_k_median_objective",
    "batch",
    "cluster",
    "clustering_distance",
    "evaluate",
    "explain",
    "ideal_threshold",
    "landmark_count",
    "list_cache",
    "list_oracles",
    "min_sum_objective",
    "prune_cache",
    "simulate_families",
    "simulate_genomes",
    "simulate_stable",
    "sweep",
    "update",
    "verify_cache",
]

_MODULES = {
    "lmsum.tasks.assign": ("assign",),
    "lmsum.tasks.batch": ("JobOutcome", "batch"),
    "lmsum.tasks.catalogue": ("OracleInfo", "list_oracles"),
    "lmsum.tasks.cluster": ("cluster",),
    "lmsum.estimator": ("LandmarkClustering",),
    "lmsum.tasks.evaluate": ("Evaluation", "evaluate"),
    "lmsum.tasks.explain": ("explain",),
    "lmsum.results.explaining.explanation": ("Explanation",),
    "lmsum.results.result": ("Result",),
    "lmsum.tasks.simulate": ("simulate_families", "simulate_genomes", "simulate_stable"),
    "lmsum.simulation.simulation": ("Simulation",),
    "lmsum.tasks.sweep": ("SweepPoint", "SweepResult", "sweep"),
    "lmsum.tasks.update": ("update",),
    "lmsum_cache.upkeep": ("CachedDataset", "list_cache", "prune_cache", "verify_cache"),
    "lmsum_core.errors": ("InputError", "LmsumError", "OptionError", "OracleError", "StorageError"),
    "lmsum_core.agreement": ("clustering_distance",),
    "lmsum_core.paper.theory": (
        "balanced_k_median_objective",
        "ideal_threshold",
        "landmark_count",
        "min_sum_objective",
    ),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lmsum")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'lmsum' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
