"""The other files that an HDF5 file keeps its data in."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lmsum.readers.tables.hdf5 import datasets_in, open_hdf5

_DEEPEST = 8
"""Virtual datasets may be made of others, and even of themselves."""


def linked_files(path: Path) -> list[Path]:
    """Those behind external links, virtual datasets and external storage. Raises as h5py does."""
    files: dict[Path, None] = {}
    with open_hdf5(path) as file:
        for _, dataset in datasets_in(file):
            for part in () if dataset is None else parts_of(dataset):
                if not isinstance(part, str):
                    files[Path(part.file.filename)] = None
                    files |= dict.fromkeys(Path(name) for name, *_ in part.external or ())
    return [file for file in files if file != path]


def parts_of(dataset: Any, depth: int = 0) -> Iterator[Any]:
    """The dataset and those that it is made of, each open for its turn; a missing one's name."""
    yield dataset
    if not dataset.is_virtual or depth == _DEEPEST:
        return
    sources = dict.fromkeys((each.file_name, each.dset_name) for each in dataset.virtual_sources())
    for file_name, key in sources:
        if "%b" in file_name + key:  # A pattern, which ends the dataset where the files end.
            yield from _numbered_parts(dataset, file_name, key, depth)
        else:
            yield from _source_parts(dataset, file_name, key, depth)


def _numbered_parts(dataset: Any, file_name: str, key: str, depth: int) -> Iterator[Any]:
    for number in map(str, range(max(dataset.shape))):
        names = file_name.replace("%b", number), key.replace("%b", number)
        for part in _source_parts(dataset, *names, depth):
            if isinstance(part, str):
                return
            yield part


def _source_parts(dataset: Any, file_name: str, key: str, depth: int) -> Iterator[Any]:
    file_name, key = file_name.replace("%%", "%"), key.replace("%%", "%")
    if file_name == ".":
        source = dataset.file.get(key)
        yield from [key] if source is None else parts_of(source, depth + 1)
    elif path := _located(file_name, Path(dataset.file.filename).parent):
        with open_hdf5(path) as file:
            source = file.get(key)
            yield from [f"{key} in {file_name}"] if source is None else parts_of(source, depth + 1)
    else:
        yield file_name


def _located(file_name: str, beside: Path) -> Path | None:
    """In the order in which HDF5 looks."""
    given = Path(file_name)
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", str(beside))
    folders = [*map(Path, filter(None, prefixes.split(os.pathsep))), beside, Path()]
    if given.is_absolute():
        candidates = [given, *(folder / given.name for folder in folders)]
    else:
        candidates = [folder / given for folder in folders]
    return next(filter(Path.is_file, candidates), None)
