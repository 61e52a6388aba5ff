"""Copying many short runs of bytes without a Python call for each."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lmsum_core.arrays import Ints

Bytes: TypeAlias = NDArray[np.uint8]
_FEWEST_FOR_NUMPY = 12
"""Runs of one size, on average, from which numpy beats a loop."""


def offsets_of(sizes: Ints) -> Ints:
    """Where each of these runs starts if they lie end to end, and then where the last ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def copy_runs(target: Bytes, to: Ints, source: Bytes, starts: Ints, sizes: Ints) -> None:
    """For each i, copy `sizes[i]` bytes from `source[starts[i]:]` to `target[to[i]:]`.

    The runs of one size are copied at once, as items of that width.
    """
    if not len(sizes):
        return
    if (largest := int(sizes.max())) == sizes.min():
        _items(target, largest)[to] = _items(source, largest)[starts]
        return
    order = np.argsort(sizes.astype(np.min_scalar_type(largest)), kind="stable")
    ordered = sizes[order]
    cuts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    if len(sizes) < _FEWEST_FOR_NUMPY * len(cuts):
        into, out_of = target.data, source.data
        for at, start, size in zip(to.tolist(), starts.tolist(), sizes.tolist(), strict=True):
            into[at : at + size] = out_of[start : start + size]
        return
    to, starts = to[order], starts[order]
    for first, end in pairwise([0, *cuts.tolist(), len(order)]):
        size = int(ordered[first])
        _items(target, size)[to[first:end]] = _items(source, size)[starts[first:end]]


def _items(data: Bytes, size: int) -> NDArray[Any]:
    """A view whose item i is `data[i : i + size]`."""
    return np.ndarray(len(data) - size + 1, f"V{size}", data, 0, (1,))


def spans(offsets: Ints, most_bytes: int, most_runs: int) -> Iterator[slice]:
    """Cuts runs that lie end to end into spans within both limits, of one run at least."""
    first, count = 0, len(offsets) - 1
    while first < count:
        end = int(np.searchsorted(offsets, offsets[first] + most_bytes, "right")) - 1
        end = min(max(end, first + 1), first + most_runs, count)
        yield slice(first, end)
        first = end
