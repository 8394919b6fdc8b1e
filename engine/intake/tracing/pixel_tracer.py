"""Following a line through the pixels of a plot.

The curve is the best path from the start of the plot through every click. Past the last click it
may cross no gap wider than those between its own dashes, which keeps it off other arms and panels.
A first, lenient pass learns the line's shade, width and dashes, and a second one uses them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...arrays import Array, Flags, Indices
from ...errors import InputError
from .axes import Axes, Pixel
from .ink import Ink, Panel, clicked_line, ink_like
from .line_style import LineStyle, line_style_of
from .paths import BARRED, best_path, cells_of, run_lengths

GridCell = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Followed:
    """A path found through a panel, with what was used to find it."""

    panel: Panel
    ink: Ink
    pen: LineStyle
    start: GridCell
    clicks: list[GridCell]
    open_cells: Flags  # where the line could pass
    path: Indices  # the row in each column of the panel, to the end of the line
    furthest: int = 0  # the column that it would have reached by leaping small gaps


def follow(panel: Panel, axes: Axes, clicks: Sequence[Pixel], ends: bool) -> Followed:
    """Follow the line through the clicks, in two passes. `ends` stops it at the last click."""
    ink = ink_like(panel, clicked_line(panel, clicks[0], axes.reach))
    rough = _search(panel, axes, ink, LineStyle(0.007 * panel.height), clicks, ends, lenient=True)
    columns, rows = cells_of(rough.path)
    near = np.abs(columns + rows - sum(rough.clicks[0])) < 0.35 * panel.height
    if (seen := near & (ink.own[columns, rows] > 0.5)).any():
        ink = ink_like(panel, (columns[seen], rows[seen]))
    pen = line_style_of(ink, rough.path, near, panel.height) or rough.pen
    if pen.gap:
        ink = _without_solid_lines(ink, rough)
    ink = _with_rings_filled(ink, pen, panel.height)
    line = _search(panel, axes, ink, pen, clicks, ends)
    if line.open_cells[cells_of(line.path)].mean() < 0.5:
        raise InputError("No line leads from the start to that click. Check both of them.")
    return replace(line, furthest=len(rough.path))


def _with_rings_filled(ink: Ink, pen: LineStyle, height: float) -> Ink:
    """Fill small holes in the ink, so that the path goes through hollow censor marks."""
    holes, _ = ndimage.label(ink.own < 0.5)
    is_small = np.bincount(holes.ravel()) < (0.022 * height) ** 2
    if pen.side and is_small.sum() < 12:  # so few are more likely to lie between twins
        return ink
    return Ink(np.maximum(ink.own, 0.8 * (is_small[holes] & (holes > 0))), ink.other)


def _without_solid_lines(ink: Ink, rough: Followed) -> Ink:
    """Count long unbroken lines as other ink, since they cannot be the dashed line being traced."""
    pieces, _ = ndimage.label(ink.own > 0.3, np.ones((3, 3)))
    clicked = {pieces[cell] for cell in rough.clicks}
    height, solid = rough.panel.height, np.zeros(pieces.shape, dtype=bool)
    for number, (across, down) in enumerate(ndimage.find_objects(pieces), 1):
        is_long = across.stop - across.start + down.stop - down.start > 0.6 * height
        if is_long and across.start < rough.start[0] + 0.1 * height and number not in clicked:
            solid |= pieces == number
    solid = ndimage.binary_dilation(solid)
    return Ink(ink.own * ~solid, ink.other + ink.own * solid)


def _search(
    panel: Panel,
    axes: Axes,
    ink: Ink,
    pen: LineStyle,
    through: Sequence[Pixel],
    ends: bool,
    lenient: bool = False,
) -> Followed:
    """Find the best path through the clicks.

    The path gains by stepping right along ink, and pays for crossing or dropping through blank
    cells. A lenient search may leap wider gaps, as the line's dashes are not yet known.
    """
    start, reach = panel.cell(axes.start), round(axes.reach * panel.scale)
    own, other = _ridges(ink.own, pen), _ridges(ink.other, pen)
    # The first click finds the middle of a line. The rest overrule the search, so hardly move.
    found = [panel.nearest(through[0], own * (ink.own > 0.5), axes.reach)]
    found += [
        panel.nearest(at, (ink.own > 0.5).astype(float), axes.reach / 3) for at in through[1:]
    ]
    clicks = [cell or panel.cell(at) for cell, at in zip(found, through, strict=True)]
    clicks = [(max(x, start[0]), y) for x, y in clicks]
    if not all(0 <= x < own.shape[0] and 0 <= y < own.shape[1] for x, y in clicks):
        raise InputError("That click is outside this plot. Undo it, or mark the axes again.")
    leap = 0.025 * panel.height if lenient else 0.65 * pen.gap + 1
    # A line on top of this one may be dashed, or have a pale rim where their colours mix.
    open_cells = _within(ink.own + ink.other > 0.4, leap if lenient else min(leap, 5) + 0.5)
    open_cells |= _within(ink.own > 0.4, leap)
    open_cells[: start[0] + reach, : start[1] + reach] = True
    blank = 0.3 if pen.gap or lenient else 1.0
    step = np.maximum(own * (1 + blank), other * (blank - 0.05)) - blank
    if pen.side:  # where twins touch, they more often part as they came than cross
        outer = np.cumsum(ink.own[:, :: -pen.side], axis=1)[:, :: -pen.side]
        step -= 0.1 * ink.own * (outer > ink.own * run_lengths(ink.own > 0.5) + pen.width / 2)
    inked = ndimage.gaussian_filter1d(np.maximum(ink.own, 0.7 * ink.other), pen.width / 3, axis=0)
    dashes = ndimage.grey_closing(inked, (1, int(1.5 * pen.gap) + 1))
    drop = blank * (1 - 0.9 * np.minimum(dashes / 0.7, 1) - 0.1 * inked)
    slack = round(max(0.75 * pen.width, 0.005 * panel.height))
    last = min(max(x for x, _ in clicks) + (0 if ends else slack), len(step) - 1)
    beyond = np.arange(len(step))[:, None] - last
    wall = np.select([beyond > 0, beyond > -3 * slack], [BARRED, 50], 3) * ~open_cells
    step, drop = step - wall, drop + wall
    step[: start[0]], drop[: start[0]] = 0, BARRED
    for index, (x, y) in enumerate(clicks):
        room = round(0.004 * panel.height) if index else slack
        step[max(x - room, 0), y + room + 1 :] -= BARRED
        step[min(x + room, last), : max(y - room, 0)] -= BARRED
    if ends:
        step, drop = step[: last + 1], drop[: last + 1]
    path = best_path(step, drop, -1.0 * np.abs(np.arange(own.shape[1]) - start[1]), last)
    seen = np.flatnonzero(ink.own[np.arange(len(path)), path] > 0.5)
    path = path[: max([last, *seen[-1:]]) + 1]
    return Followed(panel, ink, pen, start, clicks, open_cells, path)


def _within(marked: Flags, distance: float) -> Flags:
    return np.asarray(ndimage.distance_transform_edt(~marked) <= distance)


def _ridges(ink: Array, pen: LineStyle) -> Array:
    """Blur ink finely and coarsely, so that both a line and a row of marks peak at their middle."""
    if pen.ticks_above:
        ink = ink * (1 - 0.6 * np.roll(ink, -round(pen.width), axis=1))
    fine, coarse = (ndimage.gaussian_filter1d(ink, pen.width * k, axis=1) for k in (0.45, 2))
    return np.asarray(np.minimum(0.45 * ink + 0.6 * fine + 0.4 * coarse, 2 * ink + 0.1 * fine))
