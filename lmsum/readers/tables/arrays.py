"""Arrays in .npy, .npz and HDF5 files. Nothing in them is ever unpickled."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import Notices, some_of
from lmsum.readers.room import require_room
from lmsum.readers.tables.hdf5 import datasets_in, open_hdf5
from lmsum.readers.tables.npy import NpyFile
from lmsum.readers.text.sniff import PYTORCH
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError, LmsumError

_ID_NAMES = ("ids", "id", "names", "accessions")
_ID_WORDS = re.compile(r"(id|name|accession|identifier|header|key)s?")
_POOL = "If these are per-residue embeddings, save the mean of each protein's rows instead."


class Arrays(dict[str, Any]):
    """A file's arrays by name. `array[()]` reads one."""

    void: tuple[str, ...] = ()
    """The names of empty datasets, and of links that lead nowhere."""


@contextmanager
def opened_arrays(source: Source) -> Iterator[Arrays]:
    """Unread, where the format allows that."""
    binary = source.binary()
    try:
        if source.array_format == "hdf5":
            with open_hdf5(binary) as file:
                found = dict(datasets_in(file))
                arrays = Arrays({key: each for key, each in found.items() if each is not None})
                arrays.void = tuple(key for key in found if key not in arrays)
                yield arrays
        elif source.array_format == "npy":
            yield Arrays({"": NpyFile.at(binary) if isinstance(binary, Path) else np.load(binary)})
        else:
            with binary.open("rb") if isinstance(binary, Path) else binary as stream:
                yield _members(np.load(stream), source.name)
    except (LmsumError, MemoryError):
        raise
    except Exception as error:  # The libraries report damage through many types.
        cause = "it holds pickled Python objects" if "pickle" in str(error).lower() else error
        raise InputError(
            f"Cannot read {source.name} as {source.array_format}: {cause}. It must be whole, and "
            "hold plain arrays."
        ) from error


def _members(archive: Any, name: str) -> Arrays:
    members = archive.zip.namelist()
    if any(member.endswith("data.pkl") for member in members):
        raise InputError(f"{name} is {PYTORCH}")
    if not all(member.endswith(".npy") for member in members):
        raise InputError(
            f"{name} is a zip archive or a spreadsheet, not .npz. Unpack it, or save it as CSV."
        )
    require_room(1.2 * sum(m.file_size for m in archive.zip.infolist()), name, "its arrays")
    return Arrays(archive)


def is_real(array: Any) -> bool:
    return array.dtype.kind in "biuf"


def is_sparse_archive(arrays: Mapping[str, Any]) -> bool:
    """As `scipy.sparse.save_npz` writes it."""
    return {"format", "shape", "data"} <= arrays.keys()


def choose_array(arrays: Arrays, wanted: str | None, name: str) -> str:
    """The name of the 2-D array of numbers or, where there is none, of the 1-D one."""
    keys = [key for key, array in arrays.items() if is_real(array)]
    if wanted is not None and "" not in arrays:
        keys = [key for key in keys if key == wanted.strip("/")]
    tables = [key for key in keys if len(arrays[key].shape) == 2]
    if not tables and len(keys) == 1 and len(arrays[keys[0]].shape) == 1:
        return keys[0]
    if len(tables) != 1:
        found = [f"{key} {a.shape} {a.dtype}".strip() for key, a in arrays.items()]
        found += [f"{key} (empty, or a broken link)" for key in arrays.void]
        hint = " Name one with --dataset." * (len(found) > 1)
        hint += f" {_POOL}" * (len(tables) > 1 or any(len(arrays[k].shape) == 3 for k in keys))
        raise InputError(
            f"{name}: expected one 2-D array of real numbers, found "
            f"{some_of(found) or 'nothing'}.{hint}"
        )
    return tables[0]


def ids_beside(
    arrays: Arrays, key: str, count: int, name: str, notices: Notices
) -> list[str] | None:
    """The ids stored for the array `key`, if any. Those of another array are never taken."""
    group, leaf = _group_and_words(key)
    others = [_group_and_words(k) for k, a in arrays.items() if len(a.shape) == 2 and k != key]
    foreign_groups = {other for other, _ in others} - {group, ""}
    foreign_words = {word for other, words in others if other == group for word in words} - leaf
    ranks: dict[str, tuple[bool, ...]] = {}
    for candidate, array in arrays.items():
        its_group, words = _group_and_words(candidate)
        is_exact = candidate.rpartition("/")[2].lower() in _ID_NAMES
        is_named, fits = any(map(_ID_WORDS.fullmatch, words)), array.shape == (count,)
        is_foreign = its_group in foreign_groups or (not is_exact and words & foreign_words)
        is_likely = is_exact or (fits and array.dtype.kind in ("SUOTiu" if is_named else "SUOT"))
        if is_likely and not is_foreign and candidate != key:
            is_id = not words.isdisjoint({"id", "ids"})
            ranks[candidate] = (
                is_named,
                its_group == group,
                fits,
                bool(words & leaf),
                is_exact,
                is_id,
            )
    if not ranks:
        return None
    best, *tied = [candidate for candidate in ranks if ranks[candidate] == max(ranks.values())]
    if tied and best.rpartition("/")[2].lower() not in _ID_NAMES:
        notices.warn(
            f"{name}: any of {some_of([best, *tied])} could hold the ids, so the rows were "
            "numbered. Call the right one `ids`."
        )
        return None
    ids = np.asarray(arrays[best][()])
    if ids.shape != (count,):
        raise InputError(f"{name}: {best!r} has shape {ids.shape}, for {count:,} rows.")
    return [i.decode() if isinstance(i, bytes) else str(i) for i in ids.tolist()]


def _group_and_words(key: str) -> tuple[str, set[str]]:
    group, _, leaf = key.rpartition("/")
    return group, set(re.findall(r"[a-z0-9]+", leaf.lower()))
