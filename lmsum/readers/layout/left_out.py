"""Saying which files were not read, in a few lines however many there are."""

from collections import Counter
from pathlib import Path

from lmsum.notices import Notices, some_of
from lmsum.readers.layout.files import InputFile, Origin
from lmsum.readers.layout.grouping import Input
from lmsum.readers.layout.walking import Walk
from lmsum.readers.sequences.source_names import format_suffix
from lmsum.readers.tally import a_few

_KINDS_SHOWN = 6


def report_left_out(
    inputs: list[Input], files: list[InputFile], walks: list[Walk], notices: Notices
) -> None:
    """What a genome's own folder holds beside it gets a note, and anything else a warning.

    `files` are all those that were considered, and `walks` the searches that found some of them.
    """
    used = {path for each in inputs for f in each.files for path in (f.path, f.stored_path)}
    counts = Counter(each.file.path.parent for each in inputs if not each.is_spare)
    genome_folders = {
        each.file.path.parent
        for each in inputs
        if each.name or each.annotation or each.file.origin is Origin.IN_SUBFOLDER
        if counts[each.file.path.parent] == 1
    }
    barren = [folder for walk in walks for folder in walk.barren]
    accounted = {listing.path for walk in walks for listing in walk.listings} | set(barren) | used
    companions = [f.path for f in files if f.origin is Origin.NAMED and f.path not in used]
    folders, others, read = [], [], 0
    for walk in walks:
        for listing in walk.listings:
            unread = [path for path in listing.entries if path not in accounted]
            if listing.path in genome_folders or listing.path not in counts:
                companions += unread
            elif unread:
                folders.append(str(listing.path))
                read += sum(path in used for path in listing.entries)
                others += [path.name + "/" * path.is_dir() for path in unread]
    if others:
        notices.warn(
            f"{a_few(folders)}: read {read:,} files, and left out {len(others):,} that are their "
            f"companions, or not input of their kind: {some_of(others)}."
        )
    if barren:
        notices.warn(
            f"Found no genome in {len(barren):,} folders: {a_few([str(f) for f in barren])}."
        )
    if companions:
        notices.note(f"Left out {len(companions):,} companion files: {_by_kind(companions)}.")


def _by_kind(paths: list[Path]) -> str:
    """An example of each kind, and how many like it there are."""
    kinds = Counter(map(format_suffix, paths))
    example = {format_suffix(path): path.name for path in reversed(paths)}
    # Files of proteins come first, as the likeliest to be missed.
    order = sorted(kinds, key=lambda kind: (kind not in ("faa", "fasta", "fa"), -kinds[kind], kind))
    shown = [example[k] + f" and {kinds[k] - 1:,} like it" * (kinds[k] > 1) for k in order]
    rest = sum(kinds[kind] for kind in order[_KINDS_SHOWN:])
    return ", ".join(shown[:_KINDS_SHOWN] + [f"{rest:,} others"] * bool(rest))
