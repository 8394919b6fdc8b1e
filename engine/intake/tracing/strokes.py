"""The straight lines that a PDF page draws, placed on its picture."""

from collections.abc import Iterator, Sequence
from ctypes import c_float, c_int, c_uint
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import limits
from ...arrays import Array, Indices
from ...errors import InputError


@dataclass(frozen=True, eq=False)
class Strokes:
    """A page's straight lines in the order drawn, clipped to what is shown."""

    ends: Array  # (strokes, 2 ends, 2): in pixels
    pens: Indices  # the same number for the same colour, width and dashes
    widths: Array  # in pixels


def strokes_on(page: Any, size: Sequence[int], name: str) -> Strokes:
    """Return the straight lines that a page draws, placed on its picture of `size` pixels."""
    from pypdfium2 import raw

    ends, pens, widths = [np.empty((0, 2, 2))], [], []
    parts = 0
    numbers: dict[tuple[float, ...], int] = {}
    shown = np.array([[0, 0], size]) - 0.5
    for item, to_pixels, clip in _objects(page, None, _placing(page, size), shown):
        is_path = item.type == raw.FPDF_PAGEOBJ_PATH
        parts += raw.FPDFPath_CountSegments(item) if is_path else 1
        if parts > limits.PAGE_PARTS:
            raise InputError(
                f"{name} is drawn in more than the limit of {limits.PAGE_PARTS:,} parts. "
                "Use a screenshot of the figure."
            )
        if item.type == raw.FPDF_PAGEOBJ_IMAGE and np.prod(item.get_px_size()) > limits.PIXELS:
            raise InputError(
                f"{name} holds a picture larger than the limit of {limits.PIXELS // 10**6} "
                "megapixels. Use a screenshot of the figure."
            )
        if is_path and (pen := _pen(item, to_pixels)):
            lines = _clipped(_moved(_lines(item), to_pixels), clip)
            ends.append(lines)
            pens += [numbers.setdefault(pen, len(numbers))] * len(lines)
            widths += [pen[0]] * len(lines)
    return Strokes(np.concatenate(ends), np.array(pens, dtype=np.intp), np.array(widths))


def _placing(page: Any, size: Sequence[int]) -> Array:
    """Return the 3 by 3 matrix from the page to its picture, whatever its rotation and crop."""
    from pypdfium2 import PdfPosConv

    corners = np.array([[0, 0], [size[0], 0], [0, size[1]]])
    on_page = [PdfPosConv(page, (0, 0, *size, 0)).to_page(*at) for at in corners.tolist()]
    ones = np.ones((3, 1))
    return np.asarray(np.linalg.inv(np.hstack([on_page, ones])) @ np.hstack([corners - 0.5, ones]))


def _moved(points: Array, matrix: Array) -> Array:
    return points @ matrix[:2, :2] + matrix[2, :2]


def _objects(page: Any, form: Any, outer: Array, clip: Array) -> Iterator[tuple[Any, Array, Array]]:
    """Yield each object, in forms too, with its matrix to pixels and its clipping box."""
    from pypdfium2 import raw

    for item in page.get_objects(max_depth=1, form=form):
        matrix, box = outer, clip
        if item.type in (raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_FORM):
            a, b, c, d, e, f = item.get_matrix().get()
            matrix = np.array([[a, b, 0], [c, d, 0], [e, f, 1]]) @ outer
            for outline in _clips(item):  # which are in the space of what holds the object
                low, high = np.sort(_moved(outline, outer), axis=0)[[0, -1]]
                box = np.array([np.maximum(box[0], low), np.minimum(box[1], high)])
        yield item, matrix, box
        if item.type == raw.FPDF_PAGEOBJ_FORM:
            yield from _objects(page, item, matrix, box)


def _point(segment: Any) -> tuple[float, float]:
    from pypdfium2 import raw

    x, y = c_float(), c_float()
    raw.FPDFPathSegment_GetPoint(segment, x, y)
    return x.value, y.value


def _clips(item: Any) -> Iterator[Array]:
    from pypdfium2 import raw

    clip = raw.FPDFPageObj_GetClipPath(item)
    for path in range(raw.FPDFClipPath_CountPaths(clip)):
        if parts := range(raw.FPDFClipPath_CountPathSegments(clip, path)):
            yield np.array([_point(raw.FPDFClipPath_GetPathSegment(clip, path, i)) for i in parts])


def _pen(path: Any, to_pixels: Array) -> tuple[float, ...] | None:
    """Return a path's width, colour and dashes as one tuple, or None if it is not stroked."""
    from pypdfium2 import raw

    filled, stroked, width, colour = c_int(), c_int(), c_float(), [c_uint() for _ in "rgba"]
    raw.FPDFPath_GetDrawMode(path, filled, stroked)
    raw.FPDFPageObj_GetStrokeColor(path, *colour)
    if not (stroked.value and colour[3].value):
        return None
    raw.FPDFPageObj_GetStrokeWidth(path, width)
    dashes = (c_float * max(raw.FPDFPageObj_GetDashCount(path), 0))()
    raw.FPDFPageObj_GetDashArray(path, dashes, len(dashes))
    scale = abs(np.linalg.det(to_pixels)) ** 0.5
    return max(round(width.value * scale, 1), 1), *(level.value for level in colour), *dashes


def _lines(path: Any) -> Array:
    """Return a path's straight segments, as (lines, 2, 2).

    Bends, as in round censor marks, are no part of a step curve and are left out.
    """
    from pypdfium2 import raw

    lines, since = [], []
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        kind = raw.FPDFPathSegment_GetType(segment)
        since.append(_point(segment))
        if kind == raw.FPDF_SEGMENT_BEZIERTO and len(since) < 4:
            continue
        is_straight = len(since) == 2 or np.ptp(since, axis=0).min() < 1e-3
        if kind != raw.FPDF_SEGMENT_MOVETO and is_straight:
            lines.append((since[0], since[-1]))
        since = since[-1:]
    return np.reshape(lines, (-1, 2, 2))


def _clipped(lines: Array, box: Array) -> Array:
    """Return the part of each line inside the box, by Liang and Barsky's method."""
    start, run = lines[:, 0], lines[:, 1] - lines[:, 0]
    low, high = box[0] - 1e-2, box[1] + 1e-2  # a line along the edge is still half shown
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.array([(low - start) / run, (high - start) / run])
    enters = np.maximum(crossings.min(axis=0).max(axis=1), 0)
    leaves = np.minimum(crossings.max(axis=0).min(axis=1), 1)
    kept = (enters < leaves) & run.any(axis=1) & (low < high).all()
    proportions = np.column_stack([enters, leaves])[kept]
    return np.asarray(start[kept, None] + proportions[..., None] * run[kept, None])
