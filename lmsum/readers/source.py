"""One input, whatever carries it: a file, a pipe or standard input, compressed or not."""

import codecs
import io
import re
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, Literal

from lmsum.engine.machine import usable_memory
from lmsum.notices import Notices
from lmsum_core.errors import InputError, OptionError

LONGEST_LINE = 64_000_000
LARGEST_EXPANDED = 64_000_000_000
_MEMORY_PER_BYTE = 5
"""Parsing needs several times a file's size."""
_CHUNK = 1 << 23
_HEAD = 4096
_DEEPEST_NESTING = 3
STANDARD_INPUT = Path("-")

Compression = Literal["gz", "bz2", "xz", "zst"]
_COMPRESSIONS: dict[Compression, bytes] = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_ARRAYS = {"npy": b"\x93NUMPY", "zip": b"PK\x03\x04", "hdf5": b"\x89HDF\r\n\x1a\n"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Source:
    """A pipe can be read only once, so all looking at an input goes through here."""

    def __init__(self, path: Path, encoding: str | None = None, notices: Notices | None = None):
        self.path, self._encoding, self._notices = path, encoding, notices or Notices()
        self.name = "standard input" if path == STANDARD_INPUT else str(path)
        self._content: bytes | None = None
        try:
            with self._open() as stream:
                self._head = stream.read(_HEAD)
                if not (self.is_plain_file() and self.array_format):
                    self._content = self._read(stream, self._head)
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}.") from error
        for _ in range(_DEEPEST_NESTING):
            if compression := self._compression():
                self._content = self._expand(compression)
                self._head = self._content[:_HEAD]

    def _open(self) -> AbstractContextManager[BinaryIO]:
        return (
            nullcontext(sys.stdin.buffer) if self.path == STANDARD_INPUT else self.path.open("rb")
        )

    def is_plain_file(self) -> bool:
        return self.path != STANDARD_INPUT and self._content is None and self.path.is_file()

    @property
    def array_format(self) -> str | None:
        """One of npy, zip and hdf5, or None for text."""
        return next((name for name, magic in _ARRAYS.items() if self._head.startswith(magic)), None)

    def binary(self) -> Path | BinaryIO:
        """For the readers of arrays: the path if that can be read in parts."""
        return self.path if self._content is None else io.BytesIO(self._content)

    def _compression(self) -> Compression | None:
        return next((name for name, m in _COMPRESSIONS.items() if re.match(m, self._head)), None)

    def _expand(self, compression: Compression) -> bytes:
        from xopen import xopen

        try:
            with xopen(self.binary(), "rb", threads=0, format=compression) as stream:
                return self._read(stream, stream.read(_HEAD))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each decompressor has error types of its own.
            raise InputError(
                f"{self.name} is a truncated or damaged {compression} archive ({error}). "
                "Copy or download it again."
            ) from error

    def _read(self, stream: BinaryIO, head: bytes) -> bytes:
        """All of it, stopping as soon as a limit is passed."""
        limit = min(LARGEST_EXPANDED, usable_memory() / _MEMORY_PER_BYTE)
        is_text = not head.startswith(tuple(_ARRAYS.values()))
        content, line_start = io.BytesIO(), 0
        chunk = head
        while chunk:
            if (line_end := max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))) >= 0:
                line_start = content.tell() + line_end
            content.write(chunk)
            if is_text and content.tell() - line_start > LONGEST_LINE:
                line = content.getvalue().count(b"\n") + 1
                raise InputError(
                    f"{self.name}, line {line}: longer than the limit of {LONGEST_LINE:,} bytes. "
                    "Is this the right file?"
                )
            if content.tell() > limit:
                raise InputError(
                    f"{self.name} expands to more than {limit / 1e9:.1f} GB, the limit for the "
                    "memory that is available. Split it, or use a larger machine."
                )
            chunk = stream.read(_CHUNK)
        return content.getvalue()

    @cached_property
    def text(self) -> str:
        """Decoded, with \\n for every line end."""
        if self.array_format or self._content is None:
            raise InputError(f"{self.name} is a binary {self.array_format} file, not text.")
        if self._head[257:262] == b"ustar":
            raise InputError(f"{self.name} is a tar archive. Unpack it, and give the files in it.")
        text, self._content = self._decode(self._content), b""
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if not text.isascii():
            # Files joined by `cat` keep their byte-order marks.
            text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
        if (position := text.find("\0")) >= 0:
            raise InputError(
                f"{self.name}, line {line_at(text, position)}: binary data (a zero byte) where "
                "text is expected. The file is damaged, or of a kind that lmsum does not read."
            )
        return text.removesuffix("\x1a")

    def _decode(self, content: bytes) -> str:
        marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
        encoding = next(marked, None) or self._encoding or _unmarked_utf16(self._head)
        try:
            return content.decode(encoding or "utf-8")
        except LookupError as error:
            raise OptionError(f"There is no text encoding {encoding!r}.") from error
        except UnicodeDecodeError as error:
            place = f"{self.name}, line {content.count(10, 0, error.start) + 1}"
            if encoding:
                raise InputError(f"{place}: not valid {encoding} ({error.reason}).") from error
        if 0 not in content:
            self._notices.warn(
                f"{place}: not UTF-8, so such bytes were read as Windows-1252. If names look "
                "wrong, give --encoding."
            )
        # What is valid UTF-8 stays so: files are often joined from several sources.
        return content.decode("utf-8", "surrogateescape").translate(_ESCAPED_TO_WINDOWS_1252)


_ESCAPED_TO_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def _unmarked_utf16(head: bytes) -> str | None:
    """Mostly-Latin UTF-16 has a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def read_text(path: Path) -> str:
    return Source(path).text
