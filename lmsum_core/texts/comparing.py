"""Which of many texts are equal, and their order, without holding them as strings."""

from itertools import count, islice, pairwise

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.memory import piece_size, require_memory
from lmsum_core.texts import BLOCK_BYTES, Flat, Texts
from lmsum_core.texts.copying import Bytes, offsets_of, spans
from lmsum_core.texts.pool import TextPool

_COPIES_IN_SORTING = 3
_BYTES_FROM_DISK = 1 << 29
"""Each block costs a walk over the file, so blocks are as large as memory allows, up to this."""


def distinct(texts: Texts) -> tuple[Texts, Ints]:
    """Each text once, by size and then by its bytes, in a new store; and each one's place there."""
    stored, places = texts.stored()
    sizes = stored.sizes
    by_size = np.argsort(sizes.astype(np.min_scalar_type(sizes.max(initial=0))), kind="stable")
    group_sizes, group_counts = np.unique(sizes, return_counts=True)
    firsts, group_bytes = offsets_of(group_counts), group_sizes * group_counts
    largest = int(group_bytes.max(initial=0))
    require_memory(_COPIES_IN_SORTING * largest, "sorting the sequences of the commonest length")

    pool, parts, done = TextPool(), [], 0
    place_of_stored = np.empty(len(stored), np.int64)
    most = piece_size(1, _BYTES_FROM_DISK, share=0.2) if stored.store.on_disk else BLOCK_BYTES
    for span in spans(offsets_of(group_bytes), most, len(group_sizes)):
        members = by_size[firsts[span.start] : firsts[span.stop]]
        data, offsets = stored[members].flat()
        for first, end in pairwise(firsts[span.start : span.stop + 1] - firsts[span.start]):
            rows, place = _distinct_rows(data[offsets[first] : offsets[end]], end - first)
            place_of_stored[members[first:end]] = done + place
            parts.append(pool.add_flat(rows))
            done += len(parts[-1])
        del data
    pool.finish()
    return pool.joined(parts), place_of_stored[places]


def _distinct_rows(data: Bytes, rows: int) -> tuple[Flat, Ints]:
    """Of so many texts of one size."""
    if not (size := len(data) // rows):
        return Flat(data, np.zeros(2, np.int64)), np.zeros(rows, np.int64)
    # numpy compares raw items with memcmp.
    items = data.view(f"V{size}")
    order = items.argsort(kind="stable")
    ordered = items[order]
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    place = np.empty(rows, np.int64)
    place[order] = is_new.cumsum() - 1
    kept = ordered if is_new.all() else ordered[is_new]
    return Flat(kept.view(np.uint8), np.arange(len(kept) + 1) * size), place


def maybe_repeated(texts: Texts, groups: Ints | None = None) -> Ints:
    """The places, rising, of all texts that occur twice, and very rarely of another.

    With `groups`, a number per text, only of those that occur in two groups. Empty texts are left
    out. It goes by hashes, so the caller must look at what it finds.
    """
    hashes, filled = np.fromiter(map(hash, texts), np.int64, len(texts)), texts.sizes > 0
    ordered = hashes[filled]
    ordered.sort()
    if not (is_repeat := ordered[1:] == ordered[:-1]).any():
        return np.zeros(0, np.int64)
    if groups is not None:
        groups = groups[filled][hashes[filled].argsort()]
        is_repeat &= groups[1:] != groups[:-1]
    if not len(repeats := ordered[1:][is_repeat]):
        return np.zeros(0, np.int64)
    return np.flatnonzero(
        filled & (repeats.take(repeats.searchsorted(hashes), mode="clip") == hashes)
    )


def lowest_of_groups(texts: Texts, groups: Ints) -> tuple[Ints, Ints]:
    """The groups that occur, rising; and for each the place of its first text in the alphabet."""
    order = np.argsort(groups, kind="stable")
    present, firsts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    rivals = order[np.repeat(sizes > 1, sizes)]
    numbered = zip(texts[rivals], count())
    lowest = order[firsts]
    lowest[sizes > 1] = rivals[[min(islice(numbered, n))[1] for n in sizes[sizes > 1].tolist()]]
    return present, lowest
