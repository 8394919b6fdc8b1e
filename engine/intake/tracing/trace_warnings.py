"""Where a line followed through pixels may have been followed wrongly, and why."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...arrays import Flags
from .axes import Axes, TraceWarning
from .paths import cells_of, reachable, runs_down, stretches
from .pixel_tracer import Followed

START = "the curve does not begin at the first mark. Zoom in, and mark the axes again"
FORK = "another line like it joins or leaves it. Click the right one there"
UNSEEN = "the line is hidden or missing. Click where it runs"
THICK = "marks or another line blur it. Click its middle if the trace is off"
GOES_ON = "the curve may go on. Click further along it, or mark its end"
COARSE = "the plot is too small to read to within 1%. Use a larger picture, or the PDF"

IndexRange = tuple[int, int]  # of columns


def trace_warnings_for(line: Followed, axes: Axes, ends: bool) -> tuple[TraceWarning, ...]:
    found = {
        START: _start(line),
        FORK: _forks(line),
        UNSEEN: _unseen(line),
        THICK: _thick(line),
        GOES_ON: [] if ends else _goes_on(line),
        COARSE: [(0, len(line.path))] if axes.height < 150 else [],
    }
    doubts = []
    for why, spans in found.items():
        for span in _joined(sorted(spans), 0.1 * len(line.path)):
            start, end = line.panel.pixels(np.minimum(span, len(line.path) - 1), 0)
            doubts.append(TraceWarning(axes.time_at(start), axes.time_at(end), why))
    return tuple(doubts)


def _joined(spans: list[IndexRange], within: float) -> list[IndexRange]:
    joined: list[IndexRange] = []
    for start, end in spans:
        if joined and start <= joined[-1][1] + within:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


def _on_path(line: Followed) -> Flags:
    on_path = np.zeros(line.open_cells.shape, dtype=bool)
    on_path[cells_of(line.path)] = True
    return on_path


def _start(line: Followed) -> Iterator[IndexRange]:
    """Yield the start if the line is not at the first mark, which would shift the whole curve."""
    (x, y), height = line.start, line.panel.height
    near, slack = round(0.02 * height), max(round(0.009 * height - line.pen.width / 2), 1)
    inked = (line.ink.own + line.ink.other > 0.5) & (line.panel.ruled == 0)
    is_high = not inked[max(x - near, 0) : x + near, max(y - slack, 0) : y + slack + 1].any()
    if is_high or line.path[min(x + near // 2, len(line.path) - 1)] < y - 0.008 * height:
        yield x, x


def _forks(line: Followed) -> Iterator[IndexRange]:
    """Yield the columns with other ink that a path through every click could have taken."""
    on_path, marked = _on_path(line), line.ink.own > 0.5
    open_cells, slack = line.open_cells | on_path, round(line.pen.width) + 1
    for x, y in line.clicks:
        open_cells[: max(x - slack, 0), y + slack :] = False
        open_cells[x + slack :, : max(y - slack, 0)] = False
    open_cells |= on_path
    last = max(x for x, _ in line.clicks)
    possible = reachable(open_cells, on_path[0])
    possible[: last + 1] &= reachable(open_cells[last::-1, ::-1], on_path[last, ::-1])[::-1, ::-1]
    end = len(line.path) - 1  # a line that joins it later may be the only one that goes on
    joining = reachable(line.open_cells[end:last:-1, ::-1], on_path[end, ::-1])
    possible[last + 1 : end + 1] |= joining[::-1, ::-1]
    runs = runs_down(marked)
    apart = marked & possible & ~np.isin(runs, runs[on_path])
    apart &= ndimage.distance_transform_edt(~on_path) > 0.008 * line.panel.height
    columns = apart[: len(line.path)].any(axis=1)
    for start, end in stretches(ndimage.binary_closing(columns, np.ones(int(line.pen.gap) + 3))):
        if end - start > 0.025 * line.panel.height:
            yield start, end


def _unseen(line: Followed) -> Iterator[IndexRange]:
    """Yield the columns where the path runs a long way without the line's ink, or without any."""
    columns, rows = cells_of(line.path)
    near = 2 * round(line.pen.width / 2) + 1
    own = ndimage.maximum_filter(line.ink.own, near)[columns, rows] > 0.5
    any_ink = ndimage.maximum_filter(line.ink.own + line.ink.other, near)[columns, rows] > 0.5
    height, begun = line.panel.height, columns >= line.start[0]
    for seen, longest in ((own, 0.15 * height), (any_ink, 0.012 * height + line.pen.gap)):
        for start, end in stretches(~seen & begun):
            if end - start > longest:
                yield columns[start], columns[end - 1]


def _thick(line: Followed) -> Iterator[IndexRange]:
    """Yield the columns where the ink around the path is much broader than the line."""
    columns, rows = cells_of(line.path)
    depth = ndimage.distance_transform_edt(line.ink.own > 0.5)
    size = 2 * round(line.pen.width) + 1
    spare = ndimage.maximum_filter(depth, size)[columns, rows] - line.pen.width / 2
    for start, end in stretches(spare > 0.012 * line.panel.height):
        if end - start > 0.06 * line.panel.height:
            yield columns[start], columns[end - 1]


def _goes_on(line: Followed) -> Iterator[IndexRange]:
    """Yield the end of the line if the curve may go on past it.

    It may if it ends against another line or the picture's edge, or if more like it lies beyond.
    """
    x, y, height = len(line.path) - 1, int(line.path[-1]), line.panel.height
    near, far = round(line.pen.width + line.pen.gap / 2) + 1, round(0.05 * height)
    touching = line.ink.other[x : x + near + 1, max(y - 1, 0) : y + near] > 0.5
    beyond = line.ink.own[x + 2 : x + 2 * far, max(y - 2, 0) : y + far // 2] > 0.5
    more = beyond.any(axis=1).sum() > far / 2 or line.furthest > x + far / 2
    if more or touching.mean() > 0.2 or x + 2 >= len(line.ink.own):
        yield x, x
