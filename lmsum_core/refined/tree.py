"""Average linkage over the landmarks' cells."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats
from lmsum_core.refined.links import Links


class Merge(NamedTuple):
    """The lighter group joins the heavier, which lends the union its number."""

    heavy: int
    light: int
    light_mass: float
    link: float
    """The mean affinity between the two."""
    chance: float
    """What `link` would be if they were unrelated."""
    strongest: float
    light_items: float
    heavy_items: float


def merges(
    links: Links,
    mass: Floats,
    least_hit: Floats | float = -np.inf,
    accept: Callable[[Merge], bool] = lambda _: True,
) -> Iterator[Merge]:
    """Merge the two most strongly linked groups, again and again. About O(|L|²).

    A link is the geometric mean of its two directions, a's landmarks on b's items and the
    reverse, so that one odd landmark cannot make it. Two groups stay apart if no hit between
    them reaches `least_hit`, or if `accept` refuses; they are tried again when one has grown.
    """
    total, strongest, mass = links.total.copy(), links.strongest.copy(), mass.copy()
    allowed = strongest >= least_hit
    count = len(mass)
    landmarks, items = np.ones(count), np.bincount(links.cell, minlength=count).astype(float)
    discounts = np.bincount(links.cell, links.curve.discount(0.0, links.best), count)
    alive = np.ones(count, bool)

    def links_of(group: int) -> Floats:
        pairs = items[group] * landmarks[group] * items * landmarks
        row: Floats = np.sqrt(total[group] * total[:, group] / pairs)
        row[~(alive & allowed[group])] = -1
        row[group] = -1
        return row

    def mean_discount(group: int) -> float:
        return float(discounts[group] / items[group])

    link = np.array([links_of(group) for group in range(count)])
    # An upper bound per group, checked only when it comes out on top.
    bound = link.max(axis=1)
    while bound.max() >= 0:
        first = int(bound.argmax())
        second = int(link[first].argmax())
        if link[first, second] < bound[first]:
            bound[first] = link[first, second]
            continue
        heavy, light = (first, second) if mass[first] >= mass[second] else (second, first)
        merge = Merge(
            heavy,
            light,
            float(mass[light]),
            float(link[heavy, light]),
            links.curve.chance * (mean_discount(heavy) * mean_discount(light)) ** 0.5,
            float(strongest[heavy, light]),
            float(items[light]),
            float(items[heavy]),
        )
        if not accept(merge):
            link[heavy, light] = link[light, heavy] = -1
            continue
        yield merge
        total[heavy] += total[light]
        total[:, heavy] += total[:, light]
        strongest[heavy] = strongest[:, heavy] = np.maximum(strongest[heavy], strongest[light])
        allowed[heavy] = allowed[:, heavy] = allowed[heavy] | allowed[light]
        for amount in (landmarks, items, discounts, mass):
            amount[heavy] += amount[light]
        alive[light] = False
        link[light] = link[:, light] = bound[light] = -1
        link[heavy] = link[:, heavy] = links_of(heavy)
        np.maximum(bound, link[heavy], out=bound)
        bound[heavy] = link[heavy].max()
