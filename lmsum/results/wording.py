"""What the user calls the records, the clusters and the sources."""

from typing import Any, NamedTuple

_MOST_OF_THE_RECORDS = 0.9
_NEARLY_COMPLETE = 0.9


class Words(NamedTuple):
    item: str
    items: str
    cluster: str
    clusters: str
    source: str
    sources: str


def words_for(summary: dict[str, Any]) -> Words:
    """By the summary's `content`, `level` and `genomes`."""
    item = summary["content"].removesuffix("s")
    if item not in ("protein", "sequence"):
        return Words(item, f"{item}s", "cluster", "clusters", "file", "files")
    level = summary.get("level") or "family"
    clusters = level, f"{level[:-1]}ies"
    if level == "subfamily" and summary.get("genomes"):
        clusters = "orthogroup", "orthogroups"
    source = "genome" if are_genomes(summary) else "file"
    return Words(item, f"{item}s", *clusters, source, f"{source}s")


def are_genomes(summary: dict[str, Any]) -> bool:
    """Several files of sequences are, unless the run found or was told otherwise."""
    are_sequences = summary["content"] in ("proteins", "sequences")
    return are_sequences and len(summary["sources"]) > 1 and summary.get("genomes") is not False


def is_one_family(summary: dict[str, Any]) -> bool:
    """Whether nearly all the records are in one cluster, which has several subfamilies."""
    is_one = summary.get("largest", 0) >= _MOST_OF_THE_RECORDS * summary["n"] or summary["k"] == 1
    return bool(is_one and summary.get("groups", {}).get("subfamily", 0) > summary["k"])


def gaps_hide_the_core(totals: dict[str, Any]) -> bool:
    """Whether the genomes are so incomplete that the soft core misses most universal families."""
    is_incomplete = (totals.get("median_completeness") or 1) < _NEARLY_COMPLETE
    return is_incomplete and totals["nearly_universal"] > 2 * totals["soft_core"]


def counted(number: int, one: str, many: str | None = None) -> str:
    """Such as "1 genome" or "2,000 genomes"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
