"""Labelled, simulated data: protein families, whole genomes, and the paper's stable instances."""

from collections.abc import Iterator

import numpy as np

from lmsum.simulation.evolution import POOL
from lmsum.simulation.genomes import simulated_genomes
from lmsum.simulation.simulation import Simulation, uneven_sizes
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import OptionError
from lmsum_core.paper import stable

_SUBFAMILIES = 4
_GAP_RATE = 0.01


def simulate_families(
    n: int = 1000,
    k: int = 8,
    *,
    length: int = 120,
    identity: float = 0.5,
    strangers: int = 0,
    seed: int = 0,
) -> Simulation:
    """`n` proteins in `k` families of uneven size, plus unrelated `strangers`.

    A member keeps about the share `identity` of its family's ancestor, through a subfamily.
    """
    _check(n, k, strangers, seed)
    _check_proteins(length, identity)
    chance = np.random.default_rng(seed)
    sizes = uneven_sizes(n, chance.uniform(1, 3, k))

    def lengths(count: int) -> Ints:
        return chance.integers(round(0.7 * length), round(1.3 * length) + 1, count)

    sequences: list[str] = []
    for size, ancestor_length in zip(sizes, lengths(k), strict=True):
        ancestor = chance.choice(POOL, (1, ancestor_length))
        founders = _mutated(ancestor.repeat(_SUBFAMILIES, axis=0), identity**0.5, chance)
        members = founders[chance.integers(_SUBFAMILIES, size=size)]
        sequences += _with_gaps(_mutated(members, identity**0.5, chance), chance)
    sequences += [chance.choice(POOL, each).tobytes().decode() for each in lengths(strangers)]
    labels = np.repeat([*range(k), UNASSIGNED], [*sizes, strangers])
    order = chance.permutation(len(labels))
    return Simulation(_ids(len(labels)), [sequences[i] for i in order], labels[order])


def simulate_genomes(
    n: int = 1200,
    k: int = 200,
    *,
    genomes: int = 6,
    length: int = 300,
    identity: float = 0.7,
    strangers: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Simulated proteomes: `n` full-length proteins in `k` families, spread over `genomes`.

    Some families have one copy in each genome, some are in a few, and some have paralogues.
    Some share a domain with others, and a few proteins are fragments. The `strangers` are
    orphans, by default n / 20. `length` and `identity` are means; families vary widely in both.
    """
    orphans = n // 20 if strangers is None else strangers
    _check(n, k, orphans, seed)
    _check_proteins(length, identity)
    if not 1 <= genomes <= n:
        raise OptionError(f"Need 1 <= genomes <= n, not genomes = {genomes}, n = {n}.")
    return simulated_genomes(n, k, genomes, orphans, length, identity, np.random.default_rng(seed))


def simulate_stable(
    n: int = 1000, k: int = 4, *, dimensions: int = 2, strangers: int = 0, seed: int = 0
) -> Simulation:
    """`n` good points in `k` cores whose diameters are inversely proportional to their sizes.

    The `strangers` are the paper's bad points; its guarantee needs fewer than half the smallest
    core.
    """
    _check(n, k, strangers, seed)
    if dimensions < 1:
        raise OptionError("dimensions must be at least 1.")
    sizes = uneven_sizes(n, np.geomspace(6, 1, k))
    points, labels = stable.stable_instance(sizes, strangers, dimensions, seed)
    return Simulation(_ids(len(labels)), points, labels, stable.THRESHOLD)


def _check(n: int, k: int, strangers: int, seed: int) -> None:
    if not 1 <= k <= n or min(strangers, seed) < 0:
        raise OptionError(f"Need 1 <= k <= n and no negative count or seed, not k = {k}, n = {n}.")


def _check_proteins(length: int, identity: float) -> None:
    if length < 10 or not 0 < identity <= 1:
        raise OptionError("length must be at least 10, and identity above 0 and at most 1.")


def _ids(count: int) -> list[str]:
    return [f"sim{number}" for number in range(count)]


def _mutated(sequences: Ints, kept: float, chance: np.random.Generator) -> Ints:
    replaced = chance.random(sequences.shape, np.float32) >= kept
    return np.where(replaced, POOL[chance.integers(len(POOL), size=replaced.shape)], sequences)


def _with_gaps(sequences: Ints, chance: np.random.Generator) -> Iterator[str]:
    """Each loses a few residues, never the first."""
    lost = chance.random(sequences.shape, np.float32) < _GAP_RATE
    lost[:, 0] = False
    for row in np.where(lost, 0, sequences).astype(np.uint8):
        yield row.tobytes().replace(b"\0", b"").decode()
