"""From the paths that the user gave to the inputs: each source once, with the files it needs."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lmsum.notices import Notices, Silence
from lmsum.readers.annotation.genbank import is_genbank
from lmsum.readers.annotation.gff import is_gff
from lmsum.readers.layout import file_names
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.layout.grouping import Input, genomes_among, inputs_of
from lmsum.readers.layout.left_out import report_left_out
from lmsum.readers.layout.naming import named_by_folders, without_twins
from lmsum.readers.layout.path_lists import Listed, may_list_paths, read_path_list
from lmsum.readers.layout.walking import Walk, is_archive, walk
from lmsum.readers.sequences.folders import candidates_in, is_folder
from lmsum.readers.sequences.source_names import (
    FASTA_SUFFIXES,
    GFF_SUFFIXES,
    format_suffix,
    source_names,
)
from lmsum.readers.tally import a_few
from lmsum.readers.text.sniff import is_fasta
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError


def find_inputs(
    paths: tuple[Path, ...],
    kind: str | None,
    options: ReadOptions,
    notices: Notices,
    *,
    is_alone: bool,
) -> list[Input]:
    """In the order given, and within a folder by name. It says what it leaves out.

    `is_alone` says that there is one path and no earlier run.
    """
    search = _Search(kind, options, notices)
    for path in paths:
        # Waiting on one of several pipes could block the program that fills them in turn.
        search.add(path, may_open_pipe=len(paths) == 1)
    inputs, twins = without_twins(named_by_folders(search.inputs(), is_alone=is_alone))
    if twins:
        notices.note(
            f"Left out {len(twins):,} assemblies that are there both as GCA_ and as GCF_: "
            f"{a_few([str(twin.name) for twin in twins])}."
        )
    report_left_out(inputs + twins, search.files, search.walks, notices)
    return inputs


def named_files(folder: Path, encoding: str | None, notices: Notices) -> dict[str, Path]:
    """The file of each source in a folder of sequences, by the name that a run gives it."""
    options = ReadOptions(encoding=encoding)
    inputs = find_inputs((folder,), "sequences", options, notices, is_alone=True)
    inputs = [each for each in inputs if each.file.content is not Content.DNA] or inputs
    files = [each.file.path for each in inputs]
    return dict(zip(source_names(files, (), [each.name for each in inputs]), files, strict=True))


class _Search:
    def __init__(self, kind: str | None, options: ReadOptions, notices: Notices) -> None:
        self._kind, self._options, self._notices = kind, options, notices
        self._takes_genomes = kind in (None, "sequences")
        self._named: dict[InputFile, Input] = {}
        """The genomes that a sample sheet names."""
        self._neighbours: dict[Path, dict[str, list[Path]]] = {}
        self.files: list[InputFile] = []
        self.walks: list[Walk] = []

    def add(self, path: Path, *, may_open_pipe: bool) -> None:
        files = self._files_of(path)
        listed = None
        if self._takes_genomes and files[0].origin is Origin.NAMED and not files[0].content:
            listed = self._listed_in(files[0], may_open_pipe)
        if listed is None:
            self.files += files
        for entry in listed or ():
            self._add_listed(entry)

    def inputs(self) -> list[Input]:
        by_file = dict(self._named)
        taken = {file for each in self._named.values() for file in each.files}
        by_file |= self._grouped([file for file in self.files if file not in taken])
        return [by_file[file] for file in self.files if file in by_file]

    def _files_of(self, path: Path) -> list[InputFile]:
        if not (is_folder(path) or (self._takes_genomes and is_archive(path))):
            return [InputFile(path, self._options.encoding)]
        self.walks.append(found := walk(path, self._kind, self._options.encoding))
        return found.files

    def _listed_in(self, file: InputFile, may_open_pipe: bool) -> list[Listed] | None:
        if file.is_pipe and not may_open_pipe:
            return None
        if not file.is_pipe and not may_list_paths(file.start(), file.path):
            return None
        file.hand_back(source := file.open(self._notices if file.is_pipe else Silence()))
        if not _is_table(source) or not may_list_paths(source.start, file.path):
            return None
        return read_path_list(source, self._options.header, self._notices)

    def _add_listed(self, entry: Listed) -> None:
        files = [file for path in entry.paths for file in self._files_of(path)]
        if entry.name is None and len(entry.paths) == 1:
            self.files += files
            return
        if len(entry.paths) > 1 and all(file.content for file in files):
            found = inputs_of(files)
        else:
            found = list(self._grouped(files).values())
        found = [each for each in found if not each.is_spare] or found
        if len(found) > 1:
            raise InputError(
                f"{entry.place}: a row must be one genome, and this is {len(found):,}: "
                f"{a_few([str(each.file.path) for each in found])}."
            )
        self._named[found[0].file] = replace(found[0], name=entry.name)
        self.files.append(found[0].file)

    def _grouped(self, files: list[InputFile]) -> dict[InputFile, Input]:
        homes: dict[Path, list[InputFile]] = defaultdict(list)
        inputs = []
        for file in files:
            if self._takes_genomes and file.content and not file.is_pipe:
                homes[file_names.home_of(file.path)].append(file)
            else:
                inputs.append(Input(file))
        for home in homes.values():
            for group in genomes_among(home):
                inputs += inputs_of(group + self._beside(group))
        return {each.file: each for each in inputs}

    def _beside(self, group: list[InputFile]) -> list[InputFile]:
        """The annotation beside proteins that were named, or the sequences beside a GFF file."""
        file, contents = group[0], {each.content for each in group}
        wanted: set[str] = set()
        if Content.PROTEINS in contents and not contents & {Content.GFF, Content.GENBANK}:
            wanted = GFF_SUFFIXES
        elif contents == {Content.GFF}:
            wanted = FASTA_SUFFIXES
        if not wanted or file.origin is not Origin.NAMED:
            return []
        by_key, key = self._files_in(file.path.parent), file_names.genome_key(file.path)
        paths = by_key.get(key) or []
        if wanted is FASTA_SUFFIXES and not any(format_suffix(p) in wanted for p in paths):
            paths = by_key.get(file_names.without_release(key), [])
        if wanted is FASTA_SUFFIXES and key == file_names.OWN_GENOME and len(by_key) == 2:
            paths = [path for each in by_key.values() for path in each]
        paths = [path for path in paths if format_suffix(path) in wanted]
        return [InputFile(path, file.encoding, Origin.BESIDE) for path in paths]

    def _files_in(self, folder: Path) -> dict[str, list[Path]]:
        """Its FASTA and GFF files, by their genome's key."""
        if folder not in self._neighbours:
            by_key = self._neighbours[folder] = {}
            with suppress(InputError):  # A file may be readable in a folder that is not.
                for path in candidates_in(folder):
                    if format_suffix(path) in FASTA_SUFFIXES | GFF_SUFFIXES:
                        by_key.setdefault(file_names.genome_key(path), []).append(path)
        return self._neighbours[folder]


def _is_table(source: Source) -> bool:
    is_text = not (source.array_format or is_fasta(source))
    return is_text and not (is_genbank(source.start) or is_gff(source.start))
