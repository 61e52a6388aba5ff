"""Collecting, comparing and joining flat texts gives what lists of strings would."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lmsum_core.memory import memory_limit
from lmsum_core.texts import Texts, comparing, pool, rows
from lmsum_core.texts.comparing import distinct, lowest_of_groups, maybe_repeated
from lmsum_core.texts.pool import TextPool, mapped

TEXTS = st.lists(st.text("AC\0é", max_size=3) | st.text("ACD", max_size=12), max_size=60)


@given(st.lists(TEXTS, max_size=6), st.sampled_from([0, 30, 10**6]), st.sampled_from([4, 1024]))
def test_a_pool_gives_back_what_it_got(parts, most_bytes, slots):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"SHARES_FROM_BYTES": 0, "BYTES_BETWEEN_CHECKS": 0}.items():
            patch.setattr(pool, name, value)
        patch.setattr(pool, "_SLOTS", slots)
        collected = TextPool(shares_copies=True, most_bytes=most_bytes)
        texts = collected.joined(parts)
    collected.finish()
    assert texts == [text for part in parts for text in part]


def test_copies_are_stored_once(monkeypatch):
    monkeypatch.setattr(pool, "SHARES_FROM_BYTES", 0)
    proteome = [f"MKV{number}" * 150 for number in range(500)]
    assert len(TextPool(shares_copies=True).joined([proteome] * 5).store) == 500


def test_texts_go_to_disk_only_when_memory_is_short():
    proteome = [f"MKV{number:04}" * 150 for number in range(5000)]
    assert not pool.pooled(proteome).store.on_disk
    with memory_limit(10**7):
        texts = pool.pooled(proteome)
    assert not len(texts.store.held)
    assert texts == proteome


@given(TEXTS)
def test_distinct_texts_come_by_size_and_then_by_their_bytes(strings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparing, "BLOCK_BYTES", 20)
        found, places = distinct(Texts.of(strings))
    assert found == sorted(set(strings), key=lambda text: (len(text.encode()), text.encode()))
    assert found[places] == strings


@given(TEXTS)
def test_repeats_are_found_anywhere_or_across_groups(strings):
    texts, uses = Texts.of(strings), Counter(strings)
    assert list(maybe_repeated(texts)) == [at for at, s in enumerate(strings) if s and uses[s] > 1]
    in_both = set(strings[::2]) & set(strings[1::2]) - {""}
    found = maybe_repeated(texts, np.arange(len(strings)) % 2)
    assert list(found) == [at for at, text in enumerate(strings) if text in in_both]


@given(st.lists(st.tuples(st.integers(0, 5), st.text("AC\0é", max_size=12)), max_size=40))
def test_each_group_has_its_first_text_in_the_alphabet(members):
    groups, texts = np.array([g for g, _ in members], int), Texts.of(t for _, t in members)
    expected = {g: members.index(min(m for m in members if m[0] == g)) for g in groups.tolist()}
    assert list(zip(*lowest_of_groups(texts, groups), strict=True)) == sorted(expected.items())


@given(TEXTS)
def test_columns_are_joined_into_rows(strings):
    texts = Texts.of(strings)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "BLOCK_BYTES", 40)
        patch.setattr(rows, "BLOCK_TEXTS", 7)
        upper = mapped(lambda block: [text.upper() for text in block], texts[::-1])
        table = "".join(block.text() for block in rows.row_blocks([texts, upper], b"\t", b"\n"))
    pairs = zip(strings, reversed(strings), strict=True)
    assert table == "".join(f"{first}\t{second.upper()}\n" for first, second in pairs)
