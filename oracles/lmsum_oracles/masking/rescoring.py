"""Scoring again, with their masks, the hits that could rest on a repeat or a tag."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Ints, Raw
from lmsum_core.rows import is_sparse
from lmsum_oracles.masking import Masked
from lmsum_oracles.sw.aligner import Aligner


def rescored(
    raw: Raw,
    indices: Ints,
    suspect_rows: Ints,
    suspects: Callable[[Raw, int, Ints], Ints],
    masked: Masked,
    scoring: tuple[Ints, tuple[int, int]],
    threads: int,
) -> Raw:
    """A copy of the rows. Given a query's scores and targets, `suspects` picks places to mend."""
    rows = raw.copy()

    def mend(row: int) -> None:
        query = int(indices[row])
        if is_sparse(rows):
            span = slice(rows.indptr[row], rows.indptr[row + 1])
            targets, scores = rows.indices[span], rows.data[span]
        else:
            targets, scores = np.arange(rows.shape[1]), rows[row]
        if len(places := suspects(scores, query, targets)):
            texts = masked.texts(np.append(query, targets[places]))
            exact = Aligner(texts, *scoring, 1).scores(np.zeros(1, np.int64))[0, 1:]
            scores[places] = np.minimum(scores[places], exact)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(mend, suspect_rows.tolist()))
    return rows
