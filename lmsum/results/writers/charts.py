"""The geometry of charts, and the templates that draw them. Templates escape all text."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import jinja2

LEFT, RIGHT, TOP, BOTTOM = 66, 440, 12, 190


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lmsum.results.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(LEFT=LEFT, RIGHT=RIGHT, TOP=TOP, BOTTOM=BOTTOM)
    environment.filters["count"] = "{:,}".format
    return environment


@dataclass(frozen=True)
class LineChart:
    """Positions are in pixels."""

    x_title: str
    y_title: str
    points: list[tuple[float, float]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    others: dict[str, list[tuple[float, float]]]
    """Lines that lie below the first, by colour."""

    @classmethod
    def of(
        cls,
        points: Sequence[tuple[float, float]],
        x_title: str,
        y_title: str,
        *,
        shares: bool,
        log_x: bool = False,
        others: Mapping[str, Sequence[tuple[float, float]]] | None = None,
    ) -> "LineChart":
        """The y axis starts at 0; with `shares` it runs to 100%, and otherwise it counts."""
        xs, ys = zip(*sorted(points), strict=True)
        log_x = log_x and xs[0] > 0 and xs[-1] > 20 * xs[0]
        warp: Callable[[float], float] = math.log10 if log_x else float
        low, high = warp(xs[0]), warp(xs[-1])
        y_marks = [0, 0.25, 0.5, 0.75, 1] if shares else _round_marks(0, max(*ys, 4))
        top = max(*ys, y_marks[-1])
        x_marks = _round_marks(xs[0], xs[-1], whole=isinstance(xs[0], int))
        if log_x:
            x_marks = [10.0**power for power in range(math.ceil(low), math.floor(high) + 1)]

        def across(x: float) -> float:
            return round(LEFT + (RIGHT - LEFT) * (warp(x) - low) / (high - low or 1), 1)

        def up(y: float) -> float:
            return round(BOTTOM - (BOTTOM - TOP) * y / top, 1)

        return cls(
            x_title,
            y_title,
            [(across(x), up(y)) for x, y in zip(xs, ys, strict=True)],
            [(across(x), f"{x:,g}") for x in x_marks],
            [(up(y), f"{y:.0%}" if shares else f"{y:,.0f}") for y in y_marks],
            {
                colour: [(across(x), up(y)) for x, y in line]
                for colour, line in (others or {}).items()
            },
        )


@dataclass(frozen=True)
class BarChart:
    """Positions are in pixels."""

    x_title: str
    y_title: str
    bars: list[tuple[float, float, str, int]]
    """The middle, the top, the name and the count of each."""
    width: float
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]

    @classmethod
    def of(cls, counts: dict[str, int], x_title: str, y_title: str) -> "BarChart":
        """A histogram. The names are ranges, such as 5-9, and the axis shows where each starts."""
        top, step = max(*counts.values(), 4), (RIGHT - LEFT) / len(counts)

        def up(count: float) -> float:
            return round(BOTTOM - (BOTTOM - TOP) * count / top, 1)

        bars = [
            (round(LEFT + (place + 0.5) * step, 1), up(count), name, count)
            for place, (name, count) in enumerate(counts.items())
        ]
        x_ticks = [(round(x - step / 2, 1), name.partition("-")[0]) for x, _, name, _ in bars]
        y_ticks = [(up(y), f"{y:,.0f}") for y in _round_marks(0, top)]
        return cls(x_title, y_title, bars, round(0.94 * step, 1), x_ticks, y_ticks)


def _round_marks(low: float, high: float, *, whole: bool = True) -> list[float]:
    """A few multiples of 1, 2 or 5 times a power of ten."""
    if high <= low:
        return [low]
    unit = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(f * unit for f in (1, 2, 5, 10) if (high - low) / (f * unit) <= 6)
    step = max(step, 1) if whole else step
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
