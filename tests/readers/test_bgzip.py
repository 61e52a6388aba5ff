"""bgzip writes many small gzip blocks, so a file that is cut between two is still sound gzip."""

import gzip
import struct
import zlib
from pathlib import Path

import pytest

import lmsum
from lmsum.readers.text.source import read_text

RECORDS = [f">p{number}\nMKVLAAGIVG\n" for number in range(5)]


def block(text):
    data = text.encode()
    packed = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return header + packed + struct.pack("<II", zlib.crc32(data), len(data))


@pytest.mark.parametrize("chunk", [7, 1 << 20])
@pytest.mark.parametrize("before", [b"", gzip.compress(b"")], ids=["alone", "joined"])
def test_a_cut_at_any_block_is_refused(chunk, before, monkeypatch):
    monkeypatch.setattr("lmsum.readers.text.source.CHUNK", chunk)
    for kept in range(1, len(RECORDS) + 1):
        Path("in.gz").write_bytes(before + b"".join(map(block, RECORDS[:kept])))
        with pytest.raises(lmsum.InputError, match=r"truncated .* end marker"):
            read_text(Path("in.gz"))


@pytest.mark.parametrize("end", [block(""), gzip.compress(b"")], ids=["marker", "plain gzip"])
def test_whole_files_may_be_joined(end):
    whole = b"".join(map(block, RECORDS))
    Path("in.gz").write_bytes(whole + block("") + whole + end)
    assert read_text(Path("in.gz")) == "".join(RECORDS) * 2
