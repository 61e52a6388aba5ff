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
_FEWEST_VOTES = 3
_TRIANGLE_ROWS, _MOST_PARTNERS = 128, 8
_CLEAR_BY_DIAGONAL, _CLEAR_BY_ROWS = 0.25, 0.7
"""The mean of votes from -1 to 1."""
_CLEAR_BY_TRIANGLES = 3.0
"""In standard deviations."""


def sampled_items(size: int, count: int = _SAMPLE_ROWS) -> Ints:
    return np.unique(np.linspace(0, size - 1, count).astype(np.int64))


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


def direction(row_of: RowOf, size: int, *, has_diagonal: bool) -> int:
    """1 if larger clearly means closer, -1 if smaller does, and otherwise 0."""
    items = sampled_items(size)
    by_diagonal = direction_by_diagonal(row_of, items) if has_diagonal else 0
    if by_diagonal > _CLEAR_BY_DIAGONAL or zeros_are_unrelated(row_of, items):
        return 1
    by_rows = direction_by_rows(row_of, items)
    if by_diagonal < -_CLEAR_BY_DIAGONAL:
        # Similarities often leave their diagonal at 0.
        return 0 if by_rows >= _CLEAR_BY_ROWS else -1
    if abs(by_rows) >= _CLEAR_BY_ROWS:
        return int(np.sign(by_rows))
    by_triangles = direction_by_triangles(row_of, sampled_items(size, _TRIANGLE_ROWS))
    if abs(by_triangles) >= _CLEAR_BY_TRIANGLES:
        return int(np.sign(by_triangles))
    return int(look_like_identities(row_of, items))


def direction_by_diagonal(row_of: RowOf, items: Ints) -> float:
    """From 1 if larger means closer to -1 if smaller does: an item is nearest to itself."""
    votes = []
    for item in items.tolist():
        row = row_of(item)
        others = np.delete(row, item)
        if not np.isnan(row[item]) and len(others := others[~np.isnan(others)]):
            votes.append(np.mean(others < row[item]) - np.mean(others > row[item]))
    return float(np.mean(votes)) if votes else 0.0


def zeros_are_unrelated(row_of: RowOf, items: Ints) -> bool:
    """Whether 0 cannot be a distance: a is at 0 from b, and b from c, but a is not from c."""
    votes = []
    for item in items.tolist():
        row = np.array(row_of(item), np.float64)
        row[item] = np.nan
        zeros, others = np.flatnonzero(row == 0), np.flatnonzero((row > 0) & (row < np.inf))
        if len(zeros) and len(others):
            votes.append(np.mean(row_of(int(zeros[len(zeros) // 2]))[others] == 0) > 0.5)
    return len(votes) >= _FEWEST_VOTES and bool(np.mean(votes) > 0.75)


def look_like_identities(row_of: RowOf, items: Ints) -> bool:
    """Whether all pairs have 70 to 100, the range in which an ANI is reported, some over 90."""
    values = np.concatenate([np.delete(row_of(item), item) for item in items.tolist()])
    values = values[values > 0]
    return bool(len(values) and values.min() >= 70 and 90 < values.max() <= 100)


def direction_by_triangles(row_of: RowOf, items: Ints) -> float:
    """As `direction_by_rows`, for a list in which an item has only a few partners.

    Of three relatives, two are closest and the third is about equally far from both. So the odd
    one among their three values is the smallest if they are distances, and else the largest. The
    result counts standard deviations from a tie, with each sampled item as one vote.
    """
    votes: list[int] = []
    for item in items.tolist():
        row = row_of(item)
        partners = np.setdiff1d(np.flatnonzero(np.isfinite(row)), [item])
        partners = partners[:: 1 + len(partners) // _MOST_PARTNERS]
        if len(partners) > 1:
            among = np.array([row_of(partner)[partners] for partner in partners.tolist()])
            first, second = np.nonzero(np.triu(np.isfinite(among), 1))
            sides = [row[partners[first]], row[partners[second]], among[first, second]]
            gaps = np.diff(np.sort(sides, axis=0), axis=0)
            votes.append(np.sign(int((gaps[1] > gaps[0]).sum()) - int((gaps[1] < gaps[0]).sum())))
    return float(np.sum(votes) / np.sqrt(np.count_nonzero(votes) or 1))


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
