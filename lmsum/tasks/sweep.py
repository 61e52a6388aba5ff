"""`lmsum.sweep`: many thresholds or values of k over one set of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from os import PathLike
from typing import Any

import numpy as np

from lmsum.engine.session import Session, open_session
from lmsum.notices import Notices, Progress
from lmsum.readers.load import paths_in
from lmsum.results.writers.folder import OutputFolder, output_path
from lmsum.results.writers.sweep_plot import sweep_plot
from lmsum.settings.config import resolve_options
from lmsum.settings.options import Options, make_options
from lmsum.tasks.evaluate import compare, labels_by_id
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import OptionError
from lmsum_core.methods import solve
from lmsum_core.problem import QUERIES_PER_CLUSTER

_FILES = ("sweep.svg", "sweep.tsv")
_DEFAULT_STEPS = 50


@dataclass(frozen=True)
class SweepPoint:
    """One line of sweep.tsv."""

    k: int | None
    threshold: float | None
    clusters: int
    coverage: float
    """For a threshold, the share that the balls clustered; for a k, the share assigned."""
    unassigned: int
    error: float | None


@dataclass(frozen=True)
class SweepResult:
    points: list[SweepPoint]
    queries_computed: int
    queries_cached: int
    warnings: list[str]

    def table(self) -> str:
        """The content of sweep.tsv."""
        rows = [[column.name for column in fields(SweepPoint)]]
        rows += [["" if v is None else str(v) for v in astuple(point)] for point in self.points]
        return "".join("\t".join(row) + "\n" for row in rows)


def sweep(
    data: Any,
    n_clusters: int | Sequence[int] | None = None,
    *,
    thresholds: int | Sequence[float] | None = None,
    labels: Any = None,
    output: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    profile: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> SweepResult:
    """Try several `n_clusters`, or with one, the paper's method at several `thresholds`.

    `thresholds` is a list, or how many to spread over the range that matters; 50 by default.
    `labels` are as for `evaluate`. `options` are those of `cluster`.
    """
    chosen, notices = resolve_options(options, config, profile), Notices(progress)
    several = n_clusters is not None and not isinstance(n_clusters, int | np.integer)
    listed: Any = n_clusters if several else [chosen.k if n_clusters is None else n_clusters]
    ks = [make_options({"k": k}).k for k in listed]
    if not ks or not (ks[0] or chosen.landmarks):
        raise OptionError("A sweep needs -k, or --landmarks for thresholds with no limit on k.")
    if several and thresholds is not None:
        raise OptionError("A sweep varies either k or the threshold: give one k, or no thresholds.")
    if not several and options.get("method") not in (None, "minsum"):
        raise OptionError("Only the method minsum has a threshold: give several values of -k.")
    most = max(k or 0 for k in ks)
    budget = chosen.landmarks or QUERIES_PER_CLUSTER * most
    # The default method finds its own budget, and a cap would keep it from whole proteomes.
    is_uncapped = several and chosen.method == "refined" and not chosen.landmarks
    chosen = replace(chosen, k=most or None, level=None, landmarks=None if is_uncapped else budget)
    if several:
        chosen.check_method()
    inputs = paths_in(data) + paths_in(labels)
    folder = None if output is None else OutputFolder(output_path(output), "sweep", inputs)
    if folder:
        folder.check(_FILES)

    with open_session(data, chosen, notices, rereads=several) as session:
        ids = session.dataset.records.ids
        truth = None if labels is None else labels_by_id(labels, ids, notices, chosen.encoding)
        if truth is not None:
            compare(dict.fromkeys(ids, "0"), truth, notices)  # To fail before the first query.
        steps = _over_k(session, chosen, ks) if several else _over_t(session, chosen, thresholds)
        points = []
        for k, threshold, item_labels, coverage in steps:
            found = session.dataset.per_record(item_labels, UNASSIGNED)
            by_id = truth and dict(zip(ids, map(str, found), strict=True))
            error = compare(by_id, truth, notices).error if by_id and truth else None
            unassigned = int(np.count_nonzero(found == UNASSIGNED))
            coverage = 1 - unassigned / len(found) if coverage is None else coverage
            points.append(
                SweepPoint(k, threshold, int(found.max()) + 1, coverage, unassigned, error)
            )

    rows = session.searches.service
    result = SweepResult(points, rows.computed, rows.reused, notices.warnings)
    if folder:
        plot = sweep_plot([vars(point) for point in points], "k" if several else "threshold")
        folder.write(dict(zip(_FILES, ([plot], [result.table()]), strict=True)))
    return result


_Step = tuple[int | None, float | None, Ints, float | None]


def _over_k(session: Session, options: Options, ks: list[int | None]) -> Iterator[_Step]:
    problem = session.problem(options)
    for k in ks:
        clustering = solve(options.method, replace(problem, n_clusters=k))
        yield k, clustering.threshold, clustering.labels, None


def _over_t(session: Session, options: Options, wanted: Any) -> Iterator[_Step]:
    from lmsum_core.paper.balls import sweep_balls
    from lmsum_core.paper.minsum import uniform_pairs
    from lmsum_core.paper.nearest import join_nearest_landmark
    from lmsum_core.paper.threshold import coverage_of, spread_thresholds

    wanted = _DEFAULT_STEPS if wanted is None else wanted
    is_count = isinstance(wanted, int | np.integer)
    given = [] if is_count else [make_options({"threshold": t}).threshold or 0.0 for t in wanted]
    if (wanted if is_count else len(given)) < 1:
        raise OptionError("A sweep needs at least one threshold.")
    pairs = uniform_pairs(session.problem(options))
    k, reached = options.k or len(pairs.weights), pairs.reached()
    for threshold in given or spread_thresholds(pairs, wanted):
        balls = sweep_balls(pairs, k, threshold)
        labels = join_nearest_landmark(pairs, balls.labels)
        yield options.k, threshold, labels, coverage_of(balls, k, pairs, reached)
