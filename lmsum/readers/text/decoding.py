"""From chunks of bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from lmsum.notices import Notices
from lmsum_core.errors import InputError, OptionError

LONGEST_LINE = 64_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ESCAPED_TO_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_ESCAPED = re.compile("[\udc80-\udcff]")
_ENTRY_END = re.compile(r"^\0(?=>|\Z)", re.MULTILINE)
"""MMseqs2 and HH-suite close each entry of their databases with a zero byte."""


class Block(NamedTuple):
    line: int
    """The number of its first line."""
    text: str


def blocks_in(
    chunks: Iterator[bytes], head: bytes, encoding: str | None, name: str, notices: Notices
) -> Iterator[Block]:
    """Every line end becomes \\n. Only the last block may lack its final one."""
    marked = (code for mark, code in _BYTE_ORDER_MARKS.items() if head.startswith(mark))
    encoding = next(marked, None) or encoding or _unmarked_utf16(head)
    decoder, line, has_warned = _decoder(encoding), 1, False
    pending: list[str] = []
    for chunk in chain(chunks, [b""]):
        try:
            piece = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            line += chunk.count(b"\n", 0, getattr(error, "start", 0))
            reason = getattr(error, "reason", error)
            raise InputError(f"{name}, line {line}: not valid {encoding} ({reason}).") from error
        whole = piece.rstrip("\r")  # The rest of that line end may be in the next chunk.
        cut = max(whole.rfind("\n"), whole.rfind("\r")) + 1 if chunk else len(piece)
        if chunk and not cut:
            pending.append(piece)
            if sum(map(len, pending)) > LONGEST_LINE:
                raise InputError(
                    f"{name}, line {line}: longer than the limit of {LONGEST_LINE:,} bytes. "
                    "Is this the right file?"
                )
            continue
        text, pending = _tidied("".join([*pending, piece[:cut]]), name, line), [piece[cut:]]
        if not text.isascii() and (escaped := _ESCAPED.search(text)):
            if not has_warned:
                notices.warn(
                    f"{name}, line {line + text.count(chr(10), 0, escaped.start())}: not UTF-8, so "
                    "such bytes were read as Windows-1252. If names look wrong, give --encoding."
                )
            # What is valid UTF-8 stays so: files are often joined from several sources.
            text, has_warned = text.translate(_ESCAPED_TO_WINDOWS_1252), True
        if text := text if chunk else text.removesuffix("\x1a"):
            yield Block(line, text)
        line += line_breaks(text)


def line_breaks(text: str) -> int:
    """`text.count("\\n")`, several times as fast for a large block."""
    data = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    return int(np.count_nonzero(data == ord("\n")))


def _decoder(encoding: str | None) -> codecs.IncrementalDecoder:
    if encoding is None:
        return codecs.getincrementaldecoder("utf-8")("surrogateescape")
    try:
        "".encode(encoding)  # Unlike the look-up, this refuses codecs that are not for text.
        return codecs.getincrementaldecoder(encoding)()
    except LookupError as error:
        raise OptionError(f"There is no text encoding {encoding!r}.") from error


def _tidied(text: str, name: str, line: int) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        # Files joined by `cat` keep their byte-order marks.
        text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    if "\0" in text and "\0" in (text := _ENTRY_END.sub("", text)):
        raise InputError(
            f"{name}, line {line + line_at(text, text.index(chr(0))) - 1}: binary data (a zero "
            "byte) where text is expected. The file is damaged, or of a kind that lmsum does not "
            "read."
        )
    return text


def _unmarked_utf16(head: bytes) -> str | None:
    """Mostly-Latin UTF-16 has a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
