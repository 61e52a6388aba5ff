"""A square matrix from an array file, a table or PHYLIP, or else a list of pairs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import Notices
from lmsum.readers.part import Part
from lmsum.readers.tables.arrays import choose_array, ids_beside, is_sparse_archive, opened_arrays
from lmsum.readers.tables.cells import Cells
from lmsum.readers.tables.hdf5 import Hdf5Table
from lmsum.readers.tables.hit_columns import is_pair_list
from lmsum.readers.tables.pairs import read_pairs
from lmsum.readers.tables.phylip import is_phylip, read_phylip
from lmsum.readers.tables.square import MatrixCheck, in_row_order
from lmsum.readers.tables.stored_matrix import PairMatrix
from lmsum.readers.tables.table import NumberTable, read_table
from lmsum.readers.tables.triangle import read_triangle
from lmsum.readers.tables.unwritten import unstored_rows
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions

_FASTANI_RANGE = 70, 100


def read_matrix(source: Source, options: ReadOptions, notices: Notices) -> Part:
    name = source.name
    if source.array_format:
        return _read_binary(source, options, notices)
    if is_phylip(source):
        table = read_phylip(source, options)
    else:
        cells = Cells(source, notices, decimal=options.decimal)
        triangle = read_triangle(cells, options)
        if triangle is None and is_pair_list(cells, options):
            return read_pairs(source, cells, options, notices)
        table = triangle or read_table(cells, options, square=True)

    def place(row: int) -> str:
        return f"{name}, line {table.lines[row]}"

    check = MatrixCheck(name, lambda row: f"{place(row)}: matrix row {row + 1}", notices)
    if table.absent is not None:
        return Part(table.ids, _without_absent_pairs(table, table.absent, check), place)
    values = in_row_order(table.values, table.ids, table.headings, name)
    matrix = check.dense(values, has_diagonal=table.has_diagonal)
    return Part(table.ids or table.headings, matrix, place)


def _without_absent_pairs(table: NumberTable, absent: Any, check: MatrixCheck) -> PairMatrix:
    """FastANI writes NA in its triangle for genomes that are too far apart to compare."""
    rows, columns = np.nonzero(~absent)
    values = table.values[rows, columns]
    matrix = check.pairs(len(absent), rows, columns, values)
    is_ani = len(values) and _FASTANI_RANGE[0] <= values.min() <= values.max() <= _FASTANI_RANGE[1]
    return replace(matrix, measure="similarity") if is_ani else matrix


def _read_binary(source: Source, options: ReadOptions, notices: Notices) -> Part:
    name = source.name

    def place(row: int) -> str:
        return f"{name}, row {row + 1}"

    check = MatrixCheck(name, place, notices)
    with opened_arrays(source) as arrays:
        if source.array_format == "zip" and is_sparse_archive(arrays):
            from scipy.sparse import load_npz

            sparse = load_npz(source.binary())
            if hasattr(sparse, "check_format"):
                sparse.check_format(full_check=True)  # scipy would follow a bad index.
            return Part(None, check.sparse(sparse), place)
        table = arrays[key := choose_array(arrays, options.dataset, name)]
        unstored = np.zeros(table.shape[0], bool)
        if source.array_format == "hdf5":
            unstored = unstored_rows(table, name) & (table.fillvalue != np.inf)
            is_file = isinstance(source.binary(), Path)
            table = Hdf5Table(source.path.resolve(), key, table.shape) if is_file else table[()]
        matrix = check.dense(table, unstored=unstored)
        return Part(ids_beside(arrays, key, len(matrix), name, notices), matrix, place)
