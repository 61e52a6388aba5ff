"""Rows of a .npy file that may be larger than the memory, or than `ulimit -v` lets us map."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class NpyFile:
    path: Path
    shape: tuple[int, ...]
    dtype: Any
    is_by_column: bool
    offset: int

    @classmethod
    def at(cls, path: Path) -> "NpyFile":
        """Raises ValueError unless the file is whole and holds no pickle."""
        with path.open("rb") as file:
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if is_first_version
                else np.lib.format.read_array_header_2_0
            )
            shape, is_by_column, dtype = read(file)
            offset = file.tell()
        if dtype.hasobject:
            raise ValueError("it needs pickle")
        if path.stat().st_size < offset + np.prod(shape, dtype=float) * dtype.itemsize:
            raise ValueError(f"it is too short for its shape {shape}")
        return cls(path.resolve(), shape, dtype, is_by_column, offset)

    def __getitem__(self, rows: slice | tuple[()]) -> Any:
        if not isinstance(rows, slice):
            return np.load(self.path)
        (start, stop, _), (height, width) = rows.indices(self.shape[0]), self.shape
        if not self.is_by_column:
            return self._runs([start * width], (stop - start) * width).reshape(-1, width)
        try:
            return np.array(np.load(self.path, mmap_mode="r")[rows])
        except OSError:
            return self._runs(range(start, start + height * width, height), stop - start).T

    def _runs(self, firsts: Any, length: int) -> Any:
        runs = np.empty((len(firsts), length), self.dtype)
        with self.path.open("rb") as file:
            for first, run in zip(firsts, runs, strict=True):
                file.seek(self.offset + first * self.dtype.itemsize)
                if file.readinto(run.view(np.uint8)) != run.nbytes:
                    raise EOFError(f"{self.path} was cut short during the run")
        return runs
