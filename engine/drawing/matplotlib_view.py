"""Draw charts as PNG or SVG with Matplotlib, which needs no browser and fetches nothing."""

import io
import warnings
from dataclasses import replace
from math import ceil
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullFormatter

from .chart import BETTER, WORSE, Axis, Chart, ChartSeries, Guide, Surface
from .lettering import Lettering

_DASHES: dict[str, Any] = {
    "solid": "-",
    "dash": "--",
    "dot": ":",
    "dashdot": "-.",
    "longdash": (0, (8, 3)),
    "longdashdot": (0, (8, 3, 1, 3)),
}
_SMALL_SIZE = 8.5
_TICK_SIZE = 9
_TITLE_SIZE = 10
# Lengths, in inches.
_WIDTH = 7
_LINE = 0.165
_LEGEND_ROW = 0.18
_LEGEND_KEY = 0.67  # the sample of a line, with the space around it
_NO_FONT = "No installed font has some of these characters, so they are drawn as boxes."


def _escaped(text: str) -> str:
    """Escape dollar signs, which Matplotlib would take as the start of mathematics."""
    return text.replace("$", r"\$")


def _ticks(axis: Axis) -> FuncFormatter:
    def text(value: float, _: int) -> str:
        if axis.percent:
            return f"{100 * value:g}%"
        sign = "−" if value < 0 else ""
        return _escaped(f"{sign}{axis.prefix}{abs(value):,.10g}")

    return FuncFormatter(text)


def _draw(axes: Axes, series: ChartSeries) -> Any:
    """Draw a series, and return the artist that stands for it in the legend."""
    x, y = np.asarray(series.x), np.asarray(series.y)
    style: dict[str, Any] = {"color": series.colour, "alpha": series.opacity}
    match series.kind:
        case "band":
            return axes.fill_between(
                x, series.base, y, step="post" if series.stepped else None, lw=0, **style
            )
        case "bars":
            bars = axes.barh(x, y - np.asarray(series.base), 0.68, left=series.base, **style)
            if series.labels:
                axes.bar_label(
                    bars,
                    [_escaped(text) for text in series.labels],
                    padding=3,
                    fontsize=_SMALL_SIZE,
                )
            return bars
        case "points":
            for text, across, up in zip(series.labels, x, y, strict=False):
                axes.annotate(
                    _escaped(text),
                    (across, up),
                    (0, 7),
                    textcoords="offset points",
                    ha="center",
                    size=_SMALL_SIZE,
                )
            return axes.scatter(
                x, y, 0.5 * series.size**2, linewidths=series.outlined, edgecolors="white", **style
            )
    steps = "steps-post" if series.kind == "step" else "default"
    lines = axes.plot(x, y, ls=_DASHES[series.dash], lw=0.7 * series.size, drawstyle=steps, **style)
    return lines[0]


def _surface(figure: Figure, axes: Axes, surface: Surface) -> None:
    colours = LinearSegmentedColormap.from_list("benefit", [WORSE, "#F4F1EA", BETTER])
    mesh = axes.pcolormesh(surface.x, surface.y, surface.z, cmap=colours, norm=CenteredNorm())
    axes.contour(surface.x, surface.y, surface.z, [0], colors="black")
    figure.colorbar(mesh, label=_escaped(surface.scale.title), format=_ticks(surface.scale))


def _guide(axes: Axes, guide: Guide, level: int) -> None:
    """Draw a guide. An upright one is labelled `level` lines above the plot."""
    upright = guide.axis == "x"
    if guide.until is None:
        (axes.axvline if upright else axes.axhline)(guide.at, color=guide.colour, ls=":", lw=1)
    else:
        (axes.axvspan if upright else axes.axhspan)(
            guide.at, guide.until, color=guide.colour, alpha=0.13, lw=0
        )
    if not guide.label:
        return
    text = _escaped(guide.label)
    if not upright:
        frame = axes.get_yaxis_transform()
        axes.annotate(
            text, (1, guide.at), (-3, 3), frame, "offset points", ha="right", size=_SMALL_SIZE
        )
        return
    # Labels go above the plot, each on its own line, where no curve can run through them.
    stem: dict[str, Any] = {"arrowstyle": "-", "color": guide.colour, "lw": 0.6, "relpos": (0, 0.5)}
    stem |= {"shrinkA": 0, "shrinkB": 0, "patchA": None}
    frame, offset = axes.get_xaxis_transform(), (0, 4 + 11 * level)
    axes.annotate(f" {text}", (guide.at, 1), offset, frame, "offset points", stem, size=_SMALL_SIZE)


def _frame(axes: Axes, name: Literal["x", "y"], axis: Axis) -> None:
    """Set the title, scale, ticks, limits and grid of one axis."""
    drawn = axes.xaxis if name == "x" else axes.yaxis
    axes.set(
        **{f"{name}label": _escaped(axis.title), f"{name}scale": "log" if axis.log else "linear"}
    )
    drawn.set_major_formatter(_ticks(axis))
    drawn.set_minor_formatter(NullFormatter())
    if axis.ticks:
        drawn.set_ticks(axis.ticks, axis.tick_labels)
    elif name == "x" and axis.prefix:
        axes.locator_params("x", nbins=4)
    if axis.hidden:
        axes.set_axis_off()
    if axis.ends:
        axes.set(**{f"{name}lim": axis.ends})
    if names := axis.categories:
        drawn.set_ticks(range(len(names)), [_escaped(text) for text in names])
    else:
        drawn.grid(color="#E6E8EB", lw=0.6)


def _wrapped(chart: Chart, lettering: Lettering) -> Chart:
    """Return the chart with each text wrapped to the room that there is for it."""

    def axis(each: Axis, title_width: float) -> Axis:
        title = lettering.wrapped(each.title, title_width, _TITLE_SIZE, 4)
        names = [lettering.wrapped(name, 2.9, _TICK_SIZE, 3) for name in each.categories]
        return replace(each, title=title, categories=names)

    def series(each: ChartSeries) -> ChartSeries:
        name = each.name
        if each.legend:
            name = lettering.wrapped(name, _WIDTH - _LEGEND_KEY - 0.2, _SMALL_SIZE, 4)
        labels = [lettering.wrapped(label, 1.6, _SMALL_SIZE, 3) for label in each.labels]
        return replace(each, name=name, labels=labels)

    return replace(
        chart,
        x=axis(chart.x, 3.3 if chart.y.categories else 5),
        y=axis(chart.y, 2.8),
        series=[series(each) for each in chart.series],
        guides=[
            replace(g, label=lettering.wrapped(g.label, 2, _SMALL_SIZE, 2)) for g in chart.guides
        ],
    )


def _lines_in(text: str) -> int:
    return text.count("\n") + 1


def _legend_columns(names: list[str], lettering: Lettering) -> int:
    lines = [line for name in names for line in name.splitlines()]
    widest = max((lettering.inches(line, _SMALL_SIZE) for line in lines), default=0)
    fitting = int(_WIDTH / (widest + _LEGEND_KEY))
    return max(min(fitting, 3 if len(names) > 6 else 2), 1)


def _height(chart: Chart, legend_rows: int) -> float:
    """Return a height in inches that leaves the plot its room, however long the texts are."""
    height = 3.6
    if names := chart.y.categories:
        rows = _LINE * max(map(_lines_in, names)) * len(names)
        height = max(chart.height / 100, 3.4, 0.9 + rows)
    further_lines = sum(
        _lines_in(each) - 1 for each in (chart.x.title, *(g.label for g in chart.guides))
    )
    return height + _LEGEND_ROW * max(legend_rows - 2, 0) + _LINE * further_lines


def texts_without_a_font(chart: Chart) -> list[str]:
    """Return the texts of a chart that have a character which no installed font can draw."""
    missing = Lettering.covering(chart.texts).missing
    return [text for text in chart.texts if not missing.isdisjoint(text)]


def picture(chart: Chart, kind: Literal["png", "svg"] = "png") -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # Matplotlib warns of absent contours, and of missing characters, which the picture reports.
        warnings.simplefilter("ignore")
        metadata = {"Date": None} if kind == "svg" else None
        figure_of(chart).savefig(buffer, format=kind, dpi=170, metadata=metadata)
    return buffer.getvalue()


def figure_of(chart: Chart) -> Figure:
    lettering = Lettering.covering(chart.texts)
    chart = _wrapped(chart, lettering)
    names = [series.name for series in chart.series if series.legend]
    columns = _legend_columns(names, lettering)
    height = _height(chart, ceil(sum(map(_lines_in, names)) / columns))
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    axes = figure.subplots()
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if chart.surface:
        _surface(figure, axes, chart.surface)
    marks = [_draw(axes, series) for series in chart.series]
    level = 0
    for guide in sorted(chart.guides, key=lambda g: (g.axis, not g.label, -g.at)):
        _guide(axes, guide, level)
        level += _lines_in(guide.label)
    _frame(axes, "x", chart.x)
    _frame(axes, "y", chart.y)
    if names:
        figure.legend(
            [mark for mark, series in zip(marks, chart.series, strict=True) if series.legend],
            [_escaped(name) for name in names],
            loc="outside upper center",
            ncols=columns,
            frameon=False,
            fontsize=_SMALL_SIZE,
            handlelength=2.8,
        )
    if lettering.missing:
        figure.supxlabel(_NO_FONT, size=_SMALL_SIZE, color=WORSE)
    for each in figure.axes:
        each.tick_params(labelsize=_TICK_SIZE, labelfontfamily=lettering.families)
    for text in figure.findobj(Text):
        text.set_fontfamily(lettering.families)
    return figure
