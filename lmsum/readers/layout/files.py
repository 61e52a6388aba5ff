"""A file that may be input, on disk or in a zip archive, and what it holds."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

from lmsum.notices import Notices, Silence
from lmsum.readers.annotation.genbank import is_genbank
from lmsum.readers.annotation.gff import is_gff
from lmsum.readers.sequences.nucleotides import starts_with_dna
from lmsum.readers.sequences.source_names import (
    ARRAY_SUFFIXES,
    FASTA_SUFFIXES,
    GENBANK_SUFFIXES,
    GFF_SUFFIXES,
    format_suffix,
)
from lmsum.readers.text.compression import CHUNK
from lmsum.readers.text.source import STANDARD_INPUT, Source
from lmsum_core.errors import InputError

_FASTA_START = re.compile(r"\s*>.*\n([A-Za-z*.-]{10,}[^\S\n]*(\n|\Z)|[A-Z*]+\n>)")
_GLANCE = 1 << 15
"""In bytes. A download of a thousand genomes has ten thousand files to look at."""


class Content(Enum):
    """By preference, as the file to read a genome from."""

    PROTEINS = auto()
    GENBANK = auto()
    GFF = auto()
    DNA = auto()


class Origin(Enum):
    NAMED = auto()
    IN_FOLDER = auto()
    IN_SUBFOLDER = auto()
    BESIDE = auto()
    """Not given, but in the folder of a file that is."""


@dataclass(eq=False)
class InputFile:
    path: Path
    """For a member of an archive, the archive's path and then the member's."""
    encoding: str | None
    origin: Origin = Origin.NAMED
    root: Path | None = None
    """The folder or archive that was given."""
    member: tuple[zipfile.ZipFile, str] | None = None
    _pipe: Source | None = field(default=None, repr=False)

    @cached_property
    def is_pipe(self) -> bool:
        """Whether it can be read only once."""
        if self.member is not None:
            return False
        return self.path == STANDARD_INPUT or (self.path.exists() and not self.path.is_file())

    @property
    def stored_path(self) -> Path:
        """The file on disk."""
        return self.path if self.member is None else Path(str(self.member[0].filename))

    def open(self, notices: Notices) -> Source:
        if self.is_pipe:
            source, self._pipe = self._pipe, None
            return source or Source(self.path, self.encoding, notices)
        stream = None if self.member is None else self._chunks(CHUNK)
        return Source(self.path, self.encoding, notices, stream=stream)

    def hand_back(self, source: Source) -> None:
        """Keep an opened pipe, of which only the start was looked at, for the next `open`."""
        self._pipe = source if self.is_pipe else None

    def start(self) -> str:
        """Its first lines; empty for a pipe, or a file that is no sound text."""
        try:
            if not self.is_pipe:
                stream = self._chunks(_GLANCE)
                return Source(self.path, self.encoding, Silence(), stream=stream).start
        except InputError:
            pass  # The reader will say what is wrong, if the file is read.
        return ""

    @cached_property
    def content(self) -> Content | None:
        """By its text, or else its suffix, so that a damaged file is an error when it is read."""
        if (suffix := format_suffix(self.path)) in ARRAY_SUFFIXES:
            return None
        start = self.start()
        if is_genbank(start):
            return Content.GENBANK
        if is_gff(start):
            return Content.GFF
        if suffix in FASTA_SUFFIXES or _FASTA_START.match(start):
            is_dna = starts_with_dna(start) or (suffix in ("ffn", "frn") and not start.strip())
            return Content.DNA if is_dna else Content.PROTEINS
        if suffix in GENBANK_SUFFIXES:
            return Content.GENBANK
        return Content.GFF if suffix in GFF_SUFFIXES else None

    def _chunks(self, size: int) -> Iterator[bytes]:
        try:
            with (
                self.member[0].open(self.member[1]) if self.member else self.path.open("rb") as file
            ):
                yield from iter(lambda: file.read(size), b"")
        except MemoryError:
            raise
        except Exception as error:  # Each of zip's decompressors has error types of its own.
            raise InputError(f"Cannot read {self.path}: {error}.") from error
