"""Taking a curve from the lines that a PDF draws, which are exact where pixels are not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from .axes import Axes, Doubt, Pixel, Trace
from .chains import Chain, Staircases
from .doubts import FORK, GOES_ON
from .figures import Figure
from .paths import stretches
from .strokes import Strokes

COVERED = "something on the page covers the curve. Mark its end if it stops there"
TWO_LINES = "two lines pass through the click. Click the curve where it is clear of others"


def drawn_curve(figure: Figure, axes: Axes, clicks: Sequence[Pixel], ends: bool) -> Trace | None:
    """Nothing, unless one drawn line runs from the start through every click."""
    if figure.strokes is None:
        return None
    found = sorted(_candidates(figure.strokes, axes, clicks), key=lambda each: each[0])
    if not found:
        return None
    miss, chain, alike = found[0]
    axes = _on_ticks(axes, figure.strokes.ends, chain.strokes[0, 0])
    x, y = _levels(chain.strokes, axes)
    if ends and clicks[-1][0] < x[-1] - axes.reach / 2:
        kept = x <= clicks[-1][0]
        kept[0] = True
        x, y = np.append(x[kept], clicks[-1][0]), np.append(y[kept], y[kept][-1])
    spans = [(at, at, FORK) for at, down in chain.forks if at < x[-1] and down > y[0] + 1]
    spans += [(*span, COVERED) for span in _covered(figure, x, y, axes)]
    if not ends and _goes_on(chain, alike, axes.reach):
        spans.append((x[-1], x[-1], GOES_ON))
    if any(
        other < miss + axes.reach / 5 and _distances(chain.strokes, rival.strokes[-1, 1]).min() > 1
        for other, rival, _ in found[1:]
    ):
        spans.append((clicks[0][0], clicks[0][0], TWO_LINES))
    doubts = (Doubt(axes.time_at(start), axes.time_at(end), why) for start, end, why in spans)
    return Trace(axes.points(x, y), tuple(doubts), axes, exact=True)


def _distances(strokes: Array, at: Pixel | Array) -> Array:
    start, run = strokes[:, 0] - at, strokes[:, 1] - strokes[:, 0]
    share = np.clip(-(start * run).sum(axis=1) / np.maximum((run * run).sum(axis=1), 1e-12), 0, 1)
    return np.asarray(np.linalg.norm(start + share[:, None] * run, axis=1))


def _candidates(
    strokes: Strokes, axes: Axes, clicks: Sequence[Pixel]
) -> Iterator[tuple[float, Chain, Array]]:
    """How far each chain is from the clicks, the chain, and all the strokes of its pen."""
    for pen in np.unique(strokes.pens[_distances(strokes.ends, clicks[0]) < axes.reach]):
        own = strokes.pens == pen
        stairs = Staircases(strokes.ends[own], strokes.widths[own][0], 0.04 * axes.height)
        apart = _distances(stairs.strokes, clicks[0])
        for stroke in np.flatnonzero(apart < axes.reach).tolist():
            chain = stairs.through(stroke)
            miss = max(_distances(chain.strokes, at).min() for at in clicks)
            first, last = chain.strokes[0, 0], chain.strokes[-1, 1]
            is_curve = abs(first - axes.start).max() < 2 * axes.reach
            if is_curve and miss < axes.reach and last[0] > first[0] + axes.reach:
                yield miss, chain, stairs.strokes


def _levels(strokes: Array, axes: Axes) -> tuple[Array, Array]:
    """Where each level begins, and the end. A slope becomes steps of a thousandth."""
    corners = []
    for start, end in strokes:
        if end[0] - start[0] > 1e-3:
            steps = int((end[1] - start[1]) / axes.height * 1000)
            corners.append(np.linspace(start, end, steps + 1, endpoint=False))
    x, y = np.vstack([*corners, strokes[-1, 1]]).T
    return np.maximum.accumulate(x), y


def _on_ticks(axes: Axes, strokes: Array, first: Array) -> Axes:
    """Each mark moved to the tick that it was meant for, or else to an axis or grid line."""
    low, high = strokes.min(axis=1), strokes.max(axis=1)
    is_upright, is_level = (high - low < 1e-2).T
    around, floor = 0.12 * (axes.survival_y - axes.start[1]), axes.survival_y
    is_short = (high - low).max(axis=1) < around / 2
    on_time_axis = is_upright & (high[:, 1] > floor - axes.reach / 2) & (low[:, 1] < floor + around)
    on_survival_axis = is_level & (low[:, 0] < first[0] + 0.1) & (high[:, 0] > first[0] - around)
    ticks = on_time_axis & is_short, on_survival_axis & is_short & (low[:, 0] < first[0] - 0.1)

    def nearest(value: float, axis: int, ticks_only: bool = False) -> float:
        lines = (on_time_axis, on_survival_axis)[axis]
        for chosen in (ticks[axis],) if ticks_only else (ticks[axis], lines):
            if len(misses := low[chosen, axis] - value) and abs(misses).min() < axes.reach:
                return float(value + misses[abs(misses).argmin()])
        return float(value)

    return replace(
        axes,
        start=(nearest(first[0], 0, ticks_only=True), nearest(first[1], 1, ticks_only=True)),
        time_x=nearest(axes.time_x, 0),
        survival_y=nearest(axes.survival_y, 1),
    )


def _covered(figure: Figure, x: Array, y: Array, axes: Axes) -> Iterator[tuple[float, float]]:
    """Stretches where the picture is one flat colour, though a line is drawn there."""
    grey, reach = np.asarray(figure.picture.convert("L")), round(axes.reach)
    columns = np.arange(max(np.ceil(x[0]), 0), min(x[-1], grey.shape[1]), dtype=int)
    rows = y[np.searchsorted(x, columns, side="right") - 1].round().astype(int)
    around = np.clip(rows[:, None] + np.arange(-reach, reach + 1), 0, len(grey) - 1)
    for start, end in stretches(np.ptp(grey[around, columns[:, None]], axis=1) < 10):
        if end - start > 2.5 * reach:
            yield columns[start], columns[end - 1]


def _goes_on(chain: Chain, alike: Array, reach: float) -> bool:
    """Whether a stroke of the same pen starts just past the end, and follows no other."""
    end = chain.strokes[-1, 1]
    beyond = alike[:, 0] - end
    near = alike[(beyond > -1).all(axis=1) & (beyond < 2 * reach).all(axis=1)]
    return any(
        stop[0] > start[0] + 1e-3 and abs(alike[:, 1] - start).max(axis=1).min() > 0.1
        for start, stop in near
    )
