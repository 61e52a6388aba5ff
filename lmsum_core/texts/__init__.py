"""Millions of texts as flat arrays, behind the interface of a read-only list of str."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from operator import eq, indexOf
from typing import Any, NamedTuple, overload

import numpy as np

from lmsum_core.arrays import Flags, Ints
from lmsum_core.texts.copying import Bytes, copy_runs, offsets_of, spans
from lmsum_core.texts.store import TextStore

BLOCK_BYTES, BLOCK_TEXTS = 1 << 22, 1 << 15
_ERRORS = "surrogatepass"
_SHORT = 24
"""Below this mean size in bytes, splitting at line breaks is faster than slicing."""


class Flat(NamedTuple):
    """Texts in memory, in UTF-8. Text i is `data[offsets[i] : offsets[i + 1]]`."""

    data: Bytes
    offsets: Ints
    """int64, from 0."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Flat":
        joined = "".join(texts)
        encoded = texts if joined.isascii() else [text.encode(errors=_ERRORS) for text in texts]
        sizes = np.fromiter(map(len, encoded), np.int64, len(texts))
        return cls(np.frombuffer(joined.encode(errors=_ERRORS), np.uint8), offsets_of(sizes))

    def text(self) -> str:
        """All of them as one string."""
        return str(self.data.data, errors=_ERRORS)


class Texts(Sequence[str]):
    """Some of the texts of a `TextStore`, in any order and any number of times each.

    A slice or an array of places gives a `Texts` on the same store, so no text is copied. Strings
    are made only when they are asked for; `flat` and `blocks` give the bytes without any.

    >>> texts = Texts.of(["MKV", "", "MA"])
    >>> texts[2], list(texts[np.array([2, 0])]), texts.lengths.tolist()
    ('MA', ['MA', 'MKV'], [3, 0, 2])
    >>> data, offsets = texts.flat()
    >>> data.tobytes(), offsets.tolist()
    (b'MKVMA', [0, 3, 3, 5])
    """

    def __init__(self, store: TextStore, numbers: range | Ints) -> None:
        """`numbers` are those of the texts in the store. A range must have the step 1."""
        self.store, self._numbers = store, numbers

    @classmethod
    def blank(cls, count: int) -> "Texts":
        """So many empty texts."""
        return Texts(cls.of([""]).store, np.zeros(count, np.int32))

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        """A `Texts` is returned as it is. Anything else is copied to a new store in memory."""
        if isinstance(texts, Texts):
            return texts
        store, rest = TextStore(), iter(texts)
        while some := list(islice(rest, BLOCK_TEXTS)):
            data, offsets = Flat.of(some)
            store.add(data, np.diff(offsets))
        return cls(store, range(len(store)))

    @classmethod
    def of_flat(cls, data: Bytes, offsets: Ints) -> "Texts":
        store = TextStore()
        return cls(store, store.add(data, np.diff(offsets)))

    @classmethod
    def joined(cls, store: TextStore, parts: Sequence["Texts"]) -> "Texts":
        """Parts of that store, one after another."""
        numbers = [part._numbers for part in parts if len(part)]
        runs = [each for each in numbers if isinstance(each, range)]
        if len(runs) == len(numbers) and all(a.stop == b.start for a, b in pairwise(runs)):
            return cls(store, range(runs[0].start, runs[-1].stop) if runs else range(0))
        kind = np.int32 if len(store) < 2**31 else np.int64
        return cls(store, np.concatenate([part.numbers for part in parts], dtype=kind))

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, place: int | np.integer[Any]) -> str: ...
    @overload
    def __getitem__(self, place: slice | Ints | Flags) -> "Texts": ...
    def __getitem__(self, place: Any) -> "str | Texts":
        numbers = self._numbers
        if isinstance(place, slice):
            some = numbers[place]
            if isinstance(some, range) and (some.step != 1 or not some):
                some = np.arange(some.start, some.stop, some.step)
            return Texts(self.store, some)
        if not isinstance(place, np.ndarray):
            return self.store.text(numbers[place]).decode(errors=_ERRORS)
        if isinstance(numbers, range) and place.dtype.kind != "b" and place.min(initial=0) >= 0:
            if place.max(initial=-1 if place.dtype.kind == "i" else 0) >= len(numbers):
                raise IndexError("a place is beyond the last text")
            return Texts(self.store, place + np.int64(numbers.start) if numbers.start else place)
        return Texts(self.store, self.numbers[place])

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block._strings() for block in self.blocks())

    def index(self, text: Any, start: int = 0, stop: int | None = None) -> int:
        places = range(len(self))[start:stop]
        return places.start + indexOf(self[start:stop], text)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Texts | list):
            return NotImplemented
        return len(self) == len(other) and all(map(eq, self, other))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"Texts({list(self[:5])}{'...' * (len(self) > 5)})"

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds these texts only, and not the rest of the store."""
        return Texts.of_flat, tuple(self.flat())

    @property
    def numbers(self) -> Ints:
        """Per text, its number in the store."""
        numbers = self._numbers
        return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers

    @property
    def sizes(self) -> Ints:
        """Per text, its bytes, as int64."""
        offsets, numbers = self.store.offsets, self._numbers
        if isinstance(numbers, range):
            return np.diff(offsets[numbers.start : numbers.stop + 1])
        sizes: Ints = offsets[1:][numbers]
        sizes -= offsets[numbers]
        return sizes

    @property
    def lengths(self) -> Ints:
        """Per text, its characters, as int64."""
        if self.store.is_ascii:
            return self.sizes
        return np.fromiter(map(len, self), np.int64, len(self))

    def stored(self) -> tuple["Texts", Ints | slice]:
        """The stored texts that these stand for, each once; and the index that gives these back."""
        if isinstance(self._numbers, range):
            return self, slice(None)
        if len(self) < len(self.store) // 16:
            used, places = np.unique(self._numbers, return_inverse=True)
            return Texts(self.store, used), places
        is_used = np.zeros(len(self.store), bool)
        is_used[self._numbers] = True
        if is_used.all():
            return Texts(self.store, range(len(self.store))), self._numbers
        return Texts(self.store, np.flatnonzero(is_used)), (is_used.cumsum() - 1)[self._numbers]

    def flat(self) -> Flat:
        """All of them in memory. `data` is read-only, and no copy if they already lie so."""
        numbers = self._numbers
        if isinstance(numbers, range):
            offsets = self.store.offsets[numbers.start : numbers.stop + 1]
            data, offsets = self.store.read(int(offsets[0]), int(offsets[-1])), offsets - offsets[0]
        else:
            offsets = offsets_of(self.sizes)
            data = np.empty(offsets[-1], np.uint8)
            # A file is walked once per span, while in memory each span needs a passing copy.
            most_bytes = len(data) if self.store.on_disk else BLOCK_BYTES * 4
            for span in spans(offsets, most_bytes, BLOCK_TEXTS * 32):
                self[span].copy_into(data, offsets[span])
        data.flags.writeable = False
        return Flat(data, offsets)

    def copy_into(self, target: Bytes, to: Ints) -> None:
        """Write the bytes of text i to `target[to[i]:]`."""
        if isinstance(self._numbers, range):
            data, offsets = self.flat()
            copy_runs(target, to, data, offsets[:-1], np.diff(offsets))
        else:
            self.store.copy(target, to, self.store.offsets[self._numbers], self.sizes)

    def blocks(self, most_bytes: int = BLOCK_BYTES) -> Iterator["Texts"]:
        """In order, a part at a time that has at most so many bytes, or else only one text."""
        step = max(BLOCK_TEXTS, most_bytes * BLOCK_TEXTS // BLOCK_BYTES)
        for first in range(0, len(self), step):
            some = self[first : first + step]
            yield from (some[span] for span in spans(offsets_of(some.sizes), most_bytes, step))

    def lines(self) -> str:
        """The texts, with a line break after each. It is for a block at a time."""
        ends = offsets_of(self.sizes + 1)
        data = np.full(ends[-1], ord("\n"), np.uint8)
        self.copy_into(data, ends[:-1])
        return str(data.data, errors=_ERRORS)

    def _strings(self) -> list[str]:
        is_short = self.sizes.sum() < _SHORT * len(self)
        if is_short and len(strings := self.lines().split("\n")) == len(self) + 1:
            return strings[:-1]
        data, offsets = self.flat()
        cuts = map(slice, offsets[:-1].tolist(), offsets[1:].tolist())
        if self.store.is_ascii:
            return list(map(str(data.data, "ascii").__getitem__, cuts))
        return [str(data.data[cut], errors=_ERRORS) for cut in cuts]
