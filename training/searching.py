"""Thinning and searching a case as `lmsum cluster` does, once, for all the fitting that follows."""

import zlib
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from cases import Case
from labelled_sets import DECOY, OUTSIDER, UNKNOWN, error_of
from lmsum.engine.session import open_session
from lmsum.notices import Notices
from lmsum.settings.options import make_options
from lmsum_core.problem import Problem
from lmsum_core.proteins.hits import RowHits, hits_in_rows, joined
from lmsum_core.proteins.search import Searched, complete_survey, thin_and_search
from lmsum_core.proteins.thinning import Thinned
from lmsum_oracles.sw import SmithWatermanHits, VectorSmithWaterman

FOLDS = 5
_TABLE_BITS = 10
"""Beyond log2 of the proteins: an E-value of 0.001, where search tools stop."""


def fold_of(name: str) -> int:
    """A family is in the same fold in every case."""
    return zlib.crc32(name.encode()) % FOLDS


@dataclass
class Run:
    case: Case
    problem: Problem
    searched: Searched
    item_of_record: np.ndarray
    only_fold: int | None = None
    """If given, the run's projection has seen the other folds, so that only this one counts."""

    @cached_property
    def leader_of_record(self) -> np.ndarray:
        return self.searched.thinned.leader_of[self.item_of_record]

    @cached_property
    def _folds(self) -> np.ndarray:
        """Per leader; -1 for one with no family."""
        names = self.case.held_out_by or next(iter(self.case.labels.values()))
        folds = np.full(len(self.searched.thinned.leaders), -1)
        for leader, name in zip(self.leader_of_record.tolist(), names, strict=True):
            if name not in (UNKNOWN, DECOY, OUTSIDER):
                folds[leader] = fold_of(name)
        return folds

    def at_superfamily(self) -> "Run":
        """As with `--level superfamily`, which searches deeper."""
        return replace(self, problem=replace(self.problem, level="superfamily"))

    def embedded(self, embeddings) -> list["Run"]:
        """As with `--language-model`: for SCOP a run per fold, since the projection knows it."""
        items = dict(zip(self.item_of_record.tolist(), self.case.sequences, strict=True))
        return [
            replace(
                self,
                problem=replace(self.problem, embed=embeddings.embedder(items, fold)),
                only_fold=fold,
            )
            for fold in (range(FOLDS) if self.case.held_out_by else [None])
        ]

    def error(self, labels: list[str], found: np.ndarray) -> float:
        """With `only_fold`, such that the mean over the folds is the error of the whole case."""
        if self.only_fold is None:
            return error_of(labels, found)
        folds = np.array(list(map(fold_of, self.case.held_out_by)))
        is_real = np.array(labels) != DECOY
        wrong = misplaced(np.array(labels)[is_real], found[is_real])
        return FOLDS * float(np.mean(wrong * (folds[is_real] == self.only_fold)))

    def folds(self, ends: np.ndarray) -> np.ndarray:
        """Of both ends of each merge's top hit. One with no family goes with the other."""
        own = self._folds[ends]
        own = np.where(own >= 0, own, own[::-1])
        return np.where(own >= 0, own, ends[0] % FOLDS)


def misplaced(labels: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Per protein, the share of its class that is misplaced. Their mean is `error_of`."""
    classes = np.unique(labels, return_inverse=True)[1]
    groups = np.unique(np.where(found < 0, -1 - np.arange(len(found)), found), False, True)[1]
    shared = csr_array((np.ones(len(found)), (classes, groups))).toarray()
    rows, columns = linear_sum_assignment(shared, maximize=True)
    sizes = np.bincount(classes)
    return (1 - np.bincount(rows, shared[rows, columns], len(sizes)) / sizes)[classes]


class RememberedCoverage:
    """Stands in for the oracle after the search. Every pass over a case asks for the same pairs."""

    def __init__(self, sequences: list[str]) -> None:
        self._oracle, self.known = VectorSmithWaterman(sequences, threads=2), {}

    def pair_coverage(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pairs = list(zip(first.tolist(), second.tolist(), strict=True))
        if new := [pair for pair in pairs if pair not in self.known]:
            found = self._oracle.pair_coverage(*np.array(new).T)
            self.known.update(zip(new, found.tolist(), strict=True))
        return np.array([self.known[pair] for pair in pairs], np.float32)


class NoCoverage:
    def pair_coverage(self, first: np.ndarray, second: np.ndarray) -> None:
        return None


class RememberedDeepSearch:
    """Stands in for the run's searches after the first. Its rows are in memory, by their items."""

    has_exact = True

    def __init__(self, sequences: list[str]) -> None:
        self._sequences, self._rows = sequences, {}

    @contextmanager
    def open(self, search: str, items: np.ndarray):
        oracle = SmithWatermanHits([self._sequences[item] for item in items], threads=2)
        oracle.halved_rows = True
        if (key := items.tobytes()) not in self._rows:
            self._rows[key] = oracle.query(np.arange(len(items)))
        yield SimpleNamespace(oracle=oracle, stream=lambda some: [(some, self._rows[key][some])])


def search(case: Case, cache: Path) -> Run:
    table = {"oracle": "seeded"} if case.most_hits else {}
    options = make_options(case.options | table | {"cache": str(cache)})
    with open_session(case.sequences, options, Notices()) as session:
        problem, items = session.problem(options), session.dataset.item_of_record
        if case.sources:
            cells = items, np.unique(case.sources, return_inverse=True)[1]
            problem = replace(problem, copies=csr_array((np.ones(len(items), int), cells)))
        if case.most_hits:
            searched = _as_a_table(problem, case.most_hits)
        else:
            searched = thin_and_search(problem, has_sparse_rows=options.oracle == "seeded")
    # The longer tables go without coordinates, so that the models learn to do without.
    has_coverage = not case.most_hits or case.most_hits < 100
    oracle = RememberedCoverage(session.dataset.items) if has_coverage else NoCoverage()
    deep = RememberedDeepSearch(list(session.dataset.items)) if not options.oracle else None
    problem = replace(problem, source=SimpleNamespace(oracle=oracle), searches=deep)
    return Run(case, problem, searched, items)


def _as_a_table(problem: Problem, most: int) -> Searched:
    """No thinning, and only each protein's best hits."""

    def best(part: RowHits) -> RowHits:
        order = np.lexsort((-part.evidence, part.query))
        kept = order[
            np.arange(len(order)) - part.query[order].searchsorted(part.query[order]) < most
        ]
        return part._replace(
            query=part.query[kept], target=part.target[kept], evidence=part.evidence[kept]
        )

    parts = hits_in_rows(
        problem.source, np.arange(problem.size), np.log2(problem.size) + _TABLE_BITS
    )
    hits = joined(map(best, parts), problem.size, None, symmetric=True)
    return Searched(Thinned.not_at_all(problem.size), complete_survey(hits, problem.weights), "")
