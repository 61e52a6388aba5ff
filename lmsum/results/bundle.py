"""A run's stored files: named arrays and JSON in HDF5, with a version and a hash."""

import hashlib
import io
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from lmsum.readers.tables.hdf5 import open_hdf5
from lmsum_core.errors import InputError


def encode_bundle(version: int, facts: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    """The file's content."""
    arrays = arrays | {"facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)}
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        file.attrs["format_version"] = version
        file.attrs["sha256"] = np.bytes_(_digest(arrays))
        for name, array in arrays.items():
            file.create_dataset(name, data=array)
    return buffer.getvalue()


def read_bundle(path: Path, newest: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The facts and the arrays. Raises InputError if it is damaged or from a newer lmsum."""
    try:
        with open_hdf5(path) as file:
            if (version := int(file.attrs["format_version"])) > newest:
                raise InputError(f"{path} has format {version}, from a newer lmsum. Upgrade lmsum.")
            names: list[str] = []
            file.visit(names.append)
            arrays = {n: file[n][()] for n in names if isinstance(file[n], h5py.Dataset)}
            if file.attrs["sha256"].decode() != _digest(arrays):
                raise ValueError("its content does not match its hash")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py reports damage through many types.
        raise InputError(f"{path} is damaged ({error}). Run `lmsum cluster` again.") from error
    return json.loads(arrays.pop("facts").tobytes()), arrays


def arrays_under(prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """Those whose names start so, by the rest of their names."""
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


def _digest(arrays: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(np.ascontiguousarray(arrays[name]).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
