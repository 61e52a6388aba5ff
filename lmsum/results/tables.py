"""The tables of members, families and counts, as columns by name."""

from typing import Any

import numpy as np

from lmsum.dataset import Locations
from lmsum.results.copies import PRESENCE, sources_of
from lmsum.results.writers.data import RunData
from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.texts import Texts

Columns = dict[str, Any]
"""Lists of text or `Texts`, and arrays of numbers. An unknown number is NaN."""
_GENOME_HEADINGS = ("source", "proteins", "genes", "specific", "completeness", "nearest", "flag")


def member_columns(run: RunData) -> Columns:
    records, n = run.dataset.records, len(run.labels)
    sources, source_of = sources_of(records)
    return {
        "id": records.ids,
        "source": Texts.of(sources)[source_of],
        "cluster": run.labels,
        **{str(level): groups for level, groups in run.levels.items()},
        "length": np.full(n, np.nan) if run.lengths is None else run.lengths,
        "confidence": run.confidence,
        "similarity": run.similarity,
        "description": run.descriptions,
        **({"gene": records.gene_ids} if run.dataset.kind == "sequences" else {}),
        **({} if records.locations is None else _location_columns(records.locations)),
    }


def _location_columns(locations: Locations) -> Columns:
    is_known = locations.starts > 0
    return {
        "contig": Texts.of(locations.contigs),
        "start": np.where(is_known, locations.starts, np.nan),
        "end": np.where(is_known, locations.ends, np.nan),
        "strand": Texts.of(["", "+", "-"])[locations.strands],
    }


def family_columns(run: RunData) -> Columns:
    clusters, numbers = run.clusters, run.clusters.tolist()
    nearest, link = np.full(run.k, UNASSIGNED), np.full(run.k, np.nan)
    related, strongest = np.unique(run.relatives.first, return_index=True)
    nearest[related] = run.relatives.second[strongest]
    link[related] = run.relatives.weight[strongest]
    superfamily = np.full(run.k, UNASSIGNED)
    if run.representatives is not None:
        superfamily = run.levels["superfamily"][run.representatives]
    else:
        placed = np.flatnonzero(run.labels != UNASSIGNED)
        np.maximum.at(superfamily, run.labels[placed], run.levels["superfamily"][placed])
    presence = run.copies.presence[clusters] * (len(run.copies.sources) > 1)
    lengths = np.full(len(run.labels), np.nan) if run.lengths is None else run.lengths
    return {
        "cluster": clusters,
        "size": run.sizes[clusters],
        "sources": run.copies.spread[clusters],
        "presence": [PRESENCE[kind] for kind in presence.tolist()],
        "representative": [run.model.representatives[number] for number in numbers],
        "name": [run.names.texts[number] for number in numbers],
        "length": _means(run, lengths)[clusters],
        "confidence": _means(run, run.confidence)[clusters],
        "subfamilies": _subfamily_counts(run)[clusters],
        "superfamily": superfamily[clusters],
        "nearest": nearest[clusters],
        "link": link[clusters],
        "name_support": run.names.support[clusters],
        **({"genes": run.genes[clusters]} if run.dataset.kind == "sequences" else {}),
    }


def genome_columns(run: RunData) -> Columns:
    """No rows unless the sources are genomes."""
    if (checks := run.checks) is None:
        return {name: [] for name in _GENOME_HEADINGS}
    (sources, source_of), counted = sources_of(run.dataset.records), run.dataset.records.counted
    columns = (
        list(sources),
        np.bincount(source_of, minlength=len(sources)),
        np.bincount(source_of[counted], minlength=len(sources)),
        run.copies.specific,
        checks.completeness,
        np.array([*sources, ""], object)[checks.nearest].tolist(),
        checks.flag_texts(),
    )
    return dict(zip(_GENOME_HEADINGS, columns, strict=True))


def count_columns(run: RunData) -> Columns:
    table = run.copies.table(np.append(run.clusters, run.k))
    columns = [np.append(run.clusters, UNASSIGNED), *table.T]
    return dict(zip(count_headings(run), columns, strict=True))


def count_headings(run: RunData) -> list[str]:
    """A source's name gets an underscore if it is taken, as that of cluster.fa is."""
    headings = {"cluster": None}
    for name in run.copies.sources:
        while name in headings:
            name += "_"
        headings[name] = None
    return list(headings)


def _means(run: RunData, per_record: Floats | Ints) -> Floats:
    totals = np.bincount(run.labels + 1, per_record, run.k + 1)[1:]
    means: Floats = totals / np.where(run.sizes > 0, run.sizes, np.nan)
    return means


def _subfamily_counts(run: RunData) -> Ints:
    subfamily = run.levels["subfamily"]
    known = (run.labels != UNASSIGNED) & (subfamily != UNASSIGNED)
    span = int(subfamily.max(initial=0)) + 1
    pairs, _ = np.unique(
        run.labels[known].astype(np.int64) * span + subfamily[known], return_counts=True
    )
    return np.bincount(pairs // span, minlength=run.k)
