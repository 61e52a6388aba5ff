"""The report's trees: that of the genomes, and that of each cluster's subfamilies.

A tree is a list of joins, the closest first. Each names any one tip of either side.
"""

from typing import Any

import numpy as np

from lmsum.results.copies import sources_of
from lmsum.results.writers.data import RunData
from lmsum.results.writers.newick import genome_heights
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.hierarchy import Tree

MOST_SUBFAMILIES = 200
"""Of one cluster; the largest are kept."""
Joins = dict[str, list[Any]]


def genome_joins(tree: Tree) -> Joins:
    tip = list(range(tree.leaves))
    for left in tree.left.tolist():
        tip.append(tip[left])
    one, other = ([tip[node] for node in side.tolist()] for side in (tree.left, tree.right))
    return {"one": one, "other": other, "height": genome_heights(tree).round(6).tolist()}


def subfamily_trees(run: RunData, clusters: Ints) -> tuple[dict[str, Any], Joins]:
    """The subfamilies of these clusters as columns, and their joins at the height 1 - link."""
    subfamily = run.levels["subfamily"]
    members = np.flatnonzero(np.isin(run.labels, clusters) & (subfamily != UNASSIGNED))
    # With -k, a subfamily can lie in two clusters, so a tip is a subfamily within one cluster.
    span = int(subfamily.max(initial=0)) + 1
    keys = run.labels[members].astype(np.int64) * span + subfamily[members]
    keys, tip_of, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    cluster, number = np.divmod(keys, span)
    order = np.lexsort((-sizes, cluster))
    rank = np.arange(len(order)) - np.searchsorted(cluster, cluster[order])
    kept = order[rank < MOST_SUBFAMILIES]

    tips = np.full(len(run.labels), UNASSIGNED)
    tips[members] = tip_of
    names, (sources, source_of) = run.names_of(tips, len(keys)), sources_of(run.dataset.records)
    # With counts, numpy sorts, which is far faster than its hash table.
    cells, _ = np.unique(tip_of * len(sources) + source_of[members], return_counts=True)
    columns = {
        "cluster": cluster[kept].tolist(),
        "subfamily": number[kept].tolist(),
        "size": sizes[kept].tolist(),
        "sources": np.bincount(cells // len(sources), minlength=len(keys))[kept].tolist(),
        "name": [names.texts[tip] for tip in kept.tolist()],
    }
    joins: Joins = {"cluster": [], "one": [], "other": [], "height": []}
    if (saved := run.tree) is not None and len(kept):
        leaf = _commonest_leaves(tip_of, saved.leaf[members], len(keys))
        _add_joins(joins, saved.tree, leaf[kept], cluster[kept], number[kept])
    return columns, joins


def _commonest_leaves(tip_of: Ints, leaf_of: Ints, count: int) -> Ints:
    """Per tip, the leaf on which most of its members hang; -1 if none is in the tree."""
    span, known = int(leaf_of.max(initial=0)) + 1, leaf_of != UNASSIGNED
    pairs, counts = np.unique(tip_of[known] * span + leaf_of[known], return_counts=True)
    tip, leaf = np.divmod(pairs[np.argsort(-counts, kind="stable")], span)
    tips, first = np.unique(tip, return_index=True)
    leaves = np.full(count, UNASSIGNED)
    leaves[tips] = leaf[first]
    return leaves


def _add_joins(joins: Joins, tree: Tree, leaves: Ints, clusters: Ints, numbers: Ints) -> None:
    """Walk up the run's tree, and note where two subfamilies of one cluster meet."""
    below: dict[int, dict[int, int]] = {}
    """Per node, a subfamily of each cluster that has any there."""

    def gather(into: dict[int, int], more: dict[int, int], height: float) -> dict[int, int]:
        for cluster, number in more.items():
            if (held := into.setdefault(cluster, number)) != number:
                for column, value in zip(
                    joins.values(), (cluster, held, number, height), strict=True
                ):
                    column.append(value)
        return into

    for leaf, cluster, number in np.column_stack([leaves, clusters, numbers]).tolist():
        if leaf != UNASSIGNED:
            gather(below.setdefault(leaf, {}), {cluster: number}, 0)
    heights = (1 - tree.link.astype(float)).round(4).tolist()
    merges = zip(tree.left.tolist(), tree.right.tolist(), heights, strict=True)
    for node, (left, right, height) in enumerate(merges, tree.leaves):
        if left in below or right in below:
            fewer, more = sorted((below.pop(left, {}), below.pop(right, {})), key=len)
            below[node] = gather(more, fewer, height)
