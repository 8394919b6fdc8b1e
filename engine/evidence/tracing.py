"""Following one coloured curve through a picture of a Kaplan-Meier plot.

The curve is the best path from the start of the plot that only ever goes right or down, found by
dynamic programming. Ticks, grid lines and other curves lead nowhere, so the path passes them by.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage

from .. import limits
from ..arrays import Array, Indices
from ..errors import InputError
from .points import Points
from .sheets import check_size

Pixel = tuple[float, float]  # x from the left, y from the top; whole numbers are pixel centres
Colour = tuple[int, int, int]

_LONGEST_SIDE = 2000
_BLANK_STEP, _HIDDEN_STEP, _BLANK_DROP, _ANY_DROP = -0.25, 0.1, 0.9, 0.3


@dataclass(frozen=True)
class Axes:
    start: Pixel  # time 0, survival 1
    time_x: float
    time: float  # at `time_x`
    survival_y: float
    survival: float = 0.0  # at `survival_y`

    def __post_init__(self) -> None:
        if self.time_x < self.start[0] + 20 or self.time <= 0:
            raise InputError("Mark a time well to the right of the start, and give its value.")
        if self.survival_y < self.start[1] + 20 or not 0 <= self.survival < 1:
            raise InputError("Mark a survival well below the start, and give its value.")

    @property
    def time_per_pixel(self) -> float:
        return self.time / (self.time_x - self.start[0])

    @property
    def height(self) -> float:
        """In pixels, from survival 1 to 0."""
        return (self.survival_y - self.start[1]) / (1 - self.survival)


def open_picture(name: str, data: bytes) -> Image.Image:
    check_size(name, len(data))
    too_large = InputError(
        f"{name} is larger than the limit of {limits.PIXELS // 10**6} megapixels."
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            opened = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        if opened.width * opened.height > limits.PIXELS:
            raise too_large
        upright = ImageOps.exif_transpose(opened)
        if upright.mode.startswith("I"):  # 16-bit grey, which Pillow would clip to white
            upright = upright.point(lambda level: level / 257)
        upright = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError) as error:
        raise InputError(f"{name} is not a complete PNG or JPEG picture.") from error
    upright.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("RGB")


def _background(pixels: Array) -> Array:
    return np.asarray(np.median(pixels[::3, ::3].reshape(-1, 3), axis=0))


def colour_near(picture: Image.Image, at: Pixel) -> Colour:
    """The strongest colour close to a click, which need not hit the line exactly."""
    pixels, reach = np.asarray(picture, dtype=float), max(4, picture.width // 250)
    x, y = (max(round(place) - reach, 0) for place in at)
    near = pixels[y : y + 2 * reach + 1, x : x + 2 * reach + 1].reshape(-1, 3)
    strength = np.linalg.norm(near - _background(pixels), axis=1)
    if not len(near) or strength.max() < 40:
        raise InputError("There is no line there. Click on the curve itself.")
    red, green, blue = (
        np.median(near[strength >= 0.85 * strength.max()], axis=0).round().astype(int).tolist()
    )
    return red, green, blue


def _coverage(pixels: Array, colour: Colour) -> tuple[Array, Array]:
    """How surely each pixel is the curve's, and how surely it is ink of any colour."""
    background = _background(pixels)
    ink, line = pixels - background, colour - background
    if (length := float(np.linalg.norm(line))) < 40:
        raise InputError("That colour is too close to the background's.")
    along, strength = ink @ line / length, np.linalg.norm(ink, axis=2)
    angle = np.arccos(
        np.clip(along / np.maximum(strength, 1), -1, 1)
    )  # JPEG greys thin lines a little
    darker = np.clip((1.5 - along / length) / 0.25, 0, 1)
    own = (
        np.clip((along / length - 0.3) / 0.45, 0, 1) * np.clip((0.45 - angle) / 0.22, 0, 1) * darker
    )
    return own, np.clip((strength - 90) / 60, 0, 1)


def _best_path(step: Array, drop: Array, first_row: int, last_forced: int) -> Indices:
    """The row in each column, as far as the score keeps rising. Both inputs are (columns, rows)."""
    rows = np.arange(step.shape[1])
    score = -np.abs(rows - first_row) * 2.0
    came_from, best = np.empty(step.shape, dtype=np.intp), (-np.inf, 0, first_row)
    for x, fallen in enumerate(np.cumsum(drop, axis=1)):
        entering = score + fallen
        highest = np.maximum.accumulate(entering)
        source = np.maximum.accumulate(np.where(entering == highest, rows, 0))
        drops = highest - fallen - _ANY_DROP > score
        came_from[x] = np.where(drops, source, rows)
        score = np.where(drops, highest - fallen - _ANY_DROP, score) + step[x]
        if x >= last_forced and score.max() > best[0]:
            best = (score.max(), x, int(score.argmax()))
    path = [best[2]]
    for x in range(best[1], 0, -1):
        path.append(came_from[x, path[-1]])
    return np.array(path[::-1])


def trace(
    picture: Image.Image, axes: Axes, colour: Colour, through: Sequence[Pixel] = ()
) -> Points:
    """`through` are corrections: places that the curve must pass."""
    margin = max(4, round(0.015 * axes.height))
    left, top = round(axes.start[0]), max(round(axes.start[1]) - margin, 0)
    floor = round(axes.start[1] + axes.height) - top
    pixels = np.asarray(picture, dtype=float)[top : top + floor + 1, left:]
    if min(pixels.shape[:2]) < 10:
        raise InputError("The marks leave no plot to trace. Mark the axes again.")
    own, ink = (values.T for values in _coverage(pixels, colour))
    own[:, floor - margin // 2 :] = 0  # the time axis, which a black curve would otherwise follow
    is_axis = ink.mean(axis=1) > 0.8  # and likewise any line down the whole plot
    own[is_axis], ink[is_axis] = 0, 0
    # Blurred finely and coarsely, so that both a line and a row of ticks peak at their middle.
    centred = sum(ndimage.gaussian_filter1d(own, margin * k, axis=1) for k in (0.25, 0.7))
    step = _BLANK_STEP + np.maximum(0.8 * own + 0.6 * centred, (_HIDDEN_STEP - _BLANK_STEP) * ink)
    drop = (
        _BLANK_DROP * (1 - ndimage.maximum_filter(np.maximum(own, 0.8 * ink), (3, margin + 1)))
        + 0.01
    )
    forced = [(min(max(round(x) - left, 0), len(step) - 1), y - top) for x, y in through]
    for x, y in forced:
        step[x] -= 50 * np.maximum(np.abs(np.arange(step.shape[1]) - y) - margin / 2, 0)
    path = _best_path(
        step, drop, round(axes.start[1]) - top, max((x for x, _ in forced), default=0)
    )

    on_path = own[np.arange(len(path)), path]
    if (on_path > 0.5).sum() < 10 and not forced:
        raise InputError(
            "No curve of that colour leaves the start. Check the start and the colour."
        )
    last = max([*np.flatnonzero(on_path > 0.5)[-1:], *(x for x, _ in forced)])
    return _as_points(_centred(path[: last + 1], own, margin // 2 + 1) + top, left, axes)


def _centred(path: Indices, own: Array, reach: int) -> Array:
    """Each level stretch moved to the middle of its line, to a fraction of a pixel."""
    rows = path.astype(float)
    for run in np.split(np.arange(len(path)), np.flatnonzero(np.diff(path)) + 1):
        near = np.arange(max(path[run[0]] - reach, 0), min(path[run[0]] + reach + 1, own.shape[1]))
        profile = np.quantile(own[run][:, near], 0.3, axis=0)  # censor ticks cross few columns
        if profile.sum() > 0.5:
            rows[run] = profile @ near / profile.sum()
    return np.maximum.accumulate(rows)


def _as_points(rows: Array, left: int, axes: Axes) -> Points:
    survival = np.clip(1 - (rows - axes.start[1]) / axes.height, 0, 1)
    survival[rows <= axes.start[1] + 1] = 1
    kept = np.append(np.flatnonzero(np.diff(survival)) + 1, len(rows) - 1)
    times = (np.unique(kept) + left - axes.start[0]) * axes.time_per_pixel
    return Points(np.append(0.0, times), np.append(1.0, survival[np.unique(kept)]))


def overlay(
    picture: Image.Image,
    marks: Sequence[Pixel],
    axes: Axes | None = None,
    points: Points | None = None,
) -> bytes:
    """The picture as a PNG, with the marks and any traced curve drawn over it."""
    drawn, size = picture.copy(), max(2, picture.width // 500)
    pen = ImageDraw.Draw(drawn)
    if axes and points:
        x = axes.start[0] + points.times / axes.time_per_pixel
        y = axes.start[1] + (1 - points.survival) * axes.height
        corners = list(
            zip(np.repeat(x, 2)[1:].tolist(), np.repeat(y, 2)[:-1].tolist(), strict=True)
        )
        pen.line(corners, "#FF00C8", size)
    for across, down in marks:
        pen.ellipse(
            (across - 4 * size, down - 4 * size, across + 4 * size, down + 4 * size),
            outline="#FF00C8",
            width=size,
        )
        pen.point((across, down), "#FF00C8")
    buffer = io.BytesIO()
    drawn.save(buffer, "PNG", compress_level=1)
    return buffer.getvalue()
