"""Whether the sources are genomes."""

import math

import numpy as np
from scipy.sparse import csr_array

from lmsum_core.arrays import Ints, Rows
from lmsum_core.proteins.constants import CHANCE_MARGIN


def copies_by_group(copies: Rows, groups: Ints) -> Rows:
    """From the genes per item and source to those per group and source. -1 is no group."""
    genes = copies.tocoo()
    kept = groups[genes.row] >= 0
    cells = groups[genes.row[kept]], genes.col[kept]
    return csr_array((genes.data[kept], cells), shape=(groups.max() + 1, copies.shape[1]))


def look_like_genomes(copies: Rows, families: Ints) -> bool:
    """Tells genomes from the chunks of one file, or a file per family. `families` is per item.

    Genomes tend to have a gene each of a family, so families are spread over them more evenly
    than by chance. Where duplications outweigh that, as with a plant beside a yeast, they still
    differ in size, hold several families each, and one shares most of its families.
    """
    if is_evenly_spread(copies, families):
        return True
    table, sizes = copies_by_group(copies, families), copies.sum(axis=0)
    present = (table[table.sum(axis=1) > 1] > 0).astype(np.int64)
    held, shared = present.sum(axis=0), (present.sum(axis=1) > 1) @ present
    are_of_one_size = sizes.max() - np.median(sizes) < _deviations_beyond_chance() * np.sqrt(
        sizes.sum()
    )
    return bool(not are_of_one_size and np.median(held) > 2 and (2 * shared > held).any())


def is_evenly_spread(copies: Rows, groups: Ints) -> bool:
    """Whether the groups reach more sources than they would if genes were dealt out at random.

    The excess must beat chance or, where the groups are too few for that, be half of the most
    that it could be.
    """
    table, shares = copies_by_group(copies, groups), copies.sum(axis=0) / copies.sum()
    sizes, counts = np.unique(table.sum(axis=1), return_counts=True)
    missed = (1 - shares) ** sizes[:, None]
    expected = counts @ (1 - missed).sum(axis=1)
    deviation = np.sqrt((counts * (sizes > 1)) @ (missed * (1 - missed)).sum(axis=1))
    most = counts @ np.minimum(sizes, len(shares)) - expected
    needed = min(_deviations_beyond_chance() * deviation, most / 2)
    return bool(deviation > 0 and table.nnz - expected > needed)


def _deviations_beyond_chance() -> float:
    """The standard deviations at which the normal density has fallen by CHANCE_MARGIN bits."""
    return math.sqrt(2 * CHANCE_MARGIN * math.log(2))
