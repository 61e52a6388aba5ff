"""The large inputs of speed.py. Each is made once, and then found in the scratch folder."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

from harness import LMSUM
from labelled_sets import genome_records, load_set

ALTEROMONAS = "AD45 ATCC27126 AltDE AltDE1 BGP6 BS11 EZ55 HOT1A3 MIT1002"
RESIDUES_PER_CHANGE = 1500
SIMULATED_GENOMES, PROTEINS_PER_FAMILY = 20, 20
_AMINO_ACIDS = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)


def _made_once(path: Path, make: Callable[[Path], object]) -> Path:
    """`make` writes into an empty folder, which gets its name only when it is complete."""
    if not path.exists():
        unfinished = path.with_name(f"{path.name}.unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        make(unfinished)
        unfinished.rename(path)
    return path


def strains(data: Path, work: Path, count: int) -> Path:
    """A folder of simulated strains, of which the first nine are real *Alteromonas*.

    Each later one is a copy of a random earlier one, with one residue in 1,500 changed.
    """

    def make(folder: Path) -> None:
        chance, made = np.random.default_rng(0), []
        for name in ALTEROMONAS.split():
            _, words, sequences = zip(*genome_records(data, "bacteria", name), strict=True)
            residues = np.frombuffer("\n".join(sequences).encode(), np.uint8)
            made.append(([" ".join(each[2:]) for each in words], residues))
        while len(made) < count:
            descriptions, residues = made[chance.integers(len(made))]
            made.append((descriptions, _mutated(residues, chance)))
        for number, (descriptions, residues) in enumerate(made[:count]):
            records = enumerate(zip(descriptions, residues.tobytes().decode().split(), strict=True))
            text = "".join(f">s{number}_{at} {about}\n{s}\n" for at, (about, s) in records)
            (folder / f"strain{number:04}.fa").write_text(text)

    return _made_once(work / f"strains-{count}", make)


def _mutated(residues: np.ndarray, chance: np.random.Generator) -> np.ndarray:
    sites = chance.integers(len(residues), size=len(residues) // RESIDUES_PER_CHANGE)
    sites = sites[residues[sites] != ord("\n")]
    other = np.searchsorted(_AMINO_ACIDS, residues[sites]) + chance.integers(1, 20, len(sites))
    changed = residues.copy()
    changed[sites] = _AMINO_ACIDS[other % 20]
    return changed


def simulated(work: Path, n: int) -> tuple[Path, np.ndarray]:
    """One FASTA file of `n` simulated proteins with plain ids, and the family of each."""

    def make(folder: Path) -> None:
        sizes = "-n", n, "-k", n // PROTEINS_PER_FAMILY, "--genomes", SIMULATED_GENOMES
        command = *LMSUM, "simulate", "genomes", *sizes, "--strangers", 0, "-o", folder / "genomes"
        subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
        table = folder / "genomes.labels.tsv"
        np.save(folder / "labels.npy", np.loadtxt(table, np.int32, skiprows=1, usecols=1))
        table.unlink()
        with (folder / "proteins.fa").open("w") as joined:
            done = 0
            for genome in sorted((folder / "genomes").iterdir()):
                with genome.open() as lines:
                    for sequence in (line for line in lines if not line.startswith(">")):
                        joined.write(f">s{done}\n{sequence}")
                        done += 1
                genome.unlink()
        (folder / "genomes").rmdir()

    folder = _made_once(work / f"simulated-{n}", make)
    return folder / "proteins.fa", np.load(folder / "labels.npy")


def everything(data: Path, work: Path) -> Path:
    """One FASTA file of the fungi, the bacteria and the human proteins."""

    def make(folder: Path) -> None:
        parts = [load_set(data, name) for name in ("fungi24", "bacteria42", "human")]
        sequences = (sequence for part in parts for sequence in part.sequences)
        with (folder / "proteins.fa").open("w") as file:
            file.writelines(f">s{at}\n{sequence}\n" for at, sequence in enumerate(sequences))

    return _made_once(work / "everything", make) / "proteins.fa"


def swissprot(data: Path, work: Path) -> tuple[Path, int]:
    """The data's `swissprot.fa` with plain ids, which DIAMOND's labels need; and its size."""

    def make(folder: Path) -> None:
        count = 0
        with (data / "swissprot.fa").open() as lines, (folder / "proteins.fa").open("w") as file:
            for line in lines:
                file.write(f">s{count}\n" if line.startswith(">") else line)
                count += line.startswith(">")
        (folder / "count.txt").write_text(str(count))

    folder = _made_once(work / "swissprot", make)
    return folder / "proteins.fa", int((folder / "count.txt").read_text())
