"""The oracle `blast`: NCBI BLAST+, as in the paper."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.rows import is_sparse, sparse_rows, sparse_where
from lmsum_oracles.alignment import AlignmentOracle, check_evalue
from lmsum_oracles.alphabet import in_alphabet, substitution_matrix
from lmsum_oracles.karlin_altschul import CONSTANTS
from lmsum_oracles.scoring import to_bits
from lmsum_plugins import Oracle, OracleError, hookimpl

_INSTALL = (
    "Install NCBI BLAST+: `apt-get install ncbi-blast+` or `conda install -c bioconda blast`."
)
_STATISTICS = {"blastp": CONSTANTS["BLOSUM62"][11, 1], "blastn": (0.625, 0.41)}
_FLAGS = {
    # Composition statistics would make scores asymmetric; `evidence` allows for bias instead.
    "blastp": ["-comp_based_stats", "0"],
    "blastn": ["-task", "blastn", "-dust", "no"],
}
_TO_DNA = bytes(c if c in b"ACGTRYSWKMBDHV" else b"NT"[c == ord("U")] for c in range(256))


@dataclass(frozen=True)
class BlastOptions:
    program: Literal["blastp", "blastn"] = "blastp"
    evalue: float = 10.0

    def __post_init__(self) -> None:
        check_evalue(self.evalue)


class Blast(AlignmentOracle):
    """NCBI BLAST+ (blastp or blastn), the paper's oracle."""

    name = "blast"
    version = "1"
    Options = BlastOptions

    @classmethod
    def unavailable(cls) -> str | None:
        missing = [name for name in ("blastp", "makeblastdb") if shutil.which(name) is None]
        return f"{' and '.join(missing)} not found on the PATH. {_INSTALL}" if missing else None

    def fingerprint(self) -> dict[str, Any]:
        version = _run([self.options.program, "-version"]).partition("\n")[0]
        return {**super().fingerprint(), "program_version": version}

    @cached_property
    def _folder(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="lmsum-blast-")

    @cached_property
    def _database(self) -> Path:
        """Built at the first query. BLAST gets our own ids, and names relative to its folder."""
        folder = Path(self._folder.name)
        (folder / "all.fa").write_bytes(self._fasta(range(self.size)))
        kind = "prot" if self.options.program == "blastp" else "nucl"
        _run(["makeblastdb", "-in", "all.fa", "-dbtype", kind, "-out", "db"], folder)
        return folder

    def _fasta(self, indices: Iterable[int]) -> bytes:
        def letters(sequence: str) -> bytes:
            if self.options.program == "blastp":
                return in_alphabet(sequence) or b"X"
            return sequence.encode("ascii", "replace").translate(_TO_DNA) or b"N"

        return b"".join(b">s%d\n%s\n" % (index, letters(self.items[index])) for index in indices)

    def query(self, indices: Ints) -> Raw:
        """Sparse raw scores, which are exact where the printed bit scores are not."""
        (self._database / "query.fa").write_bytes(self._fasta(indices))
        hits = _run(
            [
                *(self.options.program, *_FLAGS[self.options.program]),
                *("-query", "query.fa", "-db", "db", "-outfmt", "6 qseqid sseqid score"),
                # Far looser than any cut-off, since the default method also reads weak hits.
                *("-evalue", str(max(1000, self.size // 20))),
                *("-max_target_seqs", str(max(self.size, 5)), "-max_hsps", "1"),
                *("-num_threads", str(self.threads)),
            ],
            self._database,
        )
        row_of = {index: row for row, index in enumerate(indices.tolist())}
        lines = (line.split("\t") for line in hits.splitlines())
        scores = {(row_of[int(query[1:])], int(target[1:])): int(s) for query, target, s in lines}
        found = np.array([(*pair, scores[pair]) for pair in sorted(scores)], np.int32).reshape(
            -1, 3
        )
        starts = np.searchsorted(found[:, 0], np.arange(len(indices) + 1))
        return sparse_rows(found[:, 2].copy(), found[:, 1].copy(), starts, self.size)

    def from_cache(self, raw: Raw) -> Raw:
        return raw if is_sparse(raw) else sparse_where(raw, raw != 0)

    def bits(self, raw: Raw) -> Floats:
        return to_bits(raw, *_STATISTICS[self.options.program])

    @property
    def _protein_scoring(self) -> tuple[Ints, tuple[int, int]] | None:
        is_protein = self.options.program == "blastp"
        return (substitution_matrix("BLOSUM62"), (12, 1)) if is_protein else None

    def _beyond_chance(self, scores: Raw, queries: Any, targets: Any, inflation: Any) -> Floats:
        is_protein = self.options.program == "blastp"
        return super()._beyond_chance(scores, queries, targets, inflation if is_protein else 1.0)

    def input_warnings(self) -> list[str]:
        if self.options.program == "blastp":
            return super().input_warnings()
        if any(set(sequence) & set("EFILPQ") for sequence in self.items[:100]):
            return ["The sequences look like proteins, but blastn compares DNA. Use blastp."]
        return []

    def close(self) -> None:
        if "_folder" in vars(self):
            self._folder.cleanup()
            for built in ("_folder", "_database"):
                vars(self).pop(built, None)


def _run(command: list[str], folder: Path | None = None) -> str:
    """The program's output. However this ends, the program has ended too."""
    try:
        process = subprocess.Popen(
            [os.path.abspath(shutil.which(command[0]) or command[0]), *command[1:]],  # noqa: PTH100
            cwd=folder,
            env={**os.environ, "BLAST_USAGE_REPORT": "false"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise OracleError(f"Cannot start {command[0]}: {error.strerror}. {_INSTALL}") from error
    with process:
        try:
            output, complaints = process.communicate()
        finally:
            process.kill()
            process.wait()
    if process.returncode:
        raise OracleError(
            f"{command[0]} failed with exit code {process.returncode}: "
            f"{complaints.strip()[-500:] or 'no message'}. Is the installation sound? {_INSTALL}"
        )
    return output


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Blast]
