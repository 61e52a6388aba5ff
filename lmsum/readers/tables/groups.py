"""Other tools' clusters, which are written a group at a time, as labels by id."""

import csv
import re
from collections.abc import Container, Iterable, Iterator
from itertools import product
from typing import NamedTuple

from lmsum.notices import excerpt
from lmsum.readers.sequences.source_names import id_prefix
from lmsum.readers.tables.cells import Row
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

UNKNOWN_LABELS = frozenset({"", "-", "NA", "N/A", "#N/A"})
_CDHIT_MEMBER = re.compile(r"\d+\s+\d+(?:aa|nt), >(.*)\.\.\. +(?:\*|at \S+)\s*")
_MOST_TITLE_LINES = 8
_NAMED_GROUP = re.compile(r"(\S+): +(\S.*)")
_MEMBER_HEADERS = (["centroid", "member"], ["representative", "member"])
_ROARY_START = {"gene", "non-unique gene name", "annotation"}
_ROARY_FACTS = re.compile(
    r"No\. (isolates|sequences)|Avg sequences per isolate|QC|Inference|(Genome|Accessory) Fragment"
    r"|(Accessory )?Order with(in)? Fragment|(Min|Max|Avg) group size nuc|Non-unique Gene name"
    r"|Gene|Annotation",
    re.IGNORECASE,
)
_LONG_TABLE = re.compile(r"(.*[ _])?ids?|genes?|proteins?|members?|accession|name", re.IGNORECASE)
"""A heading which shows that the columns are not genomes."""


class Member(NamedTuple):
    id: str
    group: str
    line: int
    genome: str = ""


def members_in(source: Source) -> list[Member] | None:
    """From a format that says what it is in its first lines; None for any other."""
    lines = numbered_lines(source.start)[:100]
    first = lines[0][1] if lines else ""
    if first.startswith("(mclheader") or "\n(mclheader" in source.start[:1000]:
        raise InputError(
            f"{source.name} is in MCL's own format, which has numbers for ids. Run mcl with --abc "
            "or -use-tab, or convert the file with mcxdump."
        )
    if re.fullmatch(r">Cluster \d+\s*", first) and _CDHIT_MEMBER.search(source.start[:10_000]):
        return list(_cdhit(source))
    for (number, line), separator in product(lines[:_MOST_TITLE_LINES], "\t,;"):
        headings = [cell.strip('" ') for cell in line.rstrip(separator).split(separator)]
        if layout := _genome_columns([heading.casefold() for heading in headings], source):
            return _by_genome(source, number, separator, *layout)
    if lines and all(_NAMED_GROUP.fullmatch(line) for _, line in lines):
        return list(_named_groups(source))
    return None


def numbered_lines(text: str) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def labels_of(members: Iterable[Member], known_ids: Container[str], name: str) -> dict[str, str]:
    """With the ids as `genome|id` where a run on those genomes has them so."""
    members = list(members)
    prefixed = [m._replace(id=id_prefix(m.genome) + m.id) for m in members if m.genome]
    known, known_prefixed = (sum(m.id in known_ids for m in each) for each in (members, prefixed))
    repeats = len({m.id for m in members}) < len({m.id for m in prefixed})
    if known_prefixed > known or (repeats and not known):
        members = prefixed
    labels: dict[str, str] = {}
    for member in members:
        # A gene may be called NA, and so may the group that is named after it.
        is_reserved = member.group in UNKNOWN_LABELS or member.group == "-1"
        group = f"group {member.group}" if is_reserved else member.group
        if labels.setdefault(member.id, group) != group:
            hint = " CD-HIT cuts ids short unless it is given -d 0." * (len(member.id) == 19)
            raise InputError(
                f"{name}, line {member.line}: {excerpt(member.id)} is in the group "
                f"{excerpt(group)} here and in {excerpt(labels[member.id])} earlier.{hint}"
            )
    if not labels:
        raise InputError(f"{name} holds no group.")
    return labels


def by_representative(rows: list[list[str]]) -> list[Member] | None:
    """From the `representative member` table of MMseqs2 and DIAMOND, if it is one."""
    body = rows[rows[0] in _MEMBER_HEADERS :]
    if not body or any(len(cells) != 2 for cells in body):
        return None
    head_of = {member: head for head, member in body}
    if len(head_of) < len(body) or any(head_of.get(head) != head for head in head_of.values()):
        return None
    return [Member(member, head, line) for line, (head, member) in enumerate(body, 1)]


def split_lines(lines: list[tuple[int, str]], known_ids: Container[str]) -> list[Row]:
    """At tabs or, if there are none, at spaces. An id may hold any other character."""
    is_tabbed = any("\t" in line or (" " in line and line in known_ids) for _, line in lines)
    return [
        Row(number, line.split("\t" if is_tabbed else None))
        for number, line in lines
        if not line.startswith(("# ", "```"))
    ]


def by_line(lines: list[Row], known_ids: Container[str], name: str) -> list[Member] | None:
    """From MCL's output, a group of ids on each line, if it is that and no table of labels.

    In a table, only one column holds ids. So the other side's ids settle it; without them, a
    table of more than two columns would repeat a label, or have a number for one.
    """
    rows = [[cell.strip() for cell in cells if cell.strip()] for _, cells in lines]
    if not rows:
        return None
    firsts, others = [row[0] for row in rows], [cell for row in rows for cell in row[1:]]
    is_partition = len({*firsts, *others}) == len(firsts) + len(others)
    first_share, other_share = (
        sum(cell in known_ids for cell in cells) / max(len(cells), 1) for cells in (firsts, others)
    )
    are_words = not any(re.fullmatch(r"[-+.\d]+", cell) for cell in others)
    is_wide = max(map(len, rows)) > 2
    if not others:
        is_groups = bool(re.search(r"mcl|\.I\d+$", name)) and not re.search("[,;]", firsts[0])
    elif first_share or other_share:
        is_even = min(first_share, other_share) > max(first_share, other_share) / 2
        is_groups = is_even and (is_partition or (is_wide and are_words and other_share > 0.9))
        # Where the other side has few of the ids, they fall in any of the columns.
        places = {place for row in rows for place, cell in enumerate(row) if cell in known_ids}
        is_groups = is_groups or (is_partition and len(places) > 1)
    else:
        is_ragged = len(rows[0]) > len(rows[-1])
        is_groups = is_partition and is_wide and (are_words or is_ragged)
    if not is_groups:
        return None
    return [
        Member(cell, str(group), lines[group][0]) for group, row in enumerate(rows) for cell in row
    ]


def _cdhit(source: Source) -> Iterator[Member]:
    group = ""
    for number, line in numbered_lines(source.text):
        if line.startswith(">Cluster "):
            group = line.split()[1]
        elif member := _CDHIT_MEMBER.fullmatch(line):
            yield Member(member.group(1), group, number)
        else:
            raise InputError(
                f"{source.name}, line {number}: {excerpt(line)} is no line of a .clstr file."
            )


def _named_groups(source: Source) -> Iterator[Member]:
    """`name: id id`, as in OrthoFinder's Orthogroups.txt, OrthoMCL's and Roary's lists."""
    for number, line in numbered_lines(source.text):
        if not (found := _NAMED_GROUP.fullmatch(line)):
            raise InputError(
                f"{source.name}, line {number}: expected `group: ids`, found {excerpt(line)}."
            )
        yield from (Member(name, found.group(1), number) for name in found.group(2).split())


def _genome_columns(
    headings: list[str], source: Source
) -> tuple[int | None, list[int], str] | None:
    """The column of the groups' names, those of the genomes, and what parts the ids in a cell.

    The `headings` are in lower case.
    """
    columns = range(len(headings))
    if set(headings) >= _ROARY_START:
        genomes = [column for column in columns if not _ROARY_FACTS.fullmatch(headings[column])]
        # Panaroo's short table has semicolons.
        return headings.index("gene"), genomes, "\t" if "qc" in headings else "[\t;]"
    if headings[:3] == ["# species", "genes", "alg.-conn."]:  # Proteinortho.
        return None, list(columns[3:]), r",|^\*$"
    if headings[0] == "gene" and re.search(r"\.Rtab(\.\w+)?$", source.name):
        raise _counts_refused(source, "gene_presence_absence.csv")
    if any(map(_LONG_TABLE.fullmatch, headings)) and not re.search(
        r"Orthogroups\w*\.", source.name
    ):
        return None
    if {"hog", "og", "gene tree parent clade"} <= set(headings):
        facts = "hog", "og", "gene tree parent clade"
        return headings.index("hog"), [c for c in columns if headings[c] not in facts], ", "
    is_unheaded = (
        not re.search("(?i)orthogroup", source.start[:1000])
        and headings[0] == ""
        and all(headings[1:])
        and re.search(r"\nOG\d{7}\t", source.start) is not None
    )
    if (is_unheaded or "orthogroup" in headings) and len(headings) > 1:
        if headings[-1] == "total":
            raise _counts_refused(source, "Orthogroups.tsv")
        name = 0 if is_unheaded else headings.index("orthogroup")
        return name, [column for column in columns if column != name], ", "
    return None


def _counts_refused(source: Source, instead: str) -> InputError:
    return InputError(f"{source.name} counts each genome's genes, and has no ids. Give {instead}.")


def _by_genome(
    source: Source, header: int, separator: str, name: int | None, genomes: list[int], between: str
) -> list[Member]:
    rows = _rows(source, header, separator)
    headings, members = next(rows)[1], []
    for group, (line, cells) in enumerate(rows):
        if any(cells[len(headings) :]):
            raise InputError(
                f"{source.name}, line {line}: {len(cells)} columns, where the header has "
                f"{len(headings)}."
            )
        cells += [""] * (len(headings) - len(cells))
        label = str(group) if name is None else cells[name].strip()
        if not label:
            raise InputError(f"{source.name}, line {line}: the group has no name.")
        for column in genomes:
            genome = re.sub(r"\.(faa|fa|fasta)$", "", headings[column])
            names = map(str.strip, re.split(between, cells[column])) if cells[column] else ()
            members += [Member(each, label, line, genome) for each in names if each]
    return members


def _rows(source: Source, header: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The tools' own tables with tabs have no quoting, so that a quote belongs to its id."""
    lines = [(n, line) for n, line in numbered_lines(source.text) if n >= header and line != "```"]
    is_plain = separator == "\t" and not lines[0][1].startswith('"')
    for number, line in lines:
        try:
            cells = (
                line.split("\t")
                if is_plain
                else next(csv.reader([line], delimiter=separator, strict=True))
            )
        except csv.Error as error:
            raise InputError(f"{source.name}, line {number}: {error}.") from error
        if any(cells):
            yield number, cells
