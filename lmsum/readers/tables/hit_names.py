"""What the names of a hit table's columns mean, as the tools that write such tables use them.

A name is compared by its key: its letters and digits, in lower case.
"""

import re

from lmsum.readers.tables.coverage import is_about_coverage
from lmsum.readers.tables.stored_matrix import Measure

STANDARD = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_QUERY = "(q|qry|querr?y)"
_TARGET = "(s|t|sbjct|subj|subject|target|ref|reference|match|hit)"
_ID_KINDS = {
    "id": "(seq)?id|",
    "versioned": "accver",
    "accession": "acc(ession)?",
    "file": "file(name)?",
    "name": "name",
    "all ids": "allseqid|ids",
    "all accessions": "allacc|accs",
    "title": "title|header|alltitles|titles",
    "gi": "gi|allgi|gis",
}
"""What follows `query` or `subject` in the name of a column of ids, by preference."""
_MEASURES: dict[str, Measure] = {
    r"bits|bitscore": "bits",
    r"evalue|expectedvalue": "evalue",
    r"(mash|snp)?dist(ance)?": "distance",
    r"similarity|ani|aai|aniaai|correlation|(aln)?tmscore": "similarity",
    r"[pf]ident|(percent)?identity|percentageofidenticalmatches": "similarity",
    r"[qt]tmscore|lddt|link|(max|average)?containment": "similarity",
}
"""By preference."""
_OTHER_QUANTITIES = re.compile(
    r"(raw|combined)?score|value|weight|mismatch(es)?|gapopens?|gaps|nident|ppos|positives?|jaccard"
    r"|pvalue|.*(md5|checksum|hash(es)?|taxids?|frames?|strand)"
)


def key_of(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def measure_of(name: str) -> Measure | None:
    return next((m for names, m in _MEASURES.items() if re.fullmatch(names, key_of(name))), None)


def best_value(keys: list[str], columns: list[int]) -> int | None:
    """The one of these columns that says most about how closely two items are related."""
    for pattern in _MEASURES:
        if found := [column for column in columns if re.fullmatch(pattern, keys[column])]:
            return min(found, key=keys.__getitem__)
    return None


def is_no_id(key: str) -> bool:
    return bool(measure_of(key) or is_about_coverage(key) or _OTHER_QUANTITIES.fullmatch(key))


def id_kinds(keys: list[str]) -> tuple[dict[str, int], dict[str, int]]:
    """The columns that name the query, by their kind and best first; and those of the target."""
    query, target = (
        {
            kind: min(found, key=keys.__getitem__)
            for kind, ending in _ID_KINDS.items()
            if (
                found := [
                    column
                    for column, key in enumerate(keys)
                    if len(key) > 1 and re.fullmatch(f"{side}({ending})", key)
                ]
            )
        }
        for side in (_QUERY, _TARGET)
    )
    return query, target


def names_its_ids(names: list[str]) -> bool:
    return all(id_kinds([key_of(name) for name in names[:100]]))


def names_in_option(columns: str) -> list[str]:
    """From the words given to `--outfmt` or `--format-output`."""
    words = re.sub(r"\bdelim=\S+", "", columns).replace(",", " ").split()
    words = words[words[:1] in (["6"], ["7"], ["10"]) :]
    return [name for word in words for name in (STANDARD.split() if word == "std" else [word])]
