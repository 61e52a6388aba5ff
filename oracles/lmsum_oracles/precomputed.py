"""The oracle `precomputed`: rows of a stored matrix or list of pairs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Raw, Rows
from lmsum_core.rows import is_sparse, row_numbers, sparse_rows, sparse_where, with_values
from lmsum_oracles import stored_values
from lmsum_plugins import Oracle, hookimpl

_ABSENT = -1.0
"""In a raw row, since what an absent pair means depends on the option."""
_TYPICAL_LENGTH, _SHORTEST = 300, 20
_SELF_BITS_PER_RESIDUE = 2.0
_MOST_BITS = 1e7
_LOWEST_EVALUE = 1e-308


@dataclass(frozen=True)
class PrecomputedOptions:
    similarity: bool | None = None
    """Whether larger means closer. By default the file's format says, or else its values."""


class Precomputed(Oracle):
    """A stored square matrix, or a list of pairs in which absent pairs are unrelated."""

    name = "precomputed"
    input_kind = "matrix"
    version = "1"
    thread_safe = False
    cheap_rows = True
    distance_options = ("similarity",)
    Options = PrecomputedOptions

    @property
    def _is_list(self) -> bool:
        return hasattr(self.items, "sparse_rows")

    @property
    def _holds_distances(self) -> bool:
        return bool(getattr(self.items, "holds_distances", False))

    @property
    def _stated_measure(self) -> str | None:
        """What the file's format or header settles."""
        stated = getattr(self.items, "measure", None)
        return stated or ("distance" if self._holds_distances else None)

    @cached_property
    def _measure(self) -> str:
        """One of distance, similarity, bits and evalue."""
        stated = self._stated_measure
        if stated and (stated != "distance" or self._holds_distances):
            return stated
        if self.options.similarity:
            return "similarity"
        if stated:
            return stated
        if self._is_list and stored_values.look_like_evalues(self.items.values):
            return "evalue"
        return (
            "similarity" if self.options.similarity is None and self._direction > 0 else "distance"
        )

    @cached_property
    def _direction(self) -> int:
        has_diagonal = getattr(self.items, "has_diagonal", True)
        return stored_values.direction(self._row_of, self.size, has_diagonal=has_diagonal)

    def _dense_rows(self, indices: Ints) -> Floats:
        is_array = isinstance(self.items, np.ndarray)
        return np.asarray(self.items[indices] if is_array else self.items.rows(indices))

    def _row_of(self, item: int) -> Floats:
        row: Floats = self._dense_rows(np.array([item]))[0]
        return row

    def query(self, indices: Ints) -> Rows:
        if not self._is_list:
            return _marked(self._dense_rows(indices))
        rows = self.items.sparse_rows(indices)
        return with_values(rows, _marked(rows.data))

    def from_cache(self, raw: Raw) -> Raw:
        return sparse_where(raw, raw != _ABSENT) if self._is_list and not is_sparse(raw) else raw

    def distances(self, raw: Raw, indices: Ints) -> Rows:
        """Scores become 1 / score, as in the paper. Bounded similarities become -ln(s / bound)."""
        raw = _with_own_pairs(raw, indices) if is_sparse(raw) else raw
        values: Floats = np.array(raw.data if is_sparse(raw) else raw, np.float64)
        own, absent = _is_own(raw, indices), values == _ABSENT
        # A matrix of similarities often leaves its diagonal at 0.
        unscored = own & (absent | ((values == 0) & (self._measure == "similarity")))
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if self._measure == "similarity":
                values = self._from_similarities(values)
            elif self._measure != "distance" and not self._holds_distances:
                values = 1 / np.maximum(self._bits(values), 0)
        values[absent] = np.inf
        values[unscored] = 0
        return with_values(raw, values) if is_sparse(raw) else values

    def _from_similarities(self, values: Floats) -> Floats:
        lowest, bound = self._bounds
        if bound is None:
            return 1 / np.abs(values)
        # A cosine may be negative; elsewhere 0 means unrelated.
        distances: Floats = np.maximum(
            1 - values / bound if lowest < 0 else -np.log(values / bound), 0
        )
        return distances

    @cached_property
    def _bounds(self) -> tuple[float, float | None]:
        """The lowest similarity, and that of identical items if they share one."""
        items = stored_values.sampled_items(self.size)
        lowest, highest = getattr(self.items, "span", (0.0, 0.0))
        diagonal = np.empty(len(items))
        for place, item in enumerate(items.tolist()):
            row = self._row_of(item)
            diagonal[place] = row[item]
            highest = max(highest, float(row.max(initial=0, where=np.isfinite(row))))
        return lowest, stored_values.upper_bound(diagonal, highest)

    def evidence(self, raw: Raw, indices: Ints) -> Rows | None:
        """For bit scores and E-values: the bits beyond what chance gives the pair."""
        if self._measure not in ("bits", "evalue"):
            return None
        raw = _with_own_pairs(raw, indices)
        numbers, bits = row_numbers(raw), self._bits(raw.data)
        absent = raw.data == _ABSENT
        if absent.any():
            # No hit beats a protein's own, and a lone weak one must not look like a match in full.
            own = np.full(len(indices), _SELF_BITS_PER_RESIDUE * _TYPICAL_LENGTH)
            np.maximum.at(own, numbers[~absent], bits[~absent])
            bits[absent] = own[numbers[absent]]
        bits -= self._log_lengths[indices[numbers]] + self._log_lengths[raw.indices]
        return with_values(raw, bits.astype(np.float32))

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None:
        """From the coordinates in a table of hits, if it has any."""
        listed = getattr(self.items, "pair_coverage", None)
        return listed(first, second) if listed else None

    def _bits(self, values: Floats) -> Floats:
        """Bit scores, as a new array. E = length * length of all items * 2^-bits."""
        if self._measure == "evalue":
            space = math.log2(self.size * _TYPICAL_LENGTH**2)
            values = space - np.log2(np.maximum(values, _LOWEST_EVALUE))
        elif self._holds_distances:
            values = 1 / np.maximum(values, 1 / _MOST_BITS)
        bits: Floats = np.clip(values, 0, _MOST_BITS)
        return bits

    @cached_property
    def _log_lengths(self) -> Floats:
        """Lengths follow from the bit scores of self hits; without those, a typical one."""
        lengths = np.full(self.size, float(_TYPICAL_LENGTH))
        if self._measure == "bits":
            from_own = self._bits(self.items.diagonal()) / _SELF_BITS_PER_RESIDUE
            lengths = np.where(np.isnan(from_own), lengths, np.maximum(from_own, _SHORTEST))
        logs: Floats = np.log2(lengths)
        return logs

    def input_warnings(self) -> list[str]:
        if self.size < 2 or self._stated_measure:
            return []
        if self._measure == "evalue":
            return [
                "The values span so many powers of ten that they were read as E-values. If they "
                'are distances, add --columns "query target distance".'
            ]
        return [doubt] if (doubt := self._doubt_of_direction()) else []

    def _doubt_of_direction(self) -> str | None:
        stated, direction = self.options.similarity, self._direction
        if stated:
            is_wrong = direction < 0
            return "The matrix was read as similarities, but it looks like distances." * is_wrong
        looks = "The matrix looks like similarities, since its high values join like items,"
        if direction > 0 and stated is None:
            return (
                f"{looks} and was read as with -O similarity=true. If they are distances, add "
                "-O similarity=false."
            )
        if direction > 0:
            return (
                f"{looks} but was read as distances. If larger means closer, add "
                "-O similarity=true."
            )
        if direction == 0 and stated is None:
            return (
                "The values do not show whether they are distances or similarities, and were read "
                "as distances. Add -O similarity=true if larger means closer, or else "
                "-O similarity=false."
            )
        return None


def _marked(values: Floats) -> Floats:
    """With `_ABSENT` for NaN, and for nothing else: a cosine may be exactly -1."""
    return np.where(np.isnan(values), _ABSENT, np.where(values == _ABSENT, -0.999999, values))


def _with_own_pairs(raw: Raw, indices: Ints) -> Raw:
    """Sparse rows that each hold their own item, if only as `_ABSENT`."""
    numbers, count = row_numbers(raw), len(indices)
    lacking = np.bincount(numbers[raw.indices == indices[numbers]], minlength=count) == 0
    before = np.bincount(numbers[raw.indices < indices[numbers]], minlength=count)
    places = (raw.indptr[:-1] + before)[lacking]
    return sparse_rows(
        np.insert(raw.data, places, _ABSENT),
        np.insert(raw.indices, places, indices[lacking]),
        raw.indptr + np.concatenate([[0], lacking.cumsum()]),
        raw.shape[1],
    )


def _is_own(raw: Raw, indices: Ints) -> Flags:
    """Which values pair an item with itself."""
    own: Flags = (
        raw.indices == indices[row_numbers(raw)]
        if is_sparse(raw)
        else np.arange(raw.shape[1]) == indices[:, None]
    )
    return own


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Precomputed]
