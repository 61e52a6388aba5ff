"""One item under two names in a list of hits or of labels, or several items under one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from lmsum.notices import Notices, excerpt
from lmsum_core.arrays import Ints
from lmsum_core.errors import InputError

_NCBI_ID = re.compile(
    r"(?:gi\|\d+\|)?(?:(?:sp|tr|ref|gb|emb|dbj|tp[ged]|pir|prf)\|+([^|]+).*|(?:lcl|gnl|pdb)\|(.+))"
)
_ORDINAL = "gnl|BL_ORD_ID|"
_FEWEST_TO_WARN = 5
_CDHIT_ID = 19


def contig_ids(ids: list[str]) -> list[str]:
    """From `file<TAB>name`. skani names a file's first contig even where it compares files."""
    files, names = zip(*(each.split("\t", 1) for each in ids), strict=True)
    if len(set(files)) == len(ids):
        return list(files)
    is_distinct = len(set(names)) == len(ids)
    return list(names) if is_distinct else [each.replace("\t", "|", 1) for each in ids]


def respelt(
    ids: list[str], pairs: Ints, name: str, notices: Notices, *, are_alignments: bool
) -> tuple[list[str], Ints] | None:
    """The ids less those that respell a query's, and each old id's new place; None if none does.

    BLAST leaves a query's id alone, but rewrites those of a database made with `-parse_seqids`:
    `sp|P12345|ABC_HUMAN` as `P12345`, `WP_1.1` as `ref|WP_1.1|` or `WP_1`, `a|b` as `a:b`. So
    this is tried only if the values `are_alignments`' scores.
    """
    is_query, is_target = (np.bincount(side, minlength=len(ids)) > 0 for side in pairs.T)
    queries, targets = np.flatnonzero(~is_target), np.flatnonzero(is_target & ~is_query)
    if not (len(queries) and len(targets)):
        return None
    if ordinal := next((ids[t] for t in targets.tolist() if ids[t].startswith(_ORDINAL)), None):
        raise InputError(
            f"{name}: the target {excerpt(ordinal)} is BLAST's own number for a sequence, not its "
            "id. Search again with `stitle` in place of `sseqid`, and give --columns."
        )
    same = np.arange(len(ids))
    for key in (_accession, _unversioned) if are_alignments else ():
        queries = np.setdiff1d(queries, same[targets])
        targets = targets[same[targets] == targets]
        found = _matches(ids, queries, targets, key, name)
        is_sure = np.array([_is_rewritten(ids[q], ids[t]) for q, t in found.tolist()], bool)
        if not all(is_sure):  # A version or a capital may mark another protein.
            lines = pairs[~is_target[pairs[:, 0]] & ~is_query[pairs[:, 1]]].astype(np.int64)
            is_sure |= np.isin(found @ [len(ids), 1], lines @ [len(ids), 1])
        found = found[is_sure]
        same[found[:, 1]] = found[:, 0]

    is_kept = same == np.arange(len(ids))
    if is_kept.all():
        if not (is_query & is_target).any() and is_query.sum() >= _FEWEST_TO_WARN:
            query, target = (excerpt(ids[item]) for item in pairs[0].tolist())
            notices.warn(
                f"{name}: no id is both a query, as {query}, and a target, as {target}. If the two "
                "columns spell the same ids in different ways, each item is here twice."
            )
        return None
    example = int(is_kept.argmin())
    notices.warn(
        f"{name}: {np.count_nonzero(~is_kept):,} targets were taken for queries under another "
        f"spelling, such as {excerpt(ids[example])} for {excerpt(ids[same[example]])}. BLAST "
        "writes them so for a database made with -parse_seqids."
    )
    numbers = (is_kept.cumsum() - 1).astype(pairs.dtype)[same]
    return [ids[item] for item in np.flatnonzero(is_kept).tolist()], numbers


def as_rewritten(ids: list[str], others: list[str]) -> dict[str, str]:
    """For each of `ids` that some tool made of exactly one of `others`, that one.

    CD-HIT keeps 19 characters, OrthoFinder replaces `:,()` with `_`, and MMseqs2 keeps only the
    accession of an id in UniProt's style.
    """
    rewritten = defaultdict(set)
    for other in others:
        parsed = _NCBI_ID.fullmatch(other)
        accession = (parsed.group(1) or parsed.group(2)) if parsed else other
        for spelling in (other[:_CDHIT_ID], re.sub(r"[:,()]", "_", other), accession):
            rewritten[spelling].add(other)
    found = {name: min(rewritten[name]) for name in ids if len(rewritten.get(name, ())) == 1}
    claims = Counter(found.values())
    return {name: other for name, other in found.items() if claims[other] == 1}


def _matches(
    ids: list[str], queries: Ints, targets: Ints, key: Callable[[str], str], name: str
) -> Ints:
    """Rows of a query and a target whose accession is the query's key."""
    queries_of = defaultdict(list)
    for query in queries.tolist():
        queries_of[key(ids[query])].append(query)
    # The target keeps its version: `g1.1` and `g1.2` are two proteins.
    found = [
        (query, target)
        for target in targets.tolist()
        for query in queries_of.get(_accession(ids[target]), ())
        if " " not in ids[query] or " " not in ids[target]
    ]
    for target, count in Counter(target for _, target in found).items():
        if count > 1:
            rivals = " or ".join(excerpt(ids[q]) for q in queries_of[_accession(ids[target])][:2])
            raise InputError(
                f"{name}: the target {excerpt(ids[target])} may be the query {rivals}. Make the "
                "database without -parse_seqids, so that targets keep their ids."
            )
    return np.array(found, np.int64).reshape(-1, 2)


def _is_rewritten(query: str, target: str) -> bool:
    """Whether one is the other with NCBI's bars, or with the rest of its header."""
    is_title = query.split()[0] == target or target.split()[0] == query
    return is_title or bool(_NCBI_ID.fullmatch(query) or _NCBI_ID.fullmatch(target))


def _accession(name: str) -> str:
    word = name.split()[0]
    if parsed := _NCBI_ID.fullmatch(word):
        word = parsed.group(1) or parsed.group(2)
    return word.replace("|", "_").replace(":", "_").casefold()


def _unversioned(name: str) -> str:
    return re.sub(r"\.\d+$", "", _accession(name))
