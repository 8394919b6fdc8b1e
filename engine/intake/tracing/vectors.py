"""Taking a curve from the lines that a PDF draws, which are exact where pixels are not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Flags
from .axes import Axes, DigitisedCurve, Pixel, TraceWarning
from .chains import Staircases, StrokeChain
from .figures import PlotImage
from .paths import stretches
from .strokes import Strokes
from .trace_warnings import FORK, GOES_ON

_LARGEST_FIRST_DROP = 0.2  # in survival, before a line that begins at the first event
COVERED = "something on the page covers the curve. Mark its end if it stops there"
TWO_LINES = "two lines pass through the click. Click the curve where it is clear of others"
ORIGIN = (
    "no tick shows that the first mark is at time 0 and survival 100%. If it is not, zoom in and "
    "mark the axes again"
)
LATE = "the line begins only here, so survival is taken as 100% until then"


class _Candidate(NamedTuple):
    """A chain of strokes that could be the curve."""

    miss: float  # its greatest distance from a click, in pixels
    chain: StrokeChain
    alike: Array  # all the strokes of its pen


def drawn_curve(
    figure: PlotImage, axes: Axes, clicks: Sequence[Pixel], ends: bool
) -> DigitisedCurve | None:
    """Return the drawn line that runs from the start through every click, or None."""
    if figure.strokes is None:
        return None
    found = sorted(_candidates(figure.strokes, axes, clicks), key=lambda each: each.miss)
    if not found:
        return None
    miss, chain, alike = found[0]
    first, reach = chain.strokes[0, 0], axes.reach
    axes, is_origin_sure = _on_ticks(axes, figure.strokes.ends, first)
    x, y = _levels(chain.strokes, axes)
    if ends and clicks[-1][0] < x[-1] - axes.reach / 2:
        kept = x <= clicks[-1][0]
        kept[0] = True
        x, y = np.append(x[kept], clicks[-1][0]), np.append(y[kept], y[kept][-1])
    spans = [(at, at, FORK) for at, down in chain.forks if at < x[-1] and down > y[0] + 1]
    spans += [(*span, COVERED) for span in _covered(figure, x, y, axes)]
    if not is_origin_sure:
        spans.append((axes.start[0], x[0], ORIGIN))
    elif (first - axes.start).max() > 2 * reach:
        spans.append((axes.start[0], x[0], LATE))
    if not ends and _goes_on(chain, alike, axes.reach):
        spans.append((x[-1], x[-1], GOES_ON))
    if any(
        other < miss + axes.reach / 5 and _distances(chain.strokes, rival.strokes[-1, 1]).min() > 1
        for other, rival, _ in found[1:]
    ):
        spans.append((clicks[0][0], clicks[0][0], TWO_LINES))
    doubts = (
        TraceWarning(axes.time_at(start), axes.time_at(end), why) for start, end, why in spans
    )
    return DigitisedCurve(axes.points(x, y), tuple(doubts), axes, exact=True)


def _distances(strokes: Array, at: Pixel | Array) -> Array:
    """Return the distance from a point to the nearest part of each stroke."""
    start, run = strokes[:, 0] - at, strokes[:, 1] - strokes[:, 0]
    along = np.clip(-(start * run).sum(axis=1) / np.maximum((run * run).sum(axis=1), 1e-12), 0, 1)
    return np.asarray(np.linalg.norm(start + along[:, None] * run, axis=1))


def _candidates(strokes: Strokes, axes: Axes, clicks: Sequence[Pixel]) -> Iterator[_Candidate]:
    """Yield each chain that begins a curve and passes close to every click."""
    for pen in np.unique(strokes.pens[_distances(strokes.ends, clicks[0]) < axes.reach]):
        own = strokes.pens == pen
        stairs = Staircases(strokes.ends[own], strokes.widths[own][0], 0.04 * axes.height)
        apart = _distances(stairs.strokes, clicks[0])
        for stroke in np.flatnonzero(apart < axes.reach).tolist():
            chain = stairs.through(stroke)
            miss = max(_distances(chain.strokes, at).min() for at in clicks)
            first, last = chain.strokes[0, 0], chain.strokes[-1, 1]
            is_long = last[0] > first[0] + axes.reach
            if miss < axes.reach and is_long and _begins_curve(first, strokes, own, axes):
                yield _Candidate(miss, chain, stairs.strokes)


def _begins_curve(first: Array, strokes: Strokes, own: Flags, axes: Axes) -> bool:
    """Return whether a line that begins at `first` is a whole curve, and not its later part.

    Some programs begin the line at the first event. Nothing is then drawn that leads up to it.
    """
    offset = first - axes.start
    if abs(offset).max() < 2 * axes.reach:
        return True
    if offset.min() < -axes.reach or offset[1] > _LARGEST_FIRST_DROP * axes.height:
        return False
    low, high = strokes.ends.min(axis=1), strokes.ends.max(axis=1)
    is_before = (low > np.array(axes.start) - axes.reach).all(axis=1) & (low[:, 0] < first[0] - 1)
    is_before &= high[:, 1] < first[1] + axes.reach
    is_beside = abs(high - first).max(axis=1) < axes.reach
    return not (is_before & (high[:, 0] > axes.start[0] + 1) & (own | is_beside)).any()


def _levels(strokes: Array, axes: Axes) -> tuple[Array, Array]:
    """Return the x and y at which each level begins, and then those of the end.

    A slope becomes steps of a thousandth in survival.
    """
    corners = []
    for start, end in strokes:
        if end[0] - start[0] > 1e-3:
            steps = int((end[1] - start[1]) / axes.height * 1000)
            corners.append(np.linspace(start, end, steps + 1, endpoint=False))
    x, y = np.vstack([*corners, strokes[-1, 1]]).T
    return np.maximum.accumulate(x), y


def _on_ticks(axes: Axes, strokes: Array, first: Array) -> tuple[Axes, bool]:
    """Move each mark to the tick that it was meant for, or else to an axis or grid line.

    Also return whether the drawing bears out the origin. `first` is where the curve's line begins.
    """
    low, high = strokes.min(axis=1), strokes.max(axis=1)
    is_upright, is_level = (high - low < 1e-2).T
    around, floor = 0.12 * (axes.survival_y - axes.start[1]), axes.survival_y
    is_short = (high - low).max(axis=1) < around / 2
    left = min(first[0], axes.start[0] + axes.reach)
    on_time_axis = is_upright & (high[:, 1] > floor - axes.reach / 2) & (low[:, 1] < floor + around)
    on_survival_axis = is_level & (low[:, 0] < left + 0.1) & (high[:, 0] > left - 2 * around)
    lines = low[on_time_axis, 0], low[on_survival_axis, 1]
    ticks = (
        _ticks(strokes[on_time_axis & is_short], 0),
        _ticks(strokes[on_survival_axis & is_short], 1),
    )

    def nearest(mark: float, axis: int) -> float:
        found = (_nearest(mark, places[axis], axes.reach) for places in (ticks, lines))
        return next((place for place in found if place is not None), mark)

    (x, is_x_sure), (y, is_y_sure) = (
        _origin(axes.start[axis], first[axis], ticks[axis], axes.reach) for axis in (0, 1)
    )
    moved = replace(
        axes, start=(x, y), time_x=nearest(axes.time_x, 0), survival_y=nearest(axes.survival_y, 1)
    )
    return moved, is_x_sure and is_y_sure


def _ticks(strokes: Array, axis: int) -> Array:
    """Return where the ticks are along an axis: short strokes that line up with others."""
    along = strokes[:, 0, axis]
    across = np.sort(strokes[:, :, 1 - axis], axis=1).round(1)
    rows = [np.unique(along[(across == each).all(axis=1)]) for each in np.unique(across, axis=0)]
    return np.unique(np.concatenate([[], *(row for row in rows if len(row) > 1)]))


def _nearest(mark: float, places: Array, reach: float) -> float | None:
    near = places[abs(places - mark) < reach]
    return float(near[abs(near - mark).argmin()]) if len(near) else None


def _origin(mark: float, line: float, ticks: Array, reach: float) -> tuple[float, bool]:
    """Return the origin along one axis, and whether the drawing bears it out.

    The start of the curve's `line` is weak evidence, since it may be that of the first event.
    """
    if len(ticks) > 1:  # the origin may have no tick of its own, one step before the first
        places = np.append(2 * ticks[0] - ticks[1], ticks)
        for chosen in (places[places < line + reach / 10], places):  # best if not past the line
            if (tick := _nearest(mark, chosen, reach)) is not None:
                return tick, True
    if line < mark + reach / 4:
        return float(line), len(ticks) < 2
    return mark, False


def _covered(figure: PlotImage, x: Array, y: Array, axes: Axes) -> Iterator[tuple[float, float]]:
    """Yield the ranges of x where the picture is one flat colour, though a line is drawn there."""
    grey, reach = np.asarray(figure.picture.convert("L")), round(axes.reach)
    columns = np.arange(max(np.ceil(x[0]), 0), min(x[-1], grey.shape[1]), dtype=int)
    rows = y[np.searchsorted(x, columns, side="right") - 1].round().astype(int)
    around = np.clip(rows[:, None] + np.arange(-reach, reach + 1), 0, len(grey) - 1)
    for start, end in stretches(np.ptp(grey[around, columns[:, None]], axis=1) < 10):
        if end - start > 2.5 * reach:
            yield columns[start], columns[end - 1]


def _goes_on(chain: StrokeChain, alike: Array, reach: float) -> bool:
    """Return whether a stroke of the same pen starts just past the end, and follows no other."""
    end = chain.strokes[-1, 1]
    beyond = alike[:, 0] - end
    near = alike[(beyond > -1).all(axis=1) & (beyond < 2 * reach).all(axis=1)]
    return any(
        stop[0] > start[0] + 1e-3 and abs(alike[:, 1] - start).max(axis=1).min() > 0.1
        for start, stop in near
    )
