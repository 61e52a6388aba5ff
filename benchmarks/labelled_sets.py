"""Builds the labelled benchmark sets from a folder of the public family files.

The folder holds `pfam/<family>.fa.gz`, `pfam-sets.tsv`, `labelled/<set>.fa.gz` and
`genomes/<fungi or bacteria>/<genome>.fa.gz`; docs/benchmarks.md says where they come from.
"""

import csv
import gzip
import random
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import lmsum

DECOY, UNKNOWN = "-1", "-"
OUTSIDER = "+"
"""In none of the labelled groups, but perhaps in a group with other outsiders."""
DECOY_SHARE = 0.05
SCOP_SETS = [f"scop{name}" for name in "12345678AB"]
GENOMES = {
    "fungi6": ("fungi", "sce kla ppa yli spo ncr"),
    "fungi24": ("fungi", "*"),
    "bacteria10": ("bacteria", "HOT1A3 HP15 MruberA MED4 KT2440 DSS-3 W3-18-1 WH8102 PCC7942 BP1"),
    "bacteria42": ("bacteria", "*"),
}
FULL_LENGTH = ["fungi6", "bacteria10", "human", "venom", "orthobench"]
DIVERSE = {"diverse300": 300, "diverse1000": 1000}
MIXED, FUSED = "mixed", "fused"


@dataclass(frozen=True)
class LabelledSet:
    name: str
    sequences: list[str]
    labels: list[str]
    orthologues: list[str] | None = None

    @property
    def k(self) -> int:
        return len(set(self.labels) - {DECOY, "-"})

    def score(self, found, *, by_orthologues: bool = False) -> dict:
        """Decoys count in no class; `good` is the number of families with F1 of 0.9 or more."""
        scores = lmsum.evaluate(list(found), self.orthologues if by_orthologues else self.labels)
        return {
            # Many classes of whole proteomes have one member, so there an orphan may be right.
            "error": scores.error_with_singletons
            if self.name in [*FULL_LENGTH, *GENOMES]
            else scores.error,
            "f": scores.f_measure,
            "good": sum(family.f1 >= 0.9 for family in scores.classes),
            "decoys": scores.strangers_unassigned / max(scores.strangers, 1),
            "clusters": len(set(map(str, found)) - {"-1"}),
        }

    def write(self, path: Path) -> Path:
        """As FASTA with plain ids, which the peers need, and no trace of the labels."""
        path.write_text("".join(f">s{i}\n{s}\n" for i, s in enumerate(self.sequences)))
        return path


def error_of(labels: list[str], found) -> float:
    """The share misplaced, where a class may be matched with an unassigned member.

    Among decoys alone, it is the share that is in any group.
    """
    truth = [DECOY if label == OUTSIDER else label for label in labels]
    if set(truth) == {DECOY}:
        return sum(label >= 0 for label in found) / len(truth)
    return lmsum.evaluate(list(found), truth).error_with_singletons


def orthobench_scores(data: Path, found) -> tuple[float, float, float]:
    """F-score, precision and recall over pairs of `animals`, with each orthogroup weighed alike.

    An orthogroup's genes of low certainty count neither for it nor against it.
    """
    lines = (data / "genomes" / "animals-low-certainty.tsv").read_text().splitlines()[1:]
    uncertain, found = {tuple(line.split()) for line in lines}, list(found)
    ids, truth = zip(
        *(words[:2] for _, words, _ in genome_records(data, "animals", "*")), strict=True
    )
    true = false = missed = 0
    for group in sorted(set(truth) - {UNKNOWN}):
        counted = [at for at, gene in enumerate(ids) if (gene, group) not in uncertain]
        sizes = Counter(found[at] for at in counted)
        shared = Counter(found[at] for at in counted if truth[at] == group)
        n = shared.total()
        del shared[-1]
        pairs = sum(k * (k - 1) / 2 for k in shared.values())
        true, missed = true + pairs / (n - 1), missed + (n * (n - 1) / 2 - pairs) / (n - 1)
        false += sum(k * (sizes[label] - k) for label, k in shared.items()) / (n - 1)
    precision, recall = true / (true + false), true / (true + missed)
    return 2 * precision * recall / (precision + recall), precision, recall


def set_names(data: Path, suite: str) -> list[str]:
    if suite == "scop":
        return SCOP_SETS
    if suite == FUSED:
        return [f"{FUSED} {name}" for name in set_names(data, "pfam")]
    if suite in [*FULL_LENGTH, *GENOMES, *DIVERSE, MIXED]:
        return [suite]
    return list(dict.fromkeys(row["set"] for row in _recipes(data) if row["suite"] == suite))


def genome_files(data: Path, name: str) -> list[Path]:
    folder, genomes = GENOMES[name]
    patterns = [f"genomes/{folder}/{genome}.fa.gz" for genome in genomes.split()]
    return [path for pattern in patterns for path in sorted(data.glob(pattern))]


def genome_records(data: Path, folder: str, genomes: str):
    """The genome, the header's words and the sequence of each protein of those genomes."""
    for pattern in genomes.split():
        for path in sorted(data.glob(f"genomes/{folder}/{pattern}.fa.gz")):
            for header, sequence in _records(path):
                yield path.name.removesuffix(".fa.gz"), header.split(), sequence


def pfam_family(data: Path, family: str) -> list[str]:
    return [sequence for _, sequence in _records(data / "pfam" / f"{family}.fa.gz")]


def load_set(data: Path, name: str, share: float = 1.0) -> LabelledSet:
    """The set of that name, shuffled; of a Pfam set, optionally a share of each family."""
    if name in DIVERSE:
        made = lmsum.simulate_families(20_000, DIVERSE[name])
        return LabelledSet(name, made.data, list(map(str, made.labels)))
    if name == MIXED:
        domains = load_set(data, "many", 0.02)
        others = [s for path in genome_files(data, "bacteria10")[:2] for _, s in _records(path)]
        return LabelledSet(name, domains.sequences + others, domains.labels + ["-"] * len(others))
    if name.startswith(FUSED):
        domains, chance = load_set(data, name.split()[1], 0.3), random.Random(name)
        pairs = ["".join(chance.sample(domains.sequences, 2)) for _ in domains.sequences[::100]]
        return LabelledSet(name, domains.sequences + pairs, domains.labels + ["-"] * len(pairs))
    if name in GENOMES:
        records = [record for path in genome_files(data, name) for record in _records(path)]
        words = [header.split() for header, _ in records]
        finer = [each[2] for each in words] if name.startswith("fungi") else None
        return LabelledSet(name, [s for _, s in records], [each[1] for each in words], finer)
    rows = [row for row in _recipes(data) if row["set"] == name]
    chance = random.Random(name)
    members = []
    for row in rows:
        records = _records(data / "pfam" / f"{row['family']}.fa.gz")
        family = [(s, row["family"]) for _, s in islice(records, int(row["members"]))]
        members += chance.sample(family, round(len(family) * share))
    if not rows:
        records = _records(data / "labelled" / f"{name}.fa.gz")
        members = [(sequence, header.split()[1]) for header, sequence in records]
    elif rows[0]["suite"] == "uneven":
        models = chance.sample(members, round(len(members) * DECOY_SHARE))
        members += [("".join(chance.sample(s, len(s))), DECOY) for s, _ in models]
    chance.shuffle(members)
    return LabelledSet(name, [s for s, _ in members], [label for _, label in members])


def _recipes(data: Path) -> list[dict[str, str]]:
    with (data / "pfam-sets.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def _records(path: Path):
    for record in gzip.decompress(path.read_bytes()).decode().removeprefix(">").split("\n>"):
        header, _, lines = record.partition("\n")
        yield header, "".join(lines.split()).upper()
