"""What the genomes say of a merge.

Two branches that hold the same genomes were parted by a duplication, and two that hold different
ones by speciation. A duplication is recent if the genomes on both sides are close relatives.
"""

import numpy as np

from lmsum_core.arrays import Floats, Ints, Rows
from lmsum_core.hierarchy import Tree
from lmsum_core.problem import LEAST_SIMILARITY
from lmsum_core.proteins.merges import Features
from lmsum_core.proteins.tree import meetings


def describe_genomes(
    tree: Tree, copies: Rows, genome_tree: Tree, mean_over_self: Floats
) -> Features:
    """Per merge of `tree`. `copies` counts the genes of each leaf in each genome.

    The *age* of some genomes is the height of their last common ancestor in the genomes' tree,
    from 0 for one genome to 1 for the root.
    """
    in_order = _leaves_in_order(genome_tree)
    held = _genome_sets(tree, copies[:, in_order])
    left, right = ([held[node] for node in side.tolist()] for side in (tree.left, tree.right))
    shared, either = [a & b for a, b in zip(left, right, strict=True)], held[tree.leaves :]
    heights = np.append(-np.log(genome_tree.link), 0)
    # No two sequences differ by less than one residue, about a thousandth of their score.
    resolution = LEAST_SIMILARITY
    root = heights.max() + resolution

    def count(sets: list[int]) -> Floats:
        return np.array([each.bit_count() for each in sets], float)

    def height(sets: list[int]) -> Floats:
        """In the tree's order, the ancestor of a set is that of its first and its last genome."""
        first = np.array([(each & -each).bit_length() for each in sets], np.int64) - 1
        last = np.array([each.bit_length() for each in sets], np.int64) - 1
        found: Floats = heights[meetings(genome_tree, in_order[first], in_order[last]).merge]
        return found

    genomes, ages = np.array([count(left), count(right)]), np.array([height(left), height(right)])
    genes = tree.totals(copies.sum(axis=1))[[tree.left, tree.right]]
    distance, both, together = -np.log(mean_over_self), count(shared), height(either)
    return {
        "shared_genomes": both,
        "shared_of_fewer": both / genomes.min(axis=0),
        "shared_of_either": both / count(either),
        "shared_of_all": both / genome_tree.leaves,
        "fewer_genomes": genomes.min(axis=0) / genome_tree.leaves,
        "more_genomes": genomes.max(axis=0) / genome_tree.leaves,
        "genes_per_genome": (genes / genomes).max(axis=0),
        "age_of_shared": height(shared) / root,
        "age_of_younger_side": ages.min(axis=0) / root,
        "age_of_older_side": ages.max(axis=0) / root,
        "age_of_either": together / root,
        "distance_over_root": distance / root,
        "distance_over_ancestor": distance / (together + resolution),
        "root_distance": np.full(len(distance), root),
    }


def _leaves_in_order(tree: Tree) -> Ints:
    """Of a connected tree, so that each branch's leaves stand side by side."""
    order, waiting = [], [tree.leaves + len(tree.link) - 1]
    while waiting:
        if (merge := (node := waiting.pop()) - tree.leaves) < 0:
            order.append(node)
        else:
            waiting += [int(tree.left[merge]), int(tree.right[merge])]
    return np.array(order)


def _genome_sets(tree: Tree, copies: Rows) -> list[int]:
    """Per node, a number whose bit g says that genome g has a gene on that branch."""
    cells = copies.tocoo()
    bits = np.zeros((tree.leaves, copies.shape[1] // 8 + 1), np.uint8)
    np.bitwise_or.at(bits, (cells.row, cells.col // 8), (1 << cells.col % 8).astype(np.uint8))
    sets = [int.from_bytes(row.tobytes(), "little") for row in bits]
    for left, right in zip(tree.left.tolist(), tree.right.tolist(), strict=True):
        sets.append(sets[left] | sets[right])
    return sets
