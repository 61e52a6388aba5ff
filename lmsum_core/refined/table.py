"""The rows of the landmarks, as strengths: the one scale on which the default method works."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Raw
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowOracle

NO_HIT = -60.0
"""The strength of a pair that is unrelated beyond doubt, or was not measured."""
_CELLS_PER_BLOCK = 1 << 19
_STRONG = 20.0
"""Below this strength, no hit is discounted against another."""


@dataclass(frozen=True)
class Curve:
    """Turns strengths into affinities, from 0 to 1."""

    centre: float
    softness: float
    focus: float
    """The power by which a hit is discounted against the item's best."""
    chance: float
    """The mean credence of unrelated pairs."""

    def credence(self, strengths: Floats) -> Floats:
        """How far a hit is believed: a sigmoid of its strength."""
        odds = np.subtract(self.centre, strengths, dtype=np.float32)
        odds *= 1 / self.softness
        np.exp(np.clip(odds, -30, 45, out=odds), out=odds)
        odds += 1
        credence: Floats = np.reciprocal(odds, out=odds)
        return credence

    def discount(self, strengths: Floats | float, best: Floats) -> Floats:
        """A weak hit says little about an item that has much stronger ones."""
        ratio: Floats = np.maximum(strengths, _STRONG) / np.maximum(best, _STRONG)
        ratio **= self.focus
        return ratio


class Bar(NamedTuple):
    """What counts as real evidence."""

    hit: float
    """The strength of a single hit."""
    link: float
    """A link between groups, as a multiple of chance."""
    mass: float = 0.0
    """The least that a group must weigh for its link to say more than its best hit."""


class Table(ABC):
    """Every landmark against every item. A subclass says what an oracle's numbers mean."""

    rule: ClassVar[str]
    link_power: ClassVar[int]
    """How much a weak link counts against a group's size, in choosing where to cut."""
    sharp: ClassVar[Curve]
    """The curve that hears only clear hits."""
    soft: ClassVar[Curve]
    """The curve in which weak hits add up, for clusters of remote relatives."""

    def __init__(self, oracle: RowOracle) -> None:
        self.oracle = oracle
        self.landmarks: Ints = np.empty(0, np.int64)
        self.reached: Flags = np.zeros(oracle.size, bool)
        """Which items some landmark, other than themselves, clearly hits."""
        self._batches: list[Floats] = []

    def add(self, indices: Ints, raw: Raw) -> None:
        """Take in the rows of new landmarks."""
        self.landmarks = np.concatenate([self.landmarks, indices])
        batch = self._condense(indices, raw)
        self._batches.append(batch)
        count = len(self.landmarks)
        needed = count * (self.oracle.size * batch.itemsize + count * 32)
        require_memory(needed, f"holding {count:,} rows of {self.oracle.size:,} items")

    def spans(self) -> Iterator[slice]:
        """The items, in runs short enough for their strengths to stay in the CPU's cache."""
        step = max(64, _CELLS_PER_BLOCK // len(self.landmarks))
        for start in range(0, self.oracle.size, step):
            yield slice(start, min(start + step, self.oracle.size))

    def strengths(self, span: slice, parameters: dict[str, Floats]) -> Floats:
        """Shape (items in the span, landmarks). A landmark's hit on itself is NO_HIT."""
        stored = np.concatenate([batch[:, span] for batch in self._batches]).T
        stored = stored.astype(np.float32, order="C")
        inside = np.flatnonzero((self.landmarks >= span.start) & (self.landmarks < span.stop))
        strengths = self._calibrate(stored, parameters)
        strengths[self.landmarks[inside] - span.start, inside] = NO_HIT
        return strengths

    @abstractmethod
    def _condense(self, indices: Ints, raw: Raw) -> Floats:
        """The rows as they are to be kept; also updates `reached`."""

    @abstractmethod
    def _calibrate(self, stored: Floats, parameters: dict[str, Floats]) -> Floats:
        """Strengths for kept values, shape (items, landmarks); may work in place."""

    @abstractmethod
    def parameters(self) -> dict[str, Floats]:
        """All that `strengths` takes from the dataset as a whole; a saved run keeps it."""

    @abstractmethod
    def neediness(self, weights: Ints) -> Floats:
        """Per item, how much it should be favoured as the next landmark."""

    @abstractmethod
    def beyond_doubt(self, pairs: Floats | float) -> Floats | float:
        """A strength that the best of that many unrelated pairs is unlikely to reach."""

    @abstractmethod
    def bar(self, best: Floats, *, remote: bool) -> Bar:
        """What counts as real evidence, given every item's best hit.

        `remote` means that clusters are to be made of remote relatives.
        """

    @abstractmethod
    def luck(self, items: float, against: float) -> float:
        """How far a group's best chance hit on `against` other items exceeds a lone item's."""
