"""Listing, verifying and pruning a cache folder."""

import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from lmsum_cache import layout, segment
from lmsum_core.errors import StorageError

_ABANDONED_AFTER_SECONDS = 3600
"""A younger temporary file may belong to a run that is still going."""
Folder = str | PathLike[str] | None


@dataclass(frozen=True)
class CachedDataset:
    """The rows of one dataset under one oracle."""

    folder: Path
    source: str
    oracle: str
    items: int | None
    rows: int
    size: int
    """In bytes."""
    last_used: datetime


def list_cache(cache: Folder = None) -> list[CachedDataset]:
    """The datasets in the cache, the most recently used first."""
    datasets = [_describe(folder) for folder in _dataset_folders(cache) if _own_files(folder)]
    return sorted(datasets, key=lambda dataset: dataset.last_used, reverse=True)


def verify_cache(cache: Folder = None) -> dict[Path, str | None]:
    """Read every segment whole. Maps each to its fault, or to None; changes nothing."""
    _require_cache(cache)
    faults: dict[Path, str | None] = {}
    for folder in _dataset_folders(cache):
        for path in layout.files_named(folder, layout.SEGMENT):
            try:
                segment.read_rows(path, folder.name)
                faults[path] = None
            except segment.DamagedSegmentError as error:
                faults[path] = f"damaged: {error}"
            except segment.NewerSegmentError as error:
                faults[path] = f"not checked: {error}"
            except OSError as error:
                faults[path] = f"not checked: {error.strerror}"
    return faults


def prune_cache(
    cache: Folder = None,
    *,
    older_than_days: float | None = None,
    max_bytes: float | None = None,
    dry_run: bool = False,
) -> dict[Path, int]:
    """Delete debris, datasets unused for so long, and the oldest beyond that total size.

    Returns the files and their sizes. Other programs' files and newer formats are left alone.
    """
    doomed: list[Path] = []
    total, now = 0, time.time()
    for dataset in list_cache(cache):
        total += dataset.size
        age_days = (now - dataset.last_used.timestamp()) / 86_400
        too_old = older_than_days is not None and age_days >= older_than_days
        doomed += filter(_is_abandoned, layout.files_named(dataset.folder, layout.DEBRIS))
        if too_old or (max_bytes is not None and total > max_bytes):
            segments = layout.files_named(dataset.folder, layout.SEGMENT)
            known = [path for path in segments if _row_count(path) is not None]
            doomed += known + layout.files_named(dataset.folder, layout.ANSWER)
            if known == segments:
                doomed.append(dataset.folder / layout.DESCRIPTION)
    sizes = {path: _size(path) for path in doomed if path.is_file()}
    for path in () if dry_run else sizes:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot delete {path}: {error.strerror}.") from error
        with suppress(OSError):
            path.parent.rmdir()  # Succeeds only once it is empty.
    return sizes


def _root(cache: Folder) -> Path:
    return layout.default_root() if cache is None else Path(cache).expanduser()


def _require_cache(cache: Folder) -> None:
    """Finding no fault where no cache is must not pass for a sound cache."""
    root = _root(cache)
    try:
        names = [path.name for path in root.iterdir()]
    except OSError as error:
        if (
            isinstance(error, FileNotFoundError)
            and cache is None
            and not os.environ.get("LMSUM_CACHE")
        ):
            return  # Nothing was ever cached.
        raise StorageError(f"Cannot read the cache in {root}: {error.strerror}.") from error
    if cache is not None and names and not any(map(layout.KEY.fullmatch, names)):
        raise StorageError(f"{root} holds no cached dataset. Give the folder that --cache named.")


def _dataset_folders(cache: Folder) -> list[Path]:
    root = _root(cache)
    return [path for path in layout.files_named(root, layout.KEY) if not path.is_symlink()]


def _own_files(folder: Path) -> list[Path]:
    kinds = layout.SEGMENT, layout.ANSWER, layout.DEBRIS
    files = [path for kind in kinds for path in layout.files_named(folder, kind)]
    return [path for path in (*files, folder / layout.DESCRIPTION) if path.is_file()]


def _describe(folder: Path) -> CachedDataset:
    facts = {}
    with suppress(OSError, ValueError, TypeError):
        facts = dict(json.loads((folder / layout.DESCRIPTION).read_bytes()))
    files = _own_files(folder)
    return CachedDataset(
        folder,
        source=facts.get("source", "?"),
        oracle=facts.get("oracle", "?"),
        items=facts.get("items"),
        rows=sum(_row_count(path) or 0 for path in layout.files_named(folder, layout.SEGMENT)),
        size=sum(map(_size, files)),
        last_used=datetime.fromtimestamp(max(map(_modified, files), default=0), UTC),
    )


def _row_count(path: Path) -> int | None:
    """None for a newer format."""
    try:
        return len(segment.read_indices(path))
    except segment.NewerSegmentError:
        return None
    except (segment.DamagedSegmentError, OSError):
        return 0


def _is_abandoned(path: Path) -> bool:
    is_old = time.time() - _modified(path) > _ABANDONED_AFTER_SECONDS
    return path.suffix == layout.DAMAGED_SUFFIX or is_old


def _size(path: Path) -> int:
    with suppress(FileNotFoundError):  # A running job renames its temporary files.
        return path.stat().st_size
    return 0


def _modified(path: Path) -> float:
    with suppress(FileNotFoundError):
        return path.stat().st_mtime
    return 0
