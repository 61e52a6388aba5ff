"""Simulated genomes: which families each one has, and in how many copies."""

import math

import numpy as np

from lmsum.simulation.evolution import Lineages, random_protein
from lmsum.simulation.simulation import Simulation, uneven_sizes
from lmsum_core.arrays import UNASSIGNED, Ints

_CORE_SHARE = 0.4
"""Of the families, at most this many are given exactly one copy in each genome."""
_EXTRA_PARALOGUE_SHARE = 0.15
_UNIQUE_SHARE = 0.25
"""Of the families of two or three, this many are duplicates within one genome."""
_SHARED_DOMAIN_SHARE = 0.1
_FAMILIES_PER_DOMAIN = 5
_FRAGMENT_SHARE = 0.03
_LENGTH_SPREAD, _RATE_SPREAD = 0.55, 0.45
"""Of their logarithms, between families."""
_ROLES = (
    "kinase", "transporter", "reductase", "synthase", "regulator", "hydrolase", "ligase",
    "permease", "isomerase", "transferase", "chaperone", "peptidase",
)  # fmt: skip


def simulated_genomes(
    n: int,
    k: int,
    genomes: int,
    orphans: int,
    length: int,
    identity: float,
    chance: np.random.Generator,
) -> Simulation:
    sizes = _family_sizes(n, k, genomes, chance)
    depths = -math.log(identity) * _around_one(_RATE_SPREAD, k, chance)
    lengths = _lengths(length, k, chance)
    domain_count = math.ceil(k * _SHARED_DOMAIN_SHARE / _FAMILIES_PER_DOMAIN)
    domains = [random_protein(max(length // 4, 5), chance) for _ in range(domain_count)]

    sequences: list[str] = []
    genome_of, subfamily_of = [], []
    subfamilies = 0
    for size, depth, own_length in zip(sizes, depths.tolist(), lengths, strict=True):
        ancestor = random_protein(own_length, chance)
        if chance.random() < _SHARED_DOMAIN_SHARE and own_length > length // 2:
            ancestor = _with_domain(ancestor, domains[chance.integers(domain_count)], chance)
        # A family starts where the last ended, so that no genome is left empty.
        genome, paralogue = _copies(size, genomes, len(sequences), chance)
        sequences += _evolved(ancestor, paralogue, genome // math.isqrt(genomes), depth, chance)
        genome_of.append(genome)
        subfamily_of.append(subfamilies + paralogue)
        subfamilies += int(paralogue[-1]) + 1

    headers = [f"family{f} simulated {_ROLES[f % len(_ROLES)]}" for f in range(k)]
    labels = np.repeat([*range(k), UNASSIGNED], [*sizes, orphans])
    descriptions = [*(headers[label] for label in labels[:n].tolist())]
    for record in np.flatnonzero(chance.random(n) < _FRAGMENT_SHARE).tolist():
        sequences[record] = _fragment(sequences[record], chance)
        descriptions[record] += " (fragment)"
    for own_length in _lengths(length // 2, orphans, chance):
        sequences.append("M" + random_protein(own_length, chance).tobytes().decode())
    descriptions += [f"{UNASSIGNED} simulated orphan"] * orphans

    genome = np.concatenate([*genome_of, chance.integers(genomes, size=orphans)])
    order = np.lexsort((chance.random(len(genome)), genome))
    names = [f"sim{number + 1:0{len(str(genomes))}}" for number in range(genomes)]
    counts = zip(names, np.bincount(genome).tolist(), strict=True)
    return Simulation(
        [f"{name}_{number + 1:05}" for name, count in counts for number in range(count)],
        [sequences[record] for record in order.tolist()],
        labels[order],
        sources=[names[number] for number in genome[order].tolist()],
        subfamilies=np.concatenate([*subfamily_of, np.full(orphans, UNASSIGNED)])[order],
        descriptions=[descriptions[record] for record in order.tolist()],
    )


def _around_one(spread: float, count: int, chance: np.random.Generator) -> np.ndarray:
    return chance.lognormal(-(spread**2) / 2, spread, count)


def _lengths(mean: int, count: int, chance: np.random.Generator) -> list[int]:
    lengths = np.maximum(mean * _around_one(_LENGTH_SPREAD, count, chance), max(mean // 5, 10))
    return [int(length) for length in lengths]


def _family_sizes(n: int, k: int, genomes: int, chance: np.random.Generator) -> list[int]:
    """The single-copy core, then the rest with a long tail."""
    least = min(2, n // k)
    core = min(int(_CORE_SHARE * k), (n - least * k) // 2 // max(genomes - least, 1))
    rest = uneven_sizes(n - core * genomes, chance.lognormal(0, 1.1, k - core), least)
    return [genomes] * core + rest


def _copies(size: int, genomes: int, first: int, chance: np.random.Generator) -> tuple[Ints, Ints]:
    """Each member's genome and paralogue. A genome has at most one copy of a paralogue."""
    if size <= 3 and size != genomes and first >= genomes and chance.random() < _UNIQUE_SHARE:
        return np.full(size, first % genomes), np.arange(size)
    extra = size > 3 and size != genomes and chance.random() < _EXTRA_PARALOGUE_SHARE
    members = np.arange(size)
    return (first + members) % genomes, members * (math.ceil(size / genomes) + extra) // size


def _with_domain(ancestor: Ints, domain: Ints, chance: np.random.Generator) -> Ints:
    """One end becomes a distant copy of the domain."""
    founder = Lineages.founded_by(domain, chance)
    copy = founder.descendants(np.zeros(1, int), np.full(1, 0.4), chance).residues[0]
    parts = [ancestor[len(copy) // 2 :], copy]
    return np.concatenate(parts if chance.random() < 0.5 else parts[::-1])


def _evolved(
    ancestor: Ints, paralogue: Ints, clade: Ints, depth: float, chance: np.random.Generator
) -> list[str]:
    """The gene is duplicated, then the clades part, then their genomes."""
    lineages = Lineages.founded_by(ancestor, chance)
    if paralogues := int(paralogue[-1]):
        branches = depth * chance.uniform(0.4, 1.2, paralogues + 1)
        lineages = lineages.descendants(np.zeros(paralogues + 1, int), branches, chance)
    clades = int(clade.max()) + 1
    pairs, pair = np.unique(paralogue * clades + clade, return_inverse=True)
    for parents in (pairs // clades, pair):
        branches = depth * chance.uniform(0.15, 0.85, len(parents))
        lineages = lineages.descendants(parents, branches, chance)
    return lineages.sequences()


def _fragment(sequence: str, chance: np.random.Generator) -> str:
    kept = math.ceil(len(sequence) * chance.uniform(0.3, 0.7))
    return sequence[:kept] if chance.random() < 0.5 else sequence[-kept:]
