"""An lmsum oracle that runs an outside aligner: DIAMOND."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.sparse import coo_array, csr_array

from lmsum_plugins import Oracle, OracleError, hookimpl


class Diamond(Oracle):
    """DIAMOND's bit scores between proteins."""

    name = "diamond"
    input_kind = "sequences"
    version = "1"
    thread_safe = False  # DIAMOND has threads of its own.
    cheap_rows = True
    symmetric_scores = True
    batch_rows = 20_000  # Each launch indexes all the proteins again.

    @dataclass(frozen=True)
    class Options:
        sensitivity: Literal["fast", "sensitive", "very-sensitive", "ultra-sensitive"] = "sensitive"

    @classmethod
    def unavailable(cls) -> str | None:
        return None if shutil.which("diamond") else "Install DIAMOND, and put it on the PATH."

    def fingerprint(self) -> dict[str, Any]:
        return {**super().fingerprint(), "program": diamond("version").strip()}

    def query(self, indices: Any) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "all.fa").write_text(fasta(self.items))
            Path(folder, "some.fa").write_text(fasta(self.items[index] for index in indices))
            table = diamond(
                *("blastp", f"--{self.options.sensitivity}", "--threads", str(self.threads)),
                *("--db", "all.fa", "--query", "some.fa", "--ignore-warnings"),
                *("--outfmt", "6", "qseqid", "sseqid", "bitscore", "--max-hsps", "1"),
                # All hits, by a bar and an algorithm that do not change with the input's size.
                *("--max-target-seqs", "0", "--min-score", "25", "--algo", "0"),
                folder=folder,
            )
        row, column, bits = np.fromstring(table, sep=" ").reshape(-1, 3).T
        return coo_array((bits, (row.astype(int), column.astype(int))), (len(indices), self.size))

    def distances(self, raw: Any, indices: Any) -> Any:
        return csr_array((1 / raw.data, raw.indices, raw.indptr), raw.shape)

    def evidence(self, raw: Any, indices: Any) -> Any:
        queries = np.repeat(indices, np.diff(raw.indptr))
        by_chance = self.log_lengths[queries] + self.log_lengths[raw.indices]
        return csr_array((raw.data - by_chance, raw.indices, raw.indptr), raw.shape)

    @cached_property
    def log_lengths(self) -> Any:
        return np.log2([len(sequence) for sequence in self.items])


def fasta(sequences: Iterable[str]) -> str:
    return "".join(f">{number}\n{sequence}\n" for number, sequence in enumerate(sequences))


def diamond(*arguments: str, folder: str | None = None) -> str:
    done = subprocess.run(["diamond", *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise OracleError(f"DIAMOND failed with exit code {done.returncode}: {done.stderr[-300:]}")
    return done.stdout


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Diamond]
