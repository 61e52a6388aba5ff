"""The files that a folder or a zip archive stands for."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from lmsum.notices import Silence, some_of
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.sequences.folders import (
    candidates_in,
    entries_of,
    holds_output,
    is_left_over,
    subfolders_of,
)
from lmsum.readers.sequences.sequence_table import sequence_column
from lmsum.readers.sequences.source_names import (
    ARRAY_SUFFIXES,
    GENOME_SUFFIXES,
    TABLE_SUFFIXES,
    format_suffix,
)
from lmsum.readers.tables.cells import Cells, is_number
from lmsum_core.errors import InputError

_DEEPEST = 6
_NCBI_METADATA = re.compile(r"(md5|md5check)sums?\.txt|data_summary\.tsv|fetch\.txt|README.*")


@dataclass
class Listing:
    """Of one folder."""

    path: Path
    files: list[InputFile]
    subfolders: list[Path]
    entries: list[Path]
    """All that is there, including what could never be input."""


@dataclass
class Walk:
    """What was found under one folder or archive that the user gave."""

    files: list[InputFile]
    listings: list[Listing] = field(default_factory=list)
    """Of the folders that hold those files, or lead to them."""
    barren: list[Path] = field(default_factory=list)
    """Subfolders that were searched in vain."""


_Lister = Callable[[Path, Origin], Listing]


def walk(root: Path, kind: str | None, encoding: str | None) -> Walk:
    """The files of the best kind in a folder or archive or, failing those, the genomes below."""
    lister = _folder_lister(root, encoding) if root.is_dir() else _zip_lister(root, root, encoding)
    top = lister(root, Origin.IN_FOLDER)
    files = _input_in(top, kind)
    is_open = not any(file.content or format_suffix(file.path) in ARRAY_SUFFIXES for file in files)
    if is_open and kind in (None, "sequences"):
        below = _below(top, lister, _DEEPEST, {root.resolve()})
        # A table of numbers may be a summary of the genomes, but only if each has a folder.
        folders = len({file.path.parent for file in below.files})
        if folders > 1 or (folders and not any(map(_holds_data, files))):
            return below
    if not files:
        others = [path.name + "/" * (path in top.subfolders) for path in top.entries]
        raise InputError(
            f"{root} holds no input file{': only ' * bool(others)}{some_of(others)}. Name the "
            "files themselves."
        )
    return Walk(files, [top])


def is_archive(path: Path) -> bool:
    """Whether it is a zip file of sequences or annotation, unlike numpy's .npz."""
    if not path.is_file() or format_suffix(path) in ARRAY_SUFFIXES:
        return False
    try:
        with path.open("rb") as file:
            if file.read(4) != b"PK\x03\x04":
                return False
        with zipfile.ZipFile(path) as archive:
            return any(format_suffix(Path(n)) in GENOME_SUFFIXES for n in archive.namelist())
    except Exception:  # Reading it will say what is wrong.
        return format_suffix(path) == "zip"


def _input_in(folder: Listing, kind: str | None) -> list[InputFile]:
    """The files of the best kind that is there. A damaged one is kept, to be an error later."""
    files = []
    if kind not in ("vectors", "matrix"):
        wanted = {Content.PROTEINS, Content.DNA} if kind == "strings" else set(Content)
        files = [file for file in folder.files if file.content in wanted]
    arrays = set() if kind in ("sequences", "strings") else ARRAY_SUFFIXES
    for suffixes in (arrays, TABLE_SUFFIXES, {"txt"}):
        files = files or [file for file in folder.files if format_suffix(file.path) in suffixes]
    return files


def _holds_data(table: InputFile) -> bool:
    """Whether it has sequences, or ends its rows with numbers, unlike a sample sheet."""
    if _NCBI_METADATA.fullmatch(table.path.name):
        return False
    try:
        cells = Cells(table.open(Silence()), Silence())
    except InputError:
        return False
    return sequence_column(cells) is not None or any(map(is_number, cells.sample[-1].cells[-2:]))


def _below(folder: Listing, lister: _Lister, depth: int, seen: set[Path]) -> Walk:
    found = Walk([], [folder])
    for path in folder.subfolders if depth else ():
        # A link may lead back to a folder that is being searched.
        if (real := path.resolve()) not in seen:
            _add(found, _within(lister(path, Origin.IN_SUBFOLDER), lister, depth, {*seen, real}))
    # An archive beside its unpacked folder would give each genome twice.
    archives = [] if found.files else [f for f in folder.files if not f.member]
    for file in (file for file in archives if is_archive(file.path)):
        inner = _zip_lister(file.path, file.root or file.path, file.encoding)
        _add(found, _within(inner(file.path, Origin.IN_SUBFOLDER), inner, _DEEPEST, set()))
    return found


def _within(folder: Listing, lister: _Lister, depth: int, seen: set[Path]) -> Walk:
    """A folder's own genomes, or else those below. Annotation below also beats bare DNA here."""
    files = [file for file in folder.files if file.content]
    if all(file.content is Content.DNA for file in files):
        below = _below(folder, lister, depth - 1, seen)
        if any(not files or file.content is not Content.DNA for file in below.files):
            return Walk(files + below.files, below.listings, below.barren)
    if files:
        return Walk(files, [folder])
    is_ours = folder.path.is_dir() and holds_output(folder.path)
    return Walk([], [], [] if is_ours else [folder.path])


def _add(found: Walk, more: Walk) -> None:
    found.files += more.files
    found.listings += more.listings
    found.barren += more.barren


def _folder_lister(root: Path, encoding: str | None) -> _Lister:
    def listing(folder: Path, origin: Origin) -> Listing:
        files = [InputFile(path, encoding, origin, root) for path in candidates_in(folder)]
        entries = [path for path in entries_of(folder) if not path.name.startswith(".lmsum-")]
        return Listing(folder, files, subfolders_of(folder), entries)

    return listing


def _zip_lister(path: Path, root: Path, encoding: str | None) -> _Lister:
    """Members are read in place, and never unpacked to disk."""
    try:
        archive = zipfile.ZipFile(path)
    except Exception as error:  # zipfile reports damage through many types.
        raise InputError(
            f"{path} is a truncated or damaged zip archive ({error}). Download it again."
        ) from error
    members: dict[Path, dict[Path, str | None]] = defaultdict(dict)
    for name in archive.namelist():
        parts = [part for part in PurePosixPath(name.replace("\\", "/")).parts if part != "/"]
        folder = path
        for depth, part in enumerate(parts, 1):
            is_file = depth == len(parts) and not name.endswith(("/", "\\"))
            members[folder][folder / part] = name if is_file else None
            folder /= part

    def listing(folder: Path, origin: Origin) -> Listing:
        entries = sorted(members[folder].items(), key=lambda entry: entry[0].name)
        usable = [(entry, name) for entry, name in entries if not is_left_over(entry)]
        files = [InputFile(e, encoding, origin, root, (archive, n)) for e, n in usable if n]
        subfolders = [entry for entry, name in usable if not name]
        return Listing(folder, files, subfolders, [entry for entry, _ in entries])

    return listing
