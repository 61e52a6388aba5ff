"""Checking that a list's values behave as the quantity that its column is named after."""

import numpy as np

from lmsum.notices import Notices
from lmsum.readers.tables.hit_columns import NAME_THEM
from lmsum.readers.tables.stored_matrix import Measure
from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import InputError

_SAMPLED_LINES = 100_000
_FEWEST = 5
_CLEAR = 0.75
_WORDS = {"bits": "bit scores", "evalue": "E-values", "distance": "distances"}


def checked_measure(
    measure: Measure | None, size: int, pairs: Ints, values: Floats, place: str, notices: Notices
) -> Measure | None:
    """What the values are; raises if they cannot be what `measure` says.

    `pairs` has the two items of each value, and no pair twice. Nothing is closer to an item than
    the item itself, so its self hit shows which way the values run.
    """
    if measure is None or not len(values):
        return measure
    is_own = pairs[:, 0] == pairs[:, 1]
    own_values, step = values[is_own], 1 + len(values) // _SAMPLED_LINES
    if _are_tm_scores(measure, own_values, values):
        notices.warn(
            f"{place}: every self hit has {values.max():g} and no hit has more, so these are not "
            f"{_WORDS[measure]}. They were read as similarities, as from Foldseek's TM-align mode."
        )
        return "similarity"
    own = np.full(size, np.nan)
    # Similarities often leave their diagonal at 0.
    own[pairs[is_own, 0]] = np.where(
        (own_values == 0) & (measure == "similarity"), np.nan, own_values
    )
    sample, limit = values[::step], own[pairs[::step, 0]]
    above, below = np.count_nonzero(sample > limit), np.count_nonzero(sample < limit)
    beating = above if measure in ("bits", "similarity") else below
    if beating >= max(_FEWEST, _CLEAR * (above + below)):
        fault = "most hits would then be closer than a self hit"
    elif measure == "bits" and len(sample) >= _FEWEST and np.mean(sample <= 1) > _CLEAR:
        fault = "most are 1 or less"
    elif measure == "evalue" and len(sample) >= _FEWEST and values.min() > 10:
        fault = "all are above 10"
    else:
        return measure
    raise InputError(
        f"{place}: the values cannot be {_WORDS.get(measure, 'similarities')}, as {fault}. Pick "
        f"another column with --value-column, or {NAME_THEM}."
    )


def _are_tm_scores(measure: Measure, own: Floats, values: Floats) -> bool:
    """Foldseek puts them in the column `evalue`, and as percentages in `bits`."""
    top = {"evalue": 1, "bits": 100}.get(measure)
    if top is None or len(own) < _FEWEST or values.max() > top * 1.01:
        return False
    return bool(np.mean(own >= 0.99 * top) > 0.95 and len(np.unique(values[:1000])) > _FEWEST)
