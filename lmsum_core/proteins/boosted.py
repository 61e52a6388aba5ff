"""The fitted models in `models/`: sums of small decision trees, which training/fit.py writes.

A tree is a number, or [feature, "<=" or ">", threshold, tree if so, tree if not]. A comparison with
a feature that was not measured is false. The numbers are thousandths of the log odds.
"""

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.jit import compiled
from lmsum_core.proteins.merges import Features, Merges

ModelName = Literal["subfamily", "orthogroup", "family", "superfamily", "superfamily_embedded"]
Judge = Callable[[ModelName, Merges], Floats]
"""Gives each merge's log odds of being right. Training passes models that left families out."""
FORMAT_VERSION = 1
UNIT = 1000
_LEAF, _AT_MOST, _ABOVE, _ADD = range(4)
_BLOCK = 256
"""Merges that go through the trees together, so that each step is a few vector operations."""


class _Steps(NamedTuple):
    """Trees as steps on a stack. A leaf goes on it, and a comparison keeps one of the last two."""

    names: list[str]
    table: Floats
    """Per step: its kind, its feature's place in `names`, and its threshold or the leaf's value."""


def fitted_judge(name: ModelName, merges: Merges) -> Floats:
    return _evaluate(_fitted_steps(name), merges.features)


@cache
def fitted(name: str) -> Any:
    """The content of that file in `models/`."""
    return json.loads(files("lmsum_core.proteins").joinpath(f"models/{name}.json").read_text())


def rounded(values: Floats) -> Floats:
    """To three digits, so that no tree tells 1 from 0.9999999, which differs between machines."""
    mantissa, exponent = np.frexp(values.astype(np.float32))
    coarse: Floats = np.ldexp(np.rint(mantissa * 1024) / 1024, exponent)
    return coarse


def log_odds(trees: list[Any], features: Features) -> Floats:
    """Summed in whole numbers, so that every machine gets the same."""
    return _evaluate(_steps(trees), features)


@cache
def _fitted_steps(name: ModelName) -> _Steps:
    return _steps(fitted(name)["trees"])


def _steps(trees: list[Any]) -> _Steps:
    places: dict[str, int] = {}
    table: list[float] = [_LEAF, 0, 0]

    def add(tree: Any) -> None:
        if not isinstance(tree, list):
            table.extend((_LEAF, 0, tree))
            return
        name, comparison, threshold, if_so, if_not = tree
        add(if_not)
        add(if_so)
        kind = _AT_MOST if comparison == "<=" else _ABOVE
        table.extend((kind, places.setdefault(name, len(places)), threshold))

    for tree in trees:
        add(tree)
        table.extend((_ADD, 0, 0))
    return _Steps(list(places), np.array(table, np.float32).reshape(-1, 3))


def _evaluate(steps: _Steps, features: Features) -> Floats:
    count, kinds = len(features["link"]), steps.table[:, 0]
    deepest = int(np.where(kinds == _LEAF, 1, -1).cumsum().max())
    totals, stack = np.empty(count, np.int32), np.empty((deepest, _BLOCK), np.int32)
    for start in range(0, count, 64 * _BLOCK):
        span = slice(start, start + 64 * _BLOCK)
        columns = np.full((len(steps.names), len(totals[span])), np.nan, np.float32)
        for column, name in zip(columns, steps.names, strict=True):
            if name in features:
                column[:] = rounded(features[name][span])
        _run(steps.table, columns, stack, totals[span])
    return totals / UNIT


@compiled
def _run(steps: Floats, columns: Floats, stack: Ints, totals: Ints) -> None:
    """Set `totals` to each merge's sum over the trees. `columns` has shape (features, merges)."""
    for start in range(0, len(totals), _BLOCK):
        size, depth = min(_BLOCK, len(totals) - start), 0
        for step in range(len(steps)):
            kind, number = steps[step, 0], steps[step, 2]
            if kind == _LEAF:
                for at in range(size):
                    stack[depth, at] = np.int32(number)
                depth += 1
                continue
            depth -= 1
            kept, last = stack[depth - 1], stack[depth]
            if kind == _ADD:
                for at in range(size):
                    kept[at] += last[at]
                continue
            values = columns[int(steps[step, 1]), start:]
            for at in range(size):
                holds = values[at] <= number if kind == _AT_MOST else values[at] > number
                kept[at] += (last[at] - kept[at]) * holds
        for at in range(size):
            totals[start + at] = stack[0, at]
