"""What each input file is called in the output."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from lmsum.readers.text.source import STANDARD_INPUT
from lmsum_core.errors import InputError

_NUCLEOTIDES, _ALIGNMENTS = {"fna", "ffn", "frn"}, {"mfa", "afa", "a2m", "a3m"}
FASTA_SUFFIXES = {"fa", "faa", "fas", "fasta", "fsa", "aa", "pep", *_NUCLEOTIDES, *_ALIGNMENTS}
ARRAY_SUFFIXES = {"npy", "npz", "h5", "hdf5", "hdf"}
TABLE_SUFFIXES = {"csv", "tsv", "tab", "m8", "abc"}
GENBANK_SUFFIXES = {"gb", "gbk", "gbf", "gbff", "genbank", "gpff"}
GFF_SUFFIXES = {"gff", "gff3", "gtf"}
GENOME_SUFFIXES = FASTA_SUFFIXES | GENBANK_SUFFIXES | GFF_SUFFIXES
_FORMATS = GENOME_SUFFIXES | ARRAY_SUFFIXES | TABLE_SUFFIXES | {"txt"}
_COMPRESSED = re.compile(r"(?<=.)(\.(gz|bgz|bz2|xz|zst))+$", re.IGNORECASE)


def format_suffix(path: Path) -> str:
    """In lower case, without its dot; empty if there is none."""
    return Path(_COMPRESSED.sub("", path.name)).suffix[1:].lower()


def source_names(
    files: Sequence[Path], earlier: Sequence[str] = (), chosen: Sequence[str | None] = ()
) -> list[str]:
    """Distinct names: the `chosen` ones, or else the files' own. Namesakes get a longer form."""
    given = zip(files, chosen or [None] * len(files), strict=True)
    names = [printable_name(name or stem_of(file)) for file, name in given]
    # Where earlier files of this name were told apart by their folders, so is this one.
    in_folders = [name.rpartition("/")[2] for name in earlier if "/" in name]
    for group in _namesakes([*names, *in_folders]):
        places = [place for place in group if place < len(files)]
        for place, name in zip(places, _told_apart([files[p] for p in places]), strict=True):
            names[place] = printable_name(name)
    while groups := _namesakes(names):
        for number, place in enumerate(groups[0][1:], 2):
            names[place] += f"_{number}"
    return names


def refuse_known_sources(file: Path, name: str, earlier: Sequence[str]) -> None:
    """Raise if an earlier run has the file's source, under any of the names that it may have."""
    forms = {id_prefix(form) for form in (name, file.name, f"{name}/{stem_of(file)}")}
    if not forms.isdisjoint(map(id_prefix, earlier)):
        raise InputError(
            f"{file}: the run already has the source {name!r}. If this is another one, "
            "rename the file."
        )


def id_prefix(source: str) -> str:
    """A space would end the id in a FASTA header."""
    return source.replace(" ", "_") + "|"


def stem_of(file: Path) -> str:
    """Its name without the suffixes of its format and compression."""
    if file == STANDARD_INPUT:
        return "stdin"
    name = _COMPRESSED.sub("", file.name)
    return name.rpartition(".")[0] if format_suffix(file) in _FORMATS else name


def printable_name(name: str) -> str:
    return name if name.isprintable() else "".join(c if c.isprintable() else "_" for c in name)


def _namesakes(names: list[str]) -> list[list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[id_prefix(name)].append(place)
    return [group for group in places.values() if len(group) > 1]


def _told_apart(files: list[Path]) -> list[str]:
    """By their suffixes within a folder, else by as many of their folders as it takes."""
    folders = [Path(os.path.normpath(file.absolute())).parts[1:-1] for file in files]
    if len(files) > 1 and len(set(folders)) == 1:
        return [
            file.name if file.name != files[n - 1].name else stem_of(file)
            for n, file in enumerate(files)
        ]
    depth = 1
    while len({folder[-depth:] for folder in folders}) < len(set(folders)):
        depth += 1
    return ["/".join([*f[-depth:], stem_of(file)]) for f, file in zip(folders, files, strict=True)]
