"""Simulated data with its true labels, and the files that hold it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.results.writers.folder import output_path, storage_errors
from lmsum_cache.files import write_whole
from lmsum_core.arrays import Ints
from lmsum_core.errors import StorageError


@dataclass(frozen=True)
class Simulation:
    """`data` is a list of sequences or an array of points. The label -1 marks a stranger."""

    ids: list[str]
    data: Any
    labels: Ints
    threshold: float | None = None
    """For a stable instance, the T of Theorem 1."""
    sources: list[str] | None = None
    """For genomes, each protein's genome."""
    subfamilies: Ints | None = None
    """For genomes, each protein's group of orthologues."""
    descriptions: list[str] | None = None
    """For genomes, what follows the id in each header."""

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write FASTA with the labels in its headers, or a table and `<name>.labels.tsv`.

        Genomes make a folder with a FASTA file each, and `<name>.labels.tsv` beside it.
        """
        path = output_path(path)
        files = self._files(path)
        with storage_errors(path):
            if self.sources is not None and (others := set(path.glob("[!.]*")) - set(files)):
                raise StorageError(
                    f"{min(others)} would be taken for one of the genomes. Choose an empty folder."
                )
            for file in files:
                if file.exists() and not overwrite:
                    raise StorageError(f"{file} exists. Choose another name, or add --force.")
            for file, lines in files.items():
                file.parent.mkdir(parents=True, exist_ok=True)
                write_whole(file, "".join(lines).encode())
        return list(files)

    def _files(self, path: Path) -> dict[Path, Iterable[str]]:
        if self.sources is not None:
            genomes: dict[str, list[int]] = {}
            for record, source in enumerate(self.sources):
                genomes.setdefault(source, []).append(record)
            named = path.resolve() if path.name in ("", "..") else path
            return {
                **{path / f"{name}.fa": self._fasta(each) for name, each in genomes.items()},
                named.parent / f"{named.name}.labels.tsv": self._label_table(),
            }
        if isinstance(self.data, list):
            return {path: self._fasta(range(len(self.ids)))}
        if not path.name:
            raise StorageError(f"{path} is a folder. Give the name of a file.")
        return {path: self._point_table(), path.with_suffix(".labels.tsv"): self._label_table()}

    def _fasta(self, records: Iterable[int]) -> Iterator[str]:
        for i in records:
            rest = self.descriptions[i] if self.descriptions else f"{self.labels[i]} simulated"
            yield f">{self.ids[i]} {rest}\n{self.data[i]}\n"

    def _point_table(self) -> Iterator[str]:
        yield "\t".join(["id", *(f"x{axis}" for axis in range(self.data.shape[1]))]) + "\n"
        for name, point in zip(self.ids, self.data, strict=True):
            yield "\t".join([name, *map(repr, point.tolist())]) + "\n"

    def _label_table(self) -> Iterator[str]:
        columns = {"id": self.ids, "label": self.labels.tolist()}
        if self.subfamilies is not None:
            columns["subfamily"] = self.subfamilies.tolist()
        for row in (columns, *zip(*columns.values(), strict=True)):
            yield "\t".join(map(str, row)) + "\n"


def uneven_sizes(n: int, shares: Any, least: int = 1) -> list[int]:
    """At least `least` each, and n in all."""
    spare = n - least * len(shares)
    edges = np.round(np.cumsum(shares) / np.sum(shares) * spare).astype(int)
    return [int(size) + least for size in np.diff(edges, prepend=0)]
