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
            exact = _scores(masked, query, targets[places], scoring)
            scores[places] = np.minimum(scores[places], exact)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(mend, suspect_rows.tolist()))
    return rows


def pair_scores(
    masked: Masked, first: Ints, second: Ints, scoring: tuple[Ints, tuple[int, int]], threads: int
) -> Ints:
    """Exact scores of those pairs. Pairs with the same `first` share the work."""
    scores, order = np.zeros(len(first), np.int32), np.argsort(first, kind="stable")

    def fill(pairs: Ints) -> None:
        scores[pairs] = _scores(masked, int(first[pairs[0]]), second[pairs], scoring)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, np.split(order, np.flatnonzero(np.diff(first[order])) + 1)))
    return scores


def _scores(
    masked: Masked, query: int, targets: Ints, scoring: tuple[Ints, tuple[int, int]]
) -> Ints:
    aligner = Aligner(masked.texts(np.append(query, targets)), *scoring, 1)
    return aligner.scores(np.zeros(1, np.int64), first_target=1)[0, 1:]
