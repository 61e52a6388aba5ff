"""The bytes of many texts, end to end: in memory, or in a scratch file if they are too many."""

from bisect import bisect_right

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.scratch import Shelf
from lmsum_core.texts.copying import Bytes, copy_runs, offsets_of

_WINDOW = 1 << 22
"""Bytes that are read from the file at once."""
_BYTES_PER_CALL = 32_768
"""Reading so many more bytes costs as much as one more call to the system."""


class TextStore:
    """Texts are added at the end, numbered from 0, and never changed.

    The first `on_disk` bytes are in a file that has no name, and the rest are `held` in memory.
    The file is read, not mapped, so it adds nothing to the process's memory.
    """

    def __init__(self) -> None:
        self._held = bytearray()
        self._offsets = np.zeros(1, np.int64)
        self._count = 0
        self._shelf: Shelf | None = None
        self._shelf_starts = [0]
        """Where each array on the shelf starts among the bytes, and where the last ends."""
        self.is_ascii = True

    def __len__(self) -> int:
        return self._count

    @property
    def offsets(self) -> Ints:
        """Text i is the bytes from `offsets[i]` to `offsets[i + 1]`."""
        return self._offsets[: self._count + 1]

    @property
    def on_disk(self) -> int:
        return self._shelf_starts[-1]

    @property
    def held(self) -> Bytes:
        held = np.frombuffer(self._held, np.uint8)
        held.flags.writeable = False
        return held

    def add(self, data: Bytes, sizes: Ints) -> range:
        """Add texts of these sizes, which lie end to end in `data`. Returns their numbers."""
        first, end = self._count, self._count + len(sizes)
        if end >= len(self._offsets):
            grown = np.empty(max(end + 1, len(self._offsets) * 3 // 2), np.int64)
            grown[: first + 1] = self.offsets
            self._offsets = grown
        self._offsets[first : end + 1] = self._offsets[first] + offsets_of(sizes)
        try:
            self._held += data.data
        except BufferError:  # An array still shows the old bytes, so they cannot move.
            self._held = self._held + data.data
        self._count, self.is_ascii = end, self.is_ascii and int(data.max(initial=0)) < 128
        return range(first, end)

    def move_to_disk(self) -> None:
        """Move the held bytes to the scratch file."""
        if self._held:
            self._shelf = self._shelf or Shelf(most_bytes=0)
            self._shelf.put(self.held)
            self._shelf_starts.append(self.on_disk + len(self._held))
            self._held = bytearray()

    def text(self, number: int) -> bytes | bytearray:
        start, end = self._offsets.item(number), self._offsets.item(number + 1)
        if start >= (on_disk := self._shelf_starts[-1]):
            return self._held[start - on_disk : end - on_disk]
        return self._piece(start, end).tobytes()

    def read(self, start: int, end: int) -> Bytes:
        """Those bytes, without a copy if they are in memory."""
        is_one_step = start >= self.on_disk or end - start <= _WINDOW
        if is_one_step and len(data := self._piece(start, end)) == end - start:
            return data
        data, done = np.empty(end - start, np.uint8), 0
        while done < len(data):
            piece = self._piece(start + done, min(end, start + done + _WINDOW))
            data[done : done + len(piece)] = piece
            done += len(piece)
        return data

    def _piece(self, start: int, end: int) -> Bytes:
        """As many of those bytes as lie in one array. No text lies in two."""
        number = bisect_right(self._shelf_starts, start) - 1
        first = self._shelf_starts[number]
        if self._shelf is None or first == self.on_disk:
            return self.held[start - first : end - first]
        return self._shelf.get(number, start - first, end - first)

    def copy(self, target: Bytes, to: Ints, starts: Ints, sizes: Ints) -> None:
        """For each i, copy the text of `sizes[i]` bytes at `starts[i]` to `target[to[i]:]`."""
        if not self.on_disk:
            copy_runs(target, to, self.held, starts, sizes)
            return
        windows = starts // _WINDOW
        order = np.argsort(
            windows.astype(np.min_scalar_type(windows.max(initial=0))), kind="stable"
        )
        for runs in np.split(order, np.flatnonzero(np.diff(windows[order])) + 1):
            if len(runs):
                self._copy_nearby(target, to[runs], starts[runs], sizes[runs])

    def _copy_nearby(self, target: Bytes, to: Ints, starts: Ints, sizes: Ints) -> None:
        low, high = int(starts.min()), int((starts + sizes).max())
        if high - low <= _BYTES_PER_CALL * len(starts):
            copy_runs(target, to, self.read(low, high), starts - low, sizes)
            return
        for at, start, size in zip(to.tolist(), starts.tolist(), sizes.tolist(), strict=True):
            target[at : at + size] = self._piece(start, start + size)
