"""The deeper search of a run at `superfamily`: exact alignments among a few of each family."""

from dataclasses import dataclass, replace

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.oracle import Searches
from lmsum_core.problem import Problem
from lmsum_core.proteins.constants import (
    ALL_PAIRS_PROTEINS,
    ALL_PAIRS_RESIDUES,
    DEEP_BUDGET,
    DELEGATES,
)
from lmsum_core.proteins.embedded import Embedded
from lmsum_core.proteins.hits import Hits, hits_in_rows, joined
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.search import Searched
from lmsum_core.proteins.tree import per_leaf


@dataclass(frozen=True)
class Deeper:
    """What the superfamilies are made from."""

    pairs: Pairs
    """With the hits of the deeper search, if there was one."""
    aligned: Ints
    """The leaders that it aligned with each other."""
    embedded: Embedded | None


def search_deeper(problem: Problem, searched: Searched, pairs: Pairs, families: Ints) -> Deeper:
    """Only if superfamilies are asked for. After an exact search there is nothing more to align."""
    aligned: Ints = np.empty(0, np.int64)
    leaders = searched.thinned.leaders
    if not problem.wants_remote or problem.lengths is None or problem.shuffled is None:
        return Deeper(pairs, aligned, None)
    order = searched.thinned.leaders_in(problem.shuffled)
    members, rank = ranked_members(pairs, families, order)
    if searched.is_seeded and problem.searches is not None and problem.searches.has_exact:
        aligned = within_budget(members, rank, problem.lengths[leaders])
        if len(aligned):
            deeper = align_all_pairs(problem.searches, leaders, aligned)
            pairs = with_deeper_hits(pairs, families, aligned, deeper)
    if problem.embed is None:
        return Deeper(pairs, aligned, None)
    chosen = members[rank < DELEGATES]
    return Deeper(pairs, aligned, Embedded.of(problem.embed(leaders[chosen]), families[chosen]))


def ranked_members(pairs: Pairs, families: Ints, order: Ints) -> tuple[Ints, Ints]:
    """The landmarks, and each one's turn within its family, from 0. `families` is per leader.

    They are taken in the random `order` of the leaders, which `update` hardly disturbs, but those
    that look like fusions come last.
    """
    order = order[np.isin(order, pairs.hits.landmarks)]
    order = order[np.lexsort((2 * pairs.typicality[order] < 1, families[order]))]
    return order, np.arange(len(order)) - families[order].searchsorted(families[order])


def within_budget(members: Ints, rank: Ints, lengths: Ints) -> Ints:
    """Ascending. No family has a second before all have a first, and shorter ones go before longer.

    Short proteins cost least, and they are the ones whose relatives a seeded search misses.
    """
    queue = members[np.lexsort((members, lengths[members], rank))]
    queue = queue[: DEEP_BUDGET * ALL_PAIRS_PROTEINS]
    return np.sort(queue[lengths[queue].cumsum() <= DEEP_BUDGET * ALL_PAIRS_RESIDUES])


def align_all_pairs(searches: Searches, leaders: Ints, aligned: Ints) -> Hits:
    """The hits among `aligned`, which are places in `leaders`, numbered as they stand there."""
    with searches.open("deep", leaders[aligned]) as source:
        parts = hits_in_rows(source, np.arange(len(aligned)))
        own = source.oracle.own_evidence()
    return joined(parts, len(aligned), own, symmetric=True, halved=True)


def with_deeper_hits(pairs: Pairs, families: Ints, aligned: Ints, deeper: Hits) -> Pairs:
    """The hits of both searches. A pair that both found has the higher of its two scores.

    A hit that only the deeper search found also stands for those pairs of its two families that
    were not aligned, so its weight is raised by `stands_for` of both its ends.
    """
    hits, size = pairs.hits, pairs.hits.size
    query, target = aligned[deeper.query], aligned[deeper.target]
    share = pairs.mass * stands_for(pairs.mass, families, aligned)
    weight = np.append(pairs.weight, share[query] * share[target]).astype(np.float32)
    query, target = np.append(hits.query, query), np.append(hits.target, target)
    pair = np.maximum(query, target).astype(np.int64) * size + np.minimum(query, target)
    _, first, number = np.unique(pair, return_index=True, return_inverse=True)
    evidence = np.zeros(len(first), np.float32)
    np.maximum.at(evidence, number, np.append(hits.evidence, deeper.evidence))
    ends = query[first].astype(np.int32), target[first].astype(np.int32)
    both = replace(hits, query=ends[0], target=ends[1], evidence=evidence)
    return replace(pairs, hits=both, weight=weight[first])


def stands_for(mass: Floats, families: Ints, aligned: Ints) -> Floats:
    """Per leader: if it was aligned, its family's mass over that of the aligned members; or 0."""
    factor, family = np.zeros(len(mass)), families[aligned]
    factor[aligned] = per_leaf(families, mass)[family] / np.bincount(family, mass[aligned])[family]
    return factor
