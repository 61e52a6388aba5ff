"""An lmsum oracle from another domain: edit distance between strings."""

from collections.abc import Iterable
from dataclasses import dataclass

from lmsum_plugins import Oracle, hookimpl


def edit_distance(a: str, b: str) -> int:
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (x != y)))
    return row[-1]


class EditDistance(Oracle):
    """Levenshtein distance between strings."""

    name = "edit"
    input_kind = "strings"
    version = "1"

    @dataclass(frozen=True)
    class Options:
        ignore_case: bool = False

    def query(self, indices: Iterable[int]) -> list[list[int]]:
        texts = [text.lower() for text in self.items] if self.options.ignore_case else self.items
        return [[edit_distance(texts[i], text) for text in texts] for i in indices]


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [EditDistance]
