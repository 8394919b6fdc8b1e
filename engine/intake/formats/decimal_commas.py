"""Repairing points whose commas are both separators and decimal marks.

Engauge Digitizer saves them in this way in Europe.
"""

import re
from dataclasses import replace
from itertools import pairwise

from .sheets import Sheet

NOTE = "Commas were read both as decimal marks and as separators."

# The highest value that a curve may have, with room for digitising error.
_HIGHEST_FRACTION = 1.05
_HIGHEST_PER_CENT = 105


def _readings(row: list[str], width: int) -> list[list[str]]:
    """Return each way to join a row's cells into `width` numbers.

    A program that writes 5,0 as 5 ends no decimal part in 0, which rules some readings out.
    """
    if not all(re.fullmatch(r"-?\d+([eE][-+]?\d+)?", cell) for cell in row):
        return []
    if len(row) == 2 * width:
        return [[f"{whole}.{part}" for whole, part in zip(row[::2], row[1::2], strict=True)]]
    if len(row) == width:
        return [row]
    if (len(row), width) != (3, 2):
        return []
    first, middle, last = row
    readings = []
    if middle[-1] != "0":
        readings.append([f"{first}.{middle}", last])
    if last[-1] != "0":
        readings.append([first, f"{middle}.{last}"])
    return readings


def _readings_by_row(body: list[list[str]], width: int) -> list[list[list[str]]] | None:
    """Return the readings of each row, or None unless all the rows look like split numbers."""
    if width < 2 or max(map(len, body)) != 2 * width:
        return None
    if not all(_readings(row, width) for row in body[:9]):  # spares reading all of most files
        return None
    by_row = [_readings(row, width) for row in body]
    if not all(by_row):
        return None
    has_minus_after_point = any(
        "-" in cell.partition(".")[2][:1] for readings in by_row for cell in readings[0]
    )
    return None if has_minus_after_point else by_row


def _is_a_curve(rows: list[list[str]], highest: float) -> bool:
    """Return whether the last column only falls or only rises with time, to 2% of its scale."""
    points = sorted((float(row[0]), -float(row[-1])) for row in rows)
    steps = [after - before for (_, before), (_, after) in pairwise(points)]
    return len(steps) > 1 and min(-min(steps), max(steps)) <= 0.02 * highest


def rejoined(sheet: Sheet) -> Sheet | None:
    """Return the sheet with its numbers joined up again, if just one way to do so gives a curve."""
    top = next((i for i, row in enumerate(sheet.rows) if re.fullmatch(r"-?\d+", row[0])), None)
    if sheet.delimiter != "," or top is None:
        return None
    width = len(sheet.rows[top - 1]) if top else 2
    by_row = _readings_by_row(sheet.rows[top:], width)
    if by_row is None:
        return None
    unambiguous = (readings[0] for readings in by_row if len(readings) == 1)
    are_fractions = all(float(row[-1]) <= _HIGHEST_FRACTION for row in unambiguous)
    highest = _HIGHEST_FRACTION if are_fractions else _HIGHEST_PER_CENT
    by_row = [[row for row in readings if float(row[-1]) <= highest] for readings in by_row]
    if any(len(readings) != 1 for readings in by_row):
        return None
    body = [row for (row,) in by_row]
    if _is_a_curve(body, highest) and (top or are_fractions):
        return replace(sheet, rows=[*sheet.rows[:top], *body])
    return None
