"""What the models are fitted on: labelled sets of every kind that users bring."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import lmsum
import simulated
from labelled_sets import (
    DECOY,
    OUTSIDER,
    SCOP_SETS,
    UNKNOWN,
    genome_records,
    load_set,
    pfam_family,
    set_names,
)
from lmsum_oracles.masking import Masked

OTHER_FUNGI = ("ang bin car dbx hva lth pic wan", "kla lth sce", "mgu pic spa", "ang spo")
_HYDROPHOBIC = "AFILMVW"
STRAINS = "AltDE EZ55 MIT9312 MIT9313 NATL2A SS120 PCC7002 WH7803"


@dataclass(frozen=True)
class Case:
    """Proteins with their true groups at some levels. The cases of a kind share its weight."""

    name: str
    kind: str
    sequences: list[str]
    labels: dict[str, list[str]]
    """By level. UNKNOWN is left out, and a DECOY belongs with nothing."""
    sources: list[str] | None = None
    options: dict = field(default_factory=dict)
    held_out_by: list[str] | None = None
    """Per protein, what cross-validation leaves out as a whole; by default its first label."""
    most_hits: int | None = None
    """If given, the method gets a table with so many hits per protein, as a search tool writes."""
    weight: float = 1.0
    """Against the other cases of its kind."""

    def some(self, kept: list[int], **changes) -> "Case":
        def of(values):
            return values and [values[at] for at in kept]

        labels = {level: of(values) for level, values in self.labels.items()}
        parts = {name: of(getattr(self, name)) for name in ("sequences", "sources", "held_out_by")}
        return replace(self, **parts | {"labels": labels} | changes)


def all_cases(data: Path) -> Iterator[Case]:
    fungi, bacteria = genomes(data, "fungi", "*"), genomes(data, "bacteria", "*")
    yield from _proteomes(data)
    yield from _handfuls(data, fungi, bacteria)
    yield from _domains(data)
    yield from _remote(data)
    yield from _strains(data)
    yield from _simulated()
    yield from look_alikes(data)[1]


def origin(case: Case) -> str:
    """Where its proteins are from, to leave out a whole kind of data."""
    if case.name.startswith("simulated"):
        return "simulation"
    names = case.labels.get("family") or case.held_out_by or [""]
    label = next(name for name in names if name != UNKNOWN)
    for word in ("venom", "human", "orthobench", "animals"):
        if word in case.name:
            return word
    return {"HOG": "fungi", "COG": "bacteria"}.get(
        label[:3], "Pfam" if "family" in case.labels else "SCOP"
    )


def genomes(data: Path, folder: str, names: str, name: str = "") -> Case:
    sources, words, sequences = zip(*genome_records(data, folder, names), strict=True)
    labels = {"family": [each[1] for each in words]}
    if folder == "fungi":
        labels["subfamily"] = [each[2] for each in words]
    if folder == "animals":
        labels = {"subfamily": [OUTSIDER if each == UNKNOWN else each for each in labels["family"]]}
    return Case(name or f"{folder} {names}", folder, list(sequences), labels, list(sources))


def named(data: Path, name: str, kind: str, *levels: str, share: float = 1.0, **more) -> Case:
    found = load_set(data, name, share)
    labels = dict.fromkeys(levels or ["family"], found.labels)
    return Case(more.pop("called", name), kind, found.sequences, labels, **more)


def _proteomes(data: Path) -> Iterator[Case]:
    fungi6 = genomes(data, "fungi", "sce kla ppa yli spo ncr", "fungi6")
    yield replace(fungi6, weight=2)
    yield replace(fungi6, name="fungi6 as one file", sources=None)
    for names in OTHER_FUNGI:
        yield replace(genomes(data, "fungi", names), weight=len(names.split()) / 8)
    ten = "HOT1A3 HP15 MruberA MED4 KT2440 DSS-3 W3-18-1 WH8102 PCC7942 BP1"
    yield replace(genomes(data, "bacteria", ten, "bacteria10"), weight=2)
    yield genomes(data, "bacteria", STRAINS)
    animals = genomes(data, "animals", "*", "animals")
    yield replace(animals, weight=2)
    yield replace(animals, name="animals as one file", sources=None)
    yield genomes(data, "animals", "Cae* Dan* Dro* Hom*")
    yield genomes(data, "animals", "Cae* Cio* Gal* Mus* Tet*")
    yield genomes(data, "animals", "Can* Dan* Dro* Mon* Rat*")
    yield named(data, "human", "human")
    yield named(data, "orthobench", "orthobench")
    yield named(data, "venom", "peptides", "family", "superfamily")
    for folder, names, most in (("fungi", "aru cut mbi pta", 250), ("bacteria", STRAINS, 25)):
        table = genomes(data, folder, names, f"{most} hits each of {folder}")
        yield replace(table, kind="tables of hits", sources=None, most_hits=most)


def families_of(case: Case, level: str = "family") -> dict[str, list[int]]:
    members = defaultdict(list)
    for at, label in enumerate(case.labels[level]):
        members[label].append(at)
    return {label: found for label, found in members.items() if label != UNKNOWN}


def handful(case: Case, labels: list[str], name: str, kind: str) -> Case:
    members = families_of(case)
    return case.some([at for label in labels for at in members[label]], name=name, kind=kind)


def _handfuls(data: Path, fungi: Case, bacteria: Case) -> Iterator[Case]:
    """Some families given alone, as when a user has picked them, and single ones."""
    chance = random.Random(0)
    six = [
        at
        for at, name in enumerate(fungi.sources)
        if name in ("aru", "cut", "kcp", "mbi", "nfu", "pme")
    ]
    wholes = {
        "fungi24": fungi,
        "six fungi": fungi.some(six),
        "bacteria42": bacteria,
        "human": named(data, "human", ""),
        "venom": named(data, "venom", ""),
    }
    for name, whole in wholes.items():
        members = families_of(whole := replace(whole, sources=None))
        for count in (3, 8, 20, 40, 70, 150, 300) if name != "venom" else (3, 10, 40):
            labels = chance.sample(sorted(members), count)
            yield handful(whole, labels, f"{count} families of {name}", "a handful of families")
        large = sorted(label for label, found in members.items() if 20 <= len(found) <= 400)
        for label in chance.sample(large, 6):
            yield handful(whole, [label], f"{label} of {name} alone", "one family alone")
    for name in ("fungi24", "six fungi"):
        whole = replace(wholes[name], sources=None)
        masked = Masked.of(whole.sequences, 1).has_mask
        biased = [label for label, at in families_of(whole).items() if masked[at].mean() > 0.6]
        for count in (30, 90, 45, 55, 65, 75):
            labels = chance.sample(biased, count)
            yield handful(whole, labels, f"{count} biased of {name}", "a handful of families")


def _domains(data: Path) -> Iterator[Case]:
    both, chance = ("family", "superfamily"), random.Random(0)
    for name in set_names(data, "pfam"):
        yield named(data, name, "sampled domains", *both)
        yield named(data, f"fused {name}", "sampled domains", weight=0.5)
    for name in set_names(data, "uneven"):
        yield named(data, name, "sampled domains", *both)
    for seed in (0, 1):
        options = {"called": f"many, seed {seed}", "options": {"seed": seed}, "weight": 4}
        yield named(data, "many", "sampled domains", *both, **options)
    for name in set_names(data, "pfam")[:6]:
        few = {"called": f"{name}, 80 queries", "options": {"landmarks": 80}, "weight": 0.5}
        yield named(data, name, "sampled domains", share=0.3, **few)
        yield named(data, name, "domains", *both, share=0.02, called=f"2% of {name}")
    for name in set_names(data, "pfam")[6:9]:
        seeded = {"called": f"{name}, seeded", "options": {"oracle": "seeded"}}
        yield named(data, name, "domains", share=0.2, **seeded)
    yield named(
        data, "pfam10", "tables of hits", share=0.05, called="hits of pfam10", most_hits=250
    )
    yield named(data, "mixed", "domains", weight=4)
    domains, others = load_set(data, "large", 0.006), genomes(data, "bacteria", "AD45 WH7803")
    labels = {"family": domains.labels + [UNKNOWN] * len(others.sequences)}
    yield Case("other mixed", "domains", domains.sequences + others.sequences, labels, weight=2)
    for family in chance.sample(sorted(set(load_set(data, "many", 0.01).labels)), 12):
        members = pfam_family(data, family)[: chance.choice((50, 400, 4000))]
        labels = {level: [family] * len(members) for level in both}
        yield Case(f"{family} alone", "one family alone", members, labels)


def _remote(data: Path) -> Iterator[Case]:
    """SCOP is left out by fold, since superfamilies of one fold may be related after all."""
    chance = random.Random(0)
    for name in (*SCOP_SETS, "remote"):
        case = named(
            data, name, "remote" if name == "remote" else "few superfamilies", "superfamily"
        )
        folds = [label.rpartition(".")[0] for label in case.labels["superfamily"]]
        yield (case := replace(case, held_out_by=folds))
    members = families_of(case, "superfamily")
    for count in (10, 30, 100, 300):
        kept = [at for label in chance.sample(sorted(members), count) for at in members[label]]
        yield case.some(kept, name=f"{count} superfamilies of remote", weight=0.15)
    large = sorted(label for label, found in members.items() if len(found) >= 15)
    for count in (3, 5, 8, 8, 12, 20):
        kept = [at for label in chance.sample(large, count) for at in members[label]]
        name = f"{count} large superfamilies of remote, from {kept[0]}"
        yield case.some(kept, name=name, kind="few superfamilies", weight=0.4)
    decoys = shuffled_copies(case.sequences, 278, chance)
    yield _with_decoys(case, decoys)
    for count, pool in ((6, large), (10, large), (60, sorted(members))):
        kept = [at for label in chance.sample(pool, count) for at in members[label]]
        few = case.some(kept, name=f"{count} of remote", kind="few superfamilies", weight=0.4)
        yield _with_decoys(few, chance.sample(decoys, len(kept) // 10))


def shuffled_copies(sequences: list[str], count: int, chance: random.Random) -> list[str]:
    return ["".join(chance.sample(s, len(s))) for s in chance.sample(sequences, count)]


def _with_decoys(case: Case, decoys: list[str]) -> Case:
    strangers = [DECOY] * len(decoys)
    return replace(
        case,
        name=f"{case.name} with decoys",
        sequences=case.sequences + decoys,
        labels={"superfamily": case.labels["superfamily"] + strangers},
        held_out_by=case.held_out_by + strangers,
    )


def look_alikes(data: Path) -> tuple[list[str], list[Case]]:
    """Membrane, disordered and secreted proteins, one per family: alike, yet seldom related.

    Half are for a language model's projection, and the others make the cases.
    """
    chance, for_projection, found = random.Random(0), [], []
    bacteria = genomes(data, "bacteria", "HOT1A3 HP15 MruberA KT2440 DSS-3 W3-18-1")
    kinds = {
        "membrane": (bacteria, lambda protein: _hydrophobic(protein) >= 0.52),
        "disordered": (
            genomes(data, "fungi", "aru cut mbi nfu"),
            lambda p: _hydrophobic(p) <= 0.29,
        ),
        "secreted": (bacteria, _is_small_and_secreted),
    }
    for name, (whole, is_of_kind) in kinds.items():
        chosen = [
            at
            for at, *_ in families_of(whole).values()
            if 80 <= len(protein := whole.sequences[at]) <= 400 and is_of_kind(protein)
        ]
        chosen = chance.sample(chosen, min(210, len(chosen)))
        for_projection += [whole.sequences[at] for at in chosen[::2]]
        found.append(
            whole.some(chosen[1::2], name=f"{name} proteins", kind="look-alikes", sources=None)
        )
    return for_projection, found


def _hydrophobic(protein: str) -> float:
    return sum(map(protein.count, _HYDROPHOBIC)) / len(protein)


def _is_small_and_secreted(protein: str) -> bool:
    """Roughly: a hydrophobic stretch at its start, as in a signal peptide, and a soluble rest."""
    signal = max(_hydrophobic(protein[start : start + 12]) for start in range(20))
    return len(protein) <= 260 and signal >= 0.75 and _hydrophobic(protein[32:]) < 0.45


def _strains(data: Path) -> Iterator[Case]:
    """Real proteomes with simulated sister strains, some of them incomplete."""
    chance = np.random.default_rng(0)
    for names, kept in (("MIT9313", (0.995,)), ("PCC7002", (0.97, 0.97, 0.9)), ("AltDE", (0.85,))):
        # The strains' last common ancestor had each of these genes, so each is an orthogroup.
        case = genomes(data, "bacteria", names, f"strains of {names}")
        numbers = {sequence: str(at) for at, sequence in enumerate(case.sequences)}
        own = [numbers[sequence] for sequence in case.sequences]
        case = replace(case, labels={"subfamily": own}, held_out_by=case.labels["family"])
        yield _with_sisters(case, kept, chance)
    for names, kept in (("kcp pme", (0.98,)), ("arx nfu wan", (1.0, 0.92))):
        yield _with_sisters(genomes(data, "fungi", names, f"strains of {names}"), kept, chance)


def _with_sisters(case: Case, kept: tuple[float, ...], chance: np.random.Generator) -> Case:
    records, sequences, sources = [*range(len(case.sequences))], [*case.sequences], [*case.sources]
    for sister, identity in enumerate(kept):
        present = np.flatnonzero(chance.random(len(case.sequences)) < chance.uniform(0.6, 1))
        records += present.tolist()
        sequences += [simulated.mutated(case.sequences[at], identity, chance) for at in present]
        sources += [f"{case.sources[at]} {sister}" for at in present]
    return case.some(records, kind="strains", sequences=sequences, sources=sources)


def _simulated() -> Iterator[Case]:
    def case(name, kind, made, **more):
        sequences, labels, sources = made
        return Case(f"simulated {name}", kind, sequences, labels, sources, **more)

    for n, k, seed in ((12_000, 250, 1), (16_000, 900, 2), (1500, 40, 3), (4000, 6, 4)):
        made = lmsum.simulate_families(n, k, strangers=n // 50, seed=seed, length=60 + 30 * seed)
        labels = {level: list(map(str, made.labels)) for level in ("family", "superfamily")}
        yield case(f"{k} diverse families", "simulated families", (made.data, labels, None))
    for n, k, count in ((6000, 1000, 6), (500, 90, 4)):
        made = lmsum.simulate_genomes(n, k, genomes=count, seed=7)
        labels = {"family": list(map(str, made.labels))}
        yield case(f"{count} genomes", "simulated families", (made.data, labels, made.sources))
    for seed in range(40):
        chance = np.random.default_rng(seed)
        yield case(f"domains {seed}", "simulated architectures", simulated.architectures(chance))
        yield case(
            f"small set {seed}", "simulated families", simulated.small_set(chance), weight=0.1
        )
        yield case(f"subfamilies {seed}", "simulated subfamilies", simulated.subfamilies(chance))
    for seed in range(40, 50):
        made = simulated.subfamilies(np.random.default_rng(seed), (200, 400))
        yield case(f"subfamilies {seed}", "simulated subfamilies", made)
    for seed in range(40, 100):
        made = simulated.architectures(np.random.default_rng(seed))
        yield case(f"domains {seed}", "simulated architectures", made)
    for seed in range(24):
        made = simulated.orthogroups(np.random.default_rng(seed))
        yield case(f"orthogroups {seed}", "simulated orthogroups", made)
