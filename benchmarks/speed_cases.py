"""The rows of speed.py. Each gives its runs by name: `lmsum`, and perhaps `release` and others."""

import shutil
import subprocess
import tempfile
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from statistics import mean

import numpy as np

import large_inputs
from harness import LMSUM
from labelled_sets import genome_files, load_set, set_names
from lmsum_core.agreement import Contingency
from lmsum_oracles.seeded import Seeded
from peers import DIAMOND, commands, run_peer
from timed_runs import Program

MILLION = 1_000_000
PROTEOMES = ["fungi6", "bacteria10", "human", "fungi24", "bacteria42"]
_FULL_LENGTH_COVER = 50


class Cases:
    def __init__(self, data: Path, work: Path, release: Path | None) -> None:
        """`release` is the `lmsum` command of another install."""
        self.data, self.work = data, work
        orthobench = load_set(data, "orthobench")
        small = orthobench.write(work / "small.fa")
        # No small run is divided into shards, which takes compiled code of its own.
        Seeded(list(orthobench.sequences)).grid(np.inf, 1, workers=2)
        domains = load_set(data, "pfam01").write(work / "domains.fa")
        self.warm_ups = [small, domains, large_inputs.strains(data, work, 12)]
        self.lmsum = Program(LMSUM, work, self.warm_ups)
        self.programs = {"release": Program([release], work, self.warm_ups)} if release else {}
        self.programs["lmsum"] = self.lmsum

    def in_turn(self, path: Path, error_of=None, *flags) -> dict:
        """The flags are not for the release. The last run, whose cache stays, is this install's."""
        runs = {}
        for name, program in self.programs.items():
            runs[name] = program.cluster([path], *(flags if name == "lmsum" else ()))
            runs[name]["error"] = error_of and error_of(program.labels())
        return runs

    def against_diamond(self, path: Path, n: int, cover: int, error_of=None) -> dict:
        runs = self.in_turn(path, error_of)
        runs["warm"] = self.lmsum.cluster([path], "--level", "subfamily", keep_cache=True)
        labels, usage = run_peer(DIAMOND, path, n, cover)
        return runs | {"peer": asdict(usage) | {"error": error_of and error_of(labels)}}

    def suite(self, suite: str) -> dict:
        def measured(labelled) -> dict:
            path, cover = labelled.write(self.work / "speed.fa"), suite in PROTEOMES
            return self.against_diamond(
                path,
                len(labelled.labels),
                _FULL_LENGTH_COVER * cover,
                lambda labels: labelled.score(map(str, labels))["error"],
            )

        return total([measured(load_set(self.data, name)) for name in set_names(self.data, suite)])

    def swissprot(self) -> dict:
        path, n = large_inputs.swissprot(self.data, self.work)
        return self.against_diamond(path, n, _FULL_LENGTH_COVER)

    def compiling(self) -> dict:
        """The same run without and with compiled code on disk."""
        runs = {}
        for name, program in self.programs.items():
            with tempfile.TemporaryDirectory() as empty:
                first, second = (
                    program.timed("cluster", self.warm_ups[0], NUMBA_CACHE_DIR=empty) for _ in "12"
                )
            runs[name] = first | {"seconds": first["seconds"] - second["seconds"]}
        return runs

    def compiled_for(self, environment: dict[str, str]) -> dict:
        path = load_set(self.data, "fungi6").write(self.work / "speed.fa")
        return {"lmsum": self.lmsum.cluster([path], **environment)}

    def simulated(self, n: int, *flags) -> dict:
        """With flags, the release is not run: they are for what it cannot hold."""
        path, truth = large_inputs.simulated(self.work, n)

        def error_of(labels: np.ndarray) -> float:
            return Contingency(truth, labels).error()

        if flags:
            run = self.lmsum.cluster([path], *flags)
            return {"lmsum": run | {"error": error_of(self.lmsum.labels())}}
        runs = self.in_turn(path, error_of)
        if n == MILLION:
            runs["lmsum"]["note"] = _diamond_within(path, 1.1 * runs["lmsum"]["seconds"])
        return runs

    def everything(self) -> dict:
        return self.in_turn(large_inputs.everything(self.data, self.work))

    def everything_within(self, memory: str) -> dict:
        path = large_inputs.everything(self.data, self.work)
        free, run = self.lmsum.cluster([path]), self.lmsum.cluster([path], "--memory", memory)
        tables = "the same tables" if run["tables"] == free["tables"] else "OTHER TABLES"
        note = f"{run['seconds'] / free['seconds']:.1f} times as long as with no limit; {tables}"
        return {"lmsum": run | {"note": note}, "unlimited": free}

    def strains(self) -> dict:
        return self.in_turn(large_inputs.strains(self.data, self.work, 1000))

    def large(self) -> dict:
        labelled = load_set(self.data, "large")
        path = labelled.write(self.work / "speed.fa")
        return self.in_turn(path, lambda labels: labelled.score(map(str, labels))["error"])

    def vectors(self) -> dict:
        chance = np.random.default_rng(0)
        truth = chance.integers(10, size=MILLION)
        centres = chance.standard_normal((10, 128), np.float32)
        path = self.work / "speed.npy"
        np.save(path, centres[truth] + chance.standard_normal((MILLION, 128), np.float32))
        return self.in_turn(path, lambda labels: Contingency(truth, labels).error())

    def update(self) -> dict:
        """`bacteria42` by its last genome, against a fresh run. Neither finds rows in the cache."""
        files, old, runs = genome_files(self.data, "bacteria42"), self.work / "speed-old", {}
        for name, program in self.programs.items():
            program.cluster(files[:-1])
            shutil.rmtree(old, ignore_errors=True)
            program.out.rename(old)
            run, fresh = program.run("update", old, files[-1]), program.cluster(files)
            runs[name] = run | {"note": f"{run['seconds'] / fresh['seconds']:.0%} of a fresh run"}
        return runs

    @cached_property
    def _million(self) -> Path:
        return large_inputs.simulated(self.work, MILLION)[0]

    def on_dask(self, workers: int, *, kill: bool = False) -> dict:
        from dask_runs import on_dask

        return {"lmsum": on_dask(self.lmsum, self._million, self.warm_ups[0], workers, kill=kill)}

    def without_dask(self) -> dict:
        return {"lmsum": self.lmsum.cluster([self._million])}


def total(rows: list[dict]) -> dict:
    """Of the runs that all the rows have: the summed time, the highest peak and the mean error."""

    def of(runs: list[dict]) -> dict:
        errors = [run.get("error") for run in runs]
        return {
            "seconds": sum(run["seconds"] for run in runs),
            "peak_gb": max(run["peak_gb"] for run in runs),
            "error": None if None in errors else mean(errors),
        }

    shared = [name for name in rows[0] if all(name in row for row in rows)]
    return {name: of([row[name] for row in rows]) for name in shared}


def _diamond_within(path: Path, seconds: float) -> str:
    """Whether DIAMOND finishes in so long. It is not left to run on."""
    with tempfile.TemporaryDirectory() as scratch:
        (command,) = commands(DIAMOND, path, Path(scratch), _FULL_LENGTH_COVER)
        words = list(map(str, command))
        try:
            subprocess.run(words, timeout=seconds, capture_output=True, check=True, cwd=scratch)
        except subprocess.TimeoutExpired:
            return f"DIAMOND had not finished after {seconds:.0f} s"
    return f"DIAMOND finished within {seconds:.0f} s"
