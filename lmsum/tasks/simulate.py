"""Labelled, simulated data: protein families, and the paper's stable instances."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.results.writers.folder import storage_errors
from lmsum_cache.files import write_whole
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import OptionError, StorageError
from lmsum_core.paper import stable

_RESIDUES = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)
_PERCENT = [8, 2, 5, 6, 4, 7, 2, 6, 6, 9, 2, 4, 5, 4, 5, 7, 6, 7, 2, 3]
_POOL = np.repeat(_RESIDUES, _PERCENT)
"""Roughly the composition of real proteins."""
_SUBFAMILIES = 4
_GAP_RATE = 0.01


@dataclass(frozen=True)
class Simulation:
    """`data` is a list of sequences or an array of points. The label -1 marks a stranger."""

    ids: list[str]
    data: Any
    labels: Ints
    threshold: float | None = None
    """For a stable instance, the T of Theorem 1."""

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write FASTA with the labels in its headers, or a table and `<name>.labels.tsv`."""
        path, records = Path(path), list(zip(self.ids, self.labels, self.data, strict=True))
        if isinstance(self.data, list):
            files = {path: "".join(f">{i} {label} simulated\n{s}\n" for i, label, s in records)}
        else:
            header = "\t".join(["id", *(f"x{axis}" for axis in range(self.data.shape[1]))])
            rows = ("\t".join([i, *map(repr, point.tolist())]) for i, _, point in records)
            labels = "".join(f"{i}\t{label}\n" for i, label, _ in records)
            files = {
                path: "\n".join([header, *rows, ""]),
                path.with_suffix(".labels.tsv"): f"id\tlabel\n{labels}",
            }
        for file in files:
            if file.exists() and not overwrite:
                raise StorageError(f"{file} exists. Choose another name, or add --force.")
        with storage_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            for file, text in files.items():
                write_whole(file, text.encode())
        return list(files)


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
    if length < 10 or not 0 < identity <= 1:
        raise OptionError("length must be at least 10, and identity above 0 and at most 1.")
    chance = np.random.default_rng(seed)
    sizes = _sizes(n, chance.uniform(1, 3, k))

    def lengths(count: int) -> Ints:
        return chance.integers(round(0.7 * length), round(1.3 * length) + 1, count)

    sequences: list[str] = []
    for size, ancestor_length in zip(sizes, lengths(k), strict=True):
        ancestor = chance.choice(_POOL, (1, ancestor_length))
        founders = _mutated(ancestor.repeat(_SUBFAMILIES, axis=0), identity**0.5, chance)
        members = founders[chance.integers(_SUBFAMILIES, size=size)]
        sequences += _with_gaps(_mutated(members, identity**0.5, chance), chance)
    sequences += [chance.choice(_POOL, each).tobytes().decode() for each in lengths(strangers)]
    labels = np.repeat([*range(k), UNASSIGNED], [*sizes, strangers])
    order = chance.permutation(len(labels))
    return Simulation(_ids(len(labels)), [sequences[i] for i in order], labels[order])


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
    sizes = _sizes(n, np.geomspace(6, 1, k))
    points, labels = stable.stable_instance(sizes, strangers, dimensions, seed)
    return Simulation(_ids(len(labels)), points, labels, stable.THRESHOLD)


def _check(n: int, k: int, strangers: int, seed: int) -> None:
    if not 1 <= k <= n or min(strangers, seed) < 0:
        raise OptionError(f"Need 1 <= k <= n and no negative count or seed, not k = {k}, n = {n}.")


def _ids(count: int) -> list[str]:
    return [f"sim{number}" for number in range(count)]


def _sizes(n: int, shares: Any) -> list[int]:
    """At least 1 each, and n in all."""
    edges = np.round(np.cumsum(shares) / np.sum(shares) * (n - len(shares))).astype(int)
    return [int(size) + 1 for size in np.diff(edges, prepend=0)]


def _mutated(sequences: Ints, kept: float, chance: np.random.Generator) -> Ints:
    replaced = chance.random(sequences.shape, np.float32) >= kept
    return np.where(replaced, _POOL[chance.integers(len(_POOL), size=replaced.shape)], sequences)


def _with_gaps(sequences: Ints, chance: np.random.Generator) -> Iterator[str]:
    """Each loses a few residues, never the first."""
    lost = chance.random(sequences.shape, np.float32) < _GAP_RATE
    lost[:, 0] = False
    for row in np.where(lost, 0, sequences).astype(np.uint8):
        yield row.tobytes().replace(b"\0", b"").decode()
