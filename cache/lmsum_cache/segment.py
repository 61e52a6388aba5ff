"""A segment: an immutable HDF5 file with a batch of rows, a format version and a hash."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from lmsum_core.arrays import Ints, Raw
from lmsum_core.rows import is_sparse, narrowed, sparse_rows

DENSE_VERSION = 1
FORMAT_VERSION = 2
"""Adds sparse rows. Dense ones keep the first version, which every release reads."""
_SPARSE_PARTS = "starts", "columns", "size"


class DamagedSegmentError(Exception):
    """The file is not what was written."""


class NewerSegmentError(Exception):
    """The file has a format that this version does not know."""


def encode(key: str, indices: Ints, rows: Raw) -> memoryview:
    """The file's bytes. Built in memory, because HDF5 can crash when a disk fills up."""
    indices, places = indices.astype("<i8"), []
    if is_sparse(rows):
        places = [narrowed(part) for part in (rows.indptr, rows.indices, np.array(rows.shape[1:]))]
    stored = np.ascontiguousarray(narrowed(rows.data if places else rows))
    buffer = io.BytesIO()
    # This layout has checksums on its metadata; fixed-length text stays within them.
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        file.attrs["format_version"] = FORMAT_VERSION if places else DENSE_VERSION
        file.attrs["dtype"] = np.bytes_(rows.dtype.str)
        file.attrs["sha256"] = np.bytes_(_digest(key, indices, stored, rows.dtype.str, places))
        file.create_dataset("indices", data=indices, fletcher32=True)
        file.create_dataset("rows", data=stored)
        for name, part in zip(_SPARSE_PARTS, places, strict=False):
            file.create_dataset(name, data=part)
    return buffer.getbuffer()


def read_indices(path: Path) -> Ints:
    """Which rows the segment claims to hold."""
    with _opened(path) as file:
        return np.asarray(file["indices"], np.int64)


def read_rows(path: Path, key: str) -> tuple[Ints, Raw]:
    """The indices and rows, checked against the hash, which also ties them to their dataset."""
    with _opened(path) as file:
        indices, stored = file["indices"][()], file["rows"][()]
        dtype = file.attrs["dtype"].decode()
        is_dense = file.attrs["format_version"] == DENSE_VERSION
        places = [] if is_dense else [file[name][()] for name in _SPARSE_PARTS]
        if file.attrs["sha256"].decode() != _digest(key, indices, stored, dtype, places):
            raise DamagedSegmentError("its content does not match its hash")
    values = stored.astype(dtype, copy=False)
    if is_dense:
        return indices, values
    starts, columns, (size,) = places
    return indices, sparse_rows(
        values, columns.astype(np.int32), starts.astype(np.int64), int(size)
    )


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    # Opened here, so that a missing or forbidden file is not taken for a damaged one.
    with path.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                version = int(file.attrs["format_version"])
                if version > FORMAT_VERSION:
                    raise NewerSegmentError(f"format {version}, from a newer lmsum")
                yield file
        except (DamagedSegmentError, NewerSegmentError, MemoryError):
            raise
        except Exception as error:  # h5py reports damage through many types.
            raise DamagedSegmentError("it is not readable as a segment") from error


def _digest(key: str, indices: Ints, stored: Raw, dtype: str, places: list[Ints]) -> str:
    digest = hashlib.sha256(f"{key} {dtype} {stored.dtype.str} {stored.shape}".encode())
    digest.update(indices.data)
    digest.update(stored.data)
    for part in places:
        digest.update(f"{part.dtype.str} {part.shape}".encode() + part.tobytes())
    return digest.hexdigest()
