import bz2
import gzip
import io
import lzma
import mmap
import re
import subprocess
import tarfile
from pathlib import Path

import pytest
from xopen import xopen

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.room import free_memory
from lmsum.settings.reading import ReadOptions
from support import LMSUM, table_of

CLEAN = ">sp|P1|É_é first one\nMKVLAAGIVG\nLLLAQ\n>b\nWERTYHHKDE\n"
RECORDS = ["sp|P1|É_é", "b"], ["MKVLAAGIVGLLLAQ", "WERTYHHKDE"], ["first one", ""]


def read(content, **options):
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    records = load("input", None, ReadOptions(**options), Notices()).records
    return records.ids, records.values, records.descriptions


def zstd(content):
    with xopen("compressed.zst", "wb", threads=0) as file:
        file.write(content)
    return Path("compressed.zst").read_bytes()


COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstd]
FORMS = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "mixed encodings": CLEAN.encode().replace("É".encode(), b"\xc9"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n"),
    "comments": "; a note\n# another\n" + CLEAN.replace("LLLAQ", ";5 > 4\nLLLAQ"),
    "no final newline": CLEAN.rstrip(),
    "lower case": CLEAN.replace("MKVLA", "mkvla"),
    "gaps": CLEAN.replace("KVL", "K--V..L~"),
    "stops": CLEAN.replace("LAQ", "LAQ*").replace("KDE", "KDE."),
    "positions": CLEAN.replace("MKVLAAGIVG", "  1 MKVLA AGIVG 10").replace("LLLAQ", "11\tLLLAQ "),
    "space after >": CLEAN.replace(">", "> "),
    "indented": CLEAN.replace(">", "  >"),
    "tab after the id": CLEAN.replace("é first", "é\tfirst"),
    "joined by cat": "\ufeff" + CLEAN.replace(">b", "\ufeff>b"),
    "a closing zero byte": CLEAN + "\0",
    "a zero byte after each entry": CLEAN.replace(">b", "\0>b") + "\0",
    "two gzip members": gzip.compress(CLEAN[:30].encode()) + gzip.compress(CLEAN[30:].encode()),
    "gzipped twice": gzip.compress(gzip.compress(CLEAN.encode())),
}


@pytest.fixture(params=[1, 7, 1 << 20])
def any_chunks(request, monkeypatch):
    """So that a chunk ends at every place in a small file."""
    for module in ("source", "compression"):
        monkeypatch.setattr(f"lmsum.readers.text.{module}.CHUNK", request.param)
    monkeypatch.setattr("lmsum.readers.text.source._HEAD", 16)
    monkeypatch.setattr("lmsum.readers.text.source._START_LINES", 0)
    monkeypatch.setattr("lmsum.readers.room.free_memory", lambda: 1e9)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form, any_chunks):
    assert read(FORMS[form]) == RECORDS


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_line_numbers_hold_across_chunks(end, any_chunks):
    start = "; a note\n\n>a\nMKVLA\nMKVLA\n>b\n>c\nMKVLA\n\n"
    for rest, message in ((">b\n", "line 10: .* line 6"), ("MK\nM%\n", "line 11 .record 'c'")):
        with pytest.raises(lmsum.InputError, match=message):
            read((start + rest).replace("\n", end))


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_no_later_stream_is_lost(compress, any_chunks):
    first, second = (compress(half.encode()) for half in (CLEAN[:-14], CLEAN[-14:]))
    assert read(first + second) == RECORDS
    for damaged in (b"?" + second[1:], second[:3], second[:-3], second[:9] + bytes(40), b"text"):
        with pytest.raises(lmsum.InputError, match="input is a truncated or damaged"):
            read(first + damaged)


def test_xz_may_be_padded(any_chunks):
    first, second = (lzma.compress(half.encode()) for half in (CLEAN[:-14], CLEAN[-14:]))
    assert read(first + bytes(12) + second + bytes(4)) == RECORDS
    with pytest.raises(lmsum.InputError, match="stray zero bytes"):
        read(first + bytes(3) + second)


def test_a_placeholder_is_an_empty_record(caplog):
    assert read(">a\nMKV\n>b\nSequence unavailable\n")[1] == ["MKV", ""]
    assert "1 empty records unassigned: b" in caplog.text


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_is_known_by_content_and_truncation_is_caught(compress):
    packed = compress(CLEAN.encode())
    assert read(packed) == RECORDS
    for kept in (len(packed) // 2, len(packed) - 2):
        with pytest.raises(lmsum.InputError, match="input is a truncated or damaged"):
            read(packed[:kept])


def test_a_code_page_is_guessed_aloud_or_given(caplog):
    content = ">белок\nMKV\n".encode("cp1251")
    assert read(content, encoding="cp1251")[0] == ["белок"]
    assert not caplog.text
    read(content)
    assert "input, line 1: not UTF-8" in caplog.text


def tar_archive():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.fa"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "input is empty"),
        (" \n\n", "input is empty"),
        ("@read\nACGT\n+\n>>II\n", "looks like FASTQ"),
        ("LOCUS       AB01  100 aa  linear\n", "looks like a GenBank file"),
        ("<!DOCTYPE html>\n<pre>\n>a\nMKV\n", "a saved web page"),
        (tar_archive(), "tar archive"),
        (b"PAR1\x15\x04\0", "is a Parquet file. Save it as CSV"),
        (b"\x80\x04\x95\0", "is a Python pickle"),
        ("MKV\n>a\nMKV\n", "line 1: expected a FASTA header"),
        ("MKVLA\nMKVLG\n", "starts with a '>' line"),
        (">a\nMKV\nMK%V\n", "line 3 (record 'a'): '%' is not a residue"),
        (">a\nMKV\nseq2\nMKV\n", "line 3 (record 'a'): '2' is not a residue"),
        (">a\nMKV>b\nMKV\n", "joined without a final newline"),
        (">a\nMKÉV\n", "'É' is not a residue"),
        (">a\nMKV\n\0\0\0\0\0", "line 3: binary data"),
        (">a\nMK\n>b\nMK\n\n>a x\nMK\n", "line 6: duplicate id 'a', first seen at input, line 1"),
        (">a\nMK\n> \nMK\n", "line 3: the id is missing"),
        (">a\n>b\n", "Every record of input is empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(content, message):
    with pytest.raises(lmsum.InputError, match=re.escape(message)):
        read(content)


def test_the_limits(monkeypatch):
    with pytest.raises(lmsum.InputError, match="limit of 1,000,000"):
        read(">a\n" + "M" * 1_000_001)
    with pytest.raises(lmsum.InputError, match="line 2: longer than the limit"):
        read(gzip.compress(b">a\n" + b"M" * 65_000_000, 1))
    monkeypatch.setattr("lmsum.readers.text.source.LARGEST_EXPANDED", 1_500_000)
    with pytest.raises(lmsum.InputError, match="expands to more than"):
        read(gzip.compress(b"\n" * 2_000_000))


def test_a_file_that_cannot_fit_is_refused_before_its_end(monkeypatch):
    records = "".join(f">p{i}\n{'MKVLA' * 20}\n" for i in range(40_000))
    monkeypatch.setattr("lmsum.readers.room.free_memory", lambda: 25e6)
    assert len(read(records)[0]) == 40_000
    monkeypatch.setattr("lmsum.readers.room.free_memory", lambda: 3e6)
    for content in (records + "%", "1,2\n" * 600_000 + "%", ">a\n" + "MKVLA\n" * 900_000 + "%"):
        with pytest.raises(lmsum.InputError, match="input is too large for this run's memory"):
            read(content)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs Linux")
def test_what_is_mapped_counts_against_ulimit_v(monkeypatch):
    with mmap.mmap(-1, 1 << 28):
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE
        monkeypatch.setattr("resource.getrlimit", lambda _: (mapped + 10**7,) * 2)
        assert free_memory() < 5e7


def test_renamed_ids_clash_with_no_other():
    content = ">a\nMK\n>a\nMV\n>a_2\nML\n>\nMA\n"
    assert read(content, rename_ids=True)[0] == ["a", "a_3", "a_2", "unnamed_1"]


def test_odd_records_all_come_back_once_and_as_given(cli, families):
    odd = {
        '"quoted"': "MKUOJBZX" * 5,
        "#=蛋白质|" + "x" * 5000: "MK",
        "empty": "",
        "gaps,only": "--*",
        "giant": "".join(lmsum.simulate_families(1, 1, length=40_000).data),
        "-1": families.data[0],
    }
    records = dict(zip(families.ids, families.data, strict=True)) | odd
    Path("odd.fa").write_text("".join(f">{i}\n{s}\n" for i, s in records.items()), encoding="utf-8")
    assert (
        "2 empty records unassigned: empty, gaps,only" in cli("cluster", "odd.fa", "-o", "out").err
    )
    labels = {row[0]: row[1] for row in table_of("out")}
    assert list(labels) == list(records)
    assert [labels[name] for name in odd] == [*["-1"] * 5, labels[families.ids[0]]]
    assert lmsum.evaluate("out", labels).n == len(records)


@pytest.mark.parametrize("copies", [1, 5])
@pytest.mark.parametrize("k", [None, 1])
def test_one_sequence_or_copies_of_it(copies, k):
    assert lmsum.cluster(["MKVLAAGIVG"] * copies, k).labels.tolist() == [0] * copies


def test_several_files_standard_input_and_pipes(cli, fasta):
    cli("cluster", fasta, "-o", "whole")
    lines = fasta.read_bytes().splitlines(keepends=True)
    Path("first.fa").write_bytes(b"".join(lines[:40]).rstrip())
    for name in ("-", "/dev/stdin"):
        rest = gzip.compress(b"".join(lines[40:]))
        subprocess.run([*LMSUM, "cluster", "first.fa", name, "-o", "parts"], input=rest, check=True)
        assert table_of("parts") == table_of("whole")


def test_all_input_is_checked_before_the_first_query(cli, fasta, cache_dir):
    assert "duplicate id" in cli("cluster", fasta, fasta, "-o", "out", code=1).err
    assert (
        "from the 90 non-empty records" in cli("cluster", fasta, "-k", 91, "-o", "out", code=1).err
    )
    assert "Cannot read absent.fa" in cli("cluster", fasta, "absent.fa", "-o", "out", code=1).err
    assert not cache_dir.exists()


def test_dna_gets_a_warning_but_one_odd_protein_does_not(families):
    dna = ["ACGTTGCAAGCTNACGGTACCATGCATGCA" * 2, "TTGACCAGTACGATCGGATCGATTACAGGC" * 2]
    assert "program=blastn" in lmsum.cluster(dna).summary["warnings"][0]
    assert lmsum.cluster([*families.data, dna[0]]).summary["warnings"] == []
