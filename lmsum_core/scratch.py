"""Arrays that go to disk when memory is short.

A scratch file has no name, so the system frees it however the process ends.
"""

import errno
import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from io import FileIO
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lmsum_core.errors import StorageError
from lmsum_core.memory import fits

Arrays = tuple[NDArray[Any], ...]
_CACHE_LINE, _BYTES_BETWEEN_CHECKS = 64, 1 << 18
_BYTES_PER_COPY, _MOST_COPYING = 1 << 22, 4
_folder: ContextVar[str | None] = ContextVar("scratch_folder", default=None)
_SHARE_IN_MEMORY = 0.25
"""Of the free memory, the most that one scratch array or one shelf takes."""


@contextmanager
def scratch_folder(folder: str | None) -> Iterator[None]:
    """Where this block's scratch files go; None for the system's temporary folder."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def scratch_array(
    shape: int | tuple[int, ...], dtype: DTypeLike, most_bytes: float = np.inf
) -> NDArray[Any]:
    """Zeros: in memory if there is plenty and they take under `most_bytes`, or else from a file.

    The pages of a file count as memory from when they are touched until `release`.
    """
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if size and not fits(size / _SHARE_IN_MEMORY):
        return _in_a_file(size, dtype).reshape(shape)
    if size > most_bytes:
        with suppress(StorageError):
            return _in_a_file(size, dtype).reshape(shape)
    return np.zeros(shape, dtype)


def _in_a_file(size: int, dtype: DTypeLike) -> NDArray[Any]:
    with _reporting(_folder.get()), _new_file(_folder.get()) as file:
        _reserve(file, size)
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype)


def _reserve(file: FileIO, size: int) -> None:
    """Writing to a mapped page that the disk cannot hold kills the process."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
    else:
        for start in range(0, size, 1 << 20):
            _write_all(file, memoryview(bytes(min(1 << 20, size - start))))


def release(*arrays: NDArray[Any]) -> None:
    """Take the file-backed among these scratch arrays, or views of them, out of memory.

    Their content stays, and comes back page by page when it is used.
    """
    for array in arrays:
        owner: Any = array
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
        if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            owner.madvise(mmap.MADV_DONTNEED)


class _InFile(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


class Shelf:
    """Arrays that are put away to be read later, whole or in slices.

    They stay in memory while the shelf holds under `most_bytes` and memory is plentiful. The rest
    go to a file, where they cost no memory at all. A full disk is an error only if memory is
    short too. Any thread may read.
    """

    def __init__(self, most_bytes: float = np.inf) -> None:
        self._most_bytes, self._folder = most_bytes, _folder.get()
        self._entries: list[NDArray[Any] | _InFile] = []
        self._bytes_in_memory = self._bytes_in_file = 0
        self._file: FileIO | None = None
        self._lock = threading.Lock()

    def put(self, array: NDArray[Any]) -> int:
        """Returns the array's number, from 0 up. The caller must not change it afterwards."""
        held = self._bytes_in_memory + array.nbytes
        # Asking what is free takes a millisecond, which is too long for each of many small arrays.
        is_little_more = (
            held // _BYTES_BETWEEN_CHECKS == self._bytes_in_memory // _BYTES_BETWEEN_CHECKS
        )
        may_stay = self._file is None and held <= self._most_bytes
        if may_stay and (is_little_more or fits(held / _SHARE_IN_MEMORY)):
            self._bytes_in_memory = held
            self._entries.append(array)
            return len(self._entries) - 1
        try:
            self._entries.append(self._written(array))
        except StorageError:
            if not fits(held / _SHARE_IN_MEMORY):
                raise
            self._bytes_in_memory = held
            self._entries.append(array)
        return len(self._entries) - 1

    def get(self, number: int, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """`array[start:stop]`, which is not to be changed."""
        entry = self._entries[number]
        if not isinstance(entry, _InFile):
            return entry[start:stop]
        assert self._file is not None
        rows = range(entry.shape[0])[start:stop]
        array = np.empty((len(rows), *entry.shape[1:]), entry.dtype)
        if array.size:
            with self._lock, _reporting(self._folder):
                self._file.seek(entry.offset + rows.start * array.strides[0])
                rest = _as_bytes(array)
                while rest:
                    if not (done := self._file.readinto(rest)):
                        raise OSError(0, "the file was cut short")
                    rest = rest[done:]
        return array

    def joined(self, numbers: Sequence[int]) -> NDArray[Any]:
        """Those arrays end to end, as a scratch array that has been released."""
        entries = [self._entries[number] for number in numbers]
        shape = sum(entry.shape[0] for entry in entries), *entries[0].shape[1:]
        dtype = np.result_type(*{entry.dtype for entry in entries})
        whole, done = scratch_array(shape, dtype, self._most_bytes), 0
        for part in map(self.get, numbers):
            whole[done : done + len(part)] = part
            done += len(part)
            release(whole)
        return whole

    def _written(self, array: NDArray[Any]) -> _InFile:
        with self._lock, _reporting(self._folder):
            if self._file is None:
                self._file = _new_file(self._folder)
                weakref.finalize(self, self._file.close)
            entry = _InFile(self._bytes_in_file, array.shape, array.dtype)
            self._file.seek(entry.offset)
            _write_all(self._file, _as_bytes(np.ascontiguousarray(array)))
            self._bytes_in_file += array.nbytes
        return entry


class Stowed:
    """Arrays in a file of their own, to be loaded for a while, again and again."""

    def __init__(self, arrays: Arrays, threads: int = 1) -> None:
        """Raises StorageError rather than take the disk's last room, which the cache needs."""
        self._folder, self._threads = _folder.get(), min(threads, _MOST_COPYING)
        self._entries: list[_InFile] = []
        self.nbytes = 0
        for array in arrays:
            self._entries.append(_InFile(self.nbytes, array.shape, array.dtype))
            self.nbytes += array.nbytes + _CACHE_LINE - array.nbytes % _CACHE_LINE
        with _reporting(self._folder):
            self._file = _new_file(self._folder)
            weakref.finalize(self, self._file.close)
            if _room_beside(self._file) < 2 * self.nbytes:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            _reserve(self._file, self.nbytes)
        self._copy(tuple(map(np.ascontiguousarray, arrays)), to_file=True)

    def loaded(self) -> Arrays:
        """Copies, each at the start of a cache line.

        Unlike a mapped file they can lie in huge pages, where random reads are far faster.
        """
        room = np.empty(self.nbytes + _CACHE_LINE, np.uint8)
        room = room[-room.ctypes.data % _CACHE_LINE :]
        arrays = tuple(np.ndarray(shape, dtype, room, at) for at, shape, dtype in self._entries)
        self._copy(arrays, to_file=False)
        return arrays

    def _copy(self, arrays: Arrays, *, to_file: bool) -> None:
        """Through small mappings, since a file takes one write at a time."""

        def copy(start: int, piece: NDArray[Any]) -> None:
            before = start % mmap.ALLOCATIONGRANULARITY
            with _reporting(self._folder):
                window = mmap.mmap(self._file.fileno(), before + len(piece), offset=start - before)
            stored = np.frombuffer(window, np.uint8)[before:]
            if to_file:
                stored[:] = piece
            else:
                piece[:] = stored

        starts, pieces = [], []
        for entry, array in zip(self._entries, arrays, strict=True):
            content = array.reshape(-1).view(np.uint8)
            for start in range(0, len(content), _BYTES_PER_COPY):
                starts.append(entry.offset + start)
                pieces.append(content[start : start + _BYTES_PER_COPY])
        with ThreadPoolExecutor(self._threads) as pool:
            list(pool.map(copy, starts, pieces))


def _room_beside(file: FileIO) -> float:
    if not hasattr(os, "fstatvfs"):
        return np.inf
    disk = os.fstatvfs(file.fileno())
    return disk.f_bavail * disk.f_frsize


def _as_bytes(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _write_all(file: FileIO, content: memoryview) -> None:
    while content:
        content = content[file.write(content) :]


def _new_file(folder: str | None) -> FileIO:
    """A cache that is read-only leaves the system's temporary folder."""
    if folder is not None:
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)  # noqa: PTH103 - the core has no paths.
        folder = folder if os.access(folder, os.W_OK | os.X_OK) else None
    # Without a buffer, a write that a full disk refused cannot spoil a later read.
    return tempfile.TemporaryFile(dir=folder, buffering=0)


@contextmanager
def _reporting(folder: str | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"Cannot keep a scratch file in {folder or tempfile.gettempdir()}: {error.strerror}. "
            "Free some space, choose another folder with --cache, or allow more memory. Rows in "
            "the cache are not computed again."
        ) from error
