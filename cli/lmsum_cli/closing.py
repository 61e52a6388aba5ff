"""The closing lines of a run."""

from typing import Any

from lmsum_cli.console import printable


def print_summary(summary: dict[str, Any], output: object) -> None:
    """The closing lines of `cluster` and `assign`."""
    print(
        f"{summary['n']:,} items in {summary['k']:,} clusters, {summary['unassigned']:,} "
        f"unassigned ({summary['timings']['total_seconds']:.1f} s)"
    )
    stopped = f"; stopped: {summary['stopped_because']}" if "stopped_because" in summary else ""
    print(queries_line(summary["queries_computed"], summary["queries_cached"]) + stopped)
    if summary["threshold"] is not None:
        print(f"Threshold: {summary['threshold']:g}")
    print(printable(f"Results: {output}"))


def queries_line(computed: int, cached: int) -> str:
    return f"Queries: {computed:,} computed, {cached:,} reused from the cache"
