"""Kaplan-Meier plots of simulated trials, drawn as journals draw them."""

import io
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from engine.evidence.tracing import Axes, colour_near, open_picture, trace
from tests.builders import censored

STYLES = {
    "plain": {},
    "small with grid": {"size": (6, 4.2), "grid": True},
    "large and thick": {"size": (26, 17), "width": 7, "grid": True},
    "JPEG": {"quality": 75, "grid": True},
    "rough JPEG": {"quality": 50, "size": (8, 6), "colours": ("#E41A1C", "#377EB8")},
    "confidence bands": {"bands": True, "colours": ("#00BFC4", "#F8766D")},
    "grey panel": {"panel": "#EBEBEB", "grid": True, "mark": "+"},
    "black and orange": {"colours": ("#000000", "#E69F00"), "grid": True},
    "dashed": {"dash": "--", "size": (11, 8)},
}


@dataclass
class Plot:
    data: bytes
    axes: Axes
    samples: list
    on_curves: list  # a pixel of each, clear of the other


def drawn(
    seed=0,
    size=(9, 6),
    colours=("#1F77B4", "#D62728"),
    width=1.8,
    quality=None,
    grid=False,
    bands=False,
    panel="white",
    mark="|",
    dash="-",
):
    """Two curves that cross, with censor ticks and a legend."""
    rng = np.random.default_rng(seed)
    samples = [
        censored(scale * rng.weibull(shape, 150), rng, 36)
        for scale, shape in ((34, 0.75), (21, 1.7))
    ]
    figure = Figure(figsize=size, dpi=100)
    axes = figure.subplots()
    for sample, colour, style in zip(samples, colours, ("-", dash), strict=True):
        times, left = np.unique([0, *sample.times]), sample.times[~sample.events]
        survival = sample.kaplan_meier(times)
        axes.step(times, survival, where="post", color=colour, lw=width, ls=style, label=colour)
        axes.plot(
            left, sample.kaplan_meier(left), mark, color=colour, ms=4 * width, mew=0.6 * width
        )
        if bands:
            axes.fill_between(
                times, survival - 0.07, survival + 0.07, step="post", color=colour, alpha=0.2, lw=0
            )
    axes.set(xlim=(0, 40), ylim=(0, 1.03), xlabel="Months", ylabel="Survival", facecolor=panel)
    axes.grid(grid)
    axes.set_axisbelow(True)
    axes.legend(loc="lower left")

    def pixel(time, survival):
        x, y = axes.transData.transform((time, survival))
        return x - 0.5, 100 * size[1] - y - 0.5

    png, saved = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png")
    Image.open(png).convert("RGB").save(saved, "JPEG" if quality else "PNG", quality=quality or 100)
    on_curves = [pixel(26, sample.kaplan_meier(np.array([26.0]))[0]) for sample in samples]
    return Plot(
        saved.getvalue(), Axes(pixel(0, 1), pixel(40, 0)[0], 40, pixel(0, 0)[1]), samples, on_curves
    )


def largest_error(points, sample, margin):
    """Away from the drops: against the range that the truth covers within `margin` either side."""
    times = np.linspace(0, min(points.times[-1], sample.last_time), 600)
    traced = points.survival[np.searchsorted(points.times, times, side="right") - 1]
    return max(
        (traced - sample.kaplan_meier(times - margin)).max(),
        (sample.kaplan_meier(times + margin) - traced).max(),
    )


def traced_errors(plot):
    """For each curve, its largest error in survival, and by how many months its end is missed."""
    picture = open_picture("plot", plot.data)
    shrunk = picture.width / Image.open(io.BytesIO(plot.data)).width
    (x, y), axes = plot.axes.start, plot.axes
    axes = Axes((shrunk * x, shrunk * y), shrunk * axes.time_x, axes.time, shrunk * axes.survival_y)
    for sample, (x, y) in zip(plot.samples, plot.on_curves, strict=True):
        points = trace(picture, axes, colour_near(picture, (shrunk * x, shrunk * y)))
        yield largest_error(points, sample, margin=0.25), points.times[-1] - sample.last_time
