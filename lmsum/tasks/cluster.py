"""`lmsum.cluster`: read, bind the oracle, run the method, describe the run."""

import time
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.engine.limit import within_memory
from lmsum.engine.oracle_choice import SEEDED
from lmsum.engine.session import Earlier, Session, open_session
from lmsum.notices import Notices, Progress
from lmsum.readers.load import paths_in
from lmsum.results.findings import add_findings
from lmsum.results.model import Model
from lmsum.results.numbering import inherited_numbers, renumbered
from lmsum.results.result import Result
from lmsum.results.state import State
from lmsum.results.summary import metric_facts, repeat_command, summarise
from lmsum.results.writers.core_alignment import check_core
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import output_path
from lmsum.results.writers.run import check_formats, check_run_folder
from lmsum.settings.config import resolve_options
from lmsum.settings.options import Options
from lmsum.tasks.assign import assign
from lmsum.tasks.solving import solve_once
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import OptionError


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
    folder = None if output is None else output_path(output)
    with within_memory(resolved):
        result = run(data, resolved, Notices(progress), folder)
        if folder is not None:
            Notices(progress).step("Writing")
            result.write(folder, progress=progress)
    return result


def run(
    data: Any, options: Options, notices: Notices, output: Path | None, grown: State | None = None
) -> Result:
    """Everything but the writing; `output` is only checked. The data may be added to a run."""
    started = time.perf_counter()
    options.check_method()
    if output is not None:
        check_run_folder(output, paths_in(data), options.formats)
    earlier = Earlier(grown.records, grown.kind, grown.searches_in) if grown else None
    with open_session(data, options, notices, earlier=earlier) as session:
        dataset = session.dataset
        check_formats(options.formats, dataset.kind)
        check_core(options.formats, dataset)
        _warn_of_idle_options(session, options, notices)
        before = grown.labels_in(dataset) if grown else None
        clustering = solve_once(session, options, replace(session.problem(options), before=before))
    for warning in clustering.warnings:
        notices.warn(warning)
    if dataset.kind == "sequences" and clustering.classifier.rule == "nearness":
        notices.warn(
            f"The oracle {session.oracle.name!r} gives distances but no `evidence`, so these "
            "sequences were clustered as plain points, which misplaces most proteins. If it is an "
            "aligner, add the method `evidence`, which returns bit score - log2(query length * "
            "target length); see docs/oracles.md."
        )

    level = None if options.k else options.level or "family"
    representatives, facts = dataset.record_of(clustering.representatives), {}
    if grown is not None:
        found = dataset.per_record(clustering.labels, UNASSIGNED)
        numbers, facts["update"] = inherited_numbers(grown.labels, found, grown.numbers_used)
        clustering = renumbered(clustering, numbers, level)
        by_number = np.full(max(grown.numbers_used, numbers.max(initial=-1) + 1), UNASSIGNED)
        by_number[numbers], representatives = representatives, by_number
    labels = dataset.per_record(clustering.labels, UNASSIGNED)
    model = Model.of(session, options.method, clustering, representatives)
    described = {
        "threshold": clustering.threshold,
        "level": level,
        "distinct": len(dataset.items),
        **clustering.details,
        "oracle_choice": _oracle_choice(model, options, clustering.details.get("oracle_choice")),
        **facts,
        "metric_check": metric_facts(session.decisive[1]),
        "command": None if grown else repeat_command(dataset.given or dataset.paths, options),
        "timings": {
            "read_seconds": round(session.seconds_to_read, 3),
            "total_seconds": round(time.perf_counter() - started, 3),
        },
    }
    service, kept = session.searches.service, session.searches.kept
    summary = summarise(dataset, labels, model, service, options, notices, described)
    confidence = dataset.per_record(clustering.confidence, 0.0)
    if session.language_model is not None:
        options = replace(options, language_model=session.language_model.name)
    state = State.of(dataset, labels, len(representatives), options, kept)
    found_data = dataset, labels, confidence, summary, model, clustering, representatives
    run_data = RunData(*found_data, state=state)
    add_findings(run_data, notices)
    return Result(run_data, assign)


def _oracle_choice(model: Model, options: Options, reason: str | None) -> str | None:
    if options.oracle is not None or reason is None or model.kind != "sequences":
        return None
    return f"Search: {'seeded' if model.oracle_name == SEEDED else 'exact'}, as {reason}."


def _warn_of_idle_options(session: Session, options: Options, notices: Notices) -> None:
    if "evalue" in options.oracle_options and session.choice.is_installed:
        is_alignment = "evalue" in session.oracle.distance_options
        if is_alignment and options.method == "refined":
            notices.warn(
                "The option evalue has no effect on the default method, which weighs every hit "
                "against chance by itself. For tighter clusters use --level subfamily."
            )
    if options.method == "spectral" and options.landmarks is not None:
        notices.warn("--landmarks has no effect on the method spectral, which needs every row.")
