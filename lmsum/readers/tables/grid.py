"""Cutting a block of tidy rows into columns all at once, without a Python object per cell."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints

_MOST_DIGITS = 9


@dataclass(frozen=True)
class Grid:
    data: Ints
    """The text's bytes."""
    ends: Ints
    """Shape (rows, columns): where the separator or line end after each cell stands."""
    lengths: Ints
    """Of the cells, in the same shape."""

    @classmethod
    def of(cls, text: str, separator: str, width: int) -> "Grid | None":
        """None unless every line has that many cells. The text must end with a line end."""
        if not separator.isascii():
            return None
        text = text.replace("\t", " ") if separator == " " else text
        data = np.frombuffer(text.encode(), np.uint8)
        is_line_end = data == ord("\n")
        ends = np.flatnonzero(is_line_end | (data == ord(separator)))
        rows, lengths = np.count_nonzero(is_line_end), np.diff(ends, prepend=-1) - 1
        if len(ends) != rows * width or not is_line_end[ends[width - 1 :: width]].all():
            return None
        if separator == " " and lengths.min() == 0:  # A run of spaces is one separator.
            return None
        return cls(data, ends.reshape(rows, width), lengths.reshape(rows, width))

    def texts(self, *columns: int) -> list[str]:
        """The cells of those columns, row after row."""
        ends, sizes = self.ends[:, columns].ravel(), self.lengths[:, columns].ravel() + 1
        new_ends = sizes.cumsum() - 1
        kept = self.data[np.repeat(ends - new_ends, sizes) + np.arange(new_ends[-1] + 1)]
        kept[new_ends] = ord("\n")
        return bytes(kept.data).decode().split("\n")[:-1]

    def whole_numbers(self, column: int) -> Floats | None:
        """None unless each cell of the column is a run of digits."""
        ends, lengths = self.ends[:, column], self.lengths[:, column]
        if not 0 < lengths.min() <= lengths.max() <= _MOST_DIGITS:
            return None
        numbers = np.zeros(len(ends))
        for place in range(lengths.max()):
            digits = (self.data[ends - 1 - place] - np.uint8(ord("0"))) * (place < lengths)
            if digits.max() > 9:
                return None
            numbers += digits * 10.0**place
        return numbers
