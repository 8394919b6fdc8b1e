"""Which pixels of a plot belong to the line that was clicked, and which to other lines."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from ...arrays import Array, Flags, Indices
from ...errors import InputError
from .axes import Axes, Pixel

_FAINTEST = 45  # distance from the background, in levels of red, green and blue
_DISTINCT = 0.12  # between two shades
_DARKNESS = 0.35  # in a shade, the weight of log strength beside hue
_SHORTEST, _TALLEST, _WIDEST = 500, 800, 2400  # a plot is resampled to within these, in pixels


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot, cut from its picture. Arrays are (columns, rows), and lengths are in its cells."""

    strength: Array  # how much darker a cell is than its surroundings, axes and grid lines apart
    ruled: Array  # the same, for those lines alone
    peak: Array  # the greatest strength close by
    shade: Array  # (columns, rows, 4): the hue and darkness of the line that a cell is part of
    corner: Pixel  # of the picture, at the outer corner of the first cell
    scale: float  # cells to a pixel
    height: float  # between the marks on the survival axis

    def cell(self, at: Pixel) -> tuple[int, int]:
        x, y = np.floor((np.array(at) - self.corner) * self.scale).astype(int).tolist()
        return x, y

    def pixels(self, cells: Array | Indices, axis: int) -> Array:
        return (cells + 0.5) / self.scale + self.corner[axis]

    def nearest(self, at: Pixel, values: Array, reach: float) -> tuple[int, int] | None:
        """Return the cell that a click was meant for: one close to it and high in `values`."""
        (x, y), (columns, rows) = self.cell(at), values.shape
        apart = np.hypot(*np.ogrid[-x : columns - x, -y : rows - y]) / (reach * self.scale)
        appeal = np.where(apart <= 1.2, values * np.exp(-2 * apart), 0)
        column, row = divmod(int(appeal.argmax()), rows)
        return (column, row) if appeal[column, row] > 0 else None


def panel_of(picture: Image.Image, axes: Axes) -> Panel:
    """Cut the plot from its picture, resample it, and separate its ink from the background."""
    (x, y), height = axes.start, axes.survival_y - axes.start[1]
    left, top = max(round(x - axes.reach), 0), max(round(y - 2 * axes.reach), 0)
    right = min(picture.width, round(x + 4 * (axes.time_x - x)))
    bottom = min(picture.height, round(y + axes.height + axes.reach))
    if min(right - left, bottom - top) < 20:
        raise InputError("The marks leave no plot to trace. Mark the axes again.")
    scale = min(min(max(height, _SHORTEST), _TALLEST) / height, _WIDEST / (right - left))
    scale = min(scale, _WIDEST / (bottom - top))
    size = int((right - left) * scale), int((bottom - top) * scale)
    box = left, top, min(left + size[0] / scale, right), min(top + size[1] / scale, bottom)
    resized = picture.resize(size, Image.Resampling.BILINEAR, box)
    levels = np.asarray(resized).transpose(1, 0, 2)
    if np.median(levels[::4, ::4]) < 100:  # light lines on a dark slide
        levels = 255 - levels
    # Closing wipes out lines and marks, and leaves shaded bands and panels.
    wipe = round(0.06 * height * scale) | 1
    behind = ndimage.grey_closing(levels, (wipe, wipe, 1))
    ink = (behind - levels).astype(np.float32)
    across = slice(round(max(x - left, 0) * scale), round((axes.time_x - left) * scale))
    down = slice(round(max(y - top, 0) * scale), round((axes.survival_y - top) * scale))
    ruled, end = _rules(_length(ink), across, down, round(axes.reach * scale))
    ink, ruled = ink[:end], ruled[:end]
    strength = np.where(ruled, 0, _length(ink))
    # A line is to have one shade, whatever band lies behind it.
    tint = np.quantile(behind[across, down][::8, ::8], 0.8, axis=(0, 1)) - behind[:end]
    peak = ndimage.maximum_filter(strength, 2 * round(1.2 * max(scale, 1)) + 1)
    tint = np.maximum(tint, 0).astype(np.float32)
    plain = ink + tint * (strength / np.maximum(peak, 2 * _FAINTEST))[..., None]
    shade = _shades(plain * ~ruled[..., None], max(scale, 1))
    corner = left - 0.5, top - 0.5
    return Panel(strength, _length(ink) * ruled, peak, shade, corner, scale, height * scale)


def _length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def _rules(strength: Array, across: slice, down: slice, reach: int) -> tuple[Flags, int]:
    """Return which cells are axes or grid lines, and the column at which the plot ends.

    It ends at its frame or the next plot's axis, either of which is darker than its grid.
    """
    level = np.quantile(strength[across], 0.12, axis=0)
    upright = np.quantile(strength[:, down], 0.12, axis=1)
    level[: down.start + reach] = 0  # a curve may well stay at the top throughout
    rules = np.add.outer(upright, level)
    grid = upright[across.start + reach : across.stop - reach].max(initial=0)
    beyond = np.flatnonzero(upright[across.stop + reach :] > 1.5 * grid + 100)
    end = across.stop + reach + int(beyond[0]) if len(beyond) else len(upright)
    return (rules > 20) & (strength < 1.25 * rules + 15), end


def _shades(ink: Array, pixel: float) -> Array:
    """Return each cell's hue and darkness, as (columns, rows, 4).

    A line's soft edge is given the darkness of its middle, so that black has no grey fringe.
    """
    blurred = ndimage.gaussian_filter(ink, (0.5 * pixel, 0.5 * pixel, 0), truncate=2)
    hue = blurred / np.maximum(_length(blurred), 1)[..., None]
    darkest = ndimage.maximum_filter(_length(ink), 2 * round(1.2 * pixel) + 1)
    return np.dstack([hue, _DARKNESS * np.log(np.maximum(darkest, 1))])


@dataclass(frozen=True, eq=False)
class Ink:
    own: Array  # how surely each cell is the line's, from 0 to 1
    other: Array  # how surely it is something that could hide the line


def ink_like(panel: Panel, samples: tuple[Indices, Indices]) -> Ink:
    """Return how surely each cell is the line's, given `samples`, which are cells of the line.

    Each inked cell goes to the nearest of the shades that are common in the plot.
    """
    shade = np.median(panel.shade[samples], axis=0)
    full = float(np.median(panel.peak[samples]))
    inked = panel.strength > min(_FAINTEST, 0.3 * full)
    shades, strength = panel.shade[inked], panel.strength[inked]
    darkest = panel.peak[inked]
    apart = _length(shades - shade)
    likeness = np.clip((0.5 - apart) / 0.2, 0, 1)
    for rival in _common(shades[strength > 0.85 * darkest], 0.4 * panel.height):
        if (gap := float(_length(rival - shade))) > _DISTINCT:
            lead = (_length(shades - rival) - apart) / gap
            likeness = np.minimum(likeness, np.clip(0.5 + 1.5 * lead, 0, 1))
    covered = np.clip((strength / darkest - 0.25) / 0.5, 0, 1)
    own, other = np.zeros((2, *inked.shape))
    own[inked] = covered * likeness * np.clip((darkest / full - 0.25) / 0.2, 0, 1)
    other[inked] = covered * (1 - likeness) * np.clip((darkest / min(full, 200) - 0.4) / 0.2, 0, 1)
    beside = ndimage.maximum_filter(own + other, 2 * round(1.5 * max(panel.scale, 1)) + 1)
    return Ink(own, np.where(panel.ruled > 0.5 * full, beside, other))


def _common(shades: Array, fewest: float) -> list[Array]:
    """Return the shades that at least `fewest` cells have, commonest first."""
    step = len(shades) // 800 + 1
    shades = shades[::step]
    found = []
    near = _length(shades[:, None] - shades) < _DISTINCT / 2
    left = np.ones(len(shades), dtype=bool)
    while left.any():
        counts = (near & left).sum(axis=1) * left
        if counts.max() * step < fewest:
            break
        found.append(shades[near[counts.argmax()] & left].mean(axis=0))
        left &= _length(shades - found[-1]) > _DISTINCT
    return found


def clicked_line(panel: Panel, at: Pixel, reach: float) -> tuple[Indices, Indices]:
    """Return the columns and rows of the cells in the middle of the line nearest to a click."""
    strong = np.where(panel.strength > _FAINTEST, panel.strength, 0)
    if not (cell := panel.nearest(at, strong / np.sqrt(panel.peak + 1), reach)):
        raise InputError("There is no line there. Click on the curve itself, inside the axes.")
    around = np.zeros(strong.shape, dtype=bool)
    size = round(0.6 * reach * panel.scale)
    around[tuple(slice(max(place - size, 0), place + size + 1) for place in cell)] = True
    alike = _length(panel.shade[around] - panel.shade[cell]) < 2 * _DISTINCT
    around[around] = alike & (strong[around] >= 0.85 * strong[cell])
    columns, rows = np.nonzero(around)
    return columns, rows
