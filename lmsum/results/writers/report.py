"""report.html: one page with no script and no outside resource, of bounded size."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from lmsum.results.writers.charts import LineChart, templates
from lmsum.results.writers.data import RunData
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.problem import Clustering

_CLUSTERS_SHOWN = 200
_ITEMS_SHOWN = 30
_CLUSTERS_IN_MAP = 60
_HEADERS_SAMPLED = 200
_DOUBTFUL_BELOW = 0.7
_FAINTEST_DECADES = 4
_WORD = re.compile(r"[^\W_][\w.'-]*\w")
# UniProt's, NCBI's and Prodigal's fields about the source, not the protein.
_NOT_THE_NAME = re.compile(r" OS=.*|\[[^]=]*\]$|^# \d+ # .*")
_FILLER = frozenset(("protein", "putative", "probable", "family", "of", "and", "the", "like"))


def report_html(run: RunData, clustering: Clustering, representatives: Ints) -> str:
    doubtful = np.flatnonzero((run.labels != UNASSIGNED) & (run.confidence < _DOUBTFUL_BELOW))
    least_sure = doubtful[np.argsort(run.confidence[doubtful], kind="stable")]
    clusters = [
        {
            "size": len(members),
            "representative": _item(run, record),
            "words": _common_words(run, members),
            "confidence": float(run.confidence[members].mean()),
        }
        for members, record in zip(run.members[:_CLUSTERS_SHOWN], representatives, strict=False)
    ]
    reach = [(0, 0.0), *clustering.reach[:: 1 + len(clustering.reach) // 100], clustering.reach[-1]]
    return (
        templates()
        .get_template("report.html")
        .render(
            title=", ".join(path.name for path in run.dataset.paths) or "data in memory",
            summary=run.summary,
            clusters=clusters,
            rest=sum(map(len, run.members[_CLUSTERS_SHOWN:])),
            heat=_heat_map(clustering.network, min(len(clusters), _CLUSTERS_IN_MAP)),
            reach=LineChart.of(reach, "queries", "items reached", shares=True),
            reached=clustering.reach[-1][1],
            doubtful=[_item(run, record) for record in least_sure[:_ITEMS_SHOWN]],
            doubtful_count=len(doubtful),
            doubtful_below=_DOUBTFUL_BELOW,
            unassigned=[_item(run, record) for record in run.unassigned[:_ITEMS_SHOWN]],
        )
    )


def _item(run: RunData, record: int) -> dict[str, Any]:
    records = run.dataset.records
    return {
        "id": records.ids[record],
        "description": records.descriptions[record] if records.descriptions else "",
        "cluster": int(run.labels[record]),
        "confidence": float(run.confidence[record]),
    }


def _common_words(run: RunData, members: Ints) -> list[tuple[str, float]]:
    """Up to five words, each with the share of the sampled headers that hold it."""
    if not (descriptions := run.dataset.records.descriptions):
        return []
    sample = members[:: 1 + len(members) // _HEADERS_SAMPLED]
    counts: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for record in sample:
        found = _WORD.findall(_NOT_THE_NAME.sub("", descriptions[record][:300]))
        words = {word.lower(): word for word in found if word.lower() not in _FILLER}
        counts.update(words.keys())
        spellings |= words
    least = max(min(2, len(sample)), len(sample) / 10)
    return [(spellings[w], n / len(sample)) for w, n in counts.most_common(5) if n >= least]


def _heat_map(network: Graph, size: int) -> dict[str, Any]:
    """Shaded by logarithm, since what matters is how faint the off-diagonal cells are."""
    closeness = np.eye(size)
    shown = network.second < size
    first, second, link = network.first[shown], network.second[shown], network.weight[shown]
    closeness[first, second] = closeness[second, first] = link
    cells = [
        (row, column, float(share), round(1 + math.log10(share) / _FAINTEST_DECADES, 2))
        for (row, column), share in np.ndenumerate(closeness)
        if share > 10.0**-_FAINTEST_DECADES
    ]
    return {"size": len(closeness), "cells": cells, "decades": _FAINTEST_DECADES}
