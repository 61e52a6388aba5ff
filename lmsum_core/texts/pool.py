"""Collecting texts as they come: copies are stored once, and what does not fit goes to disk."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.memory import free_bytes, piece_size
from lmsum_core.texts import BLOCK_TEXTS, Flat, Texts
from lmsum_core.texts.store import TextStore

SHARE_IN_MEMORY = 1 / 16
"""Of the free memory, the most that one pool takes."""
BYTES_BETWEEN_CHECKS = 1 << 22
SHARES_FROM_BYTES = 1 << 22
"""A smaller pool has too little to save for loading compiled code."""
_SLOTS = 1 << 22


class TextPool:
    """A `TextStore` that is being filled. The `Texts` that it returns can be read at any time."""

    def __init__(self, *, shares_copies: bool = False, most_bytes: float = math.inf) -> None:
        """With `shares_copies`, most texts that come again are not stored again.

        No more than `most_bytes` stay in memory, however much of it is free.
        """
        self._store, self._shares_copies, self._most_bytes = TextStore(), shares_copies, most_bytes
        self._slots: Ints | None = None
        self._unchecked_bytes = 0

    def add_flat(self, flat: Flat) -> Texts:
        store = self._store
        if self._shares_copies and store.offsets[-1] >= SHARES_FROM_BYTES:
            from lmsum_core.texts.sharing import unknown_texts

            if self._slots is None:
                self._slots = np.zeros(piece_size(4, _SLOTS, 1024, share=0.01), np.int32)
            numbers, flat = unknown_texts(store, flat, self._slots)
            store.add(flat.data, np.diff(flat.offsets))
            added = Texts(store, numbers)
        else:
            added = Texts(store, store.add(flat.data, np.diff(flat.offsets)))
        self._unchecked_bytes += len(flat.data)
        if self._unchecked_bytes >= BYTES_BETWEEN_CHECKS:
            self._unchecked_bytes = 0
            if len(store.held) > min(self._most_bytes, SHARE_IN_MEMORY * free_bytes()):
                store.move_to_disk()
        return added

    def add(self, texts: Iterable[str]) -> Texts:
        """The same texts, in this pool."""
        if not isinstance(texts, Texts):
            rest = iter(texts)
            blocks = iter(lambda: list(islice(rest, BLOCK_TEXTS // 8)), [])
            return self.joined([self.add_flat(Flat.of(block)) for block in blocks])
        if texts.store is self._store:
            return texts
        stored, places = texts.stored()
        return self.joined([self.add_flat(block.flat()) for block in stored.blocks()])[places]

    def joined(self, parts: Iterable[Iterable[str]]) -> Texts:
        """The texts of all the parts, one after another, in this pool."""
        return Texts.joined(self._store, [self.add(part) for part in parts])

    def finish(self) -> None:
        """Free what only adding needs. A pool that is partly on disk goes there whole."""
        self._slots = None
        if self._store.on_disk:
            self._store.move_to_disk()


def pooled(*parts: Iterable[str]) -> Texts:
    """The texts of all the parts, one after another, in a pool of their own."""
    pool = TextPool()
    texts = pool.joined(parts)
    pool.finish()
    return texts


def mapped(change: Callable[[Sequence[str]], list[str]], texts: Texts) -> Texts:
    """`change` gets a block at a time, and a text that is stored once only once."""
    stored, places = texts.stored()
    return pooled(text for block in stored.blocks() for text in change(list(block)))[places]
