"""One input, whatever carries it: a file, a pipe or standard input, compressed or not."""

import io
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from lmsum.notices import Notices
from lmsum.readers.room import require_room
from lmsum.readers.text.compression import CHUNK, compression_of, expanded
from lmsum.readers.text.decoding import Block, blocks_in, line_breaks
from lmsum_core.errors import InputError

STANDARD_INPUT = Path("-")
LARGEST_EXPANDED = 64_000_000_000
_MEMORY_PER_BYTE = 5
"""Parsing a whole text needs several times its size."""
_HEAD = 4096
_DEEPEST_NESTING = 3
_START_LINES, _LONGEST_START = 200, 32_000_000
_HDF5 = b"\x89HDF\r\n\x1a\n"
_ARRAYS = {"npy": b"\x93NUMPY", "zip": b"PK\x03\x04", "hdf5": _HDF5}
_SMALLEST_USER_BLOCK = 512


@dataclass
class _Counts:
    """Bytes so far."""

    stored: int = 0
    expanded: int = 0


class Source:
    """A pipe can be read only once, so all looking at an input goes through here.

    Look at `head` and `start` freely; then take one of `blocks`, `text` and `binary`.
    """

    def __init__(
        self,
        path: Path,
        encoding: str | None = None,
        notices: Notices | None = None,
        *,
        stream: Iterator[bytes] | None = None,
    ):
        """With `stream`, the bytes come from there, and `path` only gives the name."""
        self.path, self._counts = path, _Counts()
        self.name = "standard input" if path == STANDARD_INPUT else str(path)
        stored = _stored(path, self.name) if stream is None else stream
        first, chunks = _peek(_counted(stored, self._counts))
        is_file = stream is None and path != STANDARD_INPUT and path.is_file()
        self._size = path.stat().st_size if is_file else None
        self._is_plain_file = self._size is not None and not compression_of(first)
        for _ in range(_DEEPEST_NESTING):
            if compression := compression_of(first):
                first, chunks = _peek(expanded(chunks, compression, self.name))
        self.head, self._chunks = first[:_HEAD], _limited(chunks, self.name, self._counts)
        if self.head[257:262] == b"ustar":
            raise InputError(f"{self.name} is a tar archive. Unpack it, and give the files in it.")
        self.array_format = self._array_format(first)
        """One of npy, zip and hdf5, or None for text."""
        self._blocks = blocks_in(self._chunks, self.head, encoding, self.name, notices or Notices())
        self._seen: deque[Block] = deque()

    def _array_format(self, first: bytes) -> str | None:
        for name, magic in _ARRAYS.items():
            if first.startswith(magic):
                return name
        # HDF5 may follow a user block, whose size is a power of two.
        size = self._size if self._is_plain_file else len(first)
        with self.path.open("rb") if self._is_plain_file else io.BytesIO(first) as file:
            for doublings in range(((size or 0) // _SMALLEST_USER_BLOCK).bit_length()):
                file.seek(_SMALLEST_USER_BLOCK << doublings)
                if file.read(len(_HDF5)) == _HDF5:
                    return "hdf5"
        return None

    @property
    def share_read(self) -> float:
        """No less than the true share: 1 for a pipe, whose size is unknown."""
        return min(1.0, self._counts.stored / self._size) if self._size else 1.0

    def binary(self) -> Path | BinaryIO:
        """For the readers of arrays: the path if that can be read in parts."""
        return self.path if self._is_plain_file else io.BytesIO(self._content)

    @cached_property
    def _content(self) -> bytes:
        content = io.BytesIO()
        for chunk in self._chunks:
            self._require_room_to_hold(content.tell(), 2)
            content.write(chunk)
        return content.getvalue()

    @cached_property
    def start(self) -> str:
        """The first whole lines: enough to tell what the text is."""
        if self.array_format:
            raise InputError(f"{self.name} is a binary {self.array_format} file, not text.")
        for block in self._blocks:
            self._seen.append(block)
            lines = block.line + line_breaks(block.text)
            if lines > _START_LINES or self._counts.expanded > _LONGEST_START:
                break
        return "".join(block.text for block in self._seen)

    def blocks(self) -> Iterator[Block]:
        """All the text, once, without holding it."""
        if "text" in vars(self):
            yield Block(1, self.text)
        elif self.start:
            while self._seen:
                yield self._seen.popleft()
            yield from self._blocks

    @cached_property
    def text(self) -> str:
        """Decoded, with \\n for every line end."""
        texts, held = [], 0
        for block in self.blocks():
            self._require_room_to_hold(held, _MEMORY_PER_BYTE)
            texts.append(block.text)
            held += len(block.text)
        return "".join(texts)

    def _require_room_to_hold(self, held: int, memory_per_byte: int) -> None:
        if held:
            size = self._counts.expanded / self.share_read
            content = f"its {size / 1e6:,.0f} MB or more"
            require_room(size * memory_per_byte - held, self.name, content)


def _stored(path: Path, name: str) -> Iterator[bytes]:
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
            while chunk := file.read(CHUNK):
                yield chunk
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from error


def _counted(chunks: Iterator[bytes], counts: _Counts) -> Iterator[bytes]:
    for chunk in filter(None, chunks):
        counts.stored += len(chunk)
        yield chunk


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks still."""
    first = b""
    while len(first) < _HEAD and (chunk := next(chunks, b"")):
        first += chunk
    return first, chain([first] if first else [], chunks)


def _limited(chunks: Iterator[bytes], name: str, counts: _Counts) -> Iterator[bytes]:
    for chunk in chunks:
        counts.expanded += len(chunk)
        if counts.expanded > LARGEST_EXPANDED:
            raise InputError(
                f"{name} expands to more than the limit of {LARGEST_EXPANDED:,} bytes."
            )
        yield chunk


def read_text(path: Path) -> str:
    return Source(path).text
