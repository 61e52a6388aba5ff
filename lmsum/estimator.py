"""lmsum in scikit-learn's manner."""

from copy import copy
from os import PathLike
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from lmsum.readers.load import paths_in
from lmsum.settings.options import MACHINE_OPTIONS
from lmsum.tasks.cluster import cluster
from lmsum_core.arrays import Ints


class LandmarkClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clustering from a few one-versus-all queries; see `lmsum.cluster` for the parameters.

    X is an array of shape (n_samples, n_features), or anything else that `cluster` takes.
    After `fit` there are `labels_` (-1 for noise), `confidence_`, `n_clusters_` and `result_`.
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        level: str | None = None,
        method: str = "refined",
        oracle: Any = None,
        oracle_options: dict[str, Any] | None = None,
        landmarks: int | None = None,
        threshold: float | None = None,
        search: str = "ladder",
        coverage: float = 0.9,
        random_state: Any = 0,
        threads: int | None = None,
        memory: str | float | None = None,
        cache: bool | str | PathLike[str] = True,
        scheduler: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.level = level
        self.method = method
        self.oracle = oracle
        self.oracle_options = oracle_options
        self.landmarks = landmarks
        self.threshold = threshold
        self.search = search
        self.coverage = coverage
        self.random_state = random_state
        self.threads = threads
        self.memory = memory
        self.cache = cache
        self.scheduler = scheduler

    def __sklearn_clone__(self) -> Self:
        """A Dask client is a connection, which cannot be copied; the clone shares it."""
        unconnected = copy(self)
        unconnected.scheduler = None
        clone: Self = BaseEstimator.__sklearn_clone__(unconnected)
        clone.scheduler = self.scheduler
        return clone

    def fit(self, X: Any, y: Any = None) -> Self:
        """`y` is ignored."""
        options = self.get_params(deep=False)
        seed = options.pop("random_state")
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        self.result_ = cluster(self._validated(X, reset=True), seed=seed, **options)
        self.labels_, self.confidence_ = self.result_.labels, self.result_.confidence
        self.n_clusters_ = len(self.result_.representatives)
        return self

    def predict(self, X: Any) -> Ints:
        """The clusters of new items, from their rows to the landmarks; -1 for strangers."""
        check_is_fitted(self)
        machine = {name: getattr(self, name) for name in MACHINE_OPTIONS}
        return self.result_.predict(self._validated(X, reset=False), **machine)

    def _validated(self, X: Any, *, reset: bool) -> Any:
        """Vectors get scikit-learn's own checks, which also keep track of the features."""
        if self.oracle in (None, "euclidean") and not (paths_in(X) or _holds_text(X)):
            return validate_data(self, X, reset=reset, dtype=[np.float64, np.float32])
        return X


def _holds_text(X: Any) -> bool:
    if hasattr(X, "toarray"):
        return False
    if isinstance(X, dict):
        return True
    first = X[:1] if isinstance(X, list | tuple) else np.asarray(X).ravel()[:1]
    return any(isinstance(item, str) for item in first)
