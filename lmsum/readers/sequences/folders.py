"""Which entries of a folder could be input."""

import json
import re
from contextlib import suppress
from pathlib import Path

from lmsum.readers.text.source import STANDARD_INPUT
from lmsum_core.errors import InputError

_LEFT_OVER = re.compile(r"[.#].*|__MACOSX|.*(~|\.(bak|orig|old|tmp|part|crdownload))", re.DOTALL)


def is_folder(path: Path) -> bool:
    return path != STANDARD_INPUT and path.is_dir()


def is_left_over(path: Path) -> bool:
    """Hidden files, backups and unfinished downloads."""
    return _LEFT_OVER.fullmatch(path.name) is not None


def candidates_in(folder: Path) -> list[Path]:
    """All that could be input. What lmsum wrote there is not, so a rerun reads the same files."""
    entries = entries_of(folder)
    written = _written_by_lmsum(entries)
    return [
        entry
        for entry in entries
        # A broken link is kept, so that it is reported.
        if (entry.is_file() or not entry.exists())
        and not (entry.name in written or is_left_over(entry))
    ]


def subfolders_of(folder: Path) -> list[Path]:
    """Less those that are hidden, or are lmsum's output."""
    entries = entries_of(folder)
    written = {name.partition("/")[0] for name in _written_by_lmsum(entries)}
    return [e for e in entries if e.is_dir() and not (e.name in written or is_left_over(e))]


def holds_output(folder: Path) -> bool:
    return bool(_written_by_lmsum(entries_of(folder)))


def entries_of(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir(), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error


def _written_by_lmsum(entries: list[Path]) -> set[str]:
    written: set[str] = set()
    for manifest in (each for each in entries if re.fullmatch(r"\.lmsum-\w+\.json", each.name)):
        with suppress(OSError, ValueError, KeyError, TypeError):
            written.update(map(str, json.loads(manifest.read_bytes())["files"]))
    return written
