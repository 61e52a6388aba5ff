"""Adaptive landmarks: each round favours the items that no landmark yet hits well."""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.oracle import RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.refined.distance_table import DistanceTable
from lmsum_core.refined.evidence_table import EvidenceTable
from lmsum_core.refined.table import Table


def round_size(queries: int) -> int:
    """Small while each row still changes the picture, then larger for the oracle's sake."""
    return 8 if queries < 64 else 16 if queries < 512 else 2 ** (queries.bit_length() - 5)


def growing_table(source: RowSource, weights: Ints, seed: int, budget: int) -> Iterator[Table]:
    """The same table after each round, until the budget is spent.

    The landmarks depend on neither k nor the budget, so such runs share their rows.
    """
    table: Table | None = None
    chosen = uniform_order(weights, seed)[: min(round_size(0), budget)]
    while len(chosen):
        for indices, raw in source.stream(chosen):
            if table is None:
                knows_chance = source.oracle.evidence(raw[:1], indices[:1]) is not None
                table = (EvidenceTable if knows_chance else DistanceTable)(source.oracle)
            table.add(indices, raw)
        assert table is not None
        yield table
        queries = len(table.landmarks)
        chosen = _draw(table, weights, seed)[: budget - queries]


def _draw(table: Table, weights: Ints, seed: int) -> Ints:
    """A round of new landmarks, without replacement, with odds of copies times neediness."""
    queries = len(table.landmarks)
    waits = np.random.default_rng([seed, queries]).exponential(size=len(weights))
    waits /= table.neediness(weights) * weights
    waits[table.landmarks] = np.inf
    count = min(round_size(queries), len(weights) - queries)
    first = np.argpartition(waits, count - 1)[:count]
    return first[np.argsort(waits[first], kind="stable")]
