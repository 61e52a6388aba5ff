"""What a protein language model says of families: a vector each, and features of their merges."""

from dataclasses import dataclass, replace

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.oracle import Embeddings
from lmsum_core.proteins.merges import Features

_LENGTH = 1000
"""Of a vector. Its parts are whole numbers, so every machine gets the same products."""
_BLOCK = 512


@dataclass(frozen=True)
class Embedded:
    """Two families' similarity is their cosine, less what each has with the data as a whole.

    That is the dot product of their vectors once the mean of all is taken away. Without this,
    a set of toxins alone would be one superfamily, since to the model all toxins look alike.
    """

    vectors: Ints
    """Shape (families, width), less the centre."""
    centre: Ints
    shuffled: Ints
    """The direction of shuffled proteins. A family that lies there is hardly a protein at all."""

    @classmethod
    def of(cls, embeddings: Embeddings, families: Ints) -> "Embedded":
        """From a few members of every family, which `families` numbers from 0."""
        sums = np.zeros((families.max() + 1, len(embeddings.shuffled)))
        np.add.at(sums, families, _directions(embeddings.vectors))
        vectors = _directions(sums)
        centre = np.rint(vectors.mean(axis=0)).astype(np.int16)
        return cls(vectors - centre, centre, _directions(embeddings.shuffled[None])[0])

    def with_more(self, embeddings: Embeddings) -> "Embedded":
        """Each new protein comes last, as a family of its own. The centre stays."""
        more = _directions(embeddings.vectors) - self.centre
        return replace(self, vectors=np.vstack([self.vectors, more]))

    def similarity(self, first: Ints, second: Ints) -> Floats:
        """Per pair of families, from about -1 to 1."""
        found, order = np.empty(len(first), np.float32), np.argsort(first, kind="stable")
        starts = first[order].searchsorted(np.arange(_BLOCK, len(self.vectors), _BLOCK))
        for at in np.split(order, starts):
            (rows, row), (columns, column) = (
                np.unique(each[at], return_inverse=True) for each in (first, second)
            )
            one, other = (self.vectors[each].astype(np.float32) for each in (rows, columns))
            found[at] = (one @ other.T)[row, column]
        return found / np.float32(_LENGTH**2)

    def describe_tree(self, tree: Tree) -> Features:
        """Every merge of a tree whose leaves are the families."""
        sums, products = dict(enumerate(self.vectors)), []
        for merge, sides in enumerate(zip(tree.left.tolist(), tree.right.tolist(), strict=True)):
            both = np.array([sums.pop(side) for side in sides], float)
            sums[tree.leaves + merge] = both.sum(axis=0)
            products.append(self._products(both))
        sizes = tree.totals(np.ones(tree.leaves))
        return self._features(products, np.column_stack([sizes[tree.left], sizes[tree.right]]))

    def describe_joining(self, families: Ints, groups: Ints, group_of_family: Ints) -> Features:
        """The merge of each of those families with one of the `groups` of the others."""
        products, sizes = [], np.ones((len(groups), 2))
        for merge, (family, group) in enumerate(zip(families, groups, strict=True)):
            members = self.vectors[np.flatnonzero(group_of_family == group)]
            both = np.array([self.vectors[family], members.sum(axis=0, dtype=float)])
            products.append(self._products(both))
            sizes[merge, 1] = len(members)
        return self._features(products, sizes)

    def _products(self, sides: Floats) -> Floats:
        """Of each side's summed vectors: with the left, the right, the centre and `shuffled`."""
        products: Floats = sides @ np.vstack([sides, self.centre, self.shuffled]).T
        return products

    def _features(self, products: list[Floats], sizes: Floats) -> Features:
        """`sizes` are the two sides' numbers of families, which turn the products into means."""
        means = np.reshape(products, (-1, 2, 4)) / sizes[:, :, None] / _LENGTH**2
        similarity = means[:, 0, 1] / sizes[:, 1]
        within = means[:, [0, 1], [0, 1]] / sizes
        centre = self.centre.astype(float) / _LENGTH**2
        overall = centre @ self.centre
        background, shuffled = means[:, :, 2] + overall, means[:, :, 3] + centre @ self.shuffled
        return {
            "embedded_similarity": similarity,
            "embedded_cosine": similarity + background.sum(axis=1) - overall,
            "embedded_centroids": similarity / np.sqrt(within.prod(axis=1)).clip(1 / _LENGTH**2),
            "embedded_looser_side": within.min(axis=1),
            "embedded_tighter_side": within.max(axis=1),
            "embedded_background": background.max(axis=1),
            "embedded_overall": np.full(len(sizes), overall),
            "embedded_width": np.full(len(sizes), len(centre)),
            "embedded_like_shuffled": shuffled.max(axis=1),
        }


def _directions(vectors: Floats) -> Ints:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    whole: Ints = np.rint(vectors * (_LENGTH / np.where(lengths > 0, lengths, 1))).astype(np.int16)
    return whole
