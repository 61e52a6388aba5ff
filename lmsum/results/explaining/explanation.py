"""What `explain` returns, and its text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lmsum.results.wording import Words, counted

Facts = dict[str, Any]
_LONGEST_DESCRIPTION = 70
_HIT_COLUMNS = {
    "bits": ("Bits", ".0f"),
    "evalue": ("E-value", ".1g"),
    "evidence": ("Evidence", ".0f"),
    "coverage": ("Coverage", ".0%"),
    "hit_coverage": ("Of hit", ".0%"),
    "distance": ("Distance", ".4g"),
}
_MERGE_LINES = {
    "link": ("Link, the mean affinity from 0 to 1", ".3g"),
    "pairs_with_a_hit": ("Pairs across it that have a hit", ".0%"),
    "top_bits": ("The best hit's evidence, in bits", ".0f"),
    "coverage_of_shorter": ("Its coverage of the shorter sequence", ".0%"),
    "coverage_of_longer": ("Its coverage of the longer sequence", ".0%"),
    "bits_beyond_chance": ("Bits by which the hits beat chance in this run", ".0f"),
    "shared_genomes": ("Genomes on both sides, a sign of duplication", ".0f"),
    "subfamily": ("Fitted probability of one subfamily", ".2f"),
    "family": ("Fitted probability of one family", ".2f"),
    "superfamily": ("Fitted probability of one superfamily", ".2f"),
}


@dataclass(frozen=True)
class Explanation:
    """Why a record is where it is, or two are together or apart. `str()` gives it as text.

    The fields hold JSON values only; docs/output.md lists their keys.
    """

    records: list[Facts]
    """For each id, its groups and, if it is the only one, its best hits."""
    pair: Facts | None
    """For two ids: their score, the level at which they meet, and the merge between them."""
    notes: list[str]
    """What could not be told, and why."""
    _words: Words = field(repr=False)

    def __str__(self) -> str:
        parts = [list(_record_lines(record, self._words)) for record in self.records]
        if self.pair is None:
            parts += _hit_tables(self.records[0], self._words)
        else:
            parts.append(list(_pair_lines(self.pair, self.records, self._words)))
        return "\n\n".join("\n".join(lines) for lines in (*parts, self.notes) if lines)


def _record_lines(record: Facts, words: Words) -> Iterator[str]:
    yield f"{record['id']} {record['description']}".rstrip()
    facts = [
        record["source"] and f"{words.source} {record['source']}",
        record["gene"] and f"gene {record['gene']}",
        record["length"] is not None and f"length {record['length']:,}",
        f"confidence {record['confidence']:.2f}" if record["cluster"] >= 0 else "unassigned",
    ]
    yield "  " + ", ".join(fact for fact in facts if fact)
    rows = []
    for level, group in record["groups"].items():
        if group is None:
            rows.append([level, "none", "", ""])
            continue
        size = counted(group["size"], words.item, words.items)
        if record["source"]:
            size += f" in {counted(group['sources'], words.source, words.sources)}"
        rows.append([level, str(group["number"]), size, group["name"]])
    yield from _aligned(rows)


def _hit_tables(record: Facts, words: Words) -> Iterator[list[str]]:
    if record["hits_outside"] is None:
        return
    tables = {f"Best hits inside its {words.cluster}": record["hits_inside"]}
    tables[f"Best hits outside its {words.cluster}"] = record["hits_outside"]
    if record["cluster"] < 0:
        tables = {"Best hits": record["hits_outside"]}
    for title, hits in tables.items():
        if not hits:
            yield [f"{title}: none"]
            continue
        scores = {name: column for name, column in _HIT_COLUMNS.items() if name in hits[0]}
        rows = [["Id", words.cluster.capitalize(), *(title for title, _ in scores.values()), ""]]
        rows += [
            [
                hit["id"],
                str(hit["cluster"]) if hit["cluster"] >= 0 else "none",
                *(_number(hit[name], style) for name, (_, style) in scores.items()),
                _clipped(
                    f"[{hit['source']}] {hit['product']}" if hit["source"] else hit["product"]
                ),
            ]
            for hit in hits
        ]
        yield [title, *_aligned(rows)]
    if any("evidence" in hit for hits in tables.values() for hit in hits):
        yield [
            "Evidence is what lmsum counts: the bits, less what length, biased composition and "
            "repeats explain."
        ]


def _pair_lines(pair: Facts, records: list[Facts], words: Words) -> Iterator[str]:
    one, other = (record["id"] for record in records)
    if score := pair["score"]:
        if "bits" in score:
            yield (
                f"Their alignment: {_number(score['bits'], '.0f')} bits, E-value "
                f"{_number(score['evalue'], '.1g')}, evidence {_number(score['evidence'], '.0f')} "
                f"bits. It covers {_number(score['coverage'], '.0%')} of {one} and "
                f"{_number(score['hit_coverage'], '.0%')} of {other}."
            )
        elif "distance" in score:
            yield f"Their distance: {_number(score['distance'], '.4g')}."
        else:
            yield f"Their hit has {score['evidence']:.0f} bits of evidence."
    levels = list(records[0]["groups"])
    if (level := pair["level"]) is None:
        yield f"They do not share a {levels[-1]}."
    else:
        finer = levels[: levels.index(level)]
        apart = f", but not a {finer[-1]}" if finer else ""
        yield f"They share {level} {records[0]['groups'][level]['number']}{apart}."
    if merge := pair["merge"]:
        left, right = merge["sizes"]
        yield (
            f"The merge between them joins a branch of {counted(left, words.item, words.items)}, "
            f"with {one}, to one of {right:,}, with {other}:"
        )
        yield from _aligned(
            [
                [label, format(merge[name], style)]
                for name, (label, style) in _MERGE_LINES.items()
                if merge.get(name) is not None
            ]
        )


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_DESCRIPTION else text[: _LONGEST_DESCRIPTION - 3] + "..."


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
