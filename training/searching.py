"""Thinning and searching a case as `lmsum cluster` does, once, for all the fitting that follows."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csr_array

from cases import Case
from labelled_sets import DECOY, OUTSIDER, UNKNOWN
from lmsum.engine.session import open_session
from lmsum.notices import Notices
from lmsum.settings.options import make_options
from lmsum_core.problem import Problem
from lmsum_core.proteins.hits import RowHits, hits_in_rows, joined
from lmsum_core.proteins.search import Searched, complete_survey, thin_and_search
from lmsum_core.proteins.thinning import Thinned
from lmsum_oracles.sw import VectorSmithWaterman

FOLDS = 5
_TABLE_BITS = 10
"""Beyond log2 of the proteins: an E-value of 0.001, where search tools stop."""


@dataclass
class Run:
    case: Case
    problem: Problem
    searched: Searched
    item_of_record: np.ndarray

    @cached_property
    def leader_of_record(self) -> np.ndarray:
        return self.searched.thinned.leader_of[self.item_of_record]

    @cached_property
    def _folds(self) -> np.ndarray:
        """Per leader, by its family's name, which is in the same fold in every case; or -1."""
        names = self.case.held_out_by or next(iter(self.case.labels.values()))
        folds = np.full(len(self.searched.thinned.leaders), -1)
        for leader, name in zip(self.leader_of_record.tolist(), names, strict=True):
            if name not in (UNKNOWN, DECOY, OUTSIDER):
                folds[leader] = zlib.crc32(name.encode()) % FOLDS
        return folds

    def folds(self, ends: np.ndarray) -> np.ndarray:
        """Of both ends of each merge's top hit. One with no family goes with the other."""
        own = self._folds[ends]
        own = np.where(own >= 0, own, own[::-1])
        return np.where(own >= 0, own, ends[0] % FOLDS)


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
    oracle = (
        RememberedCoverage(session.dataset.items)
        if has_coverage
        else SimpleNamespace(pair_coverage=lambda *_: None)
    )
    return Run(
        case,
        replace(problem, source=SimpleNamespace(oracle=oracle), searches=None),
        searched,
        items,
    )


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
