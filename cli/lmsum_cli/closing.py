"""The closing lines of a run."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

from lmsum.results.wording import (
    are_genomes,
    counted,
    gaps_hide_the_core,
    is_one_family,
    words_for,
)
from lmsum_cli.console import printable

Verbose = Annotated[
    bool, Option("-v", "--verbose", help="Also say which search was used, and how much of it ran.")
]
Summary = dict[str, Any]


def print_summary(summary: Summary, output: object, verbose: bool = False) -> None:
    """The closing lines of `cluster`, `assign` and `update`."""
    for line in (*_result_lines(summary), *_search_lines(summary, verbose), f"Results: {output}"):
        print(printable(line))


def queries_line(computed: int, cached: int) -> str:
    return f"Queries: {computed:,} computed, {cached:,} reused from the cache"


def _result_lines(summary: Summary) -> Iterator[str]:
    words, seconds = words_for(summary), summary["timings"]["total_seconds"]
    records = counted(summary["n"], words.item, words.items)
    clusters = counted(summary["k"], words.cluster, words.clusters)
    rest = f"{summary['unassigned']:,} unassigned ({seconds:.1f} s)"
    if "assigned_to" in summary:
        reached = counted(summary["clusters_reached"], words.cluster, words.clusters)
        yield f"{records}: {summary['n'] - summary['unassigned']:,} placed in {reached}, {rest}"
        return
    yield f"{records} in {clusters}, {rest}"
    if summary["pangenome"] is not None:
        yield from _pangenome_lines(summary)
    if "update" in summary:
        yield _update_line(summary)
    if is_one_family(summary):
        parts = "subclusters" if words.cluster == "cluster" else "subfamilies"
        yield (
            f"This is {'' if summary['k'] == 1 else 'nearly all '}one {words.cluster}. For the "
            f"{summary['groups']['subfamily']:,} {parts}, see report.html, or add "
            "--level subfamily."
        )


def _pangenome_lines(summary: Summary) -> Iterator[str]:
    words, totals, count = words_for(summary), summary["pangenome"], len(summary["sources"])
    start = (
        f"{words.clusters.capitalize()} in {count:,} {words.sources}: {totals['core']:,} core "
        f"({totals['single_copy_core']:,} single-copy)"
    )
    if not are_genomes(summary):
        yield f"{start}, {totals['accessory']:,} accessory, {totals['unique']:,} unique"
        if summary["content"] == "proteins":
            yield "The files were not taken for genomes. If they are, add --genomes."
        return
    yield f"{start}, {totals['soft_core']:,} soft core, {totals['accessory']:,} accessory"
    if gaps_hide_the_core(totals):
        nearly = counted(totals["nearly_universal"], words.cluster, words.clusters)
        yield (
            f"Nearly universal: {nearly}, in {totals['nearly_universal_from']:,} genomes or more. "
            f"The core is smaller as the genomes look only {totals['median_completeness']:.0%} "
            "complete; see genomes.tsv."
        )
    parts = [counted(totals["singletons"], "singleton")]
    if totals["unique"]:
        unique = counted(totals["unique"], f"unique {words.cluster}", f"unique {words.clusters}")
        parts.append(f"{totals['specific_genes'] - totals['singletons']:,} in {unique}")
    specific = f"{counted(totals['specific_genes'], 'gene')} that only one genome has"
    yield f"{specific}: {', and '.join(parts)}" if totals["specific_genes"] else specific


def _update_line(summary: Summary) -> str:
    words, update = words_for(summary), summary["update"]
    return (
        f"Added {counted(update['new_records'], words.item, words.items)} to "
        f"{update['old_records']:,}. {words.clusters.capitalize()}: {update['new_clusters']:,} "
        f"new, {sum(map(len, update['merged'])):,} merged into {len(update['merged']):,}, "
        f"{len(update['split']):,} split"
    )


def _search_lines(summary: Summary, verbose: bool) -> Iterator[str]:
    queries = queries_line(summary["queries_computed"], summary["queries_cached"])
    if verbose:
        if choice := summary.get("oracle_choice"):
            yield choice
        stopped = summary.get("stopped_because")
        yield f"{queries}; stopped: {stopped}" if stopped else queries
    # An update always reuses its run's rows, which is no news.
    elif summary["queries_cached"] and "update" not in summary:
        yield f"Resumed. {queries}"
    if summary["threshold"] is not None:
        yield f"Threshold: {summary['threshold']:g}"
