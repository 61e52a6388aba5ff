"""Expanding a stream of chunks. Every byte must belong to a whole, sound archive."""

import io
import re
from collections.abc import Callable, Iterator
from typing import Any, Literal

from lmsum_core.errors import InputError

CHUNK = 1 << 20
Compression = Literal["gz", "bz2", "xz", "zst"]
_MAGIC: dict[Compression, bytes] = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_XZ_PADDING_UNIT = 4
_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
"""Of a block of bgzip. It ends with the block's size, less one."""
_LARGEST_BGZF_BLOCK = 1 << 16


def compression_of(head: bytes) -> Compression | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, head)), None)


def expanded(chunks: Iterator[bytes], compression: Compression, name: str) -> Iterator[bytes]:
    try:
        if compression == "bz2":
            import bz2

            yield from _streams(chunks, bz2.BZ2Decompressor, padded=False)
        elif compression == "xz":
            import lzma

            yield from _streams(chunks, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), padded=True)
        else:
            from xopen import xopen

            chunks = _to_bgzip_end(chunks) if compression == "gz" else chunks
            file = io.BufferedReader(_ChunkFile(chunks))
            with xopen(file, "rb", threads=0, format=compression) as stream:
                # A look at the start of a file should cost little.
                if first := stream.read(min(CHUNK, 1 << 16)):
                    yield first
                yield from iter(lambda: stream.read(CHUNK), b"")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each decompressor has error types of its own.
        raise InputError(
            f"{name} is a truncated or damaged {compression} archive ({error}). "
            "Copy or download it again."
        ) from error


def _to_bgzip_end(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A bgzip file that is cut between two blocks is sound gzip, but lacks its empty last block."""
    tail = b""
    for chunk in chunks:
        tail = (tail + chunk[-_LARGEST_BGZF_BLOCK:])[-_LARGEST_BGZF_BLOCK:]
        yield chunk
    for header in _BGZF_HEADER.finditer(tail):
        is_last = header.start() + int.from_bytes(header.group(1), "little") + 1 == len(tail)
        if is_last and any(tail[-4:]):  # A block ends with the size of its content.
            raise EOFError("the end marker that bgzip writes is missing")


def _streams(chunks: Iterator[bytes], start: Callable[[], Any], *, padded: bool) -> Iterator[bytes]:
    """Python's own readers stop without a word at padding, or at a stream that starts badly."""
    data = next(chunks, b"")
    while data:
        stream = start()
        while not stream.eof:
            if stream.needs_input and not (data := data or next(chunks, b"")):
                raise EOFError("it ends inside a stream")
            if piece := stream.decompress(data, CHUNK):
                yield piece
            data = b""
        data, padding = stream.unused_data or next(chunks, b""), 0
        while padded and data.startswith(b"\0"):
            rest = data.lstrip(b"\0")
            data, padding = rest or next(chunks, b""), padding + len(data) - len(rest)
        if padding % _XZ_PADDING_UNIT:
            raise ValueError("stray zero bytes follow a stream")


class _ChunkFile(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
