"""What the report's script explores: clusters and members as compressed JSON, of bounded size."""

import base64
import json
import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmsum.results.copies import Copies, soft_core_from, sources_of
from lmsum.results.tables import family_columns, genome_columns
from lmsum.results.wording import are_genomes, gaps_hide_the_core, words_for
from lmsum.results.writers.data import RunData
from lmsum.results.writers.projection import on_a_plane
from lmsum.results.writers.report_trees import genome_joins, subfamily_trees
from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints

_MOST_BYTES = 9_000_000
_MOST_RECORDS = 300_000
_POINTS_ON_MAP = 5000
_RELATIVES = 8
_DOUBTFUL_BELOW = 0.7
LONGEST_TEXT = 200


@dataclass(frozen=True)
class Listing:
    """The data, and how much of the run it holds."""

    packed: str
    clusters: int
    records: int
    lacks_descriptions: bool
    has_map: bool
    fewest: dict[str, int]
    """For each class of clusters that goes by a number of genomes, that number."""


def listing(run: RunData, representatives: Ints) -> Listing:
    """To fit, descriptions go first, then members of large clusters, then small clusters."""
    described = bool(run.dataset.records.descriptions)
    lacks_descriptions, room, families = False, _MOST_RECORDS, family_columns(run)
    fewest = _fewest_genomes(run)
    while True:
        rows = np.sort(np.argsort(-families["size"], kind="stable")[: room // 2])
        records = _sample(run, run.clusters[rows], room, representatives)
        parts, joins = subfamily_trees(run, run.clusters[rows[families["subfamilies"][rows] > 1]])
        content = {
            "words": words_for(run.summary)._asdict(),
            "sources": _clipped(list(run.copies.sources)),
            "unassigned": int(np.count_nonzero(run.labels == UNASSIGNED)),
            "doubtfulBelow": _DOUBTFUL_BELOW,
            "clusters": _clusters(run, families, rows),
            "members": _members(run, records, described and not lacks_descriptions),
            **_links_and_copies(run, run.clusters[rows]),
            "map": _map(run, records),
            "subfamilies": parts | {"name": _clipped(parts["name"])},
            "joins": joins,
            "fewest": fewest,
            **_genomes(run),
        }
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        packed = base64.b64encode(zlib.compress(text, 1)).decode()
        if len(packed) <= _MOST_BYTES or room < 4:
            return Listing(
                packed, len(rows), len(records), lacks_descriptions, bool(content["map"]), fewest
            )
        if described and not lacks_descriptions:
            lacks_descriptions = True
        else:
            room = int(0.8 * min(room, 2 * len(records)) * _MOST_BYTES / len(packed))


def _fewest_genomes(run: RunData) -> dict[str, int]:
    if not are_genomes(run.summary):
        return {}
    fewest, totals = (
        {"soft core": soft_core_from(len(run.copies.sources))},
        run.summary["pangenome"],
    )
    if gaps_hide_the_core(totals):
        fewest["nearly universal"] = totals["nearly_universal_from"]
    return fewest


def _genomes(run: RunData) -> dict[str, Any]:
    tree = None if run.clustering is None else run.clustering.genome_tree
    content: dict[str, Any] = {"genomes": None, "genomeJoins": tree and genome_joins(tree)}
    if run.checks is not None:
        columns = genome_columns(run)
        content["genomes"] = {
            **{name: columns[name].tolist() for name in ("proteins", "genes", "specific")},
            "completeness": _scaled(columns["completeness"], 100),
            "nearest": run.checks.nearest.tolist(),
            "flag": columns["flag"],
        }
    return content


def _sample(run: RunData, clusters: Ints, room: int, representatives: Ints) -> Ints:
    """By label, about `room` records of these clusters and of none, with the representatives."""
    sizes = np.append(run.sizes[clusters], np.count_nonzero(run.labels == UNASSIGNED))
    low, high = 1, max(int(sizes.max()), 1)
    while low < high:
        most = (low + high + 1) // 2
        low, high = (most, high) if np.minimum(sizes, most).sum() <= room else (low, most - 1)
    chosen = np.zeros(len(run.labels), bool)
    chosen[run.sample(low)] = chosen[representatives[clusters]] = True
    wanted = np.zeros(run.k + 1, bool)
    wanted[clusters] = wanted[UNASSIGNED] = True
    records = np.flatnonzero(chosen & wanted[run.labels])
    return records[np.argsort(run.labels[records], kind="stable")]


def _clusters(run: RunData, families: dict[str, Any], rows: Ints) -> dict[str, Any]:
    whole = ("cluster", "size", "sources", "subfamilies", "superfamily")
    doubtful = np.bincount(run.labels + 1, run.confidence < _DOUBTFUL_BELOW, run.k + 1)[1:]
    return {
        **{name: families[name][rows].tolist() for name in whole},
        **{
            name: _clipped([families[name][row] for row in rows.tolist()])
            for name in ("name", "representative", "presence")
        },
        "length": _scaled(families["length"][rows], 1),
        "confidence": _scaled(families["confidence"][rows], 100),
        "support": _scaled(families["name_support"][rows], 1),
        "doubtful": _scaled(doubtful[run.clusters[rows]], 1),
    }


def _members(run: RunData, chosen: Ints, described: bool) -> dict[str, Any]:
    """A column that would say nothing is None."""
    records = run.dataset.records
    descriptions = records.descriptions if described else None
    subfamily, similarity = run.levels["subfamily"][chosen], run.similarity[chosen]
    return {
        "id": _clipped(list(records.ids[chosen])),
        "description": descriptions and _clipped(list(descriptions[chosen])),
        "cluster": run.labels[chosen].tolist(),
        "source": sources_of(records)[1][chosen].tolist() if len(records.sources) > 1 else None,
        "subfamily": subfamily.tolist() if (subfamily != UNASSIGNED).any() else None,
        "length": None if run.lengths is None else run.lengths[chosen].tolist(),
        "confidence": _scaled(run.confidence[chosen], 100),
        "similarity": None if np.isnan(similarity).all() else _scaled(similarity, 100),
    }


def _links_and_copies(run: RunData, clusters: Ints) -> dict[str, Any]:
    listed = np.zeros(run.k + 1, bool)
    listed[clusters] = True
    first, second, link = run.relatives
    rank = np.arange(len(first)) - np.searchsorted(first, first)
    near = listed[first] & listed[second] & (rank < _RELATIVES)
    listed[run.k] = True
    copies = run.copies
    cells = listed[copies.cluster] & (len(copies.sources) > 1)
    return {
        "links": {
            "cluster": first[near].tolist(),
            "other": second[near].tolist(),
            "link": _scaled(link[near], 10_000),
        },
        "copies": _stretches(copies, cells),
    }


def _stretches(copies: Copies, kept: Flags) -> dict[str, list[int]]:
    """Adjacent sources with the same count are one entry, as most of a thousand strains are."""
    cluster, source, count = copies.cluster[kept], copies.source[kept], copies.count[kept]
    is_first = np.ones(len(cluster), bool)
    is_first[1:] = (np.diff(cluster) != 0) | (np.diff(source) != 1) | (np.diff(count) != 0)
    first = np.flatnonzero(is_first)
    return {
        "cluster": np.where(cluster[first] == copies.k, UNASSIGNED, cluster[first]).tolist(),
        "source": source[first].tolist(),
        "length": np.diff(first, append=len(cluster)).tolist(),
        "count": count[first].tolist(),
    }


def _map(run: RunData, listed: Ints) -> dict[str, Any] | None:
    """An even sample of the listed members, and the first of each of the first clusters."""
    if run.dataset.kind != "vectors" or not isinstance(run.dataset.records.values, np.ndarray):
        return None
    firsts = np.unique(run.labels[listed], return_index=True)[1][:_POINTS_ON_MAP]
    members = np.union1d(np.arange(0, len(listed), math.ceil(len(listed) / _POINTS_ON_MAP)), firsts)
    members = members[np.argsort(listed[members])]  # Stored arrays are read in rising order.
    by_angle = run.model.oracle_options.get("metric") == "cosine"
    vectors = run.dataset.records.values[listed[members]]
    if vectors.ndim != 2 or vectors.dtype.kind not in "biuf" or not np.isfinite(vectors).all():
        return None  # An oracle that the caller has bound can hold anything.
    plane, share = on_a_plane(vectors, by_angle=by_angle)
    return {
        "member": members.tolist(),
        "x": _scaled(plane[:, 0], 10_000),
        "y": _scaled(plane[:, 1], 10_000),
        "share": share if vectors.shape[1] > 2 else None,
        "of": len(run.labels),
    }


def _scaled(values: Floats | Ints, scale: int) -> list[int]:
    """Whole numbers are short and quick to write. An unknown one becomes -1."""
    whole: list[int] = np.nan_to_num(np.round(values * scale), nan=-1).astype(np.int64).tolist()
    return whole


def _clipped(texts: list[str]) -> list[str]:
    if max(map(len, texts), default=0) <= LONGEST_TEXT:
        return texts
    return [t if len(t) <= LONGEST_TEXT else t[: LONGEST_TEXT - 1] + "…" for t in texts]
