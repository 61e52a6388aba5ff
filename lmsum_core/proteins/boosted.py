"""The fitted models in `models/`: sums of small decision trees, which training/fit.py writes.

A tree is a number, or [feature, "<=" or ">", threshold, tree if so, tree if not]. A comparison with
a feature that was not measured is false. The numbers are thousandths of the log odds.
"""

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from lmsum_core.arrays import Floats
from lmsum_core.proteins.merges import Features, Merges

ModelName = Literal["subfamily", "orthogroup", "family", "superfamily", "superfamily_embedded"]
Judge = Callable[[ModelName, Merges], Floats]
"""Gives each merge's log odds of being right. Training passes models that left families out."""
FORMAT_VERSION = 1
UNIT = 1000


def fitted_judge(name: ModelName, merges: Merges) -> Floats:
    return log_odds(fitted(name)["trees"], merges.features)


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
    columns = {name: rounded(values) for name, values in features.items()}

    def value(tree: Any) -> Any:
        if not isinstance(tree, list):
            return np.int32(tree)
        name, comparison, threshold, if_so, if_not = tree
        compare = np.less_equal if comparison == "<=" else np.greater
        otherwise = value(if_not)
        # Arithmetic, since np.where takes several times as long on unordered choices.
        return otherwise + compare(columns.get(name, np.nan), np.float32(threshold)) * (
            value(if_so) - otherwise
        )

    total = np.zeros(len(features["link"]), np.int32)
    for tree in trees:
        total += value(tree)
    return total / UNIT
