"""Text that a spreadsheet would run as a formula, or that a table reader would take for a quote."""

import re
from collections.abc import Sequence

import numpy as np

from lmsum.notices import Notices, excerpt, some_of
from lmsum_core.texts import Texts

_RISKY_STARTS = frozenset('=+-@"')
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_FORMULA_LINE = re.compile(r"\n( *(?![+-][\d.]*\n)[=+@-].*)")
_QUOTED_LINE = re.compile(r'\n(".*)')


def inert(texts: Sequence[str]) -> list[str]:
    """Free text as cells: on one line, without tabs, and after a `'` if it starts badly."""
    if not "".join(texts).isprintable():
        texts = [text if text.isprintable() else _CONTROLS.sub(" ", text) for text in texts]
    return ["'" + text if text.lstrip()[:1] in _RISKY_STARTS else text for text in texts]


def warn_of_risky_ids(ids: Texts, notices: Notices) -> None:
    """Ids are written exactly, so all we can do is tell."""
    formulas: list[str] = []
    quoted: list[str] = []
    for block in ids.blocks():
        data, offsets = block.flat()
        starts = data[offsets[:-1][block.sizes > 0]]
        if np.isin(starts, [*map(ord, _RISKY_STARTS), ord(" ")]).any():
            lines = "\n" + block.lines()
            formulas += _FORMULA_LINE.findall(lines)
            quoted += _QUOTED_LINE.findall(lines)
    if formulas:
        notices.warn(
            f"A spreadsheet would run these ids as formulas: {_listed(formulas)}. Import the "
            "output tables' columns as text."
        )
    if quoted:
        notices.warn(
            f"These ids start with a quotation mark: {_listed(quoted)}. Read the output tables "
            'without quoting, or rows get lost: quoting=3 in pandas, quote="" in R.'
        )


def _listed(ids: list[str]) -> str:
    return some_of([excerpt(name) for name in ids])
