"""Representatives, how close each item is to its own, and the links between clusters."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.problem import best_per_cluster
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.thinning import Thinned

_OVERLONG_SHARE = 0.05
"""So many of a cluster's members may be fusions or carry extra domains."""
_WHOLE = 0.85


def representatives(cells: Cells, thinned: Thinned, labels: Ints, lengths: Ints | Floats) -> Ints:
    """Per cluster: of its full-length members, the one with most evidence from the others."""
    hits, of_leader = cells.hits, labels[thinned.leaders]
    inside = of_leader[hits.query] == of_leader[hits.target]
    weighted = hits.evidence[inside] * cells.members[hits.target[inside]]
    # Only a landmark has a whole row, so the others come after all landmarks.
    support = np.bincount(hits.query[inside], weighted, hits.size) + hits.own * cells.members / 2
    merit = np.where(cells.number >= 0, support, 1)[thinned.leader_of] * thinned.closeness

    longest_first = np.lexsort((-lengths, labels))
    sizes = np.bincount(labels + 1)
    ranks = sizes.cumsum() - sizes + (sizes * _OVERLONG_SHARE).astype(int)
    full_length = lengths[longest_first[np.minimum(ranks, len(labels) - 1)]][labels + 1]
    return best_per_cluster(labels, np.where(lengths >= _WHOLE * full_length, merit, -1))


def similarity(cells: Cells, thinned: Thinned, labels: Ints, chosen: Ints) -> Floats:
    """The evidence against the representative over the larger of their own.

    Where the two are not both leaders, it is that of the weakest step between them.
    """
    hits, leader_of = cells.hits, thinned.leader_of
    head = np.append(leader_of[chosen], UNASSIGNED)[labels[thinned.leaders]]
    between = np.where(np.append(cells.number, UNASSIGNED)[head] >= 0, 0.0, np.nan)
    direct = np.flatnonzero(head[hits.target] == hits.query)
    query, target = hits.query[direct], hits.target[direct]
    between[target] = hits.evidence[direct] / np.maximum(hits.own[query], hits.own[target])
    between[head == np.arange(hits.size)] = 1
    of_head = np.append(thinned.closeness[chosen], np.nan)[labels]
    close: Floats = np.minimum(np.minimum(thinned.closeness, of_head), between[leader_of])
    close[chosen] = 1
    return close


def network(cells: Cells, landmark_labels: Ints) -> Graph:
    """The mean share of their own scores that the members of two clusters reach with each other."""
    hits = cells.hits
    share = hits.evidence / np.sqrt(hits.own[hits.query] * hits.own[hits.target])
    one, other, total = cells.graph(share * (hits.evidence >= cells.bar), landmark_labels)
    mass = np.bincount(landmark_labels + 1, cells.mass)[1:]
    return Graph(one, other, np.minimum(total / (mass[one] * mass[other]), 1))
