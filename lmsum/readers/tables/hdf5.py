"""Opening an HDF5 file to read it, and listing its arrays."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

_IN_USE = re.compile(r"locking .*match|SWMR \w+ access flag|already open for")


def open_hdf5(file: Path | BinaryIO) -> Any:
    """An `h5py.File`, also if this process or another has it open. Raises as h5py does."""
    import h5py

    # Within a process, HDF5 opens a file again only with the flags of the first opening.
    refusals = []
    for swmr in (False, True):
        for locking in (False, None, True, "best-effort"):
            try:
                return h5py.File(file, "r", locking=locking, swmr=swmr)
            except OSError as error:
                refusals.append(error)
        # With `swmr`, HDF5 takes damage for a write in progress, and waits for ever.
        if not _IN_USE.search(str(refusals[0])):
            break
    raise refusals[0]


@dataclass(frozen=True)
class Hdf5Table:
    """An array in a file that is open only while rows are read."""

    path: Path
    dataset: str
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice | tuple[()]) -> Any:
        with open_hdf5(self.path) as file:
            return file[self.dataset][rows]


def datasets_in(
    group: Any, prefix: str = "", above: tuple[Any, ...] = ()
) -> Iterator[tuple[str, Any]]:
    """Each dataset by its path; None for an empty one and for a link that leads nowhere."""
    for name in group:
        try:
            member = group[name]
        except (KeyError, RuntimeError):
            if type(group.get(name, getlink=True)).__name__ == "HardLink":
                raise  # That is damage.
            member = None
        if hasattr(member, "keys"):
            if member.id not in (*above, group.id):
                yield from datasets_in(member, f"{prefix}{name}/", (*above, group.id))
        elif member is None or hasattr(member, "shape"):
            yield prefix + name, None if member is None or member.shape is None else member
