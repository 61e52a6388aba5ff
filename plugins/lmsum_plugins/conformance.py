"""A check that an oracle keeps the contract, for its author's tests."""

import inspect
import json
import logging
import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.errors import OracleError
from lmsum_core.rows import as_dense, is_sparse, stacked
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.members import ignored_members
from lmsum_plugins.options import parse_options
from lmsum_plugins.oracle import Oracle
from lmsum_plugins.registry import declaration_fault

_ROWS = 6
_ROUNDING = 1e-4
_LEEWAY = 0.25
"""The share by which two measures of one pair may differ, as heuristic aligners' do."""
_CLEAR_BITS = 50
"""Weaker evidence is not compared: there a few bits are a large share."""

Require = Callable[[object, str], None]


def check_oracle(
    oracle: type[Oracle], items: Any, options: Mapping[str, Any] | None = None
) -> None:
    """Raise OracleError, naming the broken rule, unless the oracle behaves on these few items.

    Asymmetric distances break no rule, and get a warning from the logger `lmsum`. So does an
    attribute that has a member's name but not its form.
    """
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
        distances = as_dense(checked.distances(rows, indices), np.inf)
        checked.evidence(rows, indices)
        require(_same(rows, untouched), "`distances` and `evidence` must not change the raw rows")
        require(_same(rows, checked.query(indices)), "a query must always give the same row")
        require(
            not _are_similarities(distances, indices),
            "an item must be nearer to itself than to others, but its values are higher, as "
            "similarities are. Turn them into distances in `distances`",
        )
        if not checked.symmetric_scores:
            _report_asymmetry(oracle.name, distances[:, indices], indices)
        for warning in ignored_members(first):
            logging.getLogger("lmsum").warning(warning)
        checked.working_bytes()
        require(
            _same(untouched, checked.from_cache(rows.copy())),
            "`from_cache` must leave rows as they are if `query` gives them so today",
        )
        _check_pairs(checked, rows, indices, require)
        with closing(oracle(items, typed)) as halved:
            _check_halving(halved, first, rows, indices, require)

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


def _check_pairs(checked: CheckedOracle, rows: Raw, indices: Ints, require: Require) -> None:
    """What the oracle says of pairs outside its rows must agree with them, and with itself."""
    evidence, own = checked.evidence(rows, indices), checked.own_evidence()
    measured = checked.distances(rows, indices) if evidence is None else evidence
    square = as_dense(measured, np.nan)[:, indices].astype(float)
    square[np.isinf(square) | ((evidence is not None) & (square < _CLEAR_BITS))] = np.nan
    require(
        not checked.symmetric_scores or _agree(square, square.T),
        "with `symmetric_scores`, a pair must have about the same value in both its rows",
    )
    if own is not None and evidence is not None:
        require(
            _agree(own[indices], square.diagonal()),
            "`own_evidence` must be about what `evidence` gives an item against itself",
        )
    first, second = np.repeat(indices, len(indices)), np.tile(indices, len(indices))
    is_hit = ~np.isnan(square.ravel())
    if (shares := checked.pair_coverage(first, second)) is not None:
        turned = shares.reshape(len(indices), -1, 2).transpose(1, 0, 2).reshape(-1, 2)
        require(
            _agree(shares[is_hit], turned[is_hit, ::-1]),
            "`pair_coverage` must give the share of `first` and then that of `second`",
        )
    if (similarity := checked.pair_similarity(first, second)) is not None:
        require(
            _agree(similarity[is_hit & (first == second)], np.ones(1)),
            "`pair_similarity` must be about 1 for an item and itself",
        )


def _agree(one: Floats, other: Floats) -> bool:
    """NaN agrees with everything."""
    return not (np.abs(one - other) > _LEEWAY * np.maximum(one, other)).any()


def _check_halving(
    halved: Oracle, whole: Oracle, rows: Raw, indices: Ints, require: Require
) -> None:
    if inspect.getattr_static(halved, "halved_rows") is not False:
        return  # The name is in use for something of the oracle's own.
    halved.halved_rows = True
    halves, needed = CheckedOracle(halved).query(indices), np.arange(whole.size) <= indices[:, None]
    require(
        np.array_equal(as_dense(rows, np.inf)[needed], as_dense(halves, np.inf)[needed]),
        "with `halved_rows`, row i must keep its values for the items up to i",
    )
    require(
        _same(rows, halves) or halved.fingerprint() != whole.fingerprint(),
        "rows that `halved_rows` changes need another fingerprint, as the base class gives them",
    )


def _are_similarities(distances: Floats, indices: Ints) -> bool:
    """Judged by most rows, since a distance such as 1 / score is not 0 from an item to itself."""
    votes = []
    for row, index in zip(distances, indices, strict=True):
        others = np.delete(row, index)
        others = others[np.isfinite(others) & (others != row[index])]
        if np.isfinite(row[index]) and len(others):
            votes.append(row[index] > np.median(others))
    return 2 * sum(votes) > len(votes)


def _report_asymmetry(name: str, square: Floats, indices: Ints) -> None:
    # Logged, since a Python warning would fail the many test suites that make them errors.
    unequal = np.argwhere(np.triu(~np.isclose(square, square.T, rtol=_ROUNDING, atol=0)))
    if len(unequal):
        a, b = unequal[0]
        logging.getLogger("lmsum").warning(
            f"The oracle {name!r} is asymmetric in {len(unequal)} of "
            f"{len(square) * (len(square) - 1) // 2} pairs: the distance from item {indices[a]} "
            f"to {indices[b]} is {square[a, b]:g}, and back {square[b, a]:g}. lmsum reads each "
            "pair from whichever item it queries, so results depend more on the seed."
        )


def _same(first: Raw, second: Raw) -> bool:
    if is_sparse(first) and is_sparse(second):
        parts = "indptr", "indices", "data"
        return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)
    return is_sparse(first) == is_sparse(second) and bool(np.array_equal(first, second))
