"""The genomes' own tree, from the hits within single-copy families, under a molecular clock."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints, Rows
from lmsum_core.hierarchy import Tree
from lmsum_core.problem import LEAST_SIMILARITY
from lmsum_core.proteins.genomes import copies_by_group
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.thinning import Thinned
from lmsum_core.sums import strongest


class _Orthologues(NamedTuple):
    """Measured pairs of genes. Each field has a value per pair."""

    one: Ints
    other: Ints
    """Their genomes."""
    family: Ints
    distance: Floats
    """-ln(closeness)."""


def estimate_genome_tree(copies: Rows, thinned: Thinned, hits: Hits, families: Ints) -> Tree:
    """One connected tree whose leaves are the genomes. A merge's link is their typical closeness.

    `copies` is per item and genome, and `families` per leader. Each gene is compared with its
    leader, and each leader with its hits, so the cost follows the genes and the hits.
    """
    # By content, so that the order of the files decides no tie.
    order = np.lexsort((copies.sum(axis=0), np.arange(copies.shape[0]) @ copies))
    found, count = _orthologues(copies[:, order], thinned, hits, families), len(order)
    keys = np.maximum(found.one, found.other) * count + np.minimum(found.one, found.other)
    keys, pair = np.unique(keys, return_inverse=True)
    total, rate = np.bincount(pair, found.distance), np.ones(len(pair))
    if found.distance.any():
        # Families differ in speed: distance = rate of the family * distance of the genomes.
        expected = np.bincount(found.family, (total / np.bincount(pair))[pair])
        observed, typical = np.bincount(found.family, found.distance), found.distance.mean()
        rate = ((observed + typical) / (expected + typical))[found.family]
    sums = total.astype(float), np.bincount(pair, rate).astype(float)
    left, right, height = _join_nearest(count, keys // count, keys % count, *sums)
    names = np.append(order, count + np.arange(count - 1))
    return Tree(count, names[left], names[right], np.exp(-height))


def _orthologues(copies: Rows, thinned: Thinned, hits: Hits, families: Ints) -> _Orthologues:
    """Among the genes that are their genome's only one, in families where most genes are."""
    genes, of_item = copies.tocoo(), families[thinned.leader_of]
    table = copies_by_group(copies, of_item)
    mostly_single = 2 * (table == 1).sum(axis=1) > table.sum(axis=1)
    at = np.flatnonzero(np.append(mostly_single, False)[of_item[genes.row]])
    cells = of_item[genes.row[at]] * copies.shape[1] + genes.col[at]
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    at = at[(counts[cell] == 1) & (genes.data[at] == 1)]
    item, genome = genes.row[at], genes.col[at].astype(np.int64)

    # Of the genomes that have a leader's very sequence, one stands for it; each gets its turns.
    turn = np.random.default_rng(0).random(len(item))
    holder = np.append(genome, UNASSIGNED)[strongest(item, turn, copies.shape[0])][thinned.leaders]
    held = np.where(holder >= 0, families, UNASSIGNED).astype(np.int32)
    kin = np.flatnonzero((held[hits.query] == held[hits.target]) & (holder >= 0)[hits.query])
    query, target = hits.query[kin], hits.target[kin]
    one = np.append(holder[thinned.leader_of[item]], holder[query])
    other = np.append(genome, holder[target])
    family = np.append(of_item[item], families[query])
    closeness = hits.evidence[kin] / np.maximum(hits.own[query], hits.own[target])
    distance = -np.log(np.append(thinned.closeness[item], closeness), dtype=float)
    kept = (one != other) & (np.minimum(one, other) >= 0)
    return _Orthologues(one[kept], other[kept], family[kept], distance[kept])


def _at_most(total: float, genes: float) -> float:
    """A cautious distance: with one more changed residue, and one more gene's distance added."""
    return (total + LEAST_SIMILARITY) / genes * (1 + 1 / genes)


def _join_nearest(
    count: int, one: Ints, other: Ints, total: Floats, weight: Floats
) -> tuple[Ints, Ints, Floats]:
    """Average linkage over the measured pairs alone: the distance is summed total / summed weight.

    Returns the merges' two nodes and their heights, lowest first. Among many genomes a pair may
    have few genes to go by, so the choice of partners takes a doubtful distance for a longer one.
    """
    near: dict[int, dict[int, tuple[float, float]]] = {genome: {} for genome in range(count)}
    for a, b, *sums in zip(*(each.tolist() for each in (one, other, total, weight)), strict=True):
        near[a][b] = near[b][a] = sums[0], sums[1]
    children, height, roots = [], [0.0] * count, []
    chain: list[int] = []
    while near:
        chain = chain or [next(iter(near))]
        if not (partners := near[node := chain[-1]]):
            roots.append(chain.pop())
            del near[node]
            continue
        partner = min(partners, key=lambda b: _at_most(*partners[b]))
        if partner not in chain:
            chain.append(partner)
            continue
        del chain[chain.index(partner) :]
        distance = partners[partner][0] / partners[partner][1]
        merged: dict[int, tuple[float, float]] = {}
        for old in (node, partner):
            for third, (more, more_weight) in near.pop(old).items():
                if third not in (node, partner):
                    del near[third][old]
                    so_far = merged.get(third, (0.0, 0.0))
                    merged[third] = near[third][len(height)] = (
                        so_far[0] + more,
                        so_far[1] + more_weight,
                    )
        near[len(height)] = merged
        children.append((node, partner))
        height.append(max(distance, height[node], height[partner]))
    # Genomes that share no single-copy family with the rest join above all others.
    top = max(height) + 1
    while len(roots) > 1:
        children.append((roots.pop(), roots.pop()))
        roots.append(len(height))
        height.append(top)
    order = np.argsort(height, kind="stable")
    left, right = np.argsort(order)[np.array(children)[order[count:] - count]].T
    return left, right, np.array(height)[order[count:]]
