"""Text that a spreadsheet would run as a formula, or that a table reader would take for a quote."""

import re
from collections.abc import Sequence

from lmsum.notices import Notices, excerpt, some_of

_RISKY_STARTS = frozenset('=+-@"')
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_FORMULA_LINE = re.compile(r"\n( *(?![+-][\d.]*\n)[=+@-].*)")
_QUOTED_LINE = re.compile(r'\n(".*)')


def inert(texts: Sequence[str]) -> list[str]:
    """Free text as cells: on one line, without tabs, and after a `'` if it starts badly."""
    if not "".join(texts).isprintable():
        texts = [text if text.isprintable() else _CONTROLS.sub(" ", text) for text in texts]
    return ["'" + text if text.lstrip()[:1] in _RISKY_STARTS else text for text in texts]


def warn_of_risky_ids(ids: list[str], notices: Notices) -> None:
    """Ids are written exactly, so all we can do is tell."""
    lines = "\n".join(["", *ids, ""])
    if formulas := _FORMULA_LINE.findall(lines):
        notices.warn(
            f"A spreadsheet would run these ids as formulas: {_listed(formulas)}. Import the "
            "output tables' columns as text."
        )
    if quoted := _QUOTED_LINE.findall(lines):
        notices.warn(
            f"These ids start with a quotation mark: {_listed(quoted)}. Read the output tables "
            'without quoting, or rows get lost: quoting=3 in pandas, quote="" in R.'
        )


def _listed(ids: list[str]) -> str:
    return some_of([excerpt(name) for name in ids])
