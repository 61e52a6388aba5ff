"""records.h5: all that `update` needs of a finished run. Plain arrays and JSON only."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np

from lmsum.dataset import EMPTY, Dataset, Locations, Records
from lmsum.engine.carried import KeptRows
from lmsum.results.bundle import read_bundle, write_bundle
from lmsum.settings.options import Options
from lmsum.settings.reading import ReadOptions
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import InputError
from lmsum_core.rows import is_sparse, sparse_rows
from lmsum_core.texts import Texts
from lmsum_core.texts.pool import pooled

FORMAT_VERSION = 2
"""Version 1 lacks genes, locations and headings, and is read as having none. It has the ids and
descriptions in JSON, and every copy of a sequence."""
FILE_NAME = "records.h5"
_KINDS = ("sequences", "strings", "vectors")
_RECORD_TEXTS = ("ids", "descriptions", "genes", "gene_names")
_RECORD_ARRAYS = ("source_of", "longest_isoform")
_LOCATION_ARRAYS = ("starts", "ends", "strands")


@dataclass(frozen=True)
class State:
    kind: str
    records: Records
    item_of_record: Ints
    labels: Ints
    numbers_used: int
    """Cluster numbers below this have been given out."""
    options: dict[str, Any]
    """Those that shape the result. An oracle that has no installed name is None."""
    searches: dict[str, KeptRows]
    live_oracle: Any = field(default=None, compare=False)

    @classmethod
    def of(
        cls, dataset: Dataset, labels: Ints, used: int, options: Options, rows: dict[str, KeptRows]
    ) -> "State | None":
        """None for data that cannot grow: a matrix, or Python objects."""
        if dataset.kind not in _KINDS:
            return None
        # Later files may be read in other ways, but all must count genes alike.
        of_the_files = vars(ReadOptions()).keys() - {"fold_isoforms"}
        chosen = {n: v for n, v in options.affecting_result().items() if n not in of_the_files}
        live = None if isinstance(options.oracle, str) else options.oracle
        chosen = msgspec.to_builtins(chosen | ({"oracle": None} if live else {}), enc_hook=str)
        parts = dataset.kind, dataset.records, dataset.item_of_record
        return cls(*parts, labels, used, chosen, rows, live)

    def searches_in(self, grown: Dataset) -> dict[str, KeptRows]:
        """With the items numbered as in a dataset whose first records are these."""
        number = np.full(self.item_of_record.max() + 2, EMPTY)
        number[self.item_of_record] = grown.item_of_record[: len(self.item_of_record)]
        return {name: replace(s, items=number[s.items]) for name, s in self.searches.items()}

    def labels_in(self, grown: Dataset) -> Ints:
        """Per item of that dataset; -1 for a new one."""
        labels = np.full(len(grown.items) + 1, UNASSIGNED)
        labels[grown.item_of_record[: len(self.labels)]] = self.labels
        return labels[:-1]

    def write(self, file: BinaryIO) -> None:
        facts, arrays = _stored_records(self.records, self.kind)
        facts |= {"kind": self.kind, "numbers_used": self.numbers_used, "options": self.options}
        arrays |= {"item_of_record": self.item_of_record, "labels": self.labels}
        for name, kept in self.searches.items():
            parts = {"items": kept.items, "queries": kept.queries, "values": kept.rows}
            if is_sparse(rows := kept.rows):
                parts |= {"values": rows.data, "columns": rows.indices, "starts": rows.indptr}
            arrays |= {f"{name}/{part}": array for part, array in parts.items()}
        write_bundle(file, FORMAT_VERSION, facts, arrays)

    @classmethod
    def read(cls, path: Path) -> "State":
        """Raises InputError if the file is missing, damaged or from a newer lmsum."""
        if not path.is_file():
            raise InputError(
                f"{path} does not exist. Give the output folder of `lmsum cluster` or `lmsum "
                "update`. Runs on a matrix, and those of lmsum 0.1, keep no records: cluster the "
                "old and new inputs together."
            )
        facts, arrays = read_bundle(path, FORMAT_VERSION)
        records = _restored_records(facts, arrays)
        searches = {}
        for name in {name.partition("/")[0] for name in arrays if "/" in name}:
            items, queries, rows = (arrays[f"{name}/{n}"] for n in ("items", "queries", "values"))
            if (columns := arrays.get(f"{name}/columns")) is not None:
                rows = sparse_rows(rows, columns, arrays[f"{name}/starts"], len(items))
            searches[name] = KeptRows(items, queries, rows)
        numbering = arrays["item_of_record"], arrays["labels"], facts["numbers_used"]
        return cls(facts["kind"], records, *numbering, facts["options"], searches)


def _stored_records(records: Records, kind: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """As JSON values and arrays."""
    facts = {"headings": records.headings, "sources": records.sources}
    fields = (*_RECORD_TEXTS, *_RECORD_ARRAYS)
    arrays = {name: array for name in fields if (array := getattr(records, name)) is not None}
    if kind == "vectors":
        arrays["vectors"] = np.asarray(records.values)
    else:
        arrays["values"] = Texts.of(records.values)
    if (locations := records.locations) is not None:
        arrays["contigs"] = Texts.of(locations.contigs)
        arrays |= {name: getattr(locations, name) for name in _LOCATION_ARRAYS}
    return facts, arrays


def _restored_records(facts: dict[str, Any], arrays: dict[str, Any]) -> Records:
    if "ids" in facts:
        arrays = arrays | _texts_of_version_1(facts, arrays)
    values = arrays["vectors" if facts["kind"] == "vectors" else "values"]
    locations = None
    if "contigs" in arrays:
        locations = Locations(arrays["contigs"], *(arrays[name] for name in _LOCATION_ARRAYS))
    fields: dict[str, Any] = {name: arrays.get(name) for name in (*_RECORD_TEXTS, *_RECORD_ARRAYS)}
    return Records(
        values=list(values) if facts["kind"] == "strings" else values,
        sources=tuple(facts["sources"]),
        locations=locations,
        headings=facts.get("headings"),
        **fields,
    )


def _texts_of_version_1(facts: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Texts]:
    texts = {name: pooled(facts[name]) for name in _RECORD_TEXTS if facts.get(name) is not None}
    if "texts" in arrays:
        text = str(arrays["texts"].data, errors="surrogatepass")
        ends = pairwise([0, *arrays["lengths"].cumsum().tolist()])
        texts["values"] = pooled(text[start:end] for start, end in ends)
    return texts
