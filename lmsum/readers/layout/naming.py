"""Naming a genome after its folder, where its files' names do not tell it from the others."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

from lmsum.readers.layout import file_names
from lmsum.readers.layout.file_names import ACCESSION, OWN_GENOME
from lmsum.readers.layout.files import Content, Origin
from lmsum.readers.layout.grouping import Input
from lmsum.readers.sequences.source_names import stem_of

_FOLDERS_ABOVE = 3


def named_by_folders(inputs: list[Input], *, is_alone: bool) -> list[Input]:
    """`is_alone` says that only one path was given, and that there is no earlier run."""
    genomes = [each for each in inputs if not each.is_spare]
    counts = Counter(each.file.path.parent for each in genomes)
    below = [each for each in genomes if each.file.origin is Origin.IN_SUBFOLDER]
    is_folder_each = all(counts[each.file.path.parent] == 1 for each in below)
    named = []
    for each in inputs:
        is_only = not each.is_spare and counts[each.file.path.parent] == 1
        folder = _folder_name(each) if is_only and each.name is None else None
        is_better = folder and _is_better(each, folder, is_folder_each, is_alone)
        named.append(replace(each, name=folder) if is_better else each)
    return named


def without_twins(inputs: list[Input]) -> tuple[list[Input], list[Input]]:
    """NCBI Datasets gives an assembly twice, as GCA_ and GCF_. Returns the kept and the others.

    RefSeq's is kept, unless only GenBank's is annotated.
    """
    by_number: dict[str, dict[str, Input]] = {}
    for each in inputs:
        if each.file.origin is not Origin.NAMED and (found := ACCESSION.fullmatch(each.name or "")):
            by_number.setdefault(found[2], {})[found[1]] = each
    twins = []
    for pair in (pair for pair in by_number.values() if len(pair) == 2):
        is_bare = pair["F"].file.content is Content.DNA is not pair["A"].file.content
        twins.append(pair["F" if is_bare else "A"])
    dropped = {twin.file for twin in twins}
    return [each for each in inputs if each.file not in dropped], twins


def _folder_name(each: Input) -> str | None:
    file = each.file
    if file.origin is Origin.IN_SUBFOLDER and file.root is not None:
        names = list(file.path.parent.relative_to(file.root).parts)
        if file_names.genome_key(file.path) == OWN_GENOME or file_names.is_named_by_a_tool(
            file.path
        ):
            names.insert(0, Path(os.path.normpath(file.root.absolute())).name)
    else:
        names = list(Path(os.path.normpath(file.path.absolute())).parts[1:-1][-_FOLDERS_ABOVE:])
    return file_names.genome_folder([name.removesuffix(".zip") for name in names])


def _is_better(each: Input, folder: str, is_folder_each: bool, is_alone: bool) -> bool:
    """Whether the folder's name is what a user would call the genome, and not the file's."""
    path, origin = each.file.path, each.file.origin
    key = file_names.genome_key(path)
    if file_names.is_named_by_a_tool(path):
        return True
    if ACCESSION.fullmatch(folder) and (key == OWN_GENOME or origin is not Origin.NAMED):
        return True
    if origin is Origin.IN_SUBFOLDER:
        # As strain1_bakta/strain1.faa.
        is_own_name = (
            folder.startswith(stem_of(path)) and not folder[len(stem_of(path)) :][:1].isalnum()
        )
        return key == OWN_GENOME or (is_folder_each and not is_own_name)
    is_layout = origin is Origin.IN_FOLDER or each.annotation is not None
    return key == OWN_GENOME and is_layout and not is_alone
