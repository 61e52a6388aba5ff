"""Timing one install of lmsum as a whole process, with its code compiled and no rows cached."""

import json
import shutil
from dataclasses import asdict
from hashlib import file_digest
from pathlib import Path

import numpy as np

from harness import THREADS, timed


class Program:
    def __init__(self, command: list, work: Path, warm_ups: list[Path]) -> None:
        """`warm_ups` are inputs that together need all the compiled code."""
        self.out, self._cache = work / "speed-out", work / "speed-cache"
        self._command, self._warm_ups, self._warmed = command, warm_ups, []

    def cluster(self, inputs: list[Path], *flags, **settings) -> dict:
        return self.run("cluster", *inputs, *flags, **settings)

    def run(self, *arguments, keep_cache: bool = False, **environment: str) -> dict:
        """The time, the peak memory, and a digest of the tables."""
        if environment not in self._warmed:
            self._warmed.append(environment)
            for path in self._warm_ups:
                self.timed("cluster", path, **environment)
        measured = self.timed(*arguments, keep_cache=keep_cache, **environment)
        summary = json.loads((self.out / "summary.json").read_text())
        digests = []
        for table in sorted(self.out.glob("*.tsv")):
            with table.open("rb") as file:
                digests.append(file_digest(file, "sha256").hexdigest()[:6])
        return measured | {"clusters": summary["k"], "tables": "".join(digests)}

    def timed(self, *arguments, keep_cache: bool = False, **environment: str) -> dict:
        """Without warming up."""
        for folder in (self.out,) if keep_cache else (self.out, self._cache):
            shutil.rmtree(folder, ignore_errors=True)
        flags = "-o", self.out, "--cache", self._cache, "--threads", THREADS
        return asdict(timed([*self._command, *arguments, *flags], **environment))

    def labels(self) -> np.ndarray:
        """Of the last run."""
        table = self.out / "clusters.tsv"
        return np.loadtxt(table, np.int64, comments=None, delimiter="\t", skiprows=1, usecols=1)
