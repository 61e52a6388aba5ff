"""A square matrix from an array file, a table or PHYLIP, or else a list of pairs."""

from pathlib import Path

from lmsum.notices import Notices, excerpt
from lmsum.readers.arrays import choose_array, ids_beside, opened_arrays
from lmsum.readers.cells import Cells
from lmsum.readers.hdf5 import Hdf5Table
from lmsum.readers.pairs import is_pair_list, read_pairs
from lmsum.readers.part import Part
from lmsum.readers.phylip import is_phylip, read_phylip
from lmsum.readers.source import Source
from lmsum.readers.stored_matrix import DenseMatrix
from lmsum.readers.table import NumberTable, read_table
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError


def read_matrix(source: Source, options: ReadOptions, notices: Notices) -> Part:
    name = source.name
    if source.array_format:
        return _read_binary(source, options, notices)
    if is_phylip(source):
        table = read_phylip(source, options)
    elif is_pair_list(cells := Cells(source, notices, decimal=options.decimal)):
        return read_pairs(cells, options, notices)
    else:
        table = read_table(cells, options, square=True)

    def place(row: int) -> str:
        return f"{name}, line {table.lines[row]}"

    matrix = DenseMatrix.checked(table.values, name, lambda i: f"{place(i)}: matrix row {i + 1}")
    _check_column_order(table, name)
    return Part(table.ids or table.headings, matrix, place)


def _read_binary(source: Source, options: ReadOptions, notices: Notices) -> Part:
    name, binary = source.name, source.binary()

    def place(row: int) -> str:
        return f"{name}, row {row + 1}"

    with opened_arrays(source) as arrays:
        table = arrays[key := choose_array(arrays, options.dataset, name)]
        ids = ids_beside(arrays, key, table.shape[0], name, notices)
        if source.array_format == "hdf5":
            is_file = isinstance(binary, Path)
            table = Hdf5Table(source.path.resolve(), key, table.shape) if is_file else table[()]
        return Part(ids, DenseMatrix.checked(table, name, place), place)


def _check_column_order(table: NumberTable, name: str) -> None:
    """Columns that name the same items as the rows must do so in the same order."""
    if table.ids and table.headings and not set(table.ids).isdisjoint(table.headings):
        for column, (heading, row_id) in enumerate(zip(table.headings, table.ids, strict=True)):
            if heading != row_id and (heading in table.ids or row_id in table.headings):
                raise InputError(
                    f"{name}: column {column + 1} is {excerpt(heading)}, but row {column + 1} is "
                    f"{excerpt(row_id)}. Rows and columns must be in the same order."
                )
