"""The bytes of many texts, end to end: in memory, or in a scratch file if they are too many."""

import os
import weakref
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.texts.copying import Bytes, copy_runs, offsets_of

_WINDOW = 1 << 22
"""Bytes that are read from the file at once."""
_BYTES_PER_CALL = 8192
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
        self._file: BinaryIO | None = None
        self.on_disk = 0
        self.is_ascii = True

    def __len__(self) -> int:
        return self._count

    @property
    def offsets(self) -> Ints:
        """Text i is the bytes from `offsets[i]` to `offsets[i + 1]`."""
        return self._offsets[: self._count + 1]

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

    def move_to(self, file: BinaryIO) -> None:
        """Move the held bytes to this empty scratch file, which the store closes in the end."""
        self._file = file
        weakref.finalize(self, file.close)
        self.flush()

    def flush(self) -> None:
        """Move the held bytes to the file, if there is one."""
        if self._file is not None:
            self._file.write(self._held)
            self._file.flush()
            self.on_disk, self._held = self.on_disk + len(self._held), bytearray()

    def text(self, number: int) -> bytes | bytearray:
        start, end = self._offsets[number : number + 2].tolist()
        return self._bytes(start, end)

    def _bytes(self, start: int, end: int) -> bytes | bytearray:
        """Of a stretch that lies wholly in memory or wholly on disk, as each text does."""
        if start >= self.on_disk:
            return self._held[start - self.on_disk : end - self.on_disk]
        assert self._file is not None
        data = os.pread(self._file.fileno(), end - start, start)
        if len(data) != end - start:
            raise OSError("a scratch file is shorter than what was written to it")
        return data

    def read(self, start: int, end: int) -> Bytes:
        """Those bytes, without a copy if they are in memory."""
        if start >= self.on_disk:
            return self.held[start - self.on_disk : end - self.on_disk]
        data = np.empty(end - start, np.uint8)
        cuts = {*range(start, end, _WINDOW), min(self.on_disk, end), end}
        for low, high in pairwise(sorted(cuts)):
            data[low - start : high - start] = np.frombuffer(self._bytes(low, high), np.uint8)
        return data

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
        into = target.data
        for at, start, size in zip(to.tolist(), starts.tolist(), sizes.tolist(), strict=True):
            into[at : at + size] = self._bytes(start, start + size)
