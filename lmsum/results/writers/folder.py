"""An output folder in which lmsum replaces only what lmsum wrote."""

import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import BinaryIO

from lmsum_cache.files import write_whole
from lmsum_core.errors import OptionError, StorageError

FORMAT_VERSION = 1
_OWN_NAME = re.compile(r"(clusters/|core/)?\w[\w.]*")
Content = bytes | Iterable[str] | Callable[[BinaryIO], None]
"""A file's bytes, its text in pieces, or a function that writes it."""


def output_path(given: str | os.PathLike[str]) -> Path:
    """`Path` would read an empty name, as from an unset variable, as the current folder."""
    if not os.fspath(given):
        raise OptionError("The output's name is empty. For the current folder, give '.'.")
    return Path(given)


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"Cannot write to {path}: {error.strerror}. Free some space or choose another place; "
            "rows in the cache are not computed again."
        ) from error


class OutputFolder:
    """A manifest lists our files, with a separate one for each `kind` of output."""

    def __init__(self, path: Path, kind: str, inputs: Sequence[Path]) -> None:
        self._path, self._inputs = path, {_identity(each) for each in inputs if each.exists()}
        self._manifest = path / f".lmsum-{kind}.json"
        self._staging = path / f".lmsum-{kind}.staging"

    def _owned(self) -> dict[str, int | None]:
        """Our files, with their sizes if the run that wrote them finished."""
        try:
            manifest = json.loads(self._manifest.read_bytes())
            if manifest["format_version"] > FORMAT_VERSION:
                raise StorageError(f"{self._path} was written by a newer lmsum. Choose another.")
            return {name: size for name, size in manifest["files"].items() if _is_own(name)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def is_whole(self) -> bool:
        """Whether every file of a finished run is still there, at its size."""
        with suppress(OSError):
            owned = self._owned()
            return bool(owned) and all((self._path / n).stat().st_size == owned[n] for n in owned)
        return False

    def check(self, names: Collection[str]) -> None:
        """Raise unless these files can be written without harming another."""
        ours = {*self._owned(), self._manifest.name}
        with storage_errors(self._path):
            for folder in _subfolders([*names, *ours]):
                self._check_subfolder(self._path / folder)
            for name in {*names, *ours}:
                file = self._path / name
                if file.exists() and _identity(file) in self._inputs:
                    raise StorageError(f"{file} is an input of this run. Choose another -o.")
                if os.path.lexists(file) and (file.is_dir() or name not in ours):
                    raise StorageError(
                        f"{file} exists, and lmsum did not write it. Move it, or choose another -o."
                    )
            nearest = next(p for p in (self._path, *self._path.absolute().parents) if p.exists())
            if not nearest.is_dir():
                raise StorageError(f"Cannot write to {self._path}: {nearest} is not a folder.")
            if not os.access(nearest, os.W_OK | os.X_OK):
                raise StorageError(f"Cannot write to {self._path}: {nearest} is read-only.")

    def _check_subfolder(self, folder: Path) -> None:
        # Through a link, we would replace and remove files outside the output folder.
        if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
            raise StorageError(
                f"{folder} exists, and lmsum needs that name for a folder. Move it, or choose "
                "another -o."
            )
        if folder.exists() and not os.access(folder, os.W_OK | os.X_OK):
            raise StorageError(f"Cannot write to {self._path}: {folder} is read-only.")

    def write(self, files: Mapping[str, Content], meanwhile: Collection[str] = ()) -> None:
        """Replace the earlier output, which is kept until all the new is on disk.

        The last file is the last to appear, and the earlier output's last is the first to go.
        The files in `meanwhile` are written by a second thread.
        """
        self.check(files)
        earlier = self._owned()
        with storage_errors(self._path):
            shutil.rmtree(self._staging, ignore_errors=True)
            try:
                sizes = self._stage_all(files, meanwhile)
                # Claimed first, so that after a kill the next run still knows its own.
                self._claim(dict.fromkeys([*earlier, *files]))
                for name in reversed(earlier):
                    (self._path / name).unlink(missing_ok=True)
                for folder in _subfolders(earlier):
                    with suppress(OSError):
                        (self._path / folder).rmdir()
                for name in files:
                    (self._path / name).parent.mkdir(exist_ok=True)
                    (self._staging / name).replace(self._path / name)
                self._claim(sizes)
            finally:
                shutil.rmtree(self._staging, ignore_errors=True)

    def _stage_all(
        self, files: Mapping[str, Content], meanwhile: Collection[str]
    ) -> dict[str, int]:
        """Their sizes, in the order of `files`."""
        with ThreadPoolExecutor(1) as second:
            # The context holds the memory limit.
            jobs = {
                n: second.submit(copy_context().run, self._stage, n, files[n]) for n in meanwhile
            }
            sizes = {name: self._stage(name, files[name]) for name in files if name not in jobs}
            return {name: jobs[name].result() if name in jobs else sizes[name] for name in files}

    def _stage(self, name: str, content: Content) -> int:
        (self._staging / name).parent.mkdir(parents=True, exist_ok=True)
        with (self._staging / name).open("w+b") as file:
            if isinstance(content, bytes):
                file.write(content)
            elif callable(content):
                content(file)
            else:
                file.writelines(text.encode(errors="backslashreplace") for text in content)
            file.flush()
            os.fsync(file.fileno())
            return os.fstat(file.fileno()).st_size

    def _claim(self, files: Mapping[str, int | None]) -> None:
        staged = self._staging / self._manifest.name
        write_whole(staged, json.dumps({"format_version": FORMAT_VERSION, "files": files}).encode())
        staged.replace(self._manifest)


def _identity(file: Path) -> tuple[int, int]:
    """The same for all the names of one file."""
    status = file.stat()
    return status.st_dev, status.st_ino


def _subfolders(names: Iterable[str]) -> set[str]:
    return {name.partition("/")[0] for name in names if "/" in name}


def _is_own(name: str) -> bool:
    """An edited manifest must not lead outside the folder."""
    return _OWN_NAME.fullmatch(name) is not None
