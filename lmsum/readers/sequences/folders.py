"""Which files of a folder are input."""

import json
import re
from contextlib import suppress
from pathlib import Path

from lmsum.notices import Notices, some_of
from lmsum.readers.sequences.source_names import (
    ARRAY_SUFFIXES,
    FASTA_SUFFIXES,
    TABLE_SUFFIXES,
    format_suffix,
)
from lmsum.readers.text.source import STANDARD_INPUT, Source
from lmsum_core.errors import InputError

_LEFT_OVER = re.compile(r"[.#].*|.*(~|\.(bak|orig|old|tmp|part|crdownload))", re.DOTALL)
"""Hidden files, backups and unfinished downloads."""
_FASTA_START = re.compile(r"\s*>.*\n([A-Za-z*.-]{10,}[^\S\n]*(\n|\Z)|[A-Z*]+\n>)")
_NOT_SEQUENCE = re.compile(r"^\s*[>;#].*", re.MULTILINE)
_SAMPLE, _FEWEST_LETTERS, _DNA_SHARE = 20_000, 50, 0.95


class _Silence(Notices):
    """For a look ahead: the reader will say it, if the file is read."""

    def warn(self, message: str) -> None:
        pass


def is_folder(path: Path) -> bool:
    return path != STANDARD_INPUT and path.is_dir()


def input_files(
    paths: tuple[Path, ...], kind: str | None, encoding: str | None, notices: Notices
) -> tuple[Path, ...]:
    """The same paths, with each folder replaced by its input files in order of name."""
    files: list[Path] = []
    for path in paths:
        files += _input_in(path, kind, encoding, notices) if is_folder(path) else [path]
    return tuple(files)


def candidates_in(folder: Path) -> list[Path]:
    """All that could be input. What lmsum wrote there is not, so a rerun reads the same files."""
    written: set[str] = set()
    entries = _entries(folder)
    for manifest in (each for each in entries if re.fullmatch(r"\.lmsum-\w+\.json", each.name)):
        with suppress(OSError, ValueError, KeyError, TypeError):
            written.update(json.loads(manifest.read_bytes())["files"])
    return [
        entry
        for entry in entries
        # A broken link is kept, so that it is reported.
        if (entry.is_file() or not entry.exists())
        and not (entry.name in written or _LEFT_OVER.fullmatch(entry.name))
    ]


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir(), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error


def _input_in(folder: Path, kind: str | None, encoding: str | None, notices: Notices) -> list[Path]:
    """The files of the best kind that is there. A damaged one is kept, to be an error later."""
    suffixes = {file: format_suffix(file) for file in candidates_in(folder)}
    files = [] if kind in ("vectors", "matrix") else _fasta_among(suffixes, encoding, kind)
    arrays = set() if kind in ("sequences", "strings") else ARRAY_SUFFIXES
    for wanted in (arrays, TABLE_SUFFIXES, {"txt"}):
        files = files or [file for file, suffix in suffixes.items() if suffix in wanted]
    read = set(files)
    others = [
        entry.name + "/" * entry.is_dir()
        for entry in _entries(folder)
        if entry not in read and not entry.name.startswith(".lmsum-")
    ]
    if not files:
        raise InputError(
            f"{folder} holds no input file{': only ' * bool(others)}{some_of(others)}. Name the "
            "files themselves; subfolders are not searched."
        )
    if others:
        notices.warn(
            f"{folder}: read {len(files):,} files, and left out {len(others):,} that are not "
            f"input of their kind: {some_of(others)}."
        )
    return files


def _fasta_among(suffixes: dict[Path, str], encoding: str | None, kind: str | None) -> list[Path]:
    """Annotation tools write genes and contigs beside the proteins: those are left out."""
    are_dna = {}
    for file, suffix in suffixes.items():
        start = "" if suffix in ARRAY_SUFFIXES else _start_of(file, encoding)
        if suffix in FASTA_SUFFIXES or _FASTA_START.match(start):
            are_dna[file] = kind != "strings" and _is_dna(start)
    return [file for file, is_dna in are_dna.items() if not is_dna] or list(are_dna)


def _start_of(file: Path, encoding: str | None) -> str:
    try:
        return Source(file, encoding, _Silence()).start[:_SAMPLE]
    except InputError:
        return ""


def _is_dna(start: str) -> bool:
    letters = re.sub(r"[^A-Z]", "", _NOT_SEQUENCE.sub("", start).upper())
    bases = sum(map(letters.count, "ACGTUN"))
    return len(letters) >= _FEWEST_LETTERS and bases >= _DNA_SHARE * len(letters)
