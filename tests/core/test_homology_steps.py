"""Steps of the default method on proteins, on hits that are made up."""

from types import SimpleNamespace

import numpy as np
import pytest
from lmsum_core.refined.homology.affinity import Scales
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.describing import representatives
from lmsum_core.refined.homology.fusions import bridges
from lmsum_core.refined.homology.hits import HitList, Hits
from lmsum_core.refined.homology.levels import grow_tree
from lmsum_core.refined.homology.thinning import Thinned, thin
from scipy.sparse import csr_array

OWN = 200


def blocks(sizes, within):
    """Evidence between all items, where there is none between blocks."""
    block = np.repeat(range(len(sizes)), sizes)
    return np.where(block[:, None] == block, float(within), 0)


def cells_of(evidence, landmarks=None, before=None, own=OWN):
    size = len(evidence)
    landmarks = np.arange(size) if landmarks is None else np.array(landmarks)
    rows, targets = np.nonzero((evidence * ~np.eye(size, dtype=bool))[landmarks])
    found = evidence[landmarks[rows], targets].astype(np.float32)
    hits = Hits(landmarks[rows], targets, found, landmarks, np.full(size, own, np.float32))
    return Cells(hits, Scales(hits.own, hits.best()), np.ones(size), before)


def test_an_item_follows_its_closest_leader_and_not_the_first():
    evidence = np.array([[OWN, 0, 100], [0, OWN, 150], [100, 150, OWN]], np.float32)
    oracle = SimpleNamespace(own_evidence=evidence.diagonal().copy(), evidence=lambda raw, _: raw)
    source = SimpleNamespace(oracle=oracle, stream=lambda some: [(some, csr_array(evidence[some]))])
    thinned = thin(source, np.arange(3), 0.4, lambda _: None)
    assert (thinned.leaders.tolist(), thinned.leader_of.tolist()) == ([0, 1], [0, 1, 1])
    assert thinned.closeness[2] == 0.75


def test_a_fragment_is_no_representative_however_central():
    evidence = blocks([4], 50)
    evidence[0], evidence[:, 0] = 150, 150
    given = cells_of(evidence), Thinned.not_at_all(4), np.zeros(4, int)
    assert representatives(*given, np.array([100, 100, 100, 100])).tolist() == [0]
    assert representatives(*given, np.array([60, 100, 100, 100])).tolist() == [1]


def test_a_fusion_has_in_its_cell_only_what_no_other_landmark_hits():
    evidence = blocks([1, 3, 3], 60)
    evidence[0] = evidence[:, 0] = 90
    cells = cells_of(evidence, [0, 1], own=[2 * OWN] + [OWN] * 6)
    assert cells.cell.tolist() == [0, 1, 1, 1, 0, 0, 0]


def test_a_fusion_is_no_bridge_to_a_family_that_is_nearly_as_long():
    evidence = blocks([1, 9, 9], 100)
    evidence[0, 1:10] = evidence[1:10, 0] = 100
    evidence[0, 10:] = evidence[10:, 0] = 60
    cells = cells_of(evidence, own=[400] + [150] * 9 + [320] * 9)
    set_aside = bridges(cells, 1e-3)["family"]
    assert set(cells.hits.target[set_aside]) == {0, *range(10, 19)}


def test_one_odd_landmark_makes_no_superfamily():
    evidence = blocks([30, 30], 150)
    evidence[0, 31:] = 5

    def superfamilies():
        return grow_tree(cells_of(evidence, [0, 30]), "family", 6).groups["superfamily"].tolist()

    assert superfamilies() == [0, 1]
    evidence[30, 1:30] = 5
    assert superfamilies() == [0, 0]


@pytest.mark.parametrize(("own", "superfamilies"), [(OWN, 2), (50, 1)])
def test_a_hit_that_is_much_of_a_peptide_counts_for_many(own, superfamilies):
    evidence = blocks([60, 60], 45)
    evidence[0, 60] = evidence[60, 0] = 22
    cells = cells_of(evidence)
    cells.hits.own[60:] = own
    groups = grow_tree(cells, "family", 0).groups
    assert [len(set(groups[level])) for level in ("family", "superfamily")] == [2, superfamilies]


@pytest.mark.parametrize(("symmetric", "families"), [(True, 1), (False, 2)])
def test_a_profile_that_drifts_into_another_family_joins_nothing(symmetric, families):
    evidence = blocks([20, 20], 150).astype(np.float32)
    evidence[:3, 20:] = 40
    oracle = SimpleNamespace(size=40, evidence=lambda raw, _: raw, symmetric_scores=symmetric)
    found = HitList(oracle)
    found.add(np.arange(40), evidence)
    hits = found.hits()
    levels = grow_tree(Cells(hits, Scales(hits.own, hits.best()), np.ones(40)), "family", 0)
    assert len(set(levels.groups["family"])) == families


def test_near_the_cut_the_earlier_clusters_stand():
    def count(between, before):
        evidence = blocks([3] * 6, 150)
        evidence[:3, 3:6] = evidence[3:6, :3] = between
        before = None if before is None else np.repeat(before, 3)
        levels = grow_tree(cells_of(evidence, before=before), "subfamily", 0)
        return len(set(levels.groups["subfamily"][:6]))

    apart, together = [0, 1, 2, 3, 4, 5], [0, 0, 2, 3, 4, 5]
    assert [count(between, None) for between in (60, 87, 94, 120)] == [2, 2, 1, 1]
    assert [count(94, apart), count(120, apart)] == [2, 1]
    assert [count(87, together), count(60, together)] == [1, 2]
