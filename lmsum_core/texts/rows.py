"""Joining columns of texts into rows, as for a table, without making a string of each cell."""

from collections.abc import Iterator, Sequence

import numpy as np

from lmsum_core.texts import BLOCK_BYTES, BLOCK_TEXTS, Flat, Texts
from lmsum_core.texts.copying import offsets_of, spans


def row_blocks(
    columns: Sequence[Texts], between: bytes = b"", after: bytes = b""
) -> Iterator[Flat]:
    """A text per row, a block at a time: its cells with one byte or none `between` and `after`.

    >>> [rows.text() for rows in row_blocks([Texts.of("ab"), Texts.of("12")], b"=", b";")]
    ['a=1;b=2;']
    """
    marks = [between] * (len(columns) - 1) + [after]
    for first in range(0, len(columns[0]), BLOCK_TEXTS):
        cells = [column[first : first + BLOCK_TEXTS] for column in columns]
        sizes = [each.sizes for each in cells]
        all_offsets = offsets_of(sum(sizes, np.full(len(sizes[0]), sum(map(len, marks)))))
        for span in spans(all_offsets, BLOCK_BYTES, BLOCK_TEXTS):
            offsets = all_offsets[span.start : span.stop + 1] - all_offsets[span.start]
            data, to = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
            for each, size, mark in zip(cells, sizes, marks, strict=True):
                each[span].copy_into(data, to)
                to += size[span]
                if mark:
                    data[to] = ord(mark)
                    to += 1
            yield Flat(data, offsets)
