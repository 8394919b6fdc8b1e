"""Showing a figure, or part of it, with the clicks and the trace drawn over it."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from ...arrays import Array
from .axes import Box, DigitisedCurve, Pixel

_PINK, _AMBER = "#FF00C8", (255, 176, 0, 90)
_WIDEST, _NARROWEST = 1400, 60  # pixels: as shown, and as zoomed


def zoomed(picture: Image.Image, one: Pixel, other: Pixel) -> Box:
    """Return the view with these opposite corners, widened if it is too tall for a screen."""
    middle, (wide, high) = np.add(one, other) / 2 + 0.5, np.abs(np.subtract(one, other))
    size = np.minimum([max(wide, high, _NARROWEST), max(high, _NARROWEST)], picture.size)
    left, top = np.clip(middle - size / 2, 0, picture.size - size).astype(int).tolist()
    return left, top, left + int(size[0]), top + int(size[1])


def overlay(
    picture: Image.Image, view: Box, marks: Sequence[Pixel], trace: DigitisedCurve | None
) -> bytes:
    """Return a PNG of the view with the marks and trace on it. Periods with warnings are shaded."""
    wide, high = view[2] - view[0], view[3] - view[1]
    scale = _WIDEST / max(wide, high / 1.5)
    if (wide, high) == picture.size:
        scale = min(scale, 1)
    size = max(round(wide * scale), 1), max(round(high * scale), 1)
    shown = picture.resize(size, Image.Resampling.BICUBIC, view)
    pen, line = ImageDraw.Draw(shown, "RGBA"), max(round(size[0] / 400), 1)

    def placed(pixels: Array | Sequence[Pixel]) -> list[float]:
        moved = (np.reshape(pixels, (-1, 2)) + 0.5 - view[:2]) * scale
        return list(moved.ravel().tolist())

    if trace:
        axes = trace.axes
        for doubt in trace.doubts:
            left, right = axes.start[0] + np.array([doubt.start, doubt.end]) / axes.time_per_pixel
            edges = (left - axes.reach, axes.start[1]), (right + axes.reach, axes.survival_y)
            pen.rectangle(placed(edges), _AMBER)
        pen.line(placed(axes.corners(trace.points)), _PINK, line)
    for mark in marks:
        pen.circle(placed([mark]), 3 * line + 2, outline=_PINK, width=line)
        pen.circle(placed([mark]), line / 2, _PINK)
    buffer = io.BytesIO()
    shown.save(buffer, "PNG", compress_level=1)
    return buffer.getvalue()
