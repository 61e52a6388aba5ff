"""Arrays in .npy, .npz and HDF5 files. Nothing in them is ever unpickled."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import some_of
from lmsum.readers.source import Source
from lmsum_core.errors import InputError, LmsumError
from lmsum_core.memory import require_memory

_ID_NAMES = ("ids", "id", "names", "accessions")


@contextmanager
def opened_arrays(source: Source) -> Iterator[dict[str, Any]]:
    """The file's arrays by name, unread where the format allows that."""
    binary = source.binary()
    try:
        if source.array_format == "hdf5":
            import h5py

            with h5py.File(binary, "r", locking=False) as file:
                yield _datasets(file)
        elif source.array_format == "npy":
            yield {"": np.load(binary, mmap_mode="r" if isinstance(binary, Path) else None)}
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


def _members(archive: Any, name: str) -> dict[str, Any]:
    if not all(member.endswith(".npy") for member in archive.zip.namelist()):
        raise InputError(
            f"{name} is a zip archive or a spreadsheet, not .npz. Unpack it, or save it as CSV."
        )
    require_memory(2.0 * sum(m.file_size for m in archive.zip.infolist()), f"Unpacking {name}")
    return dict(archive)


def _datasets(group: Any, prefix: str = "", depth: int = 0) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, member in group.items():
        if member is None or depth > 20:
            raise ValueError(f"the link {prefix + name!r} leads nowhere")
        if hasattr(member, "shape"):
            found[prefix + name] = member
        else:
            found |= _datasets(member, f"{prefix}{name}/", depth + 1)
    return found


def choose_matrix(
    arrays: Mapping[str, Any], wanted: str | None, name: str
) -> tuple[str, list[str] | None]:
    """The name of the 2-D array of numbers, and the ids stored beside it, if any."""
    tables = [key for key, a in arrays.items() if len(a.shape) == 2 and a.dtype.kind in "biuf"]
    if wanted is not None and "" not in arrays:
        tables = [key for key in tables if key == wanted.strip("/")]
    if len(tables) != 1:
        found = some_of([f"{key} {a.shape} {a.dtype}".strip() for key, a in arrays.items()])
        hint = " Name one with --dataset, or pool per-residue embeddings." * (len(arrays) > 1)
        raise InputError(
            f"{name}: expected one 2-D array of real numbers, found {found or 'nothing'}.{hint}"
        )
    count = arrays[tables[0]].shape[0]
    named = [key for key in arrays if key.rpartition("/")[2].lower() in _ID_NAMES]
    texts = [k for k, a in arrays.items() if a.dtype.kind in "SUO" and a.shape == (count,)]
    if not (candidates := named or texts * (len(texts) == 1)):
        return tables[0], None
    ids = np.asarray(arrays[candidates[0]][()])
    if ids.shape != (count,):
        raise InputError(f"{name}: {candidates[0]!r} has shape {ids.shape}, for {count:,} rows.")
    return tables[0], [i.decode() if isinstance(i, bytes) else str(i) for i in ids.tolist()]
