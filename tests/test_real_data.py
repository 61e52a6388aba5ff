"""On the public sets, where they are at hand. benchmarks/accuracy.py is the full measure."""

import gzip
from collections import Counter

import numpy as np
import pytest

import lmsum
from labelled_sets import load_set
from support import DATA, needs_data

pytestmark = needs_data


def test_a_pfam_set_with_and_without_k_and_with_items_held_out():
    pfam = load_set(DATA, "pfam04", 0.3)
    assert pfam.score(lmsum.cluster(pfam.sequences).labels)["error"] < 0.005
    run = lmsum.cluster(pfam.sequences[500:], 8)
    assert pfam.score([*run.predict(pfam.sequences[:500]), *run.labels])["error"] < 0.001


def test_scop_superfamilies():
    scop = load_set(DATA, "scopB")
    assert scop.score(lmsum.cluster(scop.sequences, scop.k).labels)["f"] >= 0.89


@pytest.mark.parametrize("number", range(6))
def test_proteomes_keep_their_ids(number):
    path = sorted(DATA.glob("proteomes/*.faa.gz"))[number]
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    assert lmsum.cluster(path, landmarks=16).ids == [
        x[1:].split()[0] for x in lines if x[:1] == ">"
    ]


def test_mycoplasma_proteomes_give_many_small_groups():
    labels = lmsum.cluster(sorted(DATA.glob("proteomes/mycoplasma*"))).labels
    sizes = list(Counter(labels[labels >= 0]).values())
    assert len(sizes) > 400
    assert np.median(sizes) == 4
    assert max(sizes) < 0.04 * len(labels)
