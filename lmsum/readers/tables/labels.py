"""Labels by id: from a table, FASTA headers, another tool's clusters, or a folder of these."""

from collections.abc import Container
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from lmsum.notices import Notices, Silence
from lmsum.readers.layout.finding import named_files
from lmsum.readers.sequences.fasta import read_fasta
from lmsum.readers.sequences.folders import is_folder
from lmsum.readers.sequences.source_names import FASTA_SUFFIXES, format_suffix, id_prefix
from lmsum.readers.tables import groups
from lmsum.readers.tables.cells import Cells, Row
from lmsum.readers.tables.label_table import (
    LabelColumn,
    add_label,
    has_headings,
    is_own_table,
    table_labels,
)
from lmsum.readers.text.sniff import is_fasta, refuse_foreign
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError, OptionError

_RESULT_FILES = (
    "clusters.tsv",
    "Orthogroups/Orthogroups.tsv",
    "Orthogroups.tsv",
    "gene_presence_absence.csv",
)
"""What stands for the output folder of lmsum, OrthoFinder, and Roary or Panaroo."""
_WRITTEN_SEQUENCES = "representatives.", "pan_genome_reference.", "combined_"


class Labels:
    """A file or a folder, read once. What it means may depend on the other side's ids."""

    def __init__(
        self,
        path: Path,
        notices: Notices,
        encoding: str | None = None,
        column: LabelColumn | None = None,
    ) -> None:
        named = _files_of(path, encoding, notices) if is_folder(path) else {"": path}
        column, self._notices = column or LabelColumn(), notices
        self._files = {name: _File(file, encoding, notices, column) for name, file in named.items()}

    def likely_ids(self) -> Container[str]:
        """A first guess at the ids, by which to read the other side."""
        with suppress(InputError, OptionError):
            return self._read((), Silence())
        return ()

    def read(self, known_ids: Container[str]) -> dict[str, str]:
        return self._read(known_ids, self._notices)

    def _read(self, known_ids: Container[str], notices: Notices) -> dict[str, str]:
        per_file = [file.labels(known_ids, notices) for file in self._files.values()]
        if "" in self._files:
            return per_file[0]
        plain = {name: label for labels in per_file for name, label in labels.items()}
        prefixed = {
            prefix + name: label
            for prefix, labels in zip(map(id_prefix, self._files), per_file, strict=True)
            for name, label in labels.items()
        }
        # The run may have had more or fewer files, and so other ids.
        if sum(name in known_ids for name in prefixed) > sum(name in known_ids for name in plain):
            return prefixed
        if len(plain) < len(prefixed) and not any(name in known_ids for name in plain):
            return prefixed
        for file, labels in zip(self._files.values(), per_file, strict=True):
            for name, label in labels.items() if len(plain) < len(prefixed) else ():
                add_label(plain, name, label, file.name)
        return plain


def read_labels(
    path: Path, notices: Notices, known_ids: Container[str] = (), encoding: str | None = None
) -> dict[str, str]:
    return Labels(path, notices, encoding).read(known_ids)


def result_file(path: Path) -> Path:
    """For a folder, the file in it that has a tool's clusters, or that should have lmsum's."""
    files = [path / name for name in _RESULT_FILES] if is_folder(path) else [path]
    return next(filter(Path.exists, files), files[0])


def _files_of(folder: Path, encoding: str | None, notices: Notices) -> dict[str, Path]:
    """By the names of their sources; one that stands for the whole folder has none."""
    if not (found := result_file(folder)).exists():
        return named_files(folder, encoding, notices)
    inputs = (file for file in folder.iterdir() if not file.name.startswith(_WRITTEN_SEQUENCES))
    if any(format_suffix(file) in FASTA_SUFFIXES for file in inputs):
        notices.warn(f"{folder}: took the labels from {found.name}, not from its FASTA files.")
    return {"": found}


class _File:
    def __init__(
        self, path: Path, encoding: str | None, notices: Notices, column: LabelColumn
    ) -> None:
        source = Source(path, encoding, notices)
        refuse_foreign(source)
        self.name, self._column, self._notices = source.name, column, notices
        self._members = groups.members_in(source)
        self._is_own = is_own_table(source.start.split("\n", 1)[0].split("\t"))
        is_sequences = self._members is None and not self._is_own and is_fasta(source)
        self._headers = _from_headers(source) if is_sequences else None
        self._source = source if self._members is None and not is_sequences else None
        if self._source is None and column.wanted is not None:
            raise OptionError(f"{self.name} has no columns of labels for {column.flag} to pick.")
        # OrthoFinder keeps the genes that are alone in a second file.
        alone = path.with_name(path.name.replace("Orthogroups.", "Orthogroups_UnassignedGenes."))
        if self._members is not None and alone != path and alone.is_file():
            self._members += groups.members_in(Source(alone, encoding, notices)) or []

    def labels(self, known_ids: Container[str], notices: Notices) -> dict[str, str]:
        if self._headers is not None:
            return self._headers
        members = self._members
        if members is None and self._column.wanted is None:
            members = self._unmarked_members(known_ids)
        if members is not None:
            return groups.labels_of(members, known_ids, self.name)
        return table_labels(self._rows, known_ids, self._column, self.name, notices)

    def _unmarked_members(self, known_ids: Container[str]) -> list[groups.Member] | None:
        """The formats that look like a table of labels. They have no quoting and no comments."""
        if self._is_own:
            return None
        rows = [line.split("\t") for _, line in self._lines]
        if members := groups.by_representative(rows):
            return members
        as_written = groups.split_lines(self._lines, known_ids)
        is_headed = has_headings(rows[0]) and rows[0][0] not in known_ids
        is_tabbed = any(len(row) > 1 for row in rows)
        has_ids = any(cell in known_ids for row in as_written for cell in row.cells)
        may_be_groups = not is_headed and (has_ids or (is_tabbed and not known_ids))
        if may_be_groups and (members := groups.by_line(as_written, known_ids, self.name)):
            return members
        # As a spreadsheet has saved them.
        members = groups.by_representative([row.cells for row in self._rows])
        if members is None and known_ids and not has_ids and not has_headings(self._rows[0].cells):
            members = groups.by_line(self._rows, known_ids, self.name)
        return members

    @cached_property
    def _lines(self) -> list[tuple[int, str]]:
        assert self._source is not None
        return groups.numbered_lines(self._source.text)

    @cached_property
    def _rows(self) -> list[Row]:
        assert self._source is not None
        if self._is_own:
            # Our own table has no quoting and no comments, so that any id survives.
            return [Row(number, line.split("\t")) for number, line in self._lines]
        return list(Cells(self._source, self._notices).rows())


def _from_headers(source: Source) -> dict[str, str]:
    part = read_fasta(source, residues=False)
    labels: dict[str, str] = {}
    for record, (name, rest) in enumerate(
        zip(part.ids or (), part.descriptions or (), strict=True)
    ):
        add_label(labels, name, rest.split()[0] if rest else "", part.place(record))
    if not any(labels.values()):
        raise InputError(f"{part.place(0)}: the header has no second word to be a label.")
    return labels
