"""Points saved with a comma both between values and within them, as Engauge does in Europe."""

import re
from dataclasses import replace
from itertools import pairwise

from .sheets import Sheet

NOTE = "Commas were read both as decimal marks and as separators."


def _ways(row: list[str], width: int) -> list[list[str]]:
    """Each way to make `width` numbers of the cells. A writer that drops ',0' ends none in 0."""
    if not all(re.fullmatch(r"-?\d+([eE][-+]?\d+)?", cell) for cell in row):
        return []
    if len(row) == 2 * width:
        return [[f"{whole}.{part}" for whole, part in zip(row[::2], row[1::2], strict=True)]]
    if (len(row), width) != (3, 2):
        return [row] * (len(row) == width)
    a, b, c = row
    return [[f"{a}.{b}", c]] * (b[-1] != "0") + [[a, f"{b}.{c}"]] * (c[-1] != "0")


def rejoined(sheet: Sheet) -> Sheet | None:
    """The sheet with its numbers put together again, if that makes curves and nothing else does."""
    top = next((i for i, row in enumerate(sheet.rows) if re.fullmatch(r"-?\d+", row[0])), None)
    if sheet.delimiter != "," or top is None:
        return None
    width, body = len(sheet.rows[top - 1]) if top else 2, sheet.rows[top:]
    if width < 2 or max(map(len, body)) != 2 * width or not all(_ways(r, width) for r in body[:9]):
        return None
    ways = [_ways(row, width) for row in body]
    if not all(ways) or any("-" in cell.partition(".")[2][:1] for w in ways for cell in w[0]):
        return None
    most = 1.05 if all(float(w[0][-1]) <= 1.05 for w in ways if len(w) == 1) else 105
    ways = [[way for way in each if float(way[-1]) <= most] for each in ways]
    if any(len(each) != 1 for each in ways):
        return None
    points = sorted((float(way[0]), -float(way[-1])) for (way,) in ways)
    steps = [after - before for (_, before), (_, after) in pairwise(points)]
    is_a_curve = len(steps) > 1 and min(-min(steps), max(steps)) <= 0.02 * most
    rows = [*sheet.rows[:top], *(way for (way,) in ways)]
    return replace(sheet, rows=rows) if is_a_curve and (top or most < 2) else None
