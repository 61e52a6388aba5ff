"""Trees in Newick. No recursion: these trees are deep."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from lmsum.results.writers.data import RunData
from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Tree

_PLAIN = re.compile(r"[^\s()\[\]':;,]+")
"""R's ape and ete3 keep the quotes as part of a label, so only those that need them get them."""
_WEAKEST_LINK = 1e-12
_Node = str | tuple[float, list["_Node"]]
"""A tip's id, or a height and the children."""


def newick(run: RunData) -> Iterator[str]:
    """A tip for every record. A merge lies at the height 1 - link, a tip at 0 and the root at 1."""
    return _written(_root(run))


def genomes_newick(tree: Tree, names: Sequence[str]) -> Iterator[str]:
    tops: dict[int, _Node] = dict(enumerate(names))
    merges = zip(
        tree.left.tolist(), tree.right.tolist(), genome_heights(tree).tolist(), strict=True
    )
    for node, (left, right, height) in enumerate(merges, tree.leaves):
        tops[node] = height, [tops.pop(left), tops.pop(right)]
    [root] = tops.values()
    return _written(root)


def genome_heights(tree: Tree) -> Floats:
    """Per merge of the genomes' tree, -ln(link)."""
    heights: Floats = -np.log(np.clip(tree.link, _WEAKEST_LINK, 1)) + 0.0
    return heights


def _written(root: _Node) -> Iterator[str]:
    stack: list[tuple[_Node, str]] = [(root, ";\n")]
    """Nodes to write, each with the text that follows it; "" stands for a closing bracket."""
    while stack:
        node, after = stack.pop()
        if isinstance(node, str):
            yield (_label(node) if node else ")") + after
            continue
        height, children = node
        yield "("
        stack.append(("", after))
        for place, child in enumerate(reversed(children)):
            branch = max(height - (0 if isinstance(child, str) else child[0]), 0)
            stack.append((child, f":{branch:.6f}{',' if place else ''}"))


def _root(run: RunData) -> _Node:
    tree, leaf_of = _tree_of(run)
    tips: list[list[_Node]] = [[] for _ in range(tree.leaves + 1)]  # The last serves the leaf -1.
    for name, leaf in zip(run.dataset.records.ids, leaf_of.tolist(), strict=True):
        tips[leaf].append(name)
    tops = {leaf: _joined(0.0, tips[leaf]) for leaf in range(tree.leaves)}
    merges = zip(tree.left.tolist(), tree.right.tolist(), tree.link.tolist(), strict=True)
    for node, (left, right, link) in enumerate(merges, tree.leaves):
        tops[node] = _joined(1 - link, tops.pop(left) + tops.pop(right))
    return 1.0, [*(node for top in tops.values() for node in top), *tips[UNASSIGNED]]


def _joined(height: float, children: list[_Node]) -> list[_Node]:
    """A list of one node, or of none, so that leaves without records leave no trace."""
    return [(height, children)] if len(children) > 1 else children


def _tree_of(run: RunData) -> tuple[Tree, Ints]:
    """The tree and each record's leaf. Without a tree, each cluster is a leaf."""
    if run.clustering is None or (hierarchy := run.clustering.hierarchy) is None:
        none = np.zeros(0, np.int64)
        return Tree(run.k, none, none, np.zeros(0)), run.labels
    return hierarchy.tree, run.dataset.per_record(hierarchy.leaf, UNASSIGNED)


def _label(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else "'" + name.replace("'", "''") + "'"
