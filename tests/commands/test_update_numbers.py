"""After `update`, every file speaks of the clusters by the numbers that they kept."""

from dataclasses import replace
from pathlib import Path

import lmsum
from lmsum.results.state import State
from made_up_runs import rows_of
from support import Proteins, save


def test_the_highest_number_stays_retired_through_several_updates():
    made = Proteins()
    first, second, third = (made.family(made.random(100), size) for size in (6, 5, 4))
    lmsum.cluster(first + second, output="run")
    # As if the run had also had a cluster 2, which the next update finds to be part of 0.
    state = State.read(path := Path("run/records.h5"))
    labels = state.labels.copy()
    labels[:2] = 2
    save(replace(state, labels=labels, numbers_used=3), path)

    merged = lmsum.update("run", first[:1], output="merged")
    assert (merged.summary["update"]["merged"], set(merged.labels)) == ([[0, 2]], {0, 1})
    for run in (merged, "merged"):
        assert lmsum.update(run, third).labels[-4:].tolist() == [3] * 4


def test_the_network_has_the_kept_numbers():
    made = Proteins()
    domain = made.random(70)
    alone, one, other = made.random(300), domain + made.random(230), made.random(230) + domain
    run = lmsum.cluster(made.family(alone, 8) + made.family(one, 6) + made.family(other, 4))
    assert run.families()["nearest"].tolist()[1:] == [2, 1]
    # By size, the last family is now the first.
    grown = lmsum.update(run, made.family(other, 10), output="out", formats=["cytoscape"])
    assert grown.families()["size"].tolist() == [8, 6, 14]
    assert grown.families()["nearest"].tolist()[1:] == [2, 1]
    assert max(rows_of("out/network.tsv")[1:], key=lambda row: float(row[2]))[:2] == ["1", "2"]
