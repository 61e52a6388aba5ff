"""What a run keeps in order to place new items, and the placing itself."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import LEVELS, Level
from lmsum_core.oracle import RowSource
from lmsum_core.refined.homology.affinity import Scales, chance_bar
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.hits import HitList, Hits
from lmsum_core.refined.homology.placing import Placer

RULE = "homology"


class Cut(NamedTuple):
    """Where the clusters were cut from the tree."""

    level: Level | None
    """None for a given k."""
    groups: Ints
    """Per landmark."""

    def confidence(
        self, placer: Placer, groups: dict[Level, Ints], cuts: dict[Level, float], leaf: Ints
    ) -> Floats:
        """A superfamily is as sure as one's family in it, or else as the weak hits make it."""
        if self.level in ("subfamily", "family"):
            return placer.confidence(self.level, self.groups, cuts[self.level], leaf)
        remote = placer.confidence("superfamily", self.groups, cuts["superfamily"], leaf)
        near = self.groups if self.level is None else groups["family"]
        return np.maximum(remote, placer.confidence("family", near, cuts["family"], leaf))


def to_classifier(
    placer: Placer,
    groups: dict[Level, Ints],
    cuts: dict[Level, float],
    cut: Cut,
    leaf: Ints,
    labels: Ints,
) -> tuple[Ints, Classifier]:
    """The items that vote: the landmarks, and the leader of each cluster that has none."""
    cells, landmarks = placer.cells, placer.cells.hits.landmarks
    extra = np.flatnonzero(~np.isin(labels, np.append(labels[landmarks], UNASSIGNED)))
    voters, alone = np.concatenate([landmarks, extra]), len(landmarks) + np.arange(len(extra))
    parameters: dict[str, Floats] = {
        level: np.append(groups[level], alone).astype(np.float64) for level in LEVELS
    }
    parameters |= {
        "own": cells.scales.own[voters],
        "best": cells.scales.best[voters],
        "mass": np.append(placer.mass, np.ones(len(extra))),
        "variety": np.append(placer.variety, np.ones(len(extra))),
        "cuts": np.array([cuts[level] for level in LEVELS]),
        "level": np.array([LEVELS.index(cut.level) if cut.level else -1.0], np.float64),
    }
    return voters, Classifier(RULE, labels[voters], parameters)


def place_by_homology(
    classifier: Classifier, source: RowSource, landmarks: Ints, threads: int
) -> tuple[Ints, Floats]:
    """Labels and confidences for the source's items other than the landmarks."""
    saved, known = classifier.parameters, classifier.landmark_labels
    hits = _hits_on_new_items(source, landmarks)
    scales = Scales(hits.own.copy(), hits.best())
    scales.own[landmarks], scales.best[landmarks] = saved["own"], saved["best"]
    cells = Cells(hits, scales, np.ones(hits.size))
    # No slack: that the run held few strangers says nothing about these items.
    bars = chance_bar(np.full(hits.size, len(landmarks)))
    placer = Placer(cells, saved["mass"], saved["variety"], bars)

    groups: dict[Level, Ints] = {level: saved[level].astype(np.int64) for level in LEVELS}
    cuts = dict(zip(LEVELS, saved["cuts"].tolist(), strict=True))
    # A landmark without relatives draws no item away from a cluster that it also belongs to.
    is_alone = (known == UNASSIGNED) & (np.bincount(groups["family"])[groups["family"]] == 1)
    leaf = placer.leaves(groups["family"], ~is_alone)
    belongs = placer.belonging(groups, cuts, leaf)
    if (number := int(saved["level"][0])) < 0:
        cut, placed = Cut(None, known), placer.in_a_cut(known, leaf, belongs["family"])
    else:
        cut, placed = Cut(LEVELS[number], groups[LEVELS[number]]), belongs[LEVELS[number]]
    labels = np.where(placed, np.append(known, UNASSIGNED)[leaf], UNASSIGNED)
    return labels, cut.confidence(placer, groups, cuts, leaf) * (labels != UNASSIGNED)


def _hits_on_new_items(source: RowSource, landmarks: Ints) -> Hits:
    """From the landmarks' rows; or, if they are fewer and scores are symmetric, from their own."""
    new = np.setdiff1d(np.arange(source.oracle.size), landmarks)
    turned = getattr(source.oracle, "symmetric_scores", False) and len(new) < len(landmarks)
    found = HitList(source.oracle)
    for indices, raw in source.stream(new if turned else landmarks):
        found.add(indices, raw)
    hits = found.hits()
    query, target = (hits.target, hits.query) if turned else (hits.query, hits.target)
    kept = np.isin(query, landmarks) & np.isin(target, new)
    return Hits(query[kept], target[kept], hits.evidence[kept], landmarks, hits.own)
