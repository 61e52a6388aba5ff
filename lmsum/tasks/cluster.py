"""`lmsum.cluster`: read, bind the oracle, run the method, describe the run."""

import time
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.engine.session import open_session
from lmsum.notices import Notices, Progress
from lmsum.readers.load import paths_in
from lmsum.results.model import Model
from lmsum.results.result import Result
from lmsum.results.summary import metric_facts, repeat_command, summarise
from lmsum.results.writers.data import RunData
from lmsum.results.writers.run import check_formats, check_run_folder
from lmsum.settings.config import resolve_options
from lmsum.settings.options import Options
from lmsum.tasks.assign import assign
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import OptionError
from lmsum_core.methods import solve
from lmsum_core.paper.triangles import MetricCheck


def cluster(
    data: Any,
    n_clusters: int | None = None,
    *,
    output: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    profile: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Sort `data` into `n_clusters` clusters, or into as many as it holds.

    `data` is a path, a list of `Path`s, a list of sequences, a dict from id to sequence, a 2-D
    array or an `Oracle`. `options` are those of `lmsum cluster`, with underscores for hyphens.
    With `output`, that folder is checked before the first query and written at the end.

    >>> cluster([[0, 0], [0, 1], [1, 0], [9, 9], [9, 8]], 2, cache=False).labels.tolist()
    [0, 0, 0, 1, 1]
    """
    if n_clusters is not None and options.setdefault("k", n_clusters) != n_clusters:
        raise OptionError("n_clusters and k are the same option: give one of them.")
    resolved = resolve_options(options, config, profile)
    folder = None if output is None else Path(output)
    result = run(data, resolved, Notices(progress), folder)
    if folder is not None:
        Notices(progress).step("Writing")
        result.write(folder)
    return result


def run(data: Any, options: Options, notices: Notices, output: Path | None) -> Result:
    """Everything but the writing; `output` is only checked."""
    started = time.perf_counter()
    options.check_method()
    if output is not None:
        check_run_folder(output, paths_in(data), options.formats)
    with open_session(data, options, notices) as session:
        dataset, metric = session.dataset, MetricCheck(session.rows)
        check_formats(options.formats, dataset.kind)
        clustering = solve(options.method, session.problem(options, metric))
    for warning in clustering.warnings:
        notices.warn(warning)

    labels = dataset.per_record(clustering.labels, UNASSIGNED)
    representatives = dataset.record_of(clustering.representatives)
    model = Model.of(session, options.method, clustering, representatives)
    facts = {
        "threshold": clustering.threshold,
        "distinct": len(dataset.items),
        **clustering.details,
        "metric_check": metric_facts(metric),
        "command": repeat_command(dataset.paths, options),
        "timings": {
            "read_seconds": round(session.seconds_to_read, 3),
            "total_seconds": round(time.perf_counter() - started, 3),
        },
    }
    summary = summarise(dataset, labels, model, session.rows, options, notices, facts)
    confidence = dataset.per_record(clustering.confidence, 0.0)
    run_data = RunData(dataset, labels, confidence, summary, model, clustering, representatives)
    return Result(run_data, assign)
