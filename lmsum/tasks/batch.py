"""`lmsum.batch`: many inputs, each a job that may fail alone and is not repeated once done."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from lmsum.engine.limit import within_memory
from lmsum.notices import Notices, Progress, Silence
from lmsum.readers.layout.finding import find_inputs
from lmsum.readers.load import paths_in
from lmsum.readers.sequences.folders import is_folder
from lmsum.readers.sequences.source_names import source_names
from lmsum.readers.tables.hdf5_links import linked_files
from lmsum.results.writers.folder import OutputFolder, output_path
from lmsum.settings.config import config_values, option_table, read_toml
from lmsum.settings.options import Options, layered, make_options
from lmsum.settings.reading import ReadOptions
from lmsum.tasks.cluster import run
from lmsum_core.errors import InputError, LmsumError, OptionError
from lmsum_plugins.options import check_names
from lmsum_plugins.registry import Registry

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

    with within_memory(options):
        result = run(job.inputs, options, Notices(named), folder)
        result.summary["job_key"] = key
        result.write(folder)
    return _outcome(job, "done", result.summary)


def _outcome(job: _Job, status: Literal["done", "skipped"], summary: dict[str, Any]) -> JobOutcome:
    counts = summary["n"], summary["k"], summary["unassigned"]
    return JobOutcome(job.name, status, *counts, message=" ".join(summary["warnings"]))


def _job_key(job: _Job, options: Options) -> str | None:
    """A hash of all that can change the job's output; None if that cannot be known."""
    if not isinstance(options.oracle, str | None):
        return None
    relevant = options.affecting_result()
    try:
        inputs = [path for path in paths_in(job.inputs) if not is_folder(path)]
        files = [*inputs, *_files_named_in(relevant)]
        if options.language_model and is_folder(folder := Path(options.language_model)):
            files += sorted(path for path in folder.iterdir() if path.is_file())
        if not all(file.is_file() for file in files):
            return None
        # Files and their folders give the sources their names, which are part of the result.
        found = find_inputs(
            tuple(job.inputs), None, ReadOptions(), Silence(), is_alone=len(job.inputs) == 1
        )
        names = source_names([each.file.path for each in found], (), [each.name for each in found])
        facts = (
            version("lmsum"),
            _oracle_version(options.oracle),
            relevant,
            names,
            [f.name for f in inputs],
        )
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode())
        for path in [*files, *(linked for file in inputs for linked in _behind_links(file))]:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except (OSError, LmsumError):
        return None  # The run will say what is wrong.
    return digest.hexdigest()


def _files_named_in(options: Mapping[str, Any]) -> Iterator[Path]:
    """Such as a table of sources, or a plugin's scoring matrix."""
    for _, value in sorted(options.items()):
        if isinstance(value, Mapping):
            yield from _files_named_in(value)
        elif isinstance(value, str | PathLike) and os.path.exists(value):  # noqa: PTH110 - Path raises on long texts.
            yield from () if is_folder(Path(value)) else [Path(value)]


def _oracle_version(name: str | None) -> str | None:
    """lmsum's own version stands for the default oracles."""
    return Registry.discover().find(name).version if name else None


def _behind_links(path: Path) -> list[Path]:
    """Any file of a folder comes here, also one that a run leaves out and could not read."""
    import h5py

    try:
        return linked_files(path) if h5py.is_hdf5(path) else []
    except Exception as error:  # h5py reports damage through many types.
        raise OSError(error) from error
