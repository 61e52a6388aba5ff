"""Sequences as the search reads them: in one padded text, with codes that show a letter's class."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_core.scratch import release
from lmsum_oracles.alphabet import PADDING, to_codes
from lmsum_oracles.masking import SPACING, Masked
from lmsum_oracles.seeded.seeds import CLASSED

_CODES_PER_READ = 1 << 23
"""Of the masked codes, which may be in a file, so many are in memory at a time."""


class Layout(NamedTuple):
    text: Ints
    starts: Ints
    """Multiples of SPACING, with at least as much padding on both sides of each sequence."""
    lengths: Ints


def rooms(lengths: Ints) -> Ints:
    """The places that each sequence takes in a text, with its padding."""
    return (lengths + 2 * SPACING - 1) // SPACING * SPACING


def laid_out(masked: Masked, sequences: Sequence[str], items: Ints) -> Layout:
    """Of those items, which must ascend.

    One that is mostly repeats is searched whole, as too little of it would be left for seeds;
    `evidence` scores its hits again with the mask.
    """
    lengths, sources = masked.lengths[items].astype(np.int64), masked.starts[items]
    starts = np.append(0, rooms(lengths).cumsum()) + 2 * SPACING
    text = np.full(starts[-1] + 2 * SPACING, CLASSED[PADDING], np.uint8)
    cuts = np.flatnonzero(np.diff(sources // _CODES_PER_READ)) + 1
    for some in (slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(items)])):
        recode(masked.codes, sources[some], lengths[some], CLASSED, text, starts[some])
        release(masked.codes)
    for at in np.flatnonzero(masked.is_repetitive[items]).tolist():
        whole = np.frombuffer(to_codes(sequences[items[at]]), np.uint8)
        text[starts[at] :][: len(whole)] = CLASSED[whole]
    return Layout(text, starts[:-1], lengths)


@compiled
def recode(codes: Ints, sources: Ints, lengths: Ints, table: Ints, to: Ints, starts: Ints) -> None:
    """Copy each sequence from its place in `codes` to that in `to`, with table[c] for each c."""
    for number in range(len(lengths)):
        source, target = codes[sources[number] :], to[starts[number] :]
        for at in range(lengths[number]):
            target[at] = table[source[at]]
