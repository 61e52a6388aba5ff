"""A run's stored files: named arrays, texts and JSON in HDF5, with a version and a hash."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from lmsum.readers.tables.hdf5 import open_hdf5
from lmsum_core.errors import InputError, StorageError
from lmsum_core.texts import BLOCK_BYTES, Flat, Texts
from lmsum_core.texts.copying import offsets_of, spans
from lmsum_core.texts.pool import TextPool

_BYTES, _SIZES, _PLACES = ".bytes", ".sizes", ".places"
"""The arrays of a `Texts`: its stored texts end to end, their sizes, and the order if any."""
_ROOM_FOR_HEADERS = 1 << 15


def write_bundle(
    file: BinaryIO, version: int, facts: dict[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Into an empty file that is open for reading too. Raises OSError if the disk is full.

    `arrays` may also hold `Texts`, and functions that give an array when it is its turn.
    """
    parts: dict[str, Any] = {"facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)}
    for name, array in arrays.items():
        parts |= _parts_of(name, array) if isinstance(array, Texts) else {name: array}
    digest, room = hashlib.sha256(), _Room(file)
    _Room(file).reserve(0)
    file.truncate(0)  # That was a trial: HDF5 starts only in an empty file.
    with h5py.File(file, "w", libver=("v110", "v110")) as bundle:
        room.reserve(0)
        bundle.attrs["format_version"] = version
        for name in sorted(parts):
            digest.update(name.encode())
            part = parts[name]() if callable(parts[name]) else parts[name]
            if isinstance(part, Texts):
                size, blocks = int(part.sizes.sum()), (each.flat().data for each in part.blocks())
                room.reserve(size)
                _fill(bundle.create_dataset(name, (size,), np.uint8), blocks, digest.update)
            else:
                room.reserve(np.asarray(part).nbytes)
                bundle.create_dataset(name, data=part)
                digest.update(_as_bytes(part))
        bundle.attrs["sha256"] = np.bytes_(digest.hexdigest())


def read_bundle(
    path: Path, newest: int, wanted: Callable[[str], bool] = lambda _: True
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The facts, and the arrays whose names are `wanted`. The whole file is checked.

    Raises InputError if it is damaged or from a newer lmsum.
    """
    digest = hashlib.sha256()
    arrays: dict[str, Any] = {}
    try:
        with open_hdf5(path) as file:
            if (version := int(file.attrs["format_version"])) > newest:
                raise InputError(f"{path} has format {version}, from a newer lmsum. Upgrade lmsum.")
            names: list[str] = []
            file.visit(names.append)
            for name in sorted(n for n in names if isinstance(file[n], h5py.Dataset)):
                digest.update(name.encode())
                if name.endswith(_BYTES):
                    sizes = file[name.removesuffix(_BYTES) + _SIZES][()]
                    found = _texts_in(file[name], sizes, digest.update)
                else:
                    digest.update(_as_bytes(found := file[name][()]))
                if name == "facts" or wanted(name):
                    arrays[name] = found
            if file.attrs["sha256"].decode() != digest.hexdigest():
                raise ValueError("its content does not match its hash")
    except (InputError, StorageError, MemoryError):
        raise
    except Exception as error:  # h5py reports damage through many types.
        raise InputError(f"{path} is damaged ({error}). Run `lmsum cluster` again.") from error
    for name in [name.removesuffix(_BYTES) for name in arrays if name.endswith(_BYTES)]:
        arrays[name] = arrays.pop(name + _BYTES)[arrays.pop(name + _PLACES, slice(None))]
        del arrays[name + _SIZES]
    return json.loads(arrays.pop("facts").tobytes()), arrays


def arrays_under(prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """Those whose names start so, by the rest of their names."""
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


class _Room:
    """Takes disk space before HDF5 needs it, as HDF5 can crash when a write fails."""

    def __init__(self, file: BinaryIO) -> None:
        self._descriptor, self._end = file.fileno(), 0

    def reserve(self, size: int) -> None:
        """For one more array of so many bytes. HDF5 gives back what it has not used."""
        start, self._end = self._end, self._end + size + _ROOM_FOR_HEADERS
        if hasattr(os, "posix_fallocate"):
            with suppress(OSError):  # Some file systems cannot, and a full one fails below too.
                return os.posix_fallocate(self._descriptor, start, self._end - start)
        while start < self._end:
            start += os.pwrite(self._descriptor, bytes(min(BLOCK_BYTES, self._end - start)), start)


def _parts_of(name: str, texts: Texts) -> dict[str, Any]:
    stored, places = texts.stored()
    parts = {name + _BYTES: stored, name + _SIZES: lambda: _narrow(stored.sizes)}
    return parts if isinstance(places, slice) else parts | {name + _PLACES: lambda: _narrow(places)}


def _narrow(counts: Any) -> Any:
    return counts.astype(np.int32 if counts.max(initial=0) < 2**31 else np.int64, copy=False)


def _fill(dataset: Any, blocks: Iterable[Any], on_bytes: Callable[[Any], None]) -> None:
    done = 0
    for block in blocks:
        dataset[done : done + len(block)] = block
        on_bytes(block.data)
        done += len(block)


def _texts_in(dataset: Any, sizes: Any, on_bytes: Callable[[Any], None]) -> Texts:
    offsets, pool, parts = offsets_of(sizes), TextPool(), []
    if offsets[-1] != len(dataset) or sizes.min(initial=0) < 0:
        raise ValueError("its texts do not match their sizes")
    for span in spans(offsets, BLOCK_BYTES, len(sizes)):
        own = offsets[span.start : span.stop + 1]
        data = dataset[own[0] : own[-1]]
        on_bytes(data.data)
        parts.append(pool.add_flat(Flat(data, own - own[0])))
    pool.finish()
    return pool.joined(parts)


def _as_bytes(array: Any) -> memoryview:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
