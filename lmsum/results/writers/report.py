"""report.html: one page with no outside resource, of bounded size."""

import base64
import hashlib
from itertools import pairwise
from pathlib import Path

import numpy as np

from lmsum.results.wording import Words, are_genomes, is_one_family, words_for
from lmsum.results.writers.charts import BarChart, LineChart, templates
from lmsum.results.writers.data import RunData
from lmsum.results.writers.report_data import LONGEST_TEXT, listing
from lmsum_core.arrays import Ints
from lmsum_core.problem import Clustering

_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = ("widgets", "trees", "saving", "detail", "pictures", "genomes", "explorer")
_POINTS_PER_LINE = 100
_PALE_BLUE, _GREEN, _ORANGE = "#7fa9d9", "#3d8548", "#c2571a"
"""As the legend has them in report.css."""
_FEW_CLUSTERS = 15
"""The list shows their sizes at a glance."""
_SIZE_STEPS = (1, 2, 3, 5, *(step * 10**power for power in range(1, 9) for step in (1, 3)))


def report_html(run: RunData, clustering: Clustering, representatives: Ints) -> str:
    words = words_for(run.summary)
    script = "".join((_TEMPLATES / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    template = templates().get_template("report.html")
    return template.render(
        title=_title(run.dataset.paths, run.dataset.given),
        summary=run.summary,
        words=words,
        cluster_count=len(run.clusters),
        listing=listing(run, representatives),
        longest_text=LONGEST_TEXT,
        sizes=_size_chart(run, words) if len(run.clusters) > _FEW_CLUSTERS else None,
        growth=_growth_chart(run, words) if len(run.copies.sources) > 1 else None,
        reach=_reach_chart(clustering.reach, words),
        reached=clustering.reach[-1][1] if _was_cut_short(run, clustering) else None,
        is_one_family=is_one_family(run.summary),
        has_genomes=run.checks is not None,
        has_genome_tree=clustering.genome_tree is not None,
        style=(_TEMPLATES / "report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _was_cut_short(run: RunData, clustering: Clustering) -> bool:
    """A search that ran to its end leaves singletons unmatched too, which is no shortfall."""
    if len(clustering.reach) < 2 or clustering.reach[-1][1] == 1:
        return False
    return bool(run.summary.get("stopped_because", "budget spent") == "budget spent")


def _title(paths: tuple[Path, ...], given: tuple[Path, ...]) -> str:
    if given and len({path.name for path in paths}) < len(paths):
        # In a folder per genome, all may be called protein.faa.
        paths = tuple(path.absolute() for path in given)
    if len(paths) <= 3:
        return ", ".join(path.name for path in paths) or "data in memory"
    folders = {path.absolute().parent for path in paths}
    if len(folders) == 1:
        return f"{len(paths):,} files in {folders.pop().name}"
    return f"{paths[0].name} and {len(paths) - 1:,} more files"


def _size_chart(run: RunData, words: Words) -> BarChart:
    counts = np.histogram(run.sizes, _SIZE_STEPS)[0]
    names = [
        f"{low}-{high - 1}" if high > low + 1 else str(low) for low, high in pairwise(_SIZE_STEPS)
    ]
    used = np.flatnonzero(counts)
    bars = {names[step]: int(counts[step]) for step in range(used[0], used[-1] + 1)}
    return BarChart.of(bars, f"{words.items} in the {words.cluster}", words.clusters)


def _growth_chart(run: RunData, words: Words) -> LineChart:
    drawn = np.unique(np.linspace(1, len(run.copies.sources), _POINTS_PER_LINE).astype(int))
    growth = run.copies.growth(drawn)
    core, soft_core, clusters, total = (list(zip(drawn.tolist(), y, strict=True)) for y in growth)
    others = {_PALE_BLUE: clusters, _GREEN: soft_core, _ORANGE: core}
    if soft_core == core or not are_genomes(run.summary):
        del others[_GREEN]
    return LineChart.of(total, words.sources, words.clusters, shares=False, others=others)


def _reach_chart(reach: list[tuple[int, float]], words: Words) -> LineChart:
    points = _thinned([(0, 0.0), *reach])
    return LineChart.of(points, "queries", f"{words.items} matched", shares=True)


def _thinned(points: list[tuple[int, float]]) -> list[tuple[int, float]]:
    return [*points[: -1 : 1 + len(points) // _POINTS_PER_LINE], points[-1]]
