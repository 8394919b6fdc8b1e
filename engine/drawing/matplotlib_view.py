"""Charts as PNG or SVG. Matplotlib needs no browser, and fetches nothing."""

import io
import warnings
from math import ceil
from textwrap import fill
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .chart import BETTER, WORSE, Axis, Chart, Guide, Series, Surface

_DASHES: dict[str, Any] = {
    "solid": "-",
    "dash": "--",
    "dot": ":",
    "dashdot": "-.",
    "longdash": (0, (8, 3)),
    "longdashdot": (0, (8, 3, 1, 3)),
}
_SMALL = 8.5
_LEGEND_ROW = 0.18  # inches


def _plain(text: str) -> str:
    """Dollar signs would start mathematics."""
    return text.replace("$", r"\$")


def _wrapped(name: str) -> str:
    return fill(name, 44, max_lines=2, placeholder="…")


def _ticks(axis: Axis) -> FuncFormatter:
    def text(value: float, _: int) -> str:
        if axis.percent:
            return f"{100 * value:g}%"
        return _plain(f"{'−' * bool(value < 0)}{axis.prefix}{abs(value):,.10g}")

    return FuncFormatter(text)


def _draw(axes: Axes, series: Series) -> Any:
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
                    bars, [_plain(text) for text in series.labels], padding=3, fontsize=_SMALL
                )
            return bars
        case "points":
            for text, *place in zip(series.labels, x, y, strict=False):
                axes.annotate(
                    _plain(text),
                    (place[0], place[1]),
                    (0, 7),
                    textcoords="offset points",
                    ha="center",
                    size=_SMALL,
                )
            return axes.scatter(
                x, y, 0.5 * series.size**2, linewidths=series.outlined, edgecolors="white", **style
            )
    steps = "steps-post" if series.kind == "step" else "default"
    return axes.plot(x, y, ls=_DASHES[series.dash], lw=0.7 * series.size, drawstyle=steps, **style)[
        0
    ]


def _surface(figure: Figure, axes: Axes, surface: Surface) -> None:
    colours = LinearSegmentedColormap.from_list("benefit", [WORSE, "#F4F1EA", BETTER])
    mesh = axes.pcolormesh(surface.x, surface.y, surface.z, cmap=colours, norm=CenteredNorm())
    axes.contour(surface.x, surface.y, surface.z, [0], colors="black")
    figure.colorbar(mesh, label=_plain(surface.scale.title), format=_ticks(surface.scale))


def _guide(axes: Axes, guide: Guide, level: int) -> None:
    upright = guide.axis == "x"
    if guide.until is None:
        (axes.axvline if upright else axes.axhline)(guide.at, color=guide.colour, ls=":", lw=1)
    else:
        (axes.axvspan if upright else axes.axhspan)(
            guide.at, guide.until, color=guide.colour, alpha=0.13, lw=0
        )
    if not guide.label:
        return
    text = _plain(guide.label)
    if not upright:
        frame = axes.get_yaxis_transform()
        axes.annotate(text, (1, guide.at), (-3, 3), frame, "offset points", ha="right", size=_SMALL)
        return
    # Above the plot, each on its own line, where no curve can run through them.
    stem: dict[str, Any] = {"arrowstyle": "-", "color": guide.colour, "lw": 0.6, "relpos": (0, 0.5)}
    stem |= {"shrinkA": 0, "shrinkB": 0, "patchA": None}
    frame, offset = axes.get_xaxis_transform(), (0, 4 + 11 * level)
    axes.annotate(f" {text}", (guide.at, 1), offset, frame, "offset points", stem, size=_SMALL)


def _frame(axes: Axes, name: Literal["x", "y"], axis: Axis) -> None:
    drawn = axes.xaxis if name == "x" else axes.yaxis
    axes.set(
        **{f"{name}label": _plain(axis.title), f"{name}scale": "log" if axis.log else "linear"}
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
        drawn.set_ticks(range(len(names)), [_plain(_wrapped(text)) for text in names])
    else:
        drawn.grid(color="#E6E8EB", lw=0.6)


def _legend_columns(lengths: list[int]) -> int:
    longest = max(lengths, default=0)
    return 3 if len(lengths) > 6 and longest < 30 else 2 if longest < 45 else 1


def picture(chart: Chart, kind: Literal["png", "svg"] = "png") -> bytes:
    lengths = [len(series.name) for series in chart.series if series.legend]
    columns = _legend_columns(lengths)
    height = max(chart.height / 100, 3.4) if chart.y.categories else 3.6
    if any("\n" in _wrapped(name) for name in chart.y.categories):
        height = max(height, 0.9 + 0.33 * len(chart.y.categories))
    height += _LEGEND_ROW * max(ceil(len(lengths) / columns) - 2, 0)
    figure = Figure(figsize=(7, height), layout="constrained")
    axes, buffer = figure.subplots(), io.BytesIO()
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # of glyphs that the font lacks, and contours that are absent
        if chart.surface:
            _surface(figure, axes, chart.surface)
        drawn = [(_draw(axes, series), series) for series in chart.series]
        for level, guide in enumerate(
            sorted(chart.guides, key=lambda g: (g.axis, not g.label, -g.at))
        ):
            _guide(axes, guide, level)
        _frame(axes, "x", chart.x)
        _frame(axes, "y", chart.y)
        if keys := [(mark, _plain(series.name)) for mark, series in drawn if series.legend]:
            marks, names = zip(*keys, strict=True)
            figure.legend(
                marks,
                names,
                loc="outside upper center",
                ncols=columns,
                frameon=False,
                fontsize=_SMALL,
                handlelength=2.8,
            )
        figure.savefig(
            buffer, format=kind, dpi=170, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()
