"""Marking tags: a stretch near one end that proteins share exactly, and nothing else besides."""

from concurrent.futures import Executor

import numpy as np

from lmsum_core.arrays import Flags, Ints
from lmsum_core.errors import InputError
from lmsum_core.jit import compiled
from lmsum_core.memory import piece_size
from lmsum_oracles.alphabet import PADDING, substitution_matrix
from lmsum_oracles.masking.repeats import HIDDEN
from lmsum_oracles.masking.words import CODE, END, OWNER_BITS, WORD, sorted_words

_BODY, _LEAST_BODY, _SHIFT = 96, 30, 24
"""How much of what follows is compared, the least that must follow, and under what shifts."""
_RELATED_SCORE = 38
"""An ungapped score that few unrelated bodies reach."""
_PAIRS_TRIED = 8
_MOST_SEQUENCES = (1 << OWNER_BITS) // END
_FEW_WORDS, _PASSES, _MOST_PASSES = 1 << 22, 4, 16
"""More words than that are sorted in several passes over the sequences, to save memory."""


def mark_tags(codes: Ints, starts: Ints, lengths: Ints, pool: Executor) -> None:
    if len(starts) > _MOST_SEQUENCES:
        raise InputError(
            f"A run takes up to {_MOST_SEQUENCES:,} distinct sequences, not {len(starts):,}. "
            "Cluster a part, and `assign` the rest in pieces."
        )
    matrix, most = substitution_matrix("BLOSUM62"), len(starts) * (END - WORD + 1)
    at_once = piece_size(2 * 8, max(_FEW_WORDS, most // _PASSES), most // _MOST_PASSES + 1)

    def find(step: int) -> tuple[Ints, Ints]:
        """Per sequence: that end, and a bit for each offset from it that lies in a tag."""
        ends = starts if step > 0 else starts + lengths - 1
        tagged = np.zeros(len(ends), np.int64)
        last = np.full(len(ends), -1, np.int32), np.zeros(len(ends), bool)
        for words in sorted_words(codes, ends, lengths - _LEAST_BODY, step, at_once):
            _judge_words(codes, ends, lengths, step, words, matrix, *last, tagged)
            del words
        return ends, tagged

    for step, (ends, tagged) in zip((1, -1), list(pool.map(find, (1, -1))), strict=True):
        numbers = np.flatnonzero(tagged)
        for offset in range(END):
            codes[ends[numbers[tagged[numbers] >> offset & 1 > 0]] + step * offset] |= HIDDEN


@compiled
def _judge_words(
    codes: Ints,
    ends: Ints,
    lengths: Ints,
    step: int,
    words: Ints,
    matrix: Ints,
    last_partner: Ints,
    last_verdict: Flags,
    tagged: Ints,
) -> None:
    """A word is part of a tag if a quarter of the pairs tried among its owners are unrelated.

    Two sequences tend to share many words, with one verdict for all, so each keeps its last.
    """
    bodies = np.empty((2, END + _BODY + WORD), np.uint8)
    first = 0
    while first < len(words):
        stop = first + 1
        while stop < len(words) and words[stop] >> OWNER_BITS == words[first] >> OWNER_BITS:
            stop += 1
        tried = min(stop - first - 1, _PAIRS_TRIED)
        unrelated = 0
        for trial in range(tried):
            if 4 * (trial - unrelated) > 3 * tried:
                break
            # Owners are in order of length, so those half the list apart are least alike.
            place = trial * (stop - first) // (2 * tried)
            one, offset = divmod(words[first + place] & 0xFFFFFFFF, END)
            other, other_offset = divmod(
                words[first + place + (stop - first) // 2] & 0xFFFFFFFF, END
            )
            if last_partner[one] == other and not last_verdict[one]:
                continue
            beyond = step * (offset + END), step * (other_offset + END)
            left = min(lengths[one] - offset, lengths[other] - other_offset)
            if left >= END + _LEAST_BODY and _plainly_alike(
                codes, ends[one] + beyond[0], ends[other] + beyond[1], step
            ):
                last_partner[one], last_verdict[one] = other, False
                continue
            _copy(codes, ends[one] + step * offset, step, lengths[one] - offset, bodies[0])
            start = ends[other] + step * other_offset
            _copy(codes, start, step, lengths[other] - other_offset, bodies[1])
            shared = 0
            while shared < END + WORD and bodies[0, shared] == bodies[1, shared] != PADDING:
                shared += 1
            if shared >= WORD:  # Or else only their hashes are equal.
                verdict = shared < END + WORD and left - shared >= _LEAST_BODY
                verdict = verdict and not _alike(bodies[0, shared:], bodies[1, shared:], matrix)
                last_partner[one], last_verdict[one] = other, verdict
                unrelated += verdict
        if unrelated and 4 * unrelated >= tried:
            for entry in range(first, stop):
                owner, offset = divmod(words[entry] & 0xFFFFFFFF, END)
                tagged[owner] |= ((1 << WORD) - 1) << offset
        first = stop


@compiled
def _plainly_alike(codes: Ints, one: int, other: int, step: int) -> bool:
    """A quick look, which settles most pairs."""
    equal = 0
    for at in range(_LEAST_BODY):
        equal += codes[np.uint64(one + step * at)] == codes[np.uint64(other + step * at)]
    return 3 * equal >= _LEAST_BODY


@compiled
def _copy(codes: Ints, start: int, step: int, available: int, body: Ints) -> None:
    for at in range(len(body)):
        body[at] = codes[np.uint64(start + step * at)] & CODE if at < available else PADDING


@compiled
def _alike(first: Ints, second: Ints, matrix: Ints) -> bool:
    for turn in range(2 * _SHIFT + 1):
        shift, score = (turn + 1) // 2, 0
        one, other = (first[shift:], second) if turn % 2 else (first, second[shift:])
        for at in range(_BODY - shift):
            if one[at] == PADDING or other[at] == PADDING:
                break
            score = max(score + matrix[one[at], other[at]], 0)
            if score >= _RELATED_SCORE:
                return True
    return False
