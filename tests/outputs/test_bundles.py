"""Stored files are written and read a block at a time."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.results import bundle
from lmsum_core.texts import Texts

IDS = [f"é{number}" * (number % 7) for number in range(5000)]
ARRAYS = {"ids": Texts.of(IDS)[np.arange(9000) % 4000], "none": Texts.of([]), "n": np.arange(10**5)}


def written(name):
    with Path(name).open("w+b") as file:
        bundle.write_bundle(file, 1, {"kind": "test"}, ARRAYS)
    return Path(name)


def refuse(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_texts_come_back_in_their_order(monkeypatch):
    monkeypatch.setattr(bundle, "BLOCK_BYTES", 1000)
    facts, arrays = bundle.read_bundle(written("a.h5"), 1)
    assert (facts, arrays["ids"], arrays["none"]) == ({"kind": "test"}, list(ARRAYS["ids"]), [])
    assert list(bundle.read_bundle(Path("a.h5"), 1, "n".__eq__)[1]) == ["n"]


def test_a_file_system_that_reserves_no_space_gets_the_same_file(monkeypatch):
    expected = written("a.h5").read_bytes()
    monkeypatch.setattr(os, "posix_fallocate", refuse, raising=False)
    assert written("b.h5").read_bytes() == expected
    monkeypatch.setattr(os, "pwrite", refuse)
    with pytest.raises(OSError, match="No space"):
        written("c.h5")


def test_a_changed_text_is_noticed_even_if_it_is_not_wanted():
    path = written("a.h5")
    path.write_bytes(path.read_bytes().replace("é3999".encode(), "é3998".encode()))
    with pytest.raises(lmsum.InputError, match="damaged"):
        bundle.read_bundle(path, 1, "n".__eq__)
