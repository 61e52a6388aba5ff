"""Simulated proteins for the situations that the labelled data hold too few of.

Each function gives the sequences, their labels by level, and their genomes or None.
"""

import math

import numpy as np

from labelled_sets import DECOY, UNKNOWN
from lmsum.simulation.evolution import Lineages, random_protein

_ARCHITECTURES = ("domain", "fusion", "chimera", "fragments", "polyprotein")


def protein(length: float, chance: np.random.Generator) -> str:
    return random_protein(int(length), chance).tobytes().decode()


def mutated(sequence: str, kept: float, chance: np.random.Generator) -> str:
    letters = np.frombuffer(sequence.encode(), np.uint8)
    keeps = chance.random(len(letters)) < kept
    return np.where(keeps, letters, random_protein(len(letters), chance)).tobytes().decode()


def _family(ancestor: str, size: float, kept: float, chance: np.random.Generator) -> list[str]:
    return [mutated(ancestor, kept, chance) for _ in range(int(size))]


def _between(low: float, high: float, chance: np.random.Generator) -> float:
    """Evenly on a logarithmic scale."""
    return math.exp(chance.uniform(math.log(low), math.log(high)))


def _labelled(groups: list[list[str]], labels: list[int | str], *levels: str):
    found = [str(label) for label, group in zip(labels, groups, strict=True) for _ in group]
    return [s for group in groups for s in group], dict.fromkeys(levels, found), None


def architectures(chance: np.random.Generator):
    """Families that share a domain; others with fusions, chimeras, fragments or a polyprotein."""
    groups, labels, clans = [], [], []

    def add(ancestor, size, label=None):
        groups.append(_family(ancestor, size, kept, chance))
        labels.append(len(labels) if label is None else label)
        clans.append(clan)
        return labels[-1]

    kinds = chance.choice(_ARCHITECTURES, chance.integers(1, 4), p=(0.3, 0.15, 0.15, 0.15, 0.25))
    for number, kind in enumerate(kinds):
        clan = UNKNOWN if kind in ("fusion", "chimera", "polyprotein") else number
        size, kept = _between(3, 40, chance), chance.uniform(0.62, 0.97)
        parts = [protein(_between(90, 320, chance), chance) for _ in range(chance.integers(3, 7))]
        if kind == "domain":
            domain = protein(min(map(len, parts)) * chance.uniform(0.4, 1.2), chance)
            for part in parts[:4]:
                body = part + protein(len(domain) * chance.uniform(0.5, 1), chance)
                at = chance.choice([0, len(body) // 2, len(body)])
                add(body[:at] + mutated(domain, chance.uniform(0.7, 1), chance) + body[at:], size)
        elif kind == "fusion":
            numbers = [add(part, size + 6) for part in parts]
            for at in range(1, len(parts)):
                longer = at - (len(parts[at - 1]) > len(parts[at]))
                add(parts[at - 1] + parts[at], 1 + size * chance.uniform(0, 0.15), numbers[longer])
        elif kind == "chimera":
            first, second = parts[0], protein(len(parts[0]), chance)
            label, cut = add(first, size + 8), int(len(first) * chance.uniform(0.5, 0.65))
            add(second, size + 8)
            add(first[:cut] + second[cut:], 1 + size * chance.uniform(0, 0.06), label)
        elif kind == "fragments":
            label = add(whole := parts[0] + parts[1], size)
            for half in (whole[: int(len(whole) * 0.45)], whole[int(len(whole) * 0.55) :]):
                add(half, 1 + size * chance.uniform(0, 1.2), label)
        else:
            parts += [protein(_between(100, 250, chance), chance) for _ in range(2)]
            label = add("".join(parts), few := _between(3, 12, chance))
            add("".join(parts[:-2]), few * (len(parts) > 5), label)
            for part in parts:
                add(part, max(2, few * chance.uniform(0.3, 1.2)))
    sequences, found, _ = _labelled(groups, labels, "family")
    # Families that share a domain are one superfamily.
    return sequences, found | _labelled(groups, clans, "superfamily")[1], None


def small_set(chance: np.random.Generator):
    """Unrelated families, from peptides to proteins, and strangers: every link here is chance."""
    length, size = _between(14, 300, chance), _between(2, 30, chance)
    count = int(_between(2, 600 / size, chance)) if chance.random() < 0.8 else 0
    kept = chance.uniform(0.55 if length > 60 else 0.85, 0.95)
    groups = [
        _family(protein(length * chance.uniform(0.8, 1.2), chance), size, kept, chance)
        for _ in range(count)
    ]
    strangers = int(_between(1, 20, chance) if count else _between(8, 400, chance))
    groups.append([protein(length, chance) for _ in range(strangers)])
    return _labelled(groups, [*range(count), DECOY], "family", "superfamily")


def subfamilies(chance: np.random.Generator, sizes: tuple[int, int] = (4, 150)):
    """One family alone, or a few, each in subfamilies that are clearly apart or in none."""
    groups, families = [], []
    for family in range(chance.choice([1, 1, 2, 4]) if sizes[0] < 100 else 1):
        within, size = 1 - _between(0.02, 0.2, chance), _between(*sizes, chance)
        between = 1 - min((1 - within) * chance.uniform(1.5, 4), 0.35)
        ancestor = protein(_between(100, 400, chance), chance)
        for founder in _family(ancestor, chance.integers(1, 6), between, chance):
            groups.append(_family(founder, size * chance.uniform(0.6, 1), within, chance))
            families.append(family)
    sequences, labels, _ = _labelled(groups, list(range(len(groups))), "subfamily")
    return sequences, _labelled(groups, families, "family")[1] | labels, None


def orthogroups(chance: np.random.Generator):
    """Genes that are duplicated and lost along a random tree of strains or species."""
    count, depth = int(_between(2, 40, chance)), _between(0.004, 0.5, chance)
    branches = _genome_tree(count, chance)
    completeness = chance.uniform(chance.choice([0.5, 0.97]), 1, len(branches))
    turnover = chance.uniform(0.02, 0.15)
    sequences, sources, families, groups = [], [], [], []
    for family in range(min(400, 2500 // count)):
        rate, paralogues = chance.lognormal(-0.1, 0.5), chance.geometric(0.65)
        founder = Lineages.founded_by(
            random_protein(int(_between(80, 400, chance)), chance), chance
        )
        stems = rate * (
            depth * 0.2 + _between(0.05, 0.6, chance) * chance.uniform(0.5, 1, paralogues)
        )
        root = founder.descendants(np.zeros(paralogues, int), stems, chance)
        nodes = [(root, np.arange(paralogues))]
        for node, (parent, length, is_tip) in enumerate(branches):
            genes, group = nodes[parent]
            odds = turnover * (length + 0.05)
            children = chance.choice(3, len(group), p=(odds, 1 - 2 * odds, odds))
            parents = np.repeat(np.arange(len(group)), children)
            changes = rate * depth * length * chance.lognormal(-0.05, 0.3, len(parents))
            nodes.append((genes.descendants(parents, changes, chance), group[parents]))
            if is_tip and len(parents):
                for sequence, paralogue in zip(
                    nodes[-1][0].sequences(), group[parents], strict=True
                ):
                    if chance.random() < completeness[node]:
                        sequences.append(sequence)
                        sources.append(str(node))
                        families.append(str(family))
                        groups.append(f"{family}.{paralogue}")
    return sequences, {"family": families, "subfamily": groups}, sources


def _genome_tree(count: int, chance: np.random.Generator) -> list[tuple[int, float, bool]]:
    """Per branch, parents first: its parent node, its length, and whether it ends in a genome.

    The root is node 0 at height 1, and branch b leads to node b + 1.
    """
    branches: list[tuple[int, float, bool]] = []

    def split(node: int, genomes: int, height: float) -> None:
        left = int(chance.integers(1, genomes))
        for size in (left, genomes - left):
            lower = height * chance.uniform(0.02, 0.95) * (size > 1)
            branches.append((node, height - lower, size == 1))
            if size > 1:
                split(len(branches), size, lower)

    split(0, count, 1.0)
    return branches
