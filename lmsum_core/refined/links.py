"""From the table to links between landmarks. A landmark's cell is the items that it hits best."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.refined.table import NO_HIT, Curve, Table

T = TypeVar("T")


@dataclass(frozen=True)
class Links:
    curve: Curve
    cell: Ints
    """Per item, the number of the landmark whose cell it is in."""
    best: Floats
    """Per item, its strongest hit by a landmark other than itself."""
    total: Floats
    """[a, b]: the summed affinity of cell a's items to landmark b."""
    relatives: Floats
    """Per landmark, how many items it hits, itself included."""
    strongest: Floats
    """[a, b]: the strongest hit between either landmark and the other's cell."""


class _Summary(NamedTuple):
    """One span's part of the links. The rows of `total` and `strongest` are its `cells`."""

    cell: Ints
    best: Floats
    cells: Ints
    total: Floats
    relatives: Floats
    strongest: Floats


def over_spans(table: Table, work: Callable[[slice], T], threads: int) -> Iterator[tuple[slice, T]]:
    """`work` on each span of the table, in order whatever the number of threads."""
    spans = table.spans()
    with ThreadPoolExecutor(threads) as pool:
        while some := list(islice(spans, 4 * threads)):
            yield from zip(some, pool.map(work, some), strict=True)


def measure_links(table: Table, curve: Curve, threads: int) -> Links:
    """One pass over the table: O(|L| n) time, O(|L|²) memory."""
    count, parameters = len(table.landmarks), table.parameters()
    own_cell = np.full(table.oracle.size, -1)
    own_cell[table.landmarks] = np.arange(count)

    def summarise(span: slice) -> _Summary:
        strengths = table.strengths(span, parameters)
        best = strengths.max(axis=1)
        cell = np.where(own_cell[span] >= 0, own_cell[span], strengths.argmax(axis=1))
        order = np.argsort(cell, kind="stable")
        cells, starts = np.unique(cell[order], return_index=True)
        strengths = strengths[order]
        affinities = curve.credence(strengths)
        relatives = affinities.sum(axis=0)
        affinities *= curve.discount(strengths, best[order, None])
        total = _reduce_runs(np.add, affinities, starts)
        strongest = _reduce_runs(np.maximum, strengths, starts)
        return _Summary(cell, best, cells, total, relatives, strongest)

    links = Links(
        curve,
        cell=np.empty(table.oracle.size, np.int64),
        best=np.empty(table.oracle.size, np.float32),
        total=np.zeros((count, count)),
        relatives=np.ones(count),
        strongest=np.full((count, count), NO_HIT, np.float32),
    )
    for span, part in over_spans(table, summarise, threads):
        links.cell[span], links.best[span] = part.cell, part.best
        links.total[part.cells] += part.total
        links.relatives[:] += part.relatives
        links.strongest[part.cells] = np.maximum(links.strongest[part.cells], part.strongest)
    links.strongest[:] = np.maximum(links.strongest, links.strongest.T)
    return links


def _reduce_runs(operation: np.ufunc, rows: Floats, starts: Ints) -> Floats:
    """`operation.reduceat(rows, starts)`, which numpy does a column at a time and slowly."""
    reduced = rows[starts]
    stops = np.append(starts[1:], len(rows))
    for run in np.flatnonzero(stops - starts > 1):
        operation.reduce(rows[starts[run] : stops[run]], axis=0, out=reduced[run])
    return reduced
