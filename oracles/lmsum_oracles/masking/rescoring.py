"""Scoring again, with their masks, the hits between two sequences that both have one."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Flags, Ints, Raw
from lmsum_core.rows import is_sparse
from lmsum_oracles.masking import Masked
from lmsum_oracles.sw.aligner import Aligner


def rescored(
    raw: Raw,
    indices: Ints,
    masked: Masked,
    matrix: Ints,
    gap_costs: tuple[int, int],
    matters: Callable[[Raw, int, Ints], Flags],
    threads: int,
) -> Raw:
    """A copy of the rows. `matters` picks, of one query's scores, those that are worth it."""
    rows = raw.copy()

    def mend(row: int) -> None:
        query = int(indices[row])
        if is_sparse(rows):
            span = slice(rows.indptr[row], rows.indptr[row + 1])
            targets, scores = rows.indices[span], rows.data[span]
        else:
            targets, scores = np.arange(rows.shape[1]), rows[row]
        suspects = np.flatnonzero(masked.has_mask[targets])
        suspects = suspects[matters(scores[suspects], query, targets[suspects])]
        if len(suspects):
            texts = masked.texts(np.append(query, targets[suspects]))
            exact = Aligner(texts, matrix, gap_costs, 1).scores(np.zeros(1, np.int64))[0, 1:]
            scores[suspects] = np.minimum(scores[suspects], exact)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(mend, np.flatnonzero(masked.has_mask[indices]).tolist()))
    return rows
