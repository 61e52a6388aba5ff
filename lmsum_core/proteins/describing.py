"""What is said of the clusters: confidence, representatives, similarity, and links between them."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.problem import LEAST_SIMILARITY, best_per_cluster
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.placing import Votes, mean_links
from lmsum_core.proteins.thinning import Thinned
from lmsum_core.proteins.tree import per_leaf


def share_beside_rival(
    votes: Votes,
    mass: Floats,
    labels: Ints,
    found: Ints,
    own_mass: Floats | float = 0.0,
    floor: Floats | float = 0.0,
) -> Floats:
    """Per item: own / (own + rival), of its mean shares of the self score with the two clusters.

    `mass` and `labels` are per landmark, and `found` is each item's cluster. Its own link counts
    as `floor` at least. Where neither link is above the noise, the two are even.
    """
    own, rival = mean_links(votes, mass, labels, found, own_mass)
    own, rival = np.sqrt([np.maximum(own, floor), rival]) + np.finfo(float).eps
    share: Floats = own / (own + rival)
    return share


def representatives(hits: Hits, thinned: Thinned, labels: Ints, share: Floats) -> Ints:
    """Per cluster, the leader with the most bits from the other members, times its `share`.

    A fragment gets few bits from anyone, and an odd member few from most. Against itself a
    leader counts as its best hit, so that mere length earns nothing. `labels` is per leader,
    as is the share of its links that lead into its cluster, which is low for a fusion.
    """
    proteins = thinned.per_leader()
    support = (thinned.per_leader(thinned.closeness) - 1) * hits.own
    best, as_either_end = support / (proteins - 1).clip(1), np.zeros((2, hits.size))
    for _, piece in hits.pieces():
        some = piece.take(np.flatnonzero(labels[piece.query] == labels[piece.target]))
        for side, (one, other) in enumerate([(some.query, some.target), (some.target, some.query)]):
            np.add.at(as_either_end[side], one, some.evidence * proteins[other])
            np.maximum.at(best, one, some.evidence.astype(float))
    support = support + as_either_end[0] + as_either_end[1]
    return best_per_cluster(labels, (support + best) * share)


def similarity(
    hits: Hits, thinned: Thinned, labels: Ints, chosen: Ints, whole_rows: Ints
) -> Floats:
    """Per item, its closeness to its representative; NaN if the search did not align their leaders.

    `labels` is per leader, `chosen` the representing leaders, and `whole_rows` the leaders that
    were aligned with all others. A follower gets the weaker of the two steps through its leader.
    """
    head = np.append(chosen, UNASSIGNED)[labels]
    closeness = np.where(np.isin(head, whole_rows), LEAST_SIMILARITY, np.nan)
    for member, other in ((hits.query, hits.target), (hits.target, hits.query)):
        at = np.flatnonzero(head[member] == other)
        larger = np.maximum(hits.own[member[at]], hits.own[other[at]])
        closeness[member[at]] = np.maximum(hits.evidence[at] / larger, LEAST_SIMILARITY)
    closeness[chosen] = 1
    found: Floats = np.minimum(thinned.closeness, closeness[thinned.leader_of])
    return found


def network(pairs: Pairs, labels: Ints) -> Graph:
    """Between clusters: the mean share of their self scores that their leaders reach together."""
    labels = np.where(pairs.leaf >= 0, labels, UNASSIGNED)
    hits, mass = pairs.hits, per_leaf(labels, pairs.mass)
    share, bar = np.empty_like(hits.evidence), chance_bar(len(hits.landmarks))
    for span, some in hits.pieces():
        clear = some.evidence * (some.evidence >= bar)
        share[span] = clear / np.sqrt(hits.own[some.query] * hits.own[some.target])
    one, other, total = pairs.graph(share, labels, without_zeros=True)
    return Graph(one, other, np.minimum(total / (mass[one] * mass[other]), 1))


def best_few_hits(hits: Hits, leaders: Ints, count: int) -> Graph:
    """Between items: the hits that are among the `count` strongest of either of their leaders."""
    end, hit = np.append(hits.query, hits.target), np.tile(np.arange(len(hits.query)), 2)
    order = np.lexsort((-hits.evidence[hit], end))
    kept = np.unique(
        hit[order][np.arange(len(order)) - end[order].searchsorted(end[order]) < count]
    )
    return Graph(leaders[hits.query[kept]], leaders[hits.target[kept]], hits.evidence[kept])
