"""The closing lines of a run."""

from typing import Any

from lmsum.results.wording import words_for
from lmsum_cli.console import printable


def print_summary(summary: dict[str, Any], output: object) -> None:
    """The closing lines of `cluster`, `assign` and `update`."""
    print(
        f"{summary['n']:,} items in {summary['k']:,} clusters, {summary['unassigned']:,} "
        f"unassigned ({summary['timings']['total_seconds']:.1f} s)"
    )
    if summary["pangenome"] is not None:
        print(_pangenome_line(summary))
    if "update" in summary:
        print(_update_line(summary["update"]))
    if choice := summary.get("oracle_choice"):
        print(printable(choice))
    stopped = f"; stopped: {summary['stopped_because']}" if "stopped_because" in summary else ""
    print(queries_line(summary["queries_computed"], summary["queries_cached"]) + stopped)
    if summary["threshold"] is not None:
        print(f"Threshold: {summary['threshold']:g}")
    print(printable(f"Results: {output}"))


def _pangenome_line(summary: dict[str, Any]) -> str:
    words, totals = words_for(summary), summary["pangenome"]
    return (
        f"{words.clusters.capitalize()} in {len(summary['sources']):,} {words.sources}: "
        f"{totals['core']:,} core ({totals['single_copy_core']:,} single-copy), "
        f"{totals['accessory']:,} accessory, {totals['unique']:,} unique"
    )


def _update_line(update: dict[str, Any]) -> str:
    return (
        f"Added {update['new_records']:,} items to {update['old_records']:,}. Clusters: "
        f"{update['new_clusters']:,} new, {sum(map(len, update['merged'])):,} merged into "
        f"{len(update['merged']):,}, {len(update['split']):,} split"
    )


def queries_line(computed: int, cached: int) -> str:
    return f"Queries: {computed:,} computed, {cached:,} reused from the cache"
