"""Where rows are kept: in a folder of segments, in memory, or nowhere."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lmsum_cache import layout, segment
from lmsum_cache.files import write_whole
from lmsum_core.arrays import Ints, Raw


class Store:
    """Keeps nothing."""

    def lacking(self, indices: Iterable[int]) -> list[int]:
        """Those of the rows that are not held."""
        return list(indices)

    def load(self, indices: Iterable[int]) -> dict[int, Raw]:
        """Those of the rows that are held and sound."""
        return {}

    def save(self, indices: Ints, rows: Raw) -> None:
        """Keep rows that were just computed."""


class MemoryStore(Store):
    """For several passes over the same rows when the cache is off."""

    def __init__(self) -> None:
        self._rows: dict[int, Raw] = {}

    def lacking(self, indices: Iterable[int]) -> list[int]:
        return [index for index in indices if index not in self._rows]

    def load(self, indices: Iterable[int]) -> dict[int, Raw]:
        return {index: self._rows[index] for index in indices if index in self._rows}

    def save(self, indices: Ints, rows: Raw) -> None:
        self._rows.update(zip(indices.tolist(), rows, strict=True))


class SegmentStore(Store):
    """The segments of one dataset under one oracle. Any number of processes may share them."""

    def __init__(
        self, root: Path, key: str, description: dict[str, Any], warn: Callable[[str], None]
    ) -> None:
        self._key, self._folder, self._warn = key, root / key, warn
        self._description = {"format_version": segment.FORMAT_VERSION, **description}
        self._held: dict[Path, list[int]] = {}
        self._failed_to_save = False
        with suppress(OSError):
            (self._folder / layout.DESCRIPTION).stat()
            (self._folder / layout.DESCRIPTION).touch()  # Its date is the last use.

    def lacking(self, indices: Iterable[int]) -> list[int]:
        # Looked for every time: another run may have added some.
        for path in layout.files_named(self._folder, layout.SEGMENT):
            if path not in self._held:
                with self._distrusting(path):
                    self._held[path] = segment.read_indices(path).tolist()
        held = set().union(*self._held.values())
        return [index for index in indices if index not in held]

    def load(self, indices: Iterable[int]) -> dict[int, Raw]:
        wanted, found = set(indices), {}
        for path, held in list(self._held.items()):
            if not wanted.isdisjoint(held):
                with self._distrusting(path):
                    for index, row in zip(*segment.read_rows(path, self._key), strict=True):
                        if index in wanted:
                            wanted.remove(index)
                            found[int(index)] = row.copy()
        return found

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
            self._held[path] = indices.tolist()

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
        self._held[path] = []
