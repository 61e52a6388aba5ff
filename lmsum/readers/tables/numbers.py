"""Reading a table's cells as numbers, with a decimal point or a decimal comma."""

import re

import numpy as np

from lmsum.notices import excerpt
from lmsum.readers.tables.cells import Row
from lmsum_core.arrays import Floats
from lmsum_core.errors import InputError

_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class NumberReader:
    """One file has one decimal mark. Call `finish` after the last row."""

    def __init__(self, name: str, decimal: str | None) -> None:
        self._name, self._decimal = name, decimal
        self._first_seen: dict[str, str] = {}
        self._comma_is_certain = decimal is not None

    def read(self, row: Row, first_column: int, last_column: int | None = None) -> Floats:
        cells = row.cells[first_column:last_column]
        text = "\t".join(cells).replace("\u2212", "-")
        if self._decimal is not None:
            text = text.replace("." if self._decimal == "," else ",", "_")
        for mark in ".,":
            if mark in text and mark not in self._first_seen:
                cell = next(cell for cell in cells if mark in cell)
                self._first_seen[mark] = f"line {row.line} has {excerpt(cell)}"
        if "," in text and not self._comma_is_certain:
            commas = (cell for cell in cells if "," in cell)
            self._comma_is_certain = not all(map(_MAYBE_THOUSANDS.fullmatch, commas))
        plain = text.replace(",", ".").split("\t") if cells else []
        if self._decimal is not None:
            plain = [_without_thousands(cell) for cell in plain] if "_" in text else plain
        try:
            if "_" in "".join(plain):  # Python would read 1_0 as ten.
                raise ValueError
            return np.array(plain, np.float64)
        except ValueError:
            column = next(i for i, cell in enumerate(plain) if not _is_float(cell))
        found = f"{excerpt(cells[column])} is not a number" if cells[column] else "an empty cell"
        hint = " If it has a thousands separator, give --decimal." * ("," in cells[column])
        raise InputError(
            f"{self._name}, line {row.line}, column {first_column + column + 1}: {found}.{hint}"
        )

    def read_plain(self, cells: list[str]) -> Floats | None:
        """A whole column at once; None unless it holds only numbers as Python writes them."""
        text = "".join(cells)
        if "_" in text or ("." in text and self._decimal == ","):
            return None
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None
        if "." in text and "." not in self._first_seen:
            cell = next(cell for cell in cells if "." in cell)
            self._first_seen["."] = f"another line has {excerpt(cell)}"
        return values

    def finish(self) -> None:
        """Refuse a file whose commas could be either decimal marks or thousands separators."""
        if len(self._first_seen) == 2 or ("," in self._first_seen and not self._comma_is_certain):
            raise InputError(
                f"{self._name}: {' and '.join(self._first_seen.values())}, so the decimal mark is "
                "ambiguous. Give --decimal . or --decimal ,"
            )


def _without_thousands(cell: str) -> str:
    is_grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?", cell)
    return cell.replace("_", "") if is_grouped else cell


def _is_float(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell
