"""Joining rows into hits, against brute force on small seeded inputs."""

import itertools
import math

import numpy as np
import pytest

from core.small_trees import random_hits, seeds
from lmsum_core.proteins import constants
from lmsum_core.proteins.hits import RowHits, joined


def row_hits(square, queries, were_dense=False):
    rows, target = np.nonzero(square[queries])
    query = queries[rows]
    return RowHits(queries, query, target, square[query, target].astype(np.float32), were_dense)


def by_pair(hits):
    pairs = [
        frozenset(pair) for pair in zip(hits.query.tolist(), hits.target.tolist(), strict=True)
    ]
    assert len(set(pairs)) == len(pairs)
    return dict(zip(pairs, hits.evidence.tolist(), strict=True))


@seeds
def test_each_pair_is_joined_once_with_the_mean_of_the_rows_that_have_it(seed):
    chance = np.random.default_rng(seed)
    square = chance.uniform(5, 90, (14, 14)) * (chance.random((14, 14)) < 0.6)
    np.fill_diagonal(square, 100 + np.arange(14))
    landmarks, seen = chance.permutation(14)[: 4 + 2 * seed], {}
    for a, b in itertools.product(landmarks.tolist(), range(14)):
        if a != b and square[a, b]:
            seen.setdefault(frozenset((a, b)), []).append(square[a, b])
    parts = [row_hits(square, some) for some in np.array_split(landmarks, 3)]
    hits = joined(parts, 14, None, symmetric=bool(seed % 2))
    assert by_pair(hits) == pytest.approx({pair: np.mean(seen[pair]) for pair in seen}, 1e-5)
    assert set(hits.query.tolist()) <= set(landmarks.tolist())
    assert hits.own[landmarks].tolist() == (100 + landmarks).tolist()
    assert (hits.own >= hits.best()).all()


def test_halved_rows_give_the_hits_of_whole_ones():
    _, square = random_hits(np.random.default_rng(0))
    everyone, own = np.arange(30), np.full(30, 500.0)
    whole = joined([row_hits(square, everyone)], 30, own, symmetric=True)
    half = joined([row_hits(np.tril(square), everyone)], 30, own, symmetric=True, halved=True)
    assert by_pair(half) == by_pair(whole)


def test_a_profile_that_drifts_into_another_family_needs_the_way_back():
    square = np.array([[500.0, 400, 300], [100, 500, 0], [0, 0, 500]])
    rows, mutual, one_way = (
        [row_hits(square, np.arange(3), True)],
        frozenset([0, 1]),
        frozenset([0, 2]),
    )
    profiles = by_pair(joined(rows, 3, None, symmetric=False))
    assert profiles == pytest.approx({mutual: 200, one_way: math.sqrt(300 * constants.WEAKEST_HIT)})
    assert by_pair(joined(rows, 3, None, symmetric=True)) == {mutual: 250, one_way: 300}
