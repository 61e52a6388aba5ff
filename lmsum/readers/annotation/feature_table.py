"""The coding sequences in the feature table of a GenBank record."""

import re

from lmsum.notices import excerpt
from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.genetic_codes import BACTERIAL
from lmsum.readers.annotation.location import Location, parse_location
from lmsum.readers.annotation.translation import checked_code
from lmsum_core.errors import InputError

_LATER_LINES = r"(?:\n(?: {8}.*| *$))*"
_USUAL_CDS = (
    r"CDS +(complement\()?(\d{1,12})\.\.(\d{1,12})(?(1)\))(?:\n {21}/(?:"
    r'locus_tag="([^"\n]*)"|gene="([^"\n]*)"|product="([^"]*)"|protein_id="([^"\n]*)"|'
    r'translation="([^"]*)"|transl_table=(11)|codon_start=1|'
    r'(?:inference|note|old_locus_tag|db_xref|EC_number|GO_\w+|gene_synonym|function)="[^"]*"'
    r"))+(?=\n {5}\S|\Z)"
)
"""Nineteen in twenty are written so. One match reads all of it, at a third of the usual cost."""
_FEATURE = re.compile(
    rf"\n (?! {{7}}) *(?:{_USUAL_CDS}|(CDS .*{_LATER_LINES})|(?![\w'-]+ +[^\s/])(\S.*))",
    re.MULTILINE,
)
"""A usual coding sequence, any other, or a line that starts no feature though it is so indented."""
_GENE = re.compile(rf"\n {{1,7}}gene .*{_LATER_LINES}", re.MULTILINE)
_LINE_BREAK = re.compile(r" *\n\s*")
_QUALIFIER = re.compile(
    r"\n/(locus_tag|gene|product|protein_id|translation|codon_start|transl_table|pseudo|"
    r'pseudogene|ID)(?:="([^"]*(?:""[^"]*)*)"|=([^\n"]*)|)(?:(?=\n/|\Z)|(=?"))'
)
"""The name, a value with or without quotes, and what follows where a quote is not closed."""
_EXCEPTION = re.compile(r"\n/transl_except=(.*?)(?=\n/|\Z)", re.DOTALL)
_GENE_ID = re.compile(r'\n/db_xref="(GeneID:\d+)"')
_BROKEN_WORD = re.compile(r"(?<=\S[-/]) *\n\s*|(?<=\d,) *\n\s*(?=\d)")


def coding_sequences_in(table: str, line: int, contig: str, name: str) -> list[CodingSequence]:
    """`table` starts with the break at the end of `line`. Proteins keep their white space."""
    table = table.expandtabs() if "\t" in table else table
    features, counted = [], 0
    for found in _FEATURE.finditer(table):
        line += table.count("\n", counted, counted := found.start() + 1)
        back, start, end, tag, symbol, product, protein_id, protein, code, _, stray = found.groups(
            ""
        )
        if stray:
            raise InputError(
                f"{name}, line {line}: expected a feature and its location, found {excerpt(stray)}."
            )
        if not (tag and protein):
            features.append(_coding_sequence(found.group(), contig, name, line))
            continue
        location = Location([(int(start), int(end), -1 if back else 1)])
        product = _one_line(product) if "\n" in product else product
        feature = CodingSequence(line, contig, location, (tag, protein_id), tag, symbol, product)
        feature.protein, feature.genetic_code = protein, BACTERIAL if code else None
        features.append(feature)
    if not all(feature.protein or feature.is_pseudo for feature in features):
        _mark_pseudogenes(features, table, name)
    return features


def _coding_sequence(text: str, contig: str, name: str, line: int) -> CodingSequence:
    place, text = f"{name}, line {line}", _LINE_BREAK.sub("\n", text.strip())
    written = "".join(text.partition("\n/")[0].split()[1:])
    try:
        location = parse_location(written)
    except ValueError as error:
        raise InputError(f"{place}: {excerpt(written)} is not a location.") from error
    get = (values := _qualifiers(text, place)).get
    ids = tuple(get(key, "").replace("\n", "") for key in ("locus_tag", "protein_id", "ID"))
    symbol, product = _one_line(get("gene", "")), _one_line(get("product", ""))
    feature = CodingSequence(line, contig, location, ids, ids[0], symbol, product)
    feature.protein = get("translation", "")
    feature.is_pseudo = "pseudo" in values or "pseudogene" in values
    if not feature.gene and (gene_id := _GENE_ID.search(text)):
        feature.gene = gene_id[1]
    if (start := get("codon_start", "1")) not in ("1", "2", "3"):
        raise InputError(f"{place}: /codon_start is {excerpt(start)}, not 1, 2 or 3.")
    feature.phase = int(start) - 1
    if (code := get("transl_table")) is not None:
        feature.genetic_code = checked_code(code, place)
    feature.exceptions = "".join(_EXCEPTION.findall(text)).replace("\n", "")
    return feature


def _qualifiers(text: str, place: str) -> dict[str, str]:
    """Those that we use, from a feature's lines without their indents."""
    values = {}
    for key, quoted, bare, stray in _QUALIFIER.findall(text):
        if stray:
            raise InputError(f"{place}: the quotes of this feature's /{key} are not closed.")
        values[key] = quoted or bare
    return values


def _one_line(value: str) -> str:
    """A long word is broken after - or / or as in 2,4, and a quote in the value is doubled."""
    if "-" in value or "/" in value:
        value = _BROKEN_WORD.sub("", value)
    return " ".join(value.replace('""', '"').split())


def _mark_pseudogenes(features: list[CodingSequence], table: str, name: str) -> None:
    """The mark may be on the gene alone."""
    genes = (_LINE_BREAK.sub("\n", text.strip()) for text in _GENE.findall(table))
    marked = (_qualifiers(text, name) for text in genes if "\n/pseudo" in text)
    tags = {values["locus_tag"] for values in marked if "locus_tag" in values}
    for feature in features:
        feature.is_pseudo |= feature.ids[0] in tags
