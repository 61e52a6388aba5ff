"""What the numbers of a stored matrix look like, judged from a few of its rows."""

from collections.abc import Callable

import numpy as np

from lmsum_core.arrays import Floats, Ints

RowOf = Callable[[int], Floats]
"""An item's dense row, with NaN for an absent pair."""
_SAMPLE_ROWS = 16
_SAMPLE_VALUES = 10_000
_TOLERANCE = 1e-3
_FEWEST_SHARED = 4


def sampled_items(size: int) -> Ints:
    return np.unique(np.linspace(0, size - 1, _SAMPLE_ROWS).astype(np.int64))


def look_like_evalues(values: Floats) -> bool:
    """No distance spreads over so many powers of ten, and reaches so far below rounding noise."""
    sample = values[:: max(1, len(values) // _SAMPLE_VALUES)]
    sample = sample[(sample > 0) & (sample < np.inf)]
    if not len(sample) or sample.max() > 1e4:
        return False
    lowest = sample.min()
    return bool(lowest < 1e-20 and sample.max() > 1e10 * lowest and np.mean(sample < 1e-8) >= 0.1)


def upper_bound(diagonal: Floats, highest: float) -> float | None:
    """The similarity of identical items if they all share one, as with ANI; else None."""
    own = diagonal[diagonal > 0]
    if not len(own):
        return next((top for top in (1.0, 100.0) if highest <= top * (1 + _TOLERANCE)), None)
    is_shared = np.isfinite(own).all() and own.min() >= highest * (1 - _TOLERANCE)
    return highest if is_shared else None


def direction_by_diagonal(row_of: RowOf, items: Ints) -> float:
    """From 1 if larger means closer to -1 if smaller does: an item is nearest to itself."""
    votes = 0.0
    for item in items.tolist():
        row = row_of(item)
        others = np.delete(row, item)
        if not np.isnan(row[item]) and len(others := others[~np.isnan(others)]):
            votes += np.mean(others < row[item]) - np.mean(others > row[item])
    return votes / len(items)


def direction_by_rows(row_of: RowOf, items: Ints) -> float:
    """The same without a diagonal: of two partners, the closer has the more similar row."""
    votes = 0.0
    for item in items.tolist():
        row = np.array(row_of(item), np.float64)
        row[item] = np.nan
        if np.isfinite(row).sum() < _FEWEST_SHARED + 2:
            continue
        row[np.isinf(row)] = np.nan
        partners = [int(np.nanargmin(row)), int(np.nanargmax(row))]
        row[partners] = np.nan
        gaps = np.abs([row_of(partner) - row for partner in partners])
        gaps = gaps[:, np.isfinite(gaps).all(axis=0)]
        if gaps.shape[1] >= _FEWEST_SHARED:
            votes += np.sign(gaps[0].sum() - gaps[1].sum())
    return votes / len(items)
