"""Average linkage on a sparse graph, by nearest-neighbour chains."""

from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Graph, Tree
from lmsum_core.jit import compiled

_NONE = -1


def average_linkage(graph: Graph, mass: Floats | Ints, floor: float = 0.0) -> Tree:
    """Merge groups while their link, summed weight over the product of their masses, is above
    `floor`. Masses must be above 0. Memory follows the edges, and so in practice does time.
    """
    leaves = len(mass)
    left, right, link = np.empty(leaves, np.int64), np.empty(leaves, np.int64), np.empty(leaves)
    # Each group's edges lie side by side. A graph that the caller lets go is freed on the way.
    first, second = (each.astype(np.int32, copy=False) for each in graph[:2])
    weight = graph.weight.astype(np.float64, copy=False)
    del graph
    starts = np.zeros(leaves + 1, np.int64)
    for ends in (first, second):
        np.add.at(starts[1:], ends, 1)
    starts, size = starts.cumsum(), 2 * len(first)
    _deal(first, second, weight, weight, starts.copy(), total := np.empty(size))
    del weight
    _deal(first, second, second, first, starts.copy(), other := np.empty(size, np.int32))
    del first, second, ends
    following: Ints = np.arange(1, size + 1, dtype=np.dtype("i4" if size < 2**31 else "i8"))
    edges = starts, other, total, following
    count = _merge_chains(edges, np.array(mass, float), float(floor), left, right, link)
    # Chains find the merges out of order; a parent's link is never above its children's.
    order = np.argsort(-link[:count], kind="stable")
    renamed = np.arange(leaves + count)
    renamed[leaves + order] = leaves + np.arange(count)
    return Tree(leaves, renamed[left[order]], renamed[right[order]], link[order])


@compiled
def _deal(first: Ints, second: Ints, of_first: Any, of_second: Any, cursors: Ints, to: Any) -> None:
    """Put each edge's two values among those of its two ends."""
    for edge in range(len(first)):
        to[cursors[first[edge]]] = of_first[edge]
        cursors[first[edge]] += 1
    for edge in range(len(first)):
        to[cursors[second[edge]]] = of_second[edge]
        cursors[second[edge]] += 1


@compiled
def _merge_chains(
    edges: tuple[Ints, Ints, Floats, Ints],
    mass: Floats,
    floor: float,
    left: Ints,
    right: Ints,
    link: Floats,
) -> int:
    """Fill in the merges and return their number. A group is known by one of its leaves."""
    leaves, (starts, other, total, following) = len(mass), edges
    # Each group's edges form a linked list.
    head, tail = np.full(leaves, _NONE), np.full(leaves, _NONE)
    for group in range(leaves):
        if starts[group] < starts[group + 1]:
            head[group], tail[group] = starts[group], starts[group + 1] - 1
            following[tail[group]] = _NONE

    parent, node, height = np.arange(leaves), np.arange(leaves), np.full(leaves, np.inf)
    slot, chain = np.full(leaves, _NONE), np.empty(leaves, np.int64)
    in_chain, finished = np.zeros(leaves, np.bool_), np.zeros(leaves, np.bool_)
    count = depth = start = 0
    while start < leaves:
        if depth == 0:
            if parent[start] != start or finished[start]:
                start += 1
                continue
            chain[0], depth, in_chain[start] = start, 1, True
        group, before = chain[depth - 1], chain[depth - 2] if depth > 1 else _NONE

        # Fold the edges that now lead to one group, and drop those that lead home.
        edge, last, head[group] = head[group], _NONE, _NONE
        while edge != _NONE:
            end, after = other[edge], following[edge]
            while parent[end] != end:
                parent[end] = parent[parent[end]]
                end = parent[end]
            if end == group or finished[end]:
                pass
            elif slot[end] != _NONE:
                total[slot[end]] += total[edge]
            else:
                slot[end], other[edge], following[edge] = edge, end, _NONE
                if last == _NONE:
                    head[group] = edge
                else:
                    following[last] = edge
                last = edge
            edge = after
        tail[group] = last

        nearest, best, edge = _NONE, floor, head[group]
        while edge != _NONE:
            end, slot[other[edge]] = other[edge], _NONE
            mean = total[edge] / (mass[group] * mass[end])
            # Only rounding could lead back to an earlier link of the chain.
            allowed = end == before or not in_chain[end]
            if allowed and (mean > best or (mean == best and end == before)):
                nearest, best = end, mean
            edge = following[edge]

        if nearest == _NONE:
            finished[group], in_chain[group], depth = True, False, depth - 1
        elif nearest != before:
            chain[depth], in_chain[nearest], depth = nearest, True, depth + 1
        else:
            depth, in_chain[group], in_chain[before] = depth - 2, False, False
            kept, gone = min(group, before), max(group, before)
            height[kept] = min(best, height[kept], height[gone])
            left[count], right[count], link[count] = node[kept], node[gone], height[kept]
            parent[gone], node[kept], count = kept, leaves + count, count + 1
            mass[kept] += mass[gone]
            following[tail[kept]], tail[kept] = head[gone], tail[gone]
    return count
