"""Opening an HDF5 file to read it, and listing its arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO


def open_hdf5(file: Path | BinaryIO) -> Any:
    """An `h5py.File`, also if this process or another has it open. Raises as h5py does."""
    import h5py

    try:
        return h5py.File(file, "r", locking=False)
    except OSError:
        # Within a process, HDF5 opens a file again only with the flags of the first opening.
        for swmr in (False, True):
            for locking in (None, True, "best-effort", False):
                try:
                    return h5py.File(file, "r", locking=locking, swmr=swmr)
                except OSError:
                    continue
        raise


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
