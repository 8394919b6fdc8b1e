"""How a line is drawn, learnt from a rough path along it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...arrays import Flags, Indices
from .ink import Ink
from .paths import cells_of, run_lengths, stretches


@dataclass(frozen=True)
class LineStyle:
    """The width, dashes and censor marks of a line. Lengths are in cells."""

    width: float
    gap: float = 0  # between dashes
    ticks_above: bool = False  # censor marks stand on the line, and do not cross it
    side: int = 0  # 1 if all other lines like it are above it, -1 if below


def line_style_of(ink: Ink, path: Indices, near: Flags, height: float) -> LineStyle | None:
    """Estimate a line's style from a rough path, or return None if the path has none of its ink.

    `near` picks out the cells of the path that are close to the click, and so the surest.
    """
    marked = ink.own > 0.5
    columns, rows = cells_of(path)
    seen = marked[columns, rows]
    if not seen.any():
        return None
    across = np.minimum(run_lengths(marked), run_lengths(marked.T).T)[columns, rows]
    width = float(np.quantile(across[seen], 0.25))
    marked = marked[: len(path)]
    below_path = np.arange(marked.shape[1]) - path[:, None]
    above, below = (
        (marked & (side * below_path > 0.03 * height))[columns[near]].any(axis=1).mean() > 0.5
        for side in (-1, 1)
    )
    close = marked & (abs(below_path) < 0.06 * height)
    ticks_above = _tips(close, width) > 2 * _tips(close[:, ::-1], width) + 4
    gap = min(_gap(ink, columns, rows, near), 0.06 * height)
    return LineStyle(width, gap, ticks_above, int(above) - int(below))


def _gap(ink: Ink, columns: Indices, rows: Indices, near: Flags) -> float:
    """Return the length of the gaps between the line's dashes, or 0 if it is solid."""
    pieces = ndimage.label(ink.own + ink.other > 0.55, np.ones((3, 3)))[0][columns, rows]
    gaps = stretches(pieces == 0)
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(pieces))]
    gaps = gaps[pieces[gaps[:, 0] - 1] != pieces[gaps[:, 1]]]  # and not just a corner cut
    is_dashed = near[gaps[:, 0]].sum() >= 4 or len(gaps) >= 7
    return float(np.quantile(np.diff(gaps), 0.75)) + 1 if is_dashed else 0


def _tips(marked: Flags, width: float) -> int:
    """Count the thin strokes that stick up."""
    reach = round(0.7 * width) + 1
    ink, blank = np.zeros((2, 2 * reach + 1, 2 * reach + 1), dtype=bool)
    ink[reach, reach : reach + 3] = True
    blank[[0, -1], : reach + 3] = blank[:, 0] = True
    return int(ndimage.label(ndimage.binary_hit_or_miss(marked, ink, blank))[1])
