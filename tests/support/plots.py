"""Kaplan-Meier plots of simulated trials, drawn as journals draw them."""

import io
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from engine.intake import tracing
from tests.support.builders import censored

COLOURS = [
    ("#1F77B4", "#D62728", "#2CA02C"),
    ("#00BFC4", "#F8766D", "#7CAE00"),
    ("#000000", "#E69F00", "#56B4E9"),
    ("#00468B", "#ED0000", "#42B540"),
    ("#374E55", "#DF8F44", "#00A1D5"),
    ("#0073C2", "#EFC000", "#868686"),
]
ALIKE = [
    ("#191950", "#500A0A"),
    ("#000000", "#909090"),
    ("#08519C", "#6BAED6"),
    ("#00468B", "#000000"),
]
ONE = [("#000000",) * 2, ("#1F4E9C",) * 2]
DASHES = ["--", "-.", ":", (0, (4, 3))]
# What each kind of plot always has. All else is drawn at random: see `Style.of`.
KINDS = {
    "Two or three colours": {},
    "Several panels": {"panels": [(1, 2), (2, 2), (1, 3)]},
    "Confidence bands": {"limits": ["band"]},
    "JPEG, quality 40 to 80": {"quality": [40, 60, 80]},
    "Dashes": {"dash": DASHES},
    "Similar colours": {"colours": ALIKE},
    "Confidence limits as dashed lines": {"limits": ["lines"], "colours": [c[:2] for c in COLOURS]},
    "One colour": {"colours": ONE},
    "One colour, one curve dashed": {"colours": ONE, "dash": DASHES},
    "Panels, bands, dashes and JPEG at once": {
        "panels": [(1, 2), (2, 2)],
        "limits": ["band"],
        "dash": DASHES,
        "quality": [60, 80],
    },
}
_ANY = {
    "colours": [colours[:arms] for colours in COLOURS for arms in (2, 2, 3)],
    "panels": [(1, 1)],
    "limits": [None],
    "quality": [None],
    "dash": ["-"],
    "inches": [(4.5, 3.4), (6, 4.2), (7, 5)],  # of each panel
    "dpi": [100, 130, 200],
    "shrunk": [1, 1, 0.83],  # as by a screenshot, which leaves no line sharp
    "width": [1, 1.4, 1.8],
    "patients": [40, 100, 200, 350],
    "mark": [None, "|", "|", "+", "o", 2],  # 2 is a tick that only stands above the line
    "grid": [None, None, "-", ":"],
    "face": ["white", "white", "white", "#EBEBEB"],
    "median": [False, False, False, True],
    "frame": [False, True],
    "padding": [0, 1.5],
}


@dataclass
class Plot:
    data: bytes
    size: tuple  # in the pixels that the rest are given in
    axes: tracing.Axes
    samples: list
    on_curves: list  # a click on each, clear of the others


def drawn(kind="Two or three colours", seed=0, pdf=False, **fixed):
    """The first panel is the one to trace. Arms differ in follow-up, and some cross."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    style = {key: of[rng.integers(len(of))] for key, of in (_ANY | KINDS[kind]).items()} | fixed
    (rows, columns), (wide, high) = style["panels"], style["inches"]
    figure = Figure((wide * columns, high * rows), style["dpi"])
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    figure.subplots_adjust(left=0.14 / columns, right=0.98, bottom=0.14 / rows, top=0.96)
    samples, *_ = [_panel(panel, rng, style) for panel in panels]

    saved = io.BytesIO()
    figure.savefig(saved, format="pdf" if pdf else "png")
    size = whole = figure.bbox.size
    if not pdf:
        picture, saved = Image.open(saved).convert("RGB"), io.BytesIO()
        whole = np.array(picture.size)
        size = (whole * style["shrunk"]).round().astype(int)
        picture = picture.resize(tuple(size), Image.Resampling.LANCZOS)
        picture.save(
            saved,
            "JPEG" if style["quality"] else "PNG",
            quality=style["quality"] or 0,
            compress_level=1,
        )

    def pixel(time, survival):
        x, y = panels[0].transData.transform((time, survival))
        return tuple((np.array([x, whole[1] - y]) * size / whole - 0.5).tolist())

    clicks = [
        tuple(pixel(*_clear_place(sample, samples, rng)) + rng.uniform(-1.5, 1.5, 2))
        for sample in samples
    ]
    axes = tracing.Axes(pixel(0, 1), pixel(30, 0)[0], 30, pixel(0, 0)[1])
    return Plot(saved.getvalue(), tuple(size), axes, samples, clicks)


def _panel(panel, rng, style):
    samples, scale = [], rng.uniform(10, 24)
    for arm, colour in enumerate(style["colours"]):
        lives = scale * rng.weibull(rng.uniform(0.8, 1.5), style["patients"])
        samples.append(sample := censored(lives, rng, rng.uniform(26, 39)))
        scale *= rng.uniform(1.3, 2)
        times, left = np.unique([0, *sample.times]), sample.times[~sample.events]
        survival, pen = sample.kaplan_meier(times), {"color": colour, "lw": style["width"]}
        dash = style["dash"] if arm == 1 else "-"
        panel.step(times, survival, where="post", ls=dash, label=f"Arm {arm + 1}", **pen)
        if style["mark"]:
            marks = {"marker": style["mark"], "ms": 5, "mew": 0.8, "mfc": "none"}
            panel.plot(left, sample.kaplan_meier(left), ls="", color=colour, **marks)
        spread = 1.96 * survival * np.sqrt((1 - survival) / np.maximum(sample.at_risk(times), 1))
        limits = np.clip([survival - spread, survival + spread], 0, 1)
        if style["limits"] == "band":
            panel.fill_between(times, *limits, step="post", color=colour, alpha=0.2, lw=0)
        elif style["limits"] == "lines":
            panel.step(
                times, limits.T, where="post", color=colour, ls="--", lw=0.7 * style["width"]
            )
        if style["median"] and survival[-1] < 0.5:
            median = times[np.argmax(survival <= 0.5)]
            panel.plot([0, median, median], [0.5, 0.5, 0], "k--", lw=0.7)
    pad = style["padding"]
    panel.set(xlim=(-pad, 40), ylim=(-pad / 40, 1.04), xlabel="Months", ylabel="Survival")
    panel.set(facecolor=style["face"], axisbelow=True, xticks=range(0, 41, 10))
    panel.spines[["top", "right"]].set_visible(style["frame"])
    if style["grid"]:
        panel.grid(ls=style["grid"])
    panel.legend(loc="upper right", frameon=False, fontsize=8)
    panel.text(1, 0.04, "HR 0.68 (0.52, 0.89)", fontsize=7)
    return samples


def _clear_place(sample, samples, rng):
    """Anywhere in the third of the curve that is furthest from the others."""
    times = np.linspace(0.15, 0.9, 60) * min(each.last_time for each in samples)
    own = sample.kaplan_meier(times)
    room = np.min(
        [abs(each.kaplan_meier(times) - own) for each in samples if each is not sample], 0
    )
    chosen = rng.choice(np.argsort(room)[-20:])
    return times[chosen], own[chosen]


def at(points, times):
    return points.survival[np.searchsorted(points.times, times, side="right") - 1]


def errors(points, sample, margin):
    """Away from the drops: against the range that the truth covers within `margin` either side."""
    times = np.linspace(0, min(points.times[-1], sample.last_time), 600)
    highest, lowest = sample.kaplan_meier(times - margin), sample.kaplan_meier(times + margin)
    return times, np.maximum(at(points, times) - highest, lowest - at(points, times))


def largest_error(points, sample, margin):
    return errors(points, sample, margin)[1].max()


def opened(plot):
    """The figure, with its axes and the click on each curve in its own pixels."""
    figure = tracing.open_figure("plot", plot.data)
    marks = [plot.axes.start, (plot.axes.time_x, plot.axes.survival_y), *plot.on_curves]
    moved = (np.array(marks) + 0.5) * figure.picture.size / plot.size - 0.5
    start, (x, y), *clicks = map(tuple, moved.tolist())
    return figure, tracing.Axes(start, x, plot.axes.time, y), clicks


def traced(plot):
    """Each curve's trace, its largest error in survival, and by how many months it overshoots."""
    figure, axes, clicks = opened(plot)
    for sample, click in zip(plot.samples, clicks, strict=True):
        trace = tracing.trace(figure, axes, [click])
        error = largest_error(trace.points, sample, margin=0.25)
        yield trace, error, trace.points.times[-1] - sample.last_time
