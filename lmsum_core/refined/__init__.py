"""The default method: landmarks' rows, a sparse graph, one tree by average linkage, and its cuts.

What a pair's number is worth depends on the oracle. `lmsum_core.proteins` is for those that know
chance, such as alignments, and `nearness` for plain distances. Importing either loads the compiler.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from lmsum_core.arrays import Ints, Raw
from lmsum_core.oracle import RowOracle, RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import Clustering, Problem
from lmsum_core.rows import is_sparse


def cluster_refined(problem: Problem) -> Clustering:
    oracle, has_sparse_rows = problem.source.oracle, False
    if problem.searches is None:
        first = uniform_order(problem.weights, problem.seed)[:1]
        ((_, raw),) = problem.source.stream(first)
        problem = replace(problem, source=_Peeked(problem.source, first, raw))
        if oracle.evidence(raw, first) is None:
            from lmsum_core.refined.nearness import cluster_by_nearness

            return cluster_by_nearness(problem)
        has_sparse_rows = is_sparse(raw)
    from lmsum_core.proteins.answer import cluster_proteins

    return cluster_proteins(problem, has_sparse_rows=has_sparse_rows)


@dataclass(frozen=True)
class _Peeked:
    """A row source that does not ask for the first row twice, even without a cache."""

    source: RowSource
    first: Ints
    raw: Raw

    @property
    def oracle(self) -> RowOracle:
        return self.source.oracle

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        if len(indices) and indices[0] == self.first[0]:
            yield self.first, self.raw
            indices = indices[1:]
        yield from self.source.stream(indices)
