"""Small trees and hits for the tests of the protein method's steps."""

import numpy as np
import pytest

from lmsum_core.hierarchy import Tree
from lmsum_core.proteins.hits import Hits

seeds = pytest.mark.parametrize("seed", range(6))


def tree_of(leaves, merges, links=None):
    left, right = np.array(merges, np.int64).reshape(-1, 2).T.copy()
    links = np.linspace(0.9, 0.1, len(left)) if links is None else np.array(links)
    return Tree(leaves, left, right, links)


def random_tree(leaves, chance, roots=1):
    free, merges = list(range(leaves)), []
    while len(free) > roots:
        merges.append([free.pop(chance.integers(len(free))) for _ in range(2)])
        free.append(leaves + len(merges) - 1)
    return tree_of(leaves, merges)


def leaves_under(tree):
    """Per node."""
    under = [frozenset([leaf]) for leaf in range(tree.leaves)]
    for left, right in zip(tree.left, tree.right, strict=True):
        under.append(under[left] | under[right])
    return under


def sides_of(tree):
    under = leaves_under(tree)
    return [(under[a], under[b]) for a, b in zip(tree.left, tree.right, strict=True)]


def partition(labels):
    return {frozenset(np.flatnonzero(labels == each).tolist()) for each in set(labels.tolist())}


def random_hits(chance, size=30, landmarks=None):
    """Three families with weak hits between them. Returns the hits and the square of bits."""
    family = np.arange(size) % 3
    own = chance.uniform(300, 500, size).astype(np.float32)
    strong, weak = chance.uniform(60, 280, (size, size)), chance.uniform(9, 25, (size, size))
    bits = np.where(family == family[:, None], strong, weak) * (chance.random((size, size)) < 0.7)
    bits = np.triu(bits, 1).astype(np.float32)
    bits[landmarks or size :] = 0
    query, target = np.nonzero(bits)
    return Hits(
        query, target, bits[query, target], np.arange(landmarks or size), own
    ), bits + bits.T
