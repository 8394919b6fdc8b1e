"""Define a chart as plain data. Plotly draws it on screen, and Matplotlib in files."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array, Indices

Dash = Literal["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"]
Values = Array | Sequence[float]

# After Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#8C6D31",
    "#7B61C4",
    "#A3A300",
    "#999999",
)
GREY, WORSE, BETTER = "#7A828C", "#C2410C", "#0F8A6A"
_DASH_LENGTHS: dict[Dash, tuple[int, ...]] = {
    "solid": (28,),
    "dash": (7, 3),
    "dot": (2, 3),
    "dashdot": (7, 3, 2, 3),
    "longdash": (12, 4),
    "longdashdot": (10, 3, 2, 3),
}


@dataclass(frozen=True)
class Pen:
    """A pen says how one line is drawn, wherever the line or its name appears."""

    colour: str
    dash: Dash = "solid"

    def svg(self, size: float = 2.5) -> str:
        """Return a short sample of the line, as the data URL of an SVG image."""
        dashes = " ".join(str(length) for length in _DASH_LENGTHS[self.dash])
        stroke = f"stroke='{self.colour}' stroke-width='{size}' stroke-dasharray='{dashes}'"
        line = f"<path d='M0 6H28' {stroke}/>"
        image = f"<svg xmlns='http://www.w3.org/2000/svg' width='28' height='12'>{line}</svg>"
        return f"data:image/svg+xml;base64,{b64encode(image.encode()).decode()}"


def thinned(count: int, most: int = 160) -> Indices:
    """Return at most `most` indices at which to draw a curve of `count` points.

    They are closer together early on, where a survival curve bends most.
    """
    if count <= most:
        return np.arange(count)
    return np.unique(((count - 1) * np.linspace(0, 1, most) ** 1.6).round().astype(np.intp))


@dataclass(frozen=True, eq=False)
class ChartSeries:
    """A series is one line, band, set of points or set of bars on a chart.

    A band and bars run from `base` to `y`. Bars lie horizontally, at the positions in `x`.
    """

    kind: Literal["line", "step", "band", "points", "bars"]
    name: str
    x: Values
    y: Values
    colour: str = GREY
    dash: Dash = "solid"
    size: float = 2.5
    opacity: float = 1.0
    base: Values = ()
    labels: Sequence[str] = ()
    legend: bool = True
    stepped: bool = False  # for a band
    outlined: bool = False  # for points


def curve(
    name: str,
    x: Array,
    y: Array,
    colour: str,
    dash: Dash = "solid",
    size: float = 2.5,
    opacity: float = 1.0,
    legend: bool = True,
    most: int = 160,
) -> ChartSeries:
    """Return a line through at most `most` of the points given."""
    kept = thinned(len(x), most)
    return ChartSeries("line", name, x[kept], y[kept], colour, dash, size, opacity, legend=legend)


def legend_entry(name: str, colour: str, dash: Dash = "solid", size: float = 2.5) -> ChartSeries:
    """Return a line that appears in the legend, but draws nothing on the chart."""
    return ChartSeries("line", name, [0], [np.nan], colour, dash, size)


@dataclass(frozen=True)
class Guide:
    """A guide is a labelled rule across the chart, or a shaded zone if `until` is given."""

    axis: Literal["x", "y"]
    at: float
    label: str = ""
    until: float | None = None
    colour: str = GREY


@dataclass(frozen=True)
class Axis:
    title: str = ""
    range: tuple[float, float] | None = None
    prefix: str = ""
    percent: bool = False
    log: bool = False
    categories: Sequence[str] = ()  # at 0, 1, 2 and so on, from the top
    ticks: Sequence[float] = ()
    tick_labels: Sequence[str] = ()
    hidden: bool = False

    @property
    def ends(self) -> tuple[float, float] | None:
        """Return the axis's limits, if they are fixed. Categories run from the top down."""
        return self.range or ((len(self.categories) - 0.4, -0.6) if self.categories else None)


@dataclass(frozen=True, eq=False)
class Surface:
    """A surface is a heat map with a contour at zero. `z` and `labels` have shape (y, x)."""

    x: Array
    y: Array
    z: Array
    labels: Sequence[Sequence[str]]
    scale: Axis


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[ChartSeries]
    guides: Sequence[Guide] = ()
    note: str = ""
    height: int = 340
    surface: Surface | None = None
    priced: bool = False  # whether a price can be read from it

    @property
    def texts(self) -> list[str]:
        """Return every text that is drawn within the chart, except the numbers on its axes."""
        texts = [series.name for series in self.series if series.legend]
        texts += [label for series in self.series for label in series.labels]
        texts += [guide.label for guide in self.guides]
        for axis in (self.x, self.y, *([self.surface.scale] if self.surface else [])):
            texts += [axis.title, axis.prefix, *axis.categories, *axis.tick_labels]
        return list(dict.fromkeys(filter(None, texts)))

    @property
    def has_legend(self) -> bool:
        return any(series.legend for series in self.series)


def histogram(
    name: str, values: Array, colour: str, span: tuple[float, float], total: int
) -> ChartSeries:
    """Return a histogram of 50 bars over `span`, whose heights are proportions of `total`.

    Values beyond the span are counted in the end bars.
    """
    counts, edges = np.histogram(np.clip(values, *span), 50, span)
    heights = np.append(counts, counts[-1]) / total
    return ChartSeries(
        "band", name, edges, heights, colour, opacity=0.55, base=0 * heights, stepped=True
    )
