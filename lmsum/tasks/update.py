"""`lmsum.update`: grow a finished run by more records."""

from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.engine.limit import within_memory
from lmsum.engine.oracle_choice import EXACT, SEEDED, choose_oracle
from lmsum.notices import Notices, Progress
from lmsum.results.fingerprints import change_between, is_as_released, run_fingerprints
from lmsum.results.model import FILE_NAME as MODEL_FILE
from lmsum.results.model import saved_fingerprints
from lmsum.results.result import Result
from lmsum.results.state import FILE_NAME, State
from lmsum.results.writers.folder import output_path
from lmsum.settings.config import options_after_a_run
from lmsum.settings.options import MACHINE_OPTIONS, Options, make_options
from lmsum.tasks import cluster
from lmsum_core.errors import InputError, OptionError, StorageError


def update(
    run: Result | str | PathLike[str],
    data: Any,
    *,
    output: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    profile: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """A whole run over the records of `run`, a result or its folder, and then those of `data`.

    Old clusters keep their numbers, and `summary["update"]` lists the merges and splits. `options`
    are those of `assign`. The folder of `run` is left as it is, so `output` must be another.
    """
    given, notices = options_after_a_run("update", options, config, profile), Notices(progress)
    folder = None if output is None else output_path(output)
    with within_memory(make_options({n: v for n, v in given.items() if n in MACHINE_OPTIONS})):
        state = _state_of(run, folder, notices)
        chosen = make_options(_layered(state, given))
        if state.searches and not _has_sound_rows(run, state, chosen, notices):
            state = replace(state, searches={})
        result = cluster.run(data, chosen, notices, folder, state)
        del state
        if folder is not None:
            notices.step("Writing")
            result.write(folder, progress=progress)
    return result


def _state_of(run: Result | str | PathLike[str], output: Path | None, notices: Notices) -> State:
    if isinstance(run, Result):
        if (state := run._run.state) is None:
            raise InputError(
                "This result keeps no records to add to: it comes from `assign`, a stored matrix "
                "or Python objects. Cluster the old and new items together."
            )
        return state
    notices.step("Reading")
    state = State.read(Path(run) / FILE_NAME)
    if output is not None and output.exists() and output.samefile(run):
        raise StorageError(
            f"{output} is the run that is being updated, which stays whole. Choose another -o."
        )
    return state


def _has_sound_rows(
    run: Result | str | PathLike[str], state: State, options: Options, notices: Notices
) -> bool:
    """Whether the oracle would give the run's rows again. If in doubt, they are computed anew."""
    try:
        saved = (
            run._run.model.fingerprints
            if isinstance(run, Result)
            else saved_fingerprints(Path(run) / MODEL_FILE)
        )
    except InputError:
        return False
    default = SEEDED if "sensitivity" in options.oracle_options else EXACT
    choice = choose_oracle(options.oracle or default, options.oracle_options, notices)
    with closing(choice.bind([next(filter(None, state.records.values))], 1)) as oracle:
        now = run_fingerprints(choice, oracle)
    if saved is None:
        return is_as_released(now)
    for name, fingerprint in now.items():
        if change := change_between(saved.get(name, {}), fingerprint):
            notices.warn(
                f"The oracle {name!r} has changed since the run: its {change}. So the run's "
                "scores are computed again, with the new ones."
            )
            return False
    return True


def _layered(state: State, given: dict[str, Any]) -> dict[str, Any]:
    """The run's own options hold. Its rows are no good for another oracle."""
    oracle = given.pop("oracle", None)
    if state.options.get("oracle", "") is None:
        if (oracle := oracle or state.live_oracle) is None:
            raise OptionError("This run's oracle is not installed: give it again, as `oracle=`.")
        given["oracle"] = oracle
    elif oracle not in (None, state.options.get("oracle")):
        raise OptionError("An update keeps the oracle of its run: leave out `oracle`.")
    return state.options | given
