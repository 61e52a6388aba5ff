"""A check that an oracle keeps the contract, for its author's tests."""

import json
import pickle
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from lmsum_core.arrays import Raw
from lmsum_core.errors import OracleError
from lmsum_core.rows import is_sparse, stacked
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.options import parse_options
from lmsum_plugins.oracle import Oracle
from lmsum_plugins.registry import declaration_fault

_ROWS = 6


def check_oracle(
    oracle: type[Oracle], items: Any, options: Mapping[str, Any] | None = None
) -> None:
    """Raise OracleError, naming the broken rule, unless the oracle behaves on these few items."""
    if fault := declaration_fault(oracle):
        raise OracleError(f"Not an oracle: {fault}.")

    def require(holds: object, rule: str) -> None:
        if not holds:
            raise OracleError(f"The oracle {oracle.name!r} breaks a rule: {rule}.")

    typed = parse_options(oracle.Options, options or {}, f"The oracle {oracle.name!r}")
    unknown = set(oracle.distance_options) - set(vars(typed))
    require(not unknown, f"`distance_options` must name options, unlike {sorted(unknown)}")
    with (
        blaming(oracle.name),
        closing(oracle(items, typed)) as first,
        closing(oracle(items, typed, threads=2)) as second,
    ):
        require(first.size == len(items), "`size` must be the number of items")
        fingerprints = {json.dumps(o.fingerprint(), sort_keys=True) for o in (first, second)}
        require(len(fingerprints) == 1, "the same options must give the same fingerprint")

        checked, indices = CheckedOracle(first), np.arange(first.size)[::-1][:_ROWS].copy()
        rows = checked.query(indices)
        untouched = rows.copy()
        checked.distances(rows, indices)
        checked.evidence(rows, indices)
        require(_same(rows, untouched), "`distances` and `evidence` must not change the raw rows")
        require(_same(rows, checked.query(indices)), "a query must always give the same row")

        with ThreadPoolExecutor(2 if oracle.thread_safe else 1) as pool:
            singly = stacked(list(pool.map(CheckedOracle(second).query, indices[:, None])))
        require(_same(rows, singly), "a row must not depend on its batch or on the threads")

        try:
            shipped = pickle.dumps(first)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            if "<locals>" in oracle.__qualname__:
                return  # Dask ships such a class by value, which plain pickle cannot.
            require(False, f"an oracle must pickle, to reach Dask's workers ({error})")
        with closing(pickle.loads(shipped)) as copy:  # noqa: S301 - pickled just above.
            require(
                _same(rows, CheckedOracle(copy).query(indices)), "a copy must give the same rows"
            )


def _same(first: Raw, second: Raw) -> bool:
    if is_sparse(first) and is_sparse(second):
        parts = "indptr", "indices", "data"
        return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)
    return is_sparse(first) == is_sparse(second) and bool(np.array_equal(first, second))
