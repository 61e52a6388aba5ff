"""`lmsum.batch`: many inputs, each a job that may fail alone and is not repeated once done."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from lmsum.notices import Notices, Progress
from lmsum.readers.load import paths_in
from lmsum.readers.sequences.folders import candidates_in, is_folder
from lmsum.readers.sequences.source_names import source_names
from lmsum.results.writers.folder import OutputFolder, output_path
from lmsum.settings.config import config_values, option_table, read_toml
from lmsum.settings.options import Options, layered, make_options
from lmsum.tasks.cluster import run
from lmsum_core.errors import InputError, LmsumError, OptionError
from lmsum_plugins.options import check_names

_TABLE = "batch.tsv"
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z0-9]*)?(\.(gz|bz2|xz|zst))?$")


@dataclass(frozen=True)
class JobOutcome:
    """One line of batch.tsv. The job's output is in the folder `name`."""

    name: str
    status: Literal["done", "skipped", "failed"]
    n: int | None = None
    k: int | None = None
    unassigned: int | None = None
    message: str = ""


@dataclass(frozen=True)
class _Job:
    name: str
    inputs: list[Path]
    options: dict[str, Any]


def batch(
    jobs: str | PathLike[str] | Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    config: str | PathLike[str] | None = None,
    profile: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[JobOutcome]:
    """Cluster each input into a folder of its own under `output`.

    `jobs` are input paths, or .toml files that list jobs. `options` are those of `cluster`, and
    beat what the files say.
    """
    paths = [Path(jobs)] if isinstance(jobs, str | PathLike) else [Path(job) for job in jobs]
    if "n_clusters" in options:
        options["k"] = options.pop("n_clusters")
    base = config_values(config, profile)
    make_options(layered(base, options))
    planned = [job for path in paths for job in _jobs_in(path)]
    for name, count in Counter(job.name.casefold() for job in planned).items():
        if count > 1:
            raise OptionError(
                f"{count} jobs would write to the folder {name!r}. List them in a TOML file, "
                "each with a `name`."
            )
    table = OutputFolder(
        output_path(output), "batch", paths_in([*paths, *(p for j in planned for p in j.inputs)])
    )
    table.check([_TABLE])

    outcomes = []
    for job in planned:
        try:
            chosen = make_options(layered(base, job.options, options))
            outcomes.append(_run_job(job, chosen, Path(output) / job.name, progress))
        except Exception as error:  # Whatever it is, the other jobs deserve their turn.
            message = str(error) if isinstance(error, LmsumError) else repr(error)
            outcomes.append(JobOutcome(job.name, "failed", message=message))
    rows = [[column.name for column in fields(JobOutcome)], *map(astuple, outcomes)]
    cells = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows]
    table.write({_TABLE: ["\t".join(row) + "\n" for row in cells]})
    return outcomes


def _jobs_in(path: Path) -> list[_Job]:
    if path.suffix.lower() != ".toml":
        return [_Job(_folder_name(path), [path], {})]
    document = read_toml(path)
    check_names(document, ["defaults", "jobs"], str(path))
    defaults = option_table(document.get("defaults", {}), path, f"{path}, [defaults]")
    if not (isinstance(tables := document.get("jobs"), list) and tables):
        raise InputError(f"{path} lists no job: start each with a [[jobs]] line.")
    jobs = []
    for number, table in enumerate(tables, 1):
        where = f"{path}, job {number}"
        given = table.pop("input", None) if isinstance(table, dict) else None
        names: list[Any] = given if isinstance(given, list) else [given]
        if not (names and all(isinstance(name, str) for name in names)):
            raise InputError(f"{where}: needs `input`, a path or a list of paths.")
        inputs = [path.parent / Path(name).expanduser() for name in names]
        name = table.pop("name", _folder_name(inputs[0]))
        if not (isinstance(name, str) and re.fullmatch(r"[^./\\\0][^/\\\0]*", name)):
            raise InputError(f"{where}: the name {name!r} cannot be that of a folder.")
        jobs.append(_Job(name, inputs, layered(defaults, option_table(table, path, where))))
    return jobs


def _folder_name(path: Path) -> str:
    if is_folder(path):
        return Path(os.path.normpath(path.absolute())).name.lstrip(".") or "input"
    return _SUFFIXES.sub("", path.name, count=1).lstrip(".") or "input"


def _run_job(job: _Job, options: Options, folder: Path, progress: Progress | None) -> JobOutcome:
    key = _job_key(job, options)
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        if key and summary["job_key"] == key and OutputFolder(folder, "run", ()).is_whole():
            return _outcome(job, "skipped", summary)

    def named(stage: str, done: int, total: int | None) -> None:
        Notices(progress).step(f"{job.name}: {stage}", done, total)

    result = run(job.inputs, options, Notices(named), folder)
    result.summary["job_key"] = key
    result.write(folder)
    return _outcome(job, "done", result.summary)


def _outcome(job: _Job, status: Literal["done", "skipped"], summary: dict[str, Any]) -> JobOutcome:
    counts = summary["n"], summary["k"], summary["unassigned"]
    return JobOutcome(job.name, status, *counts, message=" ".join(summary["warnings"]))


def _job_key(job: _Job, options: Options) -> str | None:
    """A hash of the inputs' bytes and of what can change the result; None if that is unknown."""
    files = [f for p in job.inputs for f in (candidates_in(p) if is_folder(p) else [p])]
    if not (isinstance(options.oracle, str | None) and all(file.is_file() for file in files)):
        return None
    relevant = options.affecting_result()
    digest = hashlib.sha256(json.dumps([version("lmsum"), relevant], sort_keys=True).encode())
    try:
        # The names of several files are those of the sources, and so part of the result.
        digest.update(json.dumps(source_names(files)).encode() if len(files) > 1 else b"")
        for path in files:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return None  # The reader will say what is wrong.
    return digest.hexdigest()
