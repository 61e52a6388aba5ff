"""What all alignment oracles share: from bit scores to distances and evidence."""

import math
from abc import abstractmethod
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Raw, Rows
from lmsum_core.rows import is_sparse, row_numbers, with_values
from lmsum_core.texts import Texts
from lmsum_oracles.composition import Composition, letter_counts
from lmsum_plugins import Oracle

if TYPE_CHECKING:
    from lmsum_oracles.masking import Masked

_WORTH_RESCORING = 3
"""Bits of evidence."""
_LENGTH_DISCOUNT = 0.07
"""Per doubling of the length ratio."""
_LENGTH_CAP = 1.5
_PEPTIDE_LENGTHS, _PEPTIDE_BITS = (12, 24), 1.5
"""Fitted to the best scores of random peptides."""
_BYTES_PER_SEQUENCE = 300
_STRONG_BIAS, _WHOLE_SHARES = 1.5, (0.4, 0.6)
_FEW_SCORES = 500_000
_NUCLEOTIDES = b"ACGTUN"
_DNA_SHARE = 0.95
_DNA_SAMPLE = 2000
_FEWEST_LETTERS_TO_JUDGE = 50


class AlignmentOracle(Oracle):
    """An oracle on sequences whose options include the significance cut-off `evalue`."""

    input_kind = "sequences"
    distance_options = ("evalue",)
    thread_safe = False
    _highest_score = 2**31 - 1

    @abstractmethod
    def bits(self, raw: Raw) -> Floats:
        """Bit scores for raw rows, as a new float32 array; minus infinity where not reported."""

    @cached_property
    def texts(self) -> Texts:
        """The items as flat arrays, which is how a run hands them over."""
        return Texts.of(self.items)

    @cached_property
    def lengths(self) -> Ints:
        return self.texts.lengths

    @cached_property
    def _log_lengths(self) -> Floats:
        logs: Floats = np.log2(np.maximum(self.lengths, 1)).astype(np.float32)
        return logs

    @cached_property
    def _log_starts(self) -> Floats:
        """Of the places where a good alignment can start: few in a peptide, which it must fill."""
        logs: Floats = self._log_lengths - np.interp(
            self.lengths, _PEPTIDE_LENGTHS, (_PEPTIDE_BITS, 0)
        )
        return logs.astype(np.float32)

    def distances(self, raw: Raw, indices: Ints) -> Rows:
        """1 / bit score where E = query length * dataset length * 2^-bits passes the cut-off."""
        queries = indices[row_numbers(raw)] if is_sparse(raw) else indices[:, None]
        bits = self.bits(raw.data if is_sparse(raw) else raw)
        search_space = self._log_lengths[queries] + math.log2(max(self.lengths.sum(), 1))
        significant = (bits >= search_space - math.log2(self.options.evalue)) & (bits > 0)
        distances = np.full(bits.shape, np.inf)
        np.divide(1, bits, out=distances, where=significant, dtype=np.float64)
        return with_values(raw, distances) if is_sparse(raw) else distances

    @cached_property
    def _composition(self) -> Composition:
        return Composition(letter_counts(self.texts), self.lengths)

    @cached_property
    def _visible_composition(self) -> Composition:
        """For the pairs that are scored with their masks: hidden letters inflate nothing."""
        return Composition(self._masked.counts, self.lengths, ignored="X")

    def evidence(self, raw: Raw, indices: Ints) -> Rows:
        """The bit score, less what chance gives two sequences of these lengths.

        A pair's score is first discounted for a biased composition that the two share, and for
        their difference in length: relatives tend to be about as long as each other.
        """
        has_masks = self._protein_scoring is not None and len(self._suspect_rows(raw, indices)) > 0
        if has_masks:
            raw = self._without_repeats(raw, indices)
        if is_sparse(raw):
            rows, targets = row_numbers(raw), raw.indices
            inflation = self._composition.of_pairs(indices, rows, targets)
            if has_masks:
                at = np.flatnonzero(self._may_rest_on_repeats(indices[rows], targets))
                inflation[at] = self._visible_composition.of_pairs(indices, rows[at], targets[at])
            return with_values(
                raw, self._beyond_chance(raw.data, indices[rows], targets, inflation)
            )
        of_row, evidence = self._composition.inflation(indices), np.empty(raw.shape, np.float32)
        visible = self._visible_composition if has_masks else None

        def fill(row: int) -> None:
            # A row at a time stays in the CPU's cache.
            inflation = of_row(row)
            if visible is not None and self._masked.has_mask[indices[row]]:
                at = np.flatnonzero(self._masked.has_mask)
                inflation[at] = visible.of_pairs(indices[row : row + 1], np.zeros_like(at), at)
            evidence[row] = self._beyond_chance(raw[row], indices[row], slice(None), inflation)

        with ThreadPoolExecutor(self.threads if raw.size > _FEW_SCORES else 1) as pool:
            list(pool.map(fill, range(len(indices))))
        return evidence

    def _beyond_chance(self, scores: Raw, queries: Any, targets: Any, inflation: Any) -> Floats:
        evidence = self.bits(scores)
        if np.ndim(inflation) and len(biased := np.flatnonzero(inflation > _STRONG_BIAS)):
            inflation[biased] = self._relaxed(inflation[biased], scores, queries, targets, biased)
        evidence /= inflation + _LENGTH_DISCOUNT * self._length_difference(queries, targets)
        evidence -= self._log_starts[targets]
        evidence -= self._log_starts[queries]
        return evidence

    def _relaxed(
        self, inflation: Floats, scores: Raw, queries: Any, targets: Any, at: Ints
    ) -> Floats:
        """No bias makes two sequences alike over their whole length: those are a repeat family."""
        if (own := self._own_scores) is None:
            return inflation
        larger = np.maximum(own[queries], own[targets])[at]
        relaxed: Floats = 1 + (inflation - 1) * np.interp(
            scores[at] / np.maximum(larger, 1), _WHOLE_SHARES, (1, 0)
        )
        return relaxed

    def _length_difference(self, queries: Any, targets: Any = slice(None)) -> Floats:
        """In doublings."""
        doublings: Floats = np.abs(self._log_lengths[targets] - self._log_lengths[queries])
        return np.minimum(doublings, _LENGTH_CAP, out=doublings)

    @cached_property
    def _masked(self) -> "Masked":
        from lmsum_oracles.masking import Masked  # Loads the compiler.

        return Masked.of(self.texts, self.threads)

    @property
    def _protein_scoring(self) -> tuple[Ints, tuple[int, int]] | None:
        """The matrix and gap costs with which our own kernel gives raw scores, if there are any."""
        return None

    def _without_repeats(self, raw: Raw, indices: Ints) -> Raw:
        """The rows, with each hit that could rest on a tag or a repeat scored again without."""
        from lmsum_oracles.masking.rescoring import pair_scores

        assert self._protein_scoring is not None
        mended, (queries, targets, at) = raw.copy(), self._suspect_hits(raw, indices)
        scores = mended.data if is_sparse(raw) else mended.reshape(-1)
        exact = pair_scores(self._masked, queries, targets, self._protein_scoring, self.threads)
        scores[at] = np.minimum(scores[at], exact)
        return mended

    def _suspect_hits(self, raw: Raw, indices: Ints) -> tuple[Ints, Ints, Ints]:
        """Their queries, their targets, and their places among the scores."""
        if is_sparse(raw):
            queries, targets = indices[row_numbers(raw)], raw.indices
            at = np.flatnonzero(self._may_rest_on_repeats(queries, targets))
            evidence = self._beyond_chance(raw.data[at], queries[at], targets[at], 1.0)
            at = at[evidence > _WORTH_RESCORING]
            return queries[at], targets[at], at
        rows, targets = self._suspect_rows(raw, indices), np.flatnonzero(self._masked.has_mask)
        evidence = self._beyond_chance(raw[rows][:, targets], indices[rows, None], targets, 1.0)
        row, column = np.nonzero(evidence > _WORTH_RESCORING)
        return indices[rows[row]], targets[column], rows[row] * self.size + targets[column]

    def _may_rest_on_repeats(self, queries: Any, targets: Any) -> Flags:
        both: Flags = self._masked.has_mask[queries] & self._masked.has_mask[targets]
        return both

    def _suspect_rows(self, raw: Raw, indices: Ints) -> Ints:
        if not is_sparse(raw):
            return np.flatnonzero(self._masked.has_mask[indices])
        rows = row_numbers(raw)
        return np.flatnonzero(
            np.bincount(rows[self._may_rest_on_repeats(indices[rows], raw.indices)])
        )

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None:
        if self._protein_scoring is None:
            return None
        from lmsum_oracles.extent import coverage

        few, first, second = self._among(first, second)
        return coverage(few._masked, first, second, *self._protein_scoring, self.threads)

    def pair_similarity(self, first: Ints, second: Ints) -> Floats | None:
        if self._protein_scoring is None:
            return None
        from lmsum_oracles.masking.rescoring import pair_scores

        few, first, second = self._among(first, second)
        scores = pair_scores(few._masked, first, second, self._protein_scoring, self.threads)
        queries, rows = np.unique(first, return_inverse=True)
        inflation = few._visible_composition.of_pairs(queries, rows, second)
        evidence, own = few._beyond_chance(scores, first, second, inflation), few.own_evidence()
        assert own is not None
        shares: Floats = (evidence / np.maximum(own[first], own[second]).clip(1)).clip(0, 1)
        return shares

    def _among(self, first: Ints, second: Ints) -> tuple[Self, Ints, Ints]:
        """This oracle on the items of those pairs alone, so that the others need no masks."""
        items, places = np.unique(np.append(first, second), return_inverse=True)
        few = type(self)(self.texts[items], self.options, threads=self.threads)
        return few, places[: len(first)], places[len(first) :]

    def working_bytes(self) -> float:
        """The letters as codes, with and without masks, and what is kept of each sequence."""
        return 2.0 * int(self.lengths.sum()) + _BYTES_PER_SEQUENCE * self.size

    @cached_property
    def _own_scores(self) -> Ints | None:
        """Each sequence against itself."""
        if self._protein_scoring is None:
            return None
        gains = np.maximum(self._protein_scoring[0].diagonal(), 0).astype(np.int32)
        # Unlike `@`, this makes no wider copy of the counts.
        totals = np.einsum("ij,j->i", self._masked.counts, gains)
        scores: Ints = np.minimum(totals, self._highest_score)
        return scores

    def own_evidence(self) -> Floats | None:
        scores, every = self._own_scores, slice(None)
        return None if scores is None else self._beyond_chance(scores, every, every, 1.0)

    def input_warnings(self) -> list[str]:
        letters = "".join(self.items[:: max(1, self.size // _DNA_SAMPLE)]).encode()
        others = len(letters.translate(None, _NUCLEOTIDES))
        if len(letters) < _FEWEST_LETTERS_TO_JUDGE or others > (1 - _DNA_SHARE) * len(letters):
            return []
        return [
            f"The sequences look like DNA or RNA, but the oracle {self.name!r} scores proteins. "
            "Translate them first, or use --oracle blast -O program=blastn."
        ]


def check_evalue(evalue: float) -> None:
    """For an options class's `__post_init__`."""
    if not evalue > 0:
        raise ValueError(f"evalue must be above 0, not {evalue}")
