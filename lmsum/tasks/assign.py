"""`lmsum.assign`: place new items in a finished run's clusters, by its landmarks alone."""

import time
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.machine import start_up_bytes, usable_cores
from lmsum.engine.oracle_choice import OracleChoice, choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices, Progress
from lmsum.readers.load import load, paths_in
from lmsum.readers.room import free_memory
from lmsum.results.model import FILE_NAME, Model
from lmsum.results.result import Result
from lmsum.results.summary import summarise
from lmsum.results.writers.core_alignment import check_core
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import output_path
from lmsum.results.writers.run import check_formats, check_run_folder
from lmsum.settings.config import options_after_a_run
from lmsum.settings.options import Options, make_options
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import InputError, OptionError
from lmsum_core.memory import memory_limit, require_memory
from lmsum_core.methods import place
from lmsum_plugins.checked import blaming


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

    `options` are those of `lmsum assign`. If the run's oracle was a function or a class that is
    not installed, a saved run needs it again as `oracle`. Of a `config` file, only the options
    for reading, formats and the machine count: the run has settled the others.
    """
    started, notices = time.perf_counter(), Notices(progress)
    chosen = make_options(options_after_a_run("assign", options, config, profile))
    saved: tuple[Path, ...] = () if isinstance(run, Result) else (Path(run) / FILE_NAME,)
    model = run._run.model if isinstance(run, Result) else Model.read(saved[0])
    if output is not None:
        check_run_folder(output_path(output), (*saved, *paths_in(data)), chosen.formats)
    choice, threads = _oracle_of(model, chosen, notices), chosen.threads or usable_cores()

    with memory_limit(free_memory):
        notices.step("Reading")
        dataset = load(data, model.kind, chosen, notices)
        check_formats(chosen.formats, dataset.kind)
        check_core(chosen.formats, dataset)
        count = len(model.landmarks)
        with closing(choice.bind(_after_landmarks(model, dataset), threads)) as oracle:
            with blaming(oracle.name), closing(choice.bind(dataset.items, threads)) as alone:
                for warning in alone.input_warnings():
                    notices.warn(warning)
            require_memory(
                start_up_bytes(threads) + oracle.working_bytes(),
                f"searching among {oracle.size:,} items",
            )
            total = min(count, len(dataset.items)) if oracle.symmetric_scores else count

            def on_rows(done: int) -> None:
                notices.step("Querying", done, max(total, done))

            with (
                RowService(dataset.name, chosen, notices) as service,
                service.open(choice, oracle, on_rows) as rows,
            ):
                labels, confidence, _ = place(model.classifier, rows, np.arange(count), threads)

    labels = dataset.per_record(labels[count:], UNASSIGNED)
    facts = {
        "threshold": None,
        "assigned_to": str(saved[0].parent) if saved else None,
        "timings": {"total_seconds": round(time.perf_counter() - started, 3)},
    }
    summary = summarise(dataset, labels, model, service, chosen, notices, facts)
    confidence = dataset.per_record(confidence[count:], 0.0)
    result = Result(
        RunData(dataset, labels, confidence, summary, model, other_inputs=saved), assign
    )
    if output is not None:
        result.write(output, progress=progress)
    return result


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


def _after_landmarks(model: Model, dataset: Dataset) -> Any:
    """The landmarks, then the new items."""
    if not isinstance(model.landmarks, np.ndarray):
        return [*model.landmarks, *dataset.items]
    items = np.asarray(dataset.items)
    if items.shape[1:] != model.landmarks.shape[1:]:
        raise InputError(
            f"The vectors of {dataset.name} have {items.shape[-1]} numbers, but the run's have "
            f"{model.landmarks.shape[-1]}."
        )
    return np.concatenate([model.landmarks, items])
