"""From whatever the caller gave to a checked dataset."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import EMPTY, Dataset, Records
from lmsum.engine.machine import usable_cores
from lmsum.notices import Notices, Silence, some_of
from lmsum.readers.in_memory import OBJECTS, from_memory
from lmsum.readers.joining import joined, warn_of_residues, with_ids
from lmsum.readers.layout.files import InputFile
from lmsum.readers.layout.finding import find_inputs
from lmsum.readers.part import Part
from lmsum.readers.pools import Pools
from lmsum.readers.reading import Reader
from lmsum.readers.regrouping import folded, unfolded, with_genes, with_sources
from lmsum.readers.room import require_room
from lmsum.readers.sequences.fasta import BYTES_TO_INDEX_A_RECORD
from lmsum.readers.sequences.folders import candidates_in, is_folder
from lmsum.readers.sequences.isoforms import with_header_facts, without_repeats
from lmsum.readers.sequences.nucleotides import are_dna
from lmsum.readers.sequences.source_names import refuse_known_sources, source_names
from lmsum.readers.text.source import STANDARD_INPUT
from lmsum.settings.options import Options
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError, LmsumError, OptionError

__all__ = ["OBJECTS", "load", "paths_in"]

_PROTEIN_ORACLES = (None, "sw", "seeded", "parasail", "hmmer", "blast")


def load(
    data: Any,
    kind: str | None,
    options: ReadOptions,
    notices: Notices,
    *,
    after: Records | None = None,
    like: Any = None,
) -> Dataset:
    """Read and check all the input. Without a `kind`, it is what it looks like.

    With `after`, an earlier run's records come first, and all get the ids and sources that
    one run over all the files would give them. `like` is the items of a run that the input will
    be compared with: if they are proteins, so are an assembly's genes wanted.
    """
    given = _given_paths(data)
    inputs = find_inputs(given, kind, options, notices, is_alone=len(given) == 1 and not after)
    pools = Pools()
    if inputs:
        proteins = _compares_proteins(kind, options, after.values if after else like)
        threads = options.threads if isinstance(options, Options) else None
        threads = threads or usable_cores()
        reader = Reader(kind, options, notices, proteins, bool(after), threads, pools)
        inputs, parts = map(list, zip(*reader.read(inputs), strict=True))
        kind = reader.kind
    else:
        kind, part = from_memory(data, kind, notices)
        parts = [pools.flattened(part, kind)]
        del part
    count = sum(len(part.values) for part in parts)
    require_room(count * BYTES_TO_INDEX_A_RECORD, "The input", f"its {count:,} records")
    files = [each.file.path for each in inputs]
    names = source_names(files, after.sources if after else (), [each.name for each in inputs])
    records = _records(parts, files, names, str(kind), options, notices, after, pools)
    parts.clear()
    pools.finish()
    paths = tuple(dict.fromkeys(each.file.stored_path for each in inputs))
    dataset = Dataset.of(str(kind), records, paths, given)

    empty = dataset.records.ids[np.flatnonzero(dataset.item_of_record == EMPTY)]
    if not len(dataset.items):
        raise InputError(f"Every record of {dataset.name} is empty: {some_of(empty)}.")
    if empty:
        notices.warn(f"Left {len(empty):,} empty records unassigned: {some_of(empty)}.")
    return dataset


def paths_in(data: Any) -> tuple[Path, ...]:
    """Every path that `load` may read, for the checks that no output replaces one."""
    paths = list(given := _given_paths(data))
    stored = tuple(path for path in given if is_folder(path) or not InputFile(path, None).is_pipe)
    with suppress(LmsumError):  # Reading will say what is wrong.
        for folder in filter(is_folder, given):
            paths += candidates_in(folder)
        known = set(paths)
        inputs = find_inputs(stored, None, ReadOptions(), Silence(), is_alone=False)
        found = dict.fromkeys(file.stored_path for each in inputs for file in each.files)
        paths += [path for path in found if path not in known]
    return tuple(paths)


def _given_paths(data: Any) -> tuple[Path, ...]:
    """A str is a path. In a list, only Path objects are: strings there are sequences."""
    if isinstance(data, str) and not data:
        raise InputError("The input's path is empty. For the current folder, write a dot.")
    if isinstance(data, str | os.PathLike):
        return (Path(data),)
    if isinstance(data, list | tuple) and all(isinstance(item, os.PathLike) for item in data):
        return tuple(map(Path, data))
    return ()


def _compares_proteins(kind: str | None, options: ReadOptions, items: Sequence[str] | None) -> bool:
    """By the items of the earlier run, or else by the oracle. A plugin may compare DNA."""
    if items is not None:
        return kind == "sequences" and not are_dna(items)
    if not isinstance(options, Options):
        return kind is None
    is_blastn = options.oracle_options.get("program") == "blastn"
    return options.oracle in _PROTEIN_ORACLES and not is_blastn


def _records(
    parts: list[Part],
    files: list[Path],
    names: list[str],
    kind: str,
    options: ReadOptions,
    notices: Notices,
    after: Records | None,
    pools: Pools,
) -> Records:
    warn_of_residues(parts, names, notices)
    own = [None if file == STANDARD_INPUT else n for file, n in zip(files, names, strict=True)]
    parts = with_ids(parts, own or [None], len(after.ids) if after else 0)
    if kind == "sequences":
        parts = [
            part if are_dna(part.values) else pools.flattened(with_header_facts(part), kind)
            for part in parts
        ]
        parts = parts if options.rename_ids else [without_repeats(p, notices) for p in parts]
    if options.isoforms is not None:
        if kind != "sequences":
            raise OptionError(f"--isoforms needs sequences, and the input holds {kind}.")
        parts = with_genes(parts, Path(options.isoforms), options.encoding, notices)
    if not options.fold_isoforms:
        parts = list(map(unfolded, parts))
    if options.sources is not None:
        table = Path(options.sources)
        parts = with_sources(parts, table, options.encoding, notices, is_update=bool(after))
    for file, name, part in zip(files, names, parts, strict=False):
        if after and part.sources is None:
            refuse_known_sources(file, name, after.sources)
    # A file that is given twice is a slip, not a second genome.
    is_each_once = len({file.resolve() for file in files}) == len(files)
    records = joined(
        parts,
        names,
        kind,
        notices,
        pools,
        rename=options.rename_ids,
        may_prefix=is_each_once,
        earlier=after,
    )
    return folded(records, after, notices) if options.fold_isoforms or after else records
