"""Working on the hits in pieces changes no number."""

import pytest

import lmsum
from lmsum_core import sums


@pytest.mark.parametrize("options", [{}, {"landmarks": 60}])
def test_small_pieces_give_the_same_table(options, monkeypatch):
    made = lmsum.simulate_genomes(400, 12, length=120, identity=0.5, seed=1)
    whole = lmsum.cluster(made.data, cache=False, **options).table()
    monkeypatch.setattr(sums, "PIECE", 97)
    assert lmsum.cluster(made.data, cache=False, **options).table() == whole
