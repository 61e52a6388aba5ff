"""What the user calls the records, the clusters and the sources."""

from typing import Any, NamedTuple


class Words(NamedTuple):
    item: str
    items: str
    cluster: str
    clusters: str
    source: str
    sources: str


def words_for(summary: dict[str, Any]) -> Words:
    """By the summary's `content` and `level`."""
    item = summary["content"].removesuffix("s")
    if item not in ("protein", "sequence"):
        return Words(item, f"{item}s", "cluster", "clusters", "file", "files")
    level = summary.get("level") or "family"
    return Words(item, f"{item}s", level, f"{level[:-1]}ies", "genome", "genomes")
