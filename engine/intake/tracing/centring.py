"""Moving a path of whole cells to the middle of its line, to a fraction of a pixel."""

import numpy as np
from scipy import ndimage

from ...arrays import Array
from .axes import Axes
from .paths import cells_of, stretches
from .pixel_tracer import Followed


def centre_line(line: Followed, axes: Axes, ends: bool) -> tuple[Array, Array]:
    """Return the x and y of the middle of the line, in the picture's pixels.

    A drawn line overshoots by half its width, which is taken off unless its end was marked.
    """
    path, width = line.path, line.pen.width
    rows = _on_slopes(line)
    for run in np.split(np.arange(len(path)), np.flatnonzero(np.diff(path)) + 1):
        if len(run) > 1.5 * width:
            rows[run] = _level(line, run[0], run[-1] + 1)
    end = len(path) - 1 if ends else max(round(len(path) - 1 - width / 2), line.start[0])
    rows[end] = max(rows[-1], 0 if ends else _foot_of_last_drop(line))
    columns = np.arange(line.start[0], end + 1)
    x, y = line.panel.pixels(columns, 0), line.panel.pixels(rows[columns], 1)
    return x, np.where(y < axes.start[1] + 0.004 * axes.height, axes.start[1], y)


def _on_slopes(line: Followed) -> Array:
    """Return the row of the line's middle in each column, by centring it along diagonals.

    A rising diagonal crosses a falling line once, and is in ink for as long on either side of it.
    """
    columns, rows = cells_of(line.path)
    width = line.pen.width
    along = np.arange(-round(width) - 1, round(width) + 2)
    ink = ndimage.map_coordinates(
        line.ink.own, [columns[:, None] + along, rows[:, None] - along], order=0
    )
    total = ink.sum(axis=1)
    is_clear = (total > 0.6 * width) & (total < 1.4 * width) & (ink[:, [0, -1]].max(axis=1) < 0.2)
    shift = is_clear * (ink @ along) / np.maximum(total, 0.5)
    x, y = np.sort(columns + shift), np.sort(rows - shift)
    return np.asarray(np.interp(np.arange(len(line.path)) + 0.5, x, y))


def _level(line: Followed, start: int, stop: int) -> float:
    """Return the row of the middle of a level part of the line, as an ink-weighted mean."""
    row, width, own = line.path[start], line.pen.width, line.ink.own
    reach = int(width / 2 + 1.5)
    near = np.arange(max(row - reach, 0), min(row + reach + 1, own.shape[1]))
    if line.pen.ticks_above:
        profile = own[start:stop, near].min(axis=0) * (near >= row - width / 2)
    else:
        profile = np.quantile(own[start:stop, near], 0.3, axis=0)  # marks cross few columns
    return float(profile @ near / profile.sum() if profile.sum() > 0.5 else row)


def _foot_of_last_drop(line: Followed) -> float:
    """Return the row at the foot of a drop that ends the line, or 0 if there is none.

    A curve that ends in an event ends in a drop. A censor mark differs in standing above the line
    as well.
    """
    width, last = line.pen.width, len(line.path) - 1
    row = int(line.path[max(round(last - 2 * width), 0)])
    marked = (line.ink.own[max(round(last - width), 0) : last + 2] > 0.5).any(axis=0)
    bridged = ndimage.binary_closing(marked, np.ones(int(line.pen.gap) + 2)) | marked
    for top, bottom in stretches(bridged):
        if top <= line.path[-1] < bottom and bottom - row > 2 * max(row - top, width):
            return float(bottom - 0.5 - width / 2)
    return 0
