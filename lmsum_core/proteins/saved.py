"""What a run keeps in order to place new proteins, and `assign` itself."""

from dataclasses import replace

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier, Placement
from lmsum_core.hierarchy import LEVELS, Level
from lmsum_core.oracle import Embed, RowSource, Searches
from lmsum_core.proteins.boosted import fitted_judge
from lmsum_core.proteins.describing import share_beside_rival
from lmsum_core.proteins.hits import Hits, hits_in_rows, joined
from lmsum_core.proteins.merges import Context
from lmsum_core.proteins.migration import upgraded
from lmsum_core.proteins.pairs import best_hits
from lmsum_core.proteins.placing import PER_LANDMARK, Landmarks, Votes, place
from lmsum_core.proteins.remote_placing import Delegates, deeper_votes, place_remotely

RULE = "proteins"
_CENSUS = "census of "


def to_classifier(
    landmarks: Landmarks,
    numbers: dict[Level, Ints],
    labels: Ints,
    level: Level | None,
    delegates: Delegates | None,
) -> Classifier:
    """`numbers` are each landmark's groups as the tables give them. `level` is None with k."""
    parameters = {name: getattr(landmarks, name) for name in PER_LANDMARK}
    for each in LEVELS:
        parameters[each] = landmarks.groups[each]
        parameters[f"{each} tightness"] = landmarks.tightness[each]
        parameters[f"{each} number"] = numbers[each]
    parameters |= {_CENSUS + name: np.array([value]) for name, value in landmarks.census.items()}
    parameters["level"] = np.array([UNASSIGNED if level is None else LEVELS.index(level)])
    floats = {name: each.astype(float, copy=False) for name, each in parameters.items()}
    return Classifier(RULE, labels, floats | ({} if delegates is None else delegates.saved()))


def place_proteins(
    classifier: Classifier,
    source: RowSource,
    items: Ints,
    searches: Searches | None = None,
    embed: Embed | None = None,
) -> Placement:
    """The source's items other than the run's landmarks, which are its `items`.

    `searches` and `embed` are as in a `Problem`, and serve a run that searched deeper.
    """
    labels, hits = classifier.landmark_labels, _hits_on_new_items(source, items)
    saved = (
        classifier.parameters if classifier.rule == RULE else upgraded(classifier, hits.own[items])
    )
    groups: dict[Level, Ints] = {level: saved[level].astype(np.int64) for level in LEVELS}
    tightness = {level: saved[f"{level} tightness"] for level in LEVELS}
    census = {
        n.removeprefix(_CENSUS): float(v[0]) for n, v in saved.items() if n.startswith(_CENSUS)
    }
    landmarks = Landmarks(
        **{name: saved[name] for name in PER_LANDMARK},
        groups=groups,
        tightness=tightness,
        census=census,
    )
    hits.own[items] = landmarks.own
    best = best_hits(hits)
    best[items] = landmarks.best

    # A landmark without relatives draws no protein away from a cluster that it also belongs to.
    is_alone = (labels == UNASSIGNED) & (np.bincount(groups["family"])[groups["family"]] == 1)
    votes = Votes.of(hits)
    votes = votes.only(~is_alone[votes.landmark])
    context = Context(hits.own, best, landmarks.leaders.sum(), source.oracle.pair_coverage)
    placed = place(
        votes, landmarks, items, context, np.full(hits.size, float(len(items))), fitted_judge
    )

    nearest = dict.fromkeys(LEVELS, placed.landmark)
    probability, belongs = dict(placed.probability), dict(placed.belongs)
    if (delegates := Delegates.restored(saved)) is not None:
        is_waiting = ~belongs["family"]
        is_waiting[items] = False
        weak, aligned = votes.only(is_waiting[votes.item]), np.flatnonzero(delegates.stands_for)
        if len(aligned) and is_waiting.any():
            assert searches is not None
            weak = deeper_votes(searches, weak, aligned, items, np.flatnonzero(is_waiting))
        weak = weak.only(~is_alone[weak.landmark])
        remote, likely = place_remotely(
            weak, landmarks, delegates, items, replace(context, coverage=None), embed
        )
        nearest["superfamily"] = np.where(is_waiting, remote, placed.landmark)
        probability["superfamily"] = np.where(is_waiting, likely, probability["superfamily"])
        belongs["superfamily"] = 2 * probability["superfamily"] > 1

    def of_nearest(per_landmark: Floats | Ints, level: Level) -> Ints:
        return np.where(belongs[level], per_landmark[nearest[level]], UNASSIGNED).astype(np.int64)

    levels = {
        level: of_nearest(saved[f"{level} number"], level)
        for level in LEVELS
        if f"{level} number" in saved
    }
    if (number := int(saved["level"][0])) == UNASSIGNED:
        found = np.where(placed.beats_chance, labels[placed.landmark], UNASSIGNED)
        sure: Floats = np.ones(hits.size)
    else:
        level = LEVELS[number]
        found = levels[level] = of_nearest(labels, level)
        sure = probability[level]
    confidence = sure * share_beside_rival(votes, landmarks.mass, labels, found)
    return Placement(found, confidence * (found != UNASSIGNED), levels)


def _hits_on_new_items(source: RowSource, landmarks: Ints) -> Hits:
    """From the landmarks' rows; or, if they are fewer and scores are symmetric, from their own."""
    oracle = source.oracle
    new = np.delete(np.arange(oracle.size), landmarks)
    turned = oracle.symmetric_scores and len(new) < len(landmarks)
    parts = hits_in_rows(source, new if turned else landmarks)
    hits = joined(parts, oracle.size, oracle.own_evidence(), symmetric=True, halved=True)
    query, target = (hits.target, hits.query) if turned else (hits.query, hits.target)
    kept = np.isin(query, landmarks) & np.isin(target, new)
    return replace(
        hits,
        query=query[kept],
        target=target[kept],
        evidence=hits.evidence[kept],
        landmarks=landmarks,
    )
