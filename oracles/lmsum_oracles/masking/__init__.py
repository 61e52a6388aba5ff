"""Hiding the stretches that make unrelated proteins look alike: repeats, linkers and tags."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lmsum_core.arrays import Flags, Ints
from lmsum_core.jit import compiled
from lmsum_core.scratch import release, scratch_array
from lmsum_core.texts import Texts
from lmsum_oracles.alphabet import ALPHABET, PADDING, Coded, joined_codes
from lmsum_oracles.composition import no_counts
from lmsum_oracles.masking.repeats import HIDDEN, mark_repeats, repeat_odds
from lmsum_oracles.masking.tags import mark_tags

SPACING = 32
"""Sequences start at multiples of this, with at least as much padding on both sides."""
_UNKNOWN = ALPHABET.index("X")
_LEAST_SHARE, _ENOUGH_RESIDUES = 1 / 3, 60
"""The lesser of the two stays visible, as repeats may be all that a family has in common."""
_RESIDUES_PER_TASK = 1 << 21


@dataclass(frozen=True)
class Masked:
    """Sequences in one array of codes, with X for each hidden residue."""

    codes: Ints
    """A scratch array: on disk if memory is short."""
    starts: Ints
    """One more than there are sequences."""
    lengths: Ints
    has_mask: Flags
    counts: Ints
    """Shape (sequences, letters)."""
    is_repetitive: Flags
    """Whether over two thirds of a sequence are repeats and tags."""

    @classmethod
    def of(cls, sequences: Sequence[str], threads: int) -> "Masked":
        texts = Texts.of(sequences)
        lengths = texts.lengths
        rooms = (lengths + 2 * SPACING - 1) // SPACING * SPACING
        starts = np.concatenate([[0], rooms.cumsum()]) + 2 * SPACING
        codes = scratch_array(int(starts[-1]) + 2 * SPACING, np.uint8)
        codes[:] = PADDING
        counts = no_counts(lengths)
        marked, spans, odds = np.zeros(len(lengths), np.int64), _spans(starts), repeat_odds()

        def lay_out(span: slice) -> None:
            _spread(joined_codes(texts[span]), starts[span], lengths[span], codes)
            mark_repeats(codes, starts[span], lengths[span], odds)

        def hide(span: slice) -> None:
            _hide(codes, starts[span], lengths[span], marked[span], counts[span])

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lay_out, spans))
            mark_tags(codes, starts[:-1], lengths, pool)
            list(pool.map(hide, spans))
        release(codes)
        return cls(
            codes, starts, lengths, marked > 0, counts, marked > (1 - _LEAST_SHARE) * lengths
        )

    @property
    def coded(self) -> Coded:
        return Coded(self.codes, self.starts[:-1], self.lengths)

    def texts(self, numbers: Ints) -> list[str]:
        letters = np.frombuffer(ALPHABET.encode(), np.uint8)
        return [
            letters[self.codes[start : start + length]].tobytes().decode()
            for start, length in zip(self.starts[numbers], self.lengths[numbers], strict=True)
        ]


def _spans(starts: Ints) -> list[slice]:
    cuts = np.flatnonzero(np.diff(starts[:-1] // _RESIDUES_PER_TASK)) + 1
    return [slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(starts) - 1])]


@compiled
def _spread(text: Ints, starts: Ints, lengths: Ints, codes: Ints) -> None:
    read = 0
    for number in range(len(starts)):
        source, target = text[read:], codes[starts[number] :]
        for at in range(lengths[number]):
            target[at] = source[at]
        read += lengths[number]


@compiled
def _hide(codes: Ints, starts: Ints, lengths: Ints, marked: Ints, counts: Ints) -> None:
    """Count the marks, turn them into X, and count the letters.

    Where too little would be left, the first marked residues stay. So a repeat that is one unit
    longer changes next to nothing, whatever its length.
    """
    for number in range(len(starts)):
        sequence = codes[starts[number] : starts[number] + lengths[number]]
        marks, letters = 0, counts[number]
        for at in range(len(sequence)):
            marks += sequence[at] >= HIDDEN
        marked[number] = marks
        if marks:
            least = min(int(_LEAST_SHARE * len(sequence)), _ENOUGH_RESIDUES)
            spared = least - (len(sequence) - marks)
            for at in range(len(sequence)):
                if sequence[at] >= HIDDEN:
                    sequence[at] = sequence[at] - HIDDEN if spared > 0 else _UNKNOWN
                    spared -= 1
        for at in range(len(sequence)):
            letters[sequence[at]] += 1
