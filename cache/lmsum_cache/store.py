"""Where rows are kept: in a folder of segments, in memory, or nowhere."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from lmsum_cache import layout, segment
from lmsum_cache.files import write_whole
from lmsum_core.arrays import Ints, Raw

_DESCRIPTION_VERSION = 1
Block = tuple[Ints, Raw]
"""Some indices, and their rows."""


class Store:
    """Keeps nothing."""

    def lacking(self, indices: Ints) -> Ints:
        """Those of the rows that are not held."""
        return indices

    def load(self, indices: Ints) -> Iterator[Block]:
        """Blocks that hold those of the rows that are held and sound, and perhaps others."""
        return iter(())

    def save(self, indices: Ints, rows: Raw) -> None:
        """Keep rows that were just computed."""


class _Holders:
    """Per row, the number of the latest block that holds it. A row's index may be any number."""

    def __init__(self) -> None:
        self._indices, self._numbers = [np.empty(0, np.int64)], [np.empty(0, np.int32)]

    def note(self, indices: Ints, number: int) -> None:
        self._indices.append(indices.astype(np.int64, copy=False).ravel())
        self._numbers.append(np.full(indices.size, number, np.int32))

    def lacking(self, indices: Ints) -> Ints:
        return indices[self._numbers_of(indices) < 0].astype(np.int64, copy=False)

    def of(self, indices: Ints) -> list[int]:
        numbers = self._numbers_of(indices)
        return list(dict.fromkeys(numbers[numbers >= 0].tolist()))

    def _numbers_of(self, indices: Ints) -> Ints:
        if len(indices) and len(self._indices) > 1:
            order = np.argsort(held := np.concatenate(self._indices), kind="stable")
            self._indices, self._numbers = [held[order]], [np.concatenate(self._numbers)[order]]
        if not len(held := self._indices[0]):
            return np.full(len(indices), -1)
        at = np.searchsorted(held, indices, "right") - 1
        return np.where(held[at] == indices, self._numbers[0][at], -1)


class MemoryStore(Store):
    """For several passes over the same rows when the cache is off."""

    def __init__(self) -> None:
        self._blocks: list[Block] = []
        self._holders = _Holders()

    def lacking(self, indices: Ints) -> Ints:
        return self._holders.lacking(indices)

    def load(self, indices: Ints) -> Iterator[Block]:
        return (self._blocks[number] for number in self._holders.of(indices))

    def save(self, indices: Ints, rows: Raw) -> None:
        self._holders.note(indices, len(self._blocks))
        self._blocks.append((indices, rows))


class SegmentStore(Store):
    """The segments of one dataset under one oracle. Any number of processes may share them."""

    def __init__(
        self, root: Path, key: str, description: dict[str, Any], warn: Callable[[str], None]
    ) -> None:
        self._key, self._folder, self._warn = key, root / key, warn
        self._description = {"format_version": _DESCRIPTION_VERSION, **description}
        self._held: dict[str, Ints] = {}
        self._holders = _Holders()
        self._failed_to_save = False
        with suppress(OSError):
            (self._folder / layout.DESCRIPTION).stat()
            (self._folder / layout.DESCRIPTION).touch()  # Its date is the last use.

    def lacking(self, indices: Ints) -> Ints:
        # Looked for every time: another run may have added some.
        for path in layout.files_named(self._folder, layout.SEGMENT):
            if path.name not in self._held:
                with self._distrusting(path):
                    self._note(path.name, segment.read_indices(path))
        return self._holders.lacking(indices)

    def load(self, indices: Ints) -> Iterator[Block]:
        names = list(self._held)
        for name in (names[number] for number in self._holders.of(indices)):
            block = None
            with self._distrusting(self._folder / name):
                block = segment.read_rows(self._folder / name, self._key)
            if block is not None:
                yield block

    def _note(self, name: str, indices: Ints) -> None:
        self._holders.note(indices, len(self._held))
        self._held[name] = indices

    def save(self, indices: Ints, rows: Raw) -> None:
        """A disk that refuses costs the run its ability to resume, not its result."""
        path = self._folder / layout.new_segment_name()
        try:
            if not (description := self._folder / layout.DESCRIPTION).exists():
                self._folder.mkdir(parents=True, exist_ok=True)
                write_whole(description, json.dumps(self._description, default=str).encode())
            write_whole(path, segment.encode(self._key, indices, rows))
        except OSError as error:
            if not self._failed_to_save:
                self._warn(
                    f"Cannot write to the cache in {self._folder.parent}: {error.strerror}. "
                    "The rows in it stay valid and the run goes on, but new rows may have to be "
                    "computed again. Free some space, or choose another folder with --cache."
                )
            self._failed_to_save = True
        else:
            self._note(path.name, indices.copy())

    @contextmanager
    def _distrusting(self, path: Path) -> Iterator[None]:
        """A segment that cannot be read holds nothing."""
        try:
            yield
            return
        except FileNotFoundError:
            pass  # Pruned, or set aside by another run.
        except OSError as error:
            self._warn(f"Cannot read the cache segment {path}: {error.strerror}.")
        except segment.NewerSegmentError as error:
            self._warn(f"Refused the cache segment {path} ({error}) and left it alone.")
        except segment.DamagedSegmentError as error:
            self._warn(f"The cache segment {path} is damaged: {error}. Computing its rows again.")
            with suppress(OSError):
                layout.set_aside(path)
        self._held[path.name], self._holders = np.empty(0, np.int64), _Holders()
        for number, indices in enumerate(self._held.values()):
            self._holders.note(indices, number)
