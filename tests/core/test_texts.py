"""`Texts` behaves as the list that it stands for, in memory and on disk."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lmsum_core.texts import Flat, Texts, store
from lmsum_core.texts.store import TextStore

TEXTS = st.lists(st.text("AC\n\0é\udc80😀", max_size=40) | st.text("AC", max_size=3), max_size=80)


def stored(texts, on_disk):
    """With the first `on_disk` texts in a file."""
    kept = TextStore()
    for some in (texts[:on_disk], texts[on_disk:]):
        data, offsets = Flat.of(some)
        kept.add(data, np.diff(offsets))
        if on_disk and len(kept) == len(texts[:on_disk]) and some:
            kept.move_to_disk()
    return Texts(kept, range(len(texts)))


@given(TEXTS, st.integers(0, 80), st.data())
def test_it_reads_as_a_list_does(strings, on_disk, data):
    texts = stored(strings, on_disk)
    cut = data.draw(st.slices(len(strings)))
    texts, strings = texts[cut], strings[cut]
    if strings and data.draw(st.booleans()):
        places = data.draw(st.lists(st.integers(-len(strings), len(strings) - 1), max_size=200))
        texts, strings = texts[np.array(places, int)], [strings[at] for at in places]
    assert list(texts) == [texts[at] for at in range(len(texts))] == strings
    assert texts.lengths.tolist() == list(map(len, strings))
    assert texts.flat().data.tobytes() == "".join(strings).encode(errors="surrogatepass")
    assert [text for block in texts.blocks(16) for text in block] == strings
    assert pickle.loads(pickle.dumps(texts)) == strings  # noqa: S301


@pytest.mark.parametrize("bytes_per_call", [0, 10**6])
def test_a_file_is_read_in_windows_or_text_by_text(monkeypatch, bytes_per_call):
    monkeypatch.setattr(store, "_WINDOW", 500)
    monkeypatch.setattr(store, "_BYTES_PER_CALL", bytes_per_call)
    strings = [str(number) * (number % 5) for number in range(3000)]
    texts, places = stored(strings, 2500), np.random.default_rng(0).integers(3000, size=5000)
    assert texts.store.on_disk
    assert texts == strings
    assert texts[places] == [strings[at] for at in places]


def test_a_place_beyond_a_slice_is_refused():
    with pytest.raises(IndexError):
        Texts.of("ABC")[:2][np.array([2])]


def test_a_store_can_grow_while_its_bytes_are_in_use():
    texts = Texts.of(["MKV"])
    data = texts.flat().data
    texts.store.add(np.full(10**6, 65, np.uint8), np.array([10**6]))
    assert data.tobytes() == b"MKV"
