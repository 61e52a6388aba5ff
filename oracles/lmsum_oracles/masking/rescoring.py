"""Scoring pairs with their masks, such as the hits that could rest on a repeat or a tag."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.scratch import release
from lmsum_oracles.masking import Masked
from lmsum_oracles.sw.aligner import Aligner, scores_of_pairs

_ENOUGH_FOR_A_BLOCK = 24
"""Pairs with one `first`. From there on, a lane for each is faster than one pair at a time."""
_CELLS_PER_TASK = 50_000_000


def pair_scores(
    masked: Masked, first: Ints, second: Ints, scoring: tuple[Ints, tuple[int, int]], threads: int
) -> Ints:
    """Exact scores of those pairs. Many pairs with the same `first` share the work."""
    scores, order = np.zeros(len(first), np.int32), np.argsort(first, kind="stable")
    sequences, lengths = masked.coded, masked.lengths

    def together(pairs: Ints) -> None:
        aligner = Aligner(sequences.take(np.append(first[pairs[0]], second[pairs])), *scoring, 1)
        scores[pairs] = aligner.scores(np.zeros(1, np.int64), first_target=1)[0, 1:]
        release(masked.codes)

    def one_by_one(pairs: Ints) -> None:
        ends = np.column_stack([first[pairs], second[pairs]]).ravel()
        scores[pairs] = scores_of_pairs(sequences.take(ends), *scoring)
        release(masked.codes)

    _, starts, sizes = np.unique(first[order], return_index=True, return_counts=True)
    is_many = sizes >= _ENOUGH_FOR_A_BLOCK
    groups = [order[at:][:size] for at, size in zip(starts[is_many], sizes[is_many], strict=True)]
    rest = order[np.repeat(~is_many, sizes)]
    task = (lengths[first[rest]] * lengths[second[rest]]).cumsum() // _CELLS_PER_TASK
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(together, groups))
        list(pool.map(one_by_one, filter(len, np.split(rest, np.flatnonzero(np.diff(task)) + 1))))
    return scores
