"""The compiled reader and the scratch files, which only large inputs reach, change nothing."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.sequences import fasta, plain_fasta
from lmsum.settings.reading import ReadOptions
from lmsum_core.texts import pool

ODDITIES = [*"> \t\n;#*-.1x%\x0b\x1c\x7fé", "\n>", "\n\n", "\n>\n", "Sequence unavailable"]
RECORDS = st.tuples(
    st.just("\n>"),
    st.text("abc|", min_size=1, max_size=4),
    st.text("d >\t", max_size=6),
    st.just("\n"),
    st.text("MKVl* \n", max_size=20),
    st.sampled_from([""] * 40 + ODDITIES),
).flatmap(lambda parts: st.just(parts) | st.permutations(parts[1:]).map(lambda p: ["\n>", *p]))


def outcome(compiled_from):
    notices = Notices()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fasta, "COMPILED_FROM", compiled_from)
        try:
            records = load("in.fa", "sequences", ReadOptions(), notices).records
        except lmsum.InputError as error:
            return str(error)
    return list(records.ids), list(records.descriptions), list(records.values), notices.warnings


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(RECORDS.map("".join), min_size=1, max_size=4))
@example(["\n>a\nMK\nV", "\n>b\nSequence unavailable"])
@example(["\n>a\nMK\n\nV", "\n>b\nM", "\n>a\nMA"])
def test_both_readers_give_the_same_records_or_the_same_error(records):
    Path("in.fa").write_text("".join(records)[1:], encoding="utf-8")
    assert outcome(0) == outcome(10**9)


def test_ordinary_records_take_the_compiled_reader():
    ids, descriptions, sequences, lines = plain_fasta.split_records(b">a b \nMk\nV*\n>c\nW", b"\n*")
    assert [each.text() for each in (ids, descriptions, sequences)] == ["ac", "b", "MKVW"]
    assert (sequences.offsets.tolist(), lines.tolist()) == ([0, 3, 4], [0, 3])


def test_texts_on_disk_give_the_same_files_and_can_be_updated(monkeypatch):
    first, *others = lmsum.simulate_genomes(300, 60, genomes=4).write("genomes")[:4]
    formats = ["mmseqs", "orthofinder", "roary", "cdhit", "fasta"]

    def files(folder):
        result = lmsum.cluster(others, output=f"{folder}/old", formats=formats)
        lmsum.update(f"{folder}/old", first, output=f"{folder}/new", formats=formats)
        lmsum.assign(f"{folder}/old", first, output=f"{folder}/assigned")
        paths = (
            p for p in Path(folder).rglob("[!.]*.*") if p.suffix not in {".json", ".html", ".h5"}
        )
        on_disk = bool(result._run.dataset.items.store.on_disk)
        return on_disk, {path.relative_to(folder): path.read_bytes() for path in paths}

    on_disk, expected = files("roomy")
    assert not on_disk
    monkeypatch.setattr(fasta, "COMPILED_FROM", 0)
    for name in ("SHARE_IN_MEMORY", "BYTES_BETWEEN_CHECKS", "SHARES_FROM_BYTES"):
        monkeypatch.setattr(pool, name, 0)
    assert files("cramped") == (True, expected)
