"""`lmsum.assign`: place new items in a finished run's clusters, by its landmarks alone."""

import time
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.language_model import LanguageModel
from lmsum.engine.limit import within_memory
from lmsum.engine.machine import start_up_bytes, usable_cores
from lmsum.engine.oracle_choice import OracleChoice, choose_oracle
from lmsum.engine.rows import RowService
from lmsum.engine.searches import RunSearches
from lmsum.notices import Notices, Progress
from lmsum.readers.headings import matched_columns
from lmsum.readers.load import load, paths_in
from lmsum.results.fingerprints import change_between, fingerprint_of
from lmsum.results.model import FILE_NAME, Model
from lmsum.results.result import Result
from lmsum.results.saved_tables import saved_names, saved_summary
from lmsum.results.summary import summarise
from lmsum.results.writers.core_alignment import check_core
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import output_path
from lmsum.results.writers.run import check_formats, check_run_folder
from lmsum.settings.config import options_after_a_run
from lmsum.settings.options import Options, make_options
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import InputError, OptionError, OracleError
from lmsum_core.hierarchy import LEVELS
from lmsum_core.memory import require_memory
from lmsum_core.methods import place
from lmsum_core.texts.pool import pooled
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle


def assign(
    run: Result | str | PathLike[str],
    data: Any,
    *,
    output: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    profile: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Place `data` in the clusters of `run`, a result or its folder. Strangers get -1.

    The result has the run's names for the clusters and, in `members()`, the groups at each level.

    `options` are those of `lmsum assign`. If the run's oracle was a function or a class that is
    not installed, a saved run needs it again as `oracle`. Of a `config` file, only the options
    for reading, formats and the machine count: the run has settled the others.
    """
    chosen = make_options(options_after_a_run("assign", options, config, profile))
    with within_memory(chosen):
        result = _assigned(run, data, chosen, output, Notices(progress))
        if output is not None:
            result.write(output, progress=progress)
    return result


def _assigned(
    run: Result | str | PathLike[str],
    data: Any,
    chosen: Options,
    output: str | PathLike[str] | None,
    notices: Notices,
) -> Result:
    """Everything but the writing; `output` is only checked."""
    started = time.perf_counter()
    saved: tuple[Path, ...] = () if isinstance(run, Result) else (Path(run) / FILE_NAME,)
    model, of_run = _model_and_summary(run)
    if output is not None:
        check_run_folder(output_path(output), (*saved, *paths_in(data)), chosen.formats)
    choice, threads = _oracle_of(model, chosen, notices), chosen.threads or usable_cores()
    language_model = LanguageModel.of_run(model.language_model, chosen.language_model, notices)
    if language_model is not None:
        model = replace(model, language_model=language_model.saved())

    notices.step("Reading")
    dataset = load(data, model.kind, chosen, notices, like=model.landmarks)
    check_formats(chosen.formats, dataset.kind)
    check_core(chosen.formats, dataset)
    count = len(model.landmarks)
    items = _after_landmarks(model, dataset, notices)
    with closing(choice.bind(items, threads)) as oracle:
        _check_unchanged(model, oracle)
        with blaming(oracle.name), closing(choice.bind(dataset.items, threads)) as alone:
            for warning in alone.input_warnings():
                notices.warn(warning)
        checked = CheckedOracle(oracle)
        require_memory(
            start_up_bytes(threads) + checked.working_bytes(),
            f"searching among {oracle.size:,} items",
        )
        total = min(count, len(dataset.items)) if checked.symmetric_scores else count

        def on_rows(done: int) -> None:
            notices.step("Searching", done, max(total, done))

        with (
            RowService(dataset.name, chosen, notices) as service,
            service.open(choice, oracle, on_rows) as rows,
        ):
            searches = RunSearches(items, choice, service, notices, keeps_rows=False, earlier={})
            embed = language_model.for_items(items, service, notices) if language_model else None
            placed = place(model.classifier, rows, np.arange(count), threads, searches, embed)

    labels = dataset.per_record(placed.labels[count:], UNASSIGNED)
    levels = {
        level: dataset.per_record(groups[count:], UNASSIGNED)
        for level, groups in placed.levels.items()
    }
    if of_run.get("level") in LEVELS:
        levels[of_run["level"]] = labels
    facts: dict[str, Any] = {
        "threshold": None,
        **{key: of_run[key] for key in ("level", "genomes", "searched_deeper") if key in of_run},
        "clusters_reached": len(np.unique(labels[labels != UNASSIGNED])),
        "assigned_to": str(saved[0].parent) if saved else None,
        "timings": {"total_seconds": round(time.perf_counter() - started, 3)},
    }
    summary = summarise(dataset, labels, model, service, chosen, notices, facts)
    confidence = dataset.per_record(placed.confidence[count:], 0.0)
    found = RunData(dataset, labels, confidence, summary, model, other_inputs=saved, placed=levels)
    return Result(found, assign)


def _model_and_summary(run: Result | str | PathLike[str]) -> tuple[Model, dict[str, Any]]:
    """The model has its clusters' names, which an earlier release kept in families.tsv alone."""
    if isinstance(run, Result):
        return run._run.whole_model, run.summary
    model = Model.read(Path(run) / FILE_NAME)
    if model.names is None:
        model = replace(model, names=saved_names(Path(run), len(model.representatives)))
    return model, saved_summary(Path(run))


def _check_unchanged(model: Model, oracle: Oracle) -> None:
    """The run's cut-offs are on the scale of the oracle as it was."""
    if not model.fingerprints:
        return
    saved = model.fingerprints[model.oracle_name]
    if change := change_between(saved, fingerprint_of(oracle)):
        raise OracleError(
            f"The oracle {oracle.name!r} has changed since this run: its {change}. Its new scores "
            "cannot be compared with the run's. Use `lmsum update`, which computes them all "
            "again, or go back to the oracle as it was."
        )


def _oracle_of(model: Model, options: Options, notices: Notices) -> OracleChoice:
    if model.landmarks is None:
        raise InputError(
            "This run keeps no landmarks to compare new items with: its input was a stored "
            "matrix or Python objects. Cluster the old and new items together."
        )
    wanted = options.oracle or model.live_oracle or model.oracle_name
    if wanted == "function":
        raise OptionError("This run's oracle was a function: give it again, as `oracle=`.")
    return choose_oracle(wanted, model.oracle_options, notices)


def _after_landmarks(model: Model, dataset: Dataset, notices: Notices) -> Any:
    """The landmarks, then the new items."""
    if dataset.kind == "sequences":
        return pooled(model.landmarks, dataset.items)
    if not isinstance(model.landmarks, np.ndarray):
        return [*model.landmarks, *dataset.items]
    items = np.asarray(dataset.items)
    if items.shape[1:] != model.landmarks.shape[1:]:
        raise InputError(
            f"The vectors of {dataset.name} have {items.shape[-1]} numbers, but the run's have "
            f"{model.landmarks.shape[-1]}."
        )
    items = matched_columns(items, dataset.records.headings, model.headings, dataset.name, notices)
    return np.concatenate([model.landmarks, items])
