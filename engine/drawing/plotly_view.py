"""Draw charts as Plotly figures. Each is built as plain data, which Plotly validates once."""

from html import escape
from textwrap import wrap
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from .chart import BETTER, WORSE, Axis, Chart, ChartSeries, Guide, Surface, Values

PlotlyJson = dict[str, Any]
_CLOUD_FROM = 400  # points
_CLOUD_LAYERS = 8
_ROOMY_ROWS = 6  # so few that each has room for two lines
_LARGE_UNITS = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))


def _text(text: str) -> str:
    return escape(text, quote=False)


def _numbers(values: Values) -> Any:
    return np.asarray(values, dtype=np.float32)


def _rgba(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{opacity})"


def _is_cloud(series: ChartSeries) -> bool:
    return series.kind == "points" and len(series.x) > _CLOUD_FROM and not series.labels


def _cloud(series: ChartSeries) -> list[PlotlyJson]:
    """Return shapes that draw a large cloud of points quickly.

    Each point is a stroke of no length, to which the style sheet gives round ends. Markers would
    each be an element of the page, and WebGL would start afresh on every change. A path does not
    darken where it overlaps itself, so the points are dealt among several paths.
    """
    dots = [f"M{x:.6g},{y:.6g}Z" for x, y in np.transpose([series.x, series.y]).tolist()]
    line = {"color": _rgba(series.colour, series.opacity), "width": series.size}
    return [
        {"type": "path", "path": "".join(dots[n::_CLOUD_LAYERS]), "line": line, "layer": "between"}
        for n in range(_CLOUD_LAYERS)
    ]


def _traces(series: ChartSeries) -> list[PlotlyJson]:
    """Return the Plotly traces for a series. A cloud's trace is empty: `_cloud` draws it."""
    trace: PlotlyJson = {"type": "scatter", "name": _text(series.name), "showlegend": series.legend}
    trace |= {"x": _numbers(series.x), "y": _numbers(series.y), "hoverlabel": {"namelength": -1}}
    colour = _rgba(series.colour, series.opacity)
    labels = [_text(label) for label in series.labels]
    shape = "hv" if series.kind == "step" or series.stepped else "linear"
    match series.kind:
        case "band":
            edge = trace | {
                "mode": "lines",
                "line": {"width": 0, "shape": shape},
                "hoverinfo": "skip",
            }
            floor = edge | {"y": _numbers(series.base), "showlegend": False}
            return [floor, edge | {"fill": "tonexty", "fillcolor": colour}]
        case "bars":
            lengths = np.subtract(series.y, series.base)
            trace |= {"type": "bar", "orientation": "h", "y": _numbers(series.x), "x": lengths}
            trace |= {
                "base": np.asarray(series.base, dtype=float),
                "marker": {"color": colour},
                "width": 0.68,
            }
            trace |= {
                "text": labels,
                "textposition": "outside",
                "cliponaxis": False,
                "constraintext": "none",
            }
            return [trace | {"hoverinfo": "text" if labels else "x"}]
        case "points":
            trace |= {"marker": {"color": colour, "size": series.size}, "mode": "markers"}
            trace["marker"]["line"] = {"color": "white", "width": 2 if series.outlined else 0}
            if labels:
                trace |= {
                    "mode": "markers+text",
                    "text": labels,
                    "textposition": "top center",
                    "cliponaxis": False,
                }
            return [trace | ({"x": [None], "y": [None]} if _is_cloud(series) else {})]
    line = {"color": colour, "dash": series.dash, "width": series.size, "shape": shape}
    return [trace | {"mode": "lines", "line": line}]


def _surface(surface: Surface) -> list[PlotlyJson]:
    grid = {"x": surface.x, "y": surface.y, "z": surface.z}
    scale = {"colorscale": [[0, WORSE], [0.5, "#F4F1EA"], [1, BETTER]], "zmid": 0}
    bar = {
        "title": {"text": _text(surface.scale.title), "side": "right", "font": {"size": 14}}
    } | _money_ticks(surface.scale, surface.z.ravel())
    labels = [[_text(label) for label in row] for row in surface.labels]
    zero = {"start": 0, "end": 0, "size": 1, "coloring": "none"}
    contour = {
        "type": "contour",
        "contours": zero,
        "line": {"color": "#111", "width": 3},
        "autocontour": False,
    }
    return [
        grid
        | scale
        | {"type": "heatmap", "colorbar": bar, "text": labels, "hoverinfo": "x+y+text"},
        grid | contour | {"showlegend": False, "hoverinfo": "skip"},
    ]


def _extent(chart: Chart, along: str) -> Values:
    """Return the values that the "x" or "y" axis must reach, for placing ticks of money."""
    axis: Axis = getattr(chart, along)
    if axis.range:
        return axis.range
    drawn: list[Values] = []
    if axis.prefix:
        for series in chart.series:
            x_runs_along = "y" if series.kind == "bars" else "x"  # bars lie horizontally
            drawn.append(series.x if along == x_runs_along else [*series.y, *series.base])
    guides = [guide.at for guide in chart.guides if guide.axis == along]
    return np.concatenate([[], *drawn, guides])


def _money_ticks(axis: Axis, values: Values, most: int = 6) -> PlotlyJson:
    """Return about `most` round ticks for an axis of money, and nothing for any other axis.

    They are labelled here because Plotly would put the currency before the minus sign.
    """
    finite = np.asarray(values)[np.isfinite(values)]
    if not axis.prefix or not len(finite):
        return {}
    low, high = finite.min(), finite.max()
    rough = max(high - low, 1e-3 * abs(high), 1) / most
    power_of_ten = 10 ** np.floor(np.log10(rough))
    step = next(m * power_of_ten for m in (1, 2, 5, 10) if m * power_of_ten >= rough)
    ticks = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)
    unit, suffix = next(((u, s) for u, s in _LARGE_UNITS if step >= u / 2), (1, ""))
    labels = []
    for tick in ticks:
        sign = "−" if tick < 0 else ""
        labels.append(f"{sign}{axis.prefix}{abs(tick) / unit:,g}{suffix if tick else ''}")
    return {"tickvals": ticks.tolist(), "ticktext": [_text(label) for label in labels]}


def _axis(axis: Axis, size: int) -> PlotlyJson:
    layout: PlotlyJson = {
        "title": {"text": _text(axis.title), "font": {"size": size}, "standoff": 8}
    }
    layout |= {
        "tickfont": {"size": size},
        "automargin": True,
        "zeroline": False,
        "visible": not axis.hidden,
    }
    layout["hoverformat"] = ".1%" if axis.percent else ",.5~r"
    if axis.percent:
        layout["tickformat"] = ".1~%"
    if axis.log:
        is_wide = axis.range and axis.range[1] > 1000 * axis.range[0]
        layout |= {"type": "log", "dtick": 1 if is_wide else "D2", "tickformat": "~g"}
    if axis.ends:
        layout["range"] = np.log10(axis.ends).tolist() if axis.log else list(axis.ends)
    if axis.ticks:
        layout["tickvals"] = list(axis.ticks)
        layout["ticktext"] = [_text(label).replace("\n", "<br>") for label in axis.tick_labels]
    if names := axis.categories:
        layout |= {"tickvals": list(range(len(names))), "showgrid": False}
        width, lines = (26, 2) if len(names) <= _ROOMY_ROWS else (52, 1)
        wrapped = (wrap(name, width, max_lines=lines, placeholder="…") for name in names)
        layout["ticktext"] = [" <br>".join(map(_text, parts)) + " " for parts in wrapped]
    return layout


def _guide(guide: Guide, axis: Axis, level: int, size: int) -> tuple[PlotlyJson, PlotlyJson]:
    """Return a guide's shape and its label, which for an upright guide is `level` lines down."""
    along = guide.axis
    across = "y" if along == "x" else "x"
    shape: PlotlyJson = {
        f"{along}ref": along,
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
    }
    shape |= {f"{along}0": guide.at, f"{along}1": guide.at if guide.until is None else guide.until}
    if guide.until is None:
        shape |= {"type": "line", "line": {"color": guide.colour, "width": 1.3, "dash": "dot"}}
    else:
        shape |= {
            "type": "rect",
            "fillcolor": _rgba(guide.colour, 0.13),
            "line": {"width": 0},
            "layer": "below",
        }
    label: PlotlyJson = {"text": _text(guide.label), "showarrow": False, "font": {"size": size - 1}}
    label |= {f"{along}ref": along, f"{across}ref": "paper", across: 1}
    label[along] = float(np.log10(guide.at)) if axis.log else guide.at
    if along == "x":
        return shape, label | {"xanchor": "left", "yanchor": "top", "yshift": -level * (size + 3)}
    return shape, label | {"xanchor": "right", "yanchor": "bottom"}


def _margin(chart: Chart, size: int) -> PlotlyJson:
    """Return margins with room for the usual labels, since Plotly redraws if it must make more."""
    left = 8 if chart.y.hidden or chart.y.categories else 5.4 * size
    bottom = 8 if chart.x.hidden else 4.2 * size
    return {"l": left, "r": 3 * size if chart.y.categories else 16, "t": 12, "b": bottom}


def figure(chart: Chart, size: int = 14, legend: bool = True) -> Figure:
    """Return a chart as a Plotly figure, with text of font size `size`.

    Charts that share a key need no legend of their own, and pass `legend=False`.
    """
    traces = _surface(chart.surface) if chart.surface else []
    # A legend's entries flow like words only if each is a group. Otherwise they form columns.
    traces += [t | {"legendgroup": str(i)} for i, s in enumerate(chart.series) for t in _traces(s)]
    shapes = [layer for series in chart.series if _is_cloud(series) for layer in _cloud(series)]
    labels: list[PlotlyJson] = []
    for guide in sorted(chart.guides, key=lambda guide: (guide.axis, guide.at)):
        shape, label = _guide(guide, getattr(chart, guide.axis), len(labels), size)
        shapes.append(shape)
        if guide.label:
            labels.append(label)
    # The legend hangs from the top of the figure. If anchored to the plot, a resize strands it.
    place = {"orientation": "h", "yref": "container", "y": 1, "yanchor": "top", "x": 0}
    layout = {
        "xaxis": _axis(chart.x, size)
        | _money_ticks(chart.x, _extent(chart, "x"), 4 if chart.y.categories else 6),
        "yaxis": _axis(chart.y, size) | _money_ticks(chart.y, _extent(chart, "y")),
        "shapes": shapes,
        "annotations": labels,
        "barmode": "overlay",
        "showlegend": legend and chart.has_legend,
        "legend": place | {"font": {"size": size - 1}, "traceorder": "grouped", "tracegroupgap": 0},
        "font": {"size": size},
        "margin": _margin(chart, size),
        "template": {},
        "hoverlabel": {"bgcolor": "white"},
    }
    return Figure({"data": traces, "layout": layout})
