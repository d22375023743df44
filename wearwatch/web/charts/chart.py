"""A chart's marks, placed in percent from the plot's top left corner."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.support.arrays import Bools, Floats
from wearwatch.web.charts.axes import Axis

_FAR_OUTSIDE = 1000.0
_MOST_POINTS = 600


class Mark(NamedTuple):
    """A label at a position on the chart. `style` is a class in style.css."""

    style: str
    x: float
    y: float
    text: str


@dataclass
class Chart:
    """What templates/chart.html draws. `caption` says what the picture shows, also to those who can't see it."""

    title: str
    caption: str
    x: Axis
    y: Axis
    paths: list[tuple[str, str]] = field(default_factory=list)
    levels: list[Mark] = field(default_factory=list)
    uprights: list[Mark] = field(default_factory=list)
    dots: list[Mark] = field(default_factory=list)
    labels: list[Mark] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)
    """The name of each style."""

    def line(self, style: str, name: str, x: ArrayLike, y: ArrayLike) -> None:
        """Join the points. A NaN leaves a gap."""
        self._add_path(style, name, "".join(f"M{_joined(run)}" for run in _runs(*self._place(x, y))))

    def band(self, style: str, name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Shade between two lines."""
        runs = _runs(*self._place(x, low), self._place(x, high)[1])
        self._add_path(style, name, "".join(f"M{_joined(run[:, :2])} {_joined(run[::-1, ::2])}Z" for run in runs))

    def columns(self, style: str, heights: Sequence[float]) -> None:
        """Draw a column at each of 0, 1, 2 and so on."""
        lefts, tops = self._place(np.arange(len(heights)) - 0.4, heights)
        width = 80 / (self.x.high - self.x.low)
        self._add_path(
            style, "", "".join(f"M{x:.2f},100V{y:.1f}h{width:.2f}V100Z" for x, y in zip(lefts, tops, strict=True))
        )

    def rug(self, style: str, name: str, x: ArrayLike) -> None:
        """Draw a short stroke at the foot of the plot for each value."""
        places = np.unique(self.x.percent(x).round(1))
        self._add_path(style, name, "".join(f"M{place:g},100v-4" for place in places[_inside(places)]))

    def level(self, style: str, text: str, y: float) -> None:
        """Draw a horizontal line, if it is in view."""
        if 0 <= (down := 100 - float(self.y.percent(y))) <= 100:
            self.levels.append(Mark(style, 0, down, text))

    def upright(self, style: str, text: str, x: float, name: str = "") -> None:
        """Draw a vertical line, if it is in view."""
        if 0 <= (across := float(self.x.percent(x))) <= 100:
            self.uprights.append(Mark(style, across, 0, text))
            self._name(style, name)

    def points(self, style: str, name: str, x: ArrayLike, y: ArrayLike, tips: Iterable[str] = ()) -> None:
        """Draw a dot for each point in view. Of dots that would hide each other, only the first is drawn."""
        across, down = self._place(x, y)
        seen: dict[tuple[int, int], Mark] = {}
        for left, top, tip in zip(across.tolist(), down.tolist(), chain(tips, repeat("")), strict=False):
            if 0 <= left <= 100 and 0 <= top <= 100:
                seen.setdefault((round(left * 2), round(top)), Mark(style, left, top, tip))
        self.dots += seen.values()
        if seen:
            self._name(style, name)

    def label(self, style: str, text: str, x: float, y: float) -> None:
        """Write a label beside a point, if it is in view."""
        across, down = self._place(x, y)
        if _inside(across) & _inside(down):
            self.labels.append(Mark(style, float(across[0]), float(down[0]), text))

    def _place(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        across, down = np.atleast_1d(self.x.percent(x), 100 - self.y.percent(y))
        return across.clip(-_FAR_OUTSIDE, _FAR_OUTSIDE), down.clip(-_FAR_OUTSIDE, _FAR_OUTSIDE)

    def _add_path(self, style: str, name: str, path: str) -> None:
        if path:
            self.paths.append((style, path))
            self._name(style, name)

    def _name(self, style: str, name: str) -> None:
        if name:
            self.legend[style] = name


def _inside(places: Floats) -> Bools:
    return (places >= 0) & (places <= 100)


def _runs(*columns: Floats) -> list[Floats]:
    """Find the stretches of rows without a NaN."""
    rows = np.column_stack(columns)
    gaps = np.isnan(rows).any(axis=1)
    pieces = (piece[~np.isnan(piece).any(axis=1)] for piece in np.split(rows, np.flatnonzero(gaps)))
    return [piece for piece in pieces if len(piece) > 1]


def _joined(points: Floats) -> str:
    kept = np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).round().astype(int))
    return " ".join(f"{x:.2f},{y:.1f}" for x, y in points[kept].tolist())
