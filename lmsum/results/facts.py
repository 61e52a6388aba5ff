"""What the summary says of the records themselves."""

from typing import Any

from lmsum.dataset import Dataset
from lmsum.notices import Notices
from lmsum.results.copies import Copies
from lmsum.results.spreadsheets import warn_of_risky_ids
from lmsum_core.arrays import Ints

_SEQUENCES_SAMPLED = 100


def record_facts(dataset: Dataset, labels: Ints, notices: Notices) -> dict[str, Any]:
    """JSON values only. It also warns of ids that other programs would misread."""
    warn_of_risky_ids(dataset.records.ids, notices)
    several = len(dataset.records.sources) > 1
    k = int(labels.max(initial=0)) + 1
    return {
        "content": content_of(dataset),
        "sources": list(dataset.records.sources),
        "pangenome": Copies.of(dataset.records, labels, k).totals() if several else None,
    }


def content_of(dataset: Dataset) -> str:
    """proteins, sequences (of nucleotides), vectors, strings or items."""
    if dataset.kind != "sequences":
        return dataset.kind if dataset.kind in ("vectors", "strings") else "items"
    sample = "".join(dataset.items[:: 1 + len(dataset.items) // _SEQUENCES_SAMPLED])
    nucleotides = sum(map(sample.count, "ACGTUN"))
    return "sequences" if nucleotides > 0.9 * len(sample) else "proteins"
