"""Numbers at risk: in columns, or in rows as they are printed under a figure."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..formats.raw_table import MISSING, RawTable, read_tables, tabulate
from ..formats.sheets import Sheet
from ..notation.numbers import Decimal, looks_numeric, parse_number
from ..patients.headings import TIME, heading, unit_in
from .finding import AT_RISK, counts_at_risk, curves_in, one_of
from .points import AtRisk

_BRACKETED = re.compile(r"(?<=[\d.·])\s*[(\[][\d\s.,;%·]*[)\]]")  # those censored, or the events
_BLANK = {*MISSING, "–", "—", "..", "··"}
_MOST_PRINTED_ROWS = 100
_NOT_AT_RISK = ("censored", "censor", "censoring", "events", "event", "deaths")


@dataclass(frozen=True)
class _Line:
    """One row of a printed table of numbers at risk: a label, then figures."""

    number: int
    label: str
    figures: dict[int, str]  # by place in the row

    @property
    def values(self) -> list[float]:
        return [parse_number(cell) or 0 for cell in self.figures.values()]

    @property
    def rises(self) -> bool:
        return len(self.figures) > 1 and all(a < b for a, b in pairwise(self.values))

    @property
    def is_of_time(self) -> bool:
        return heading(self.label).has(*TIME)


def _is_run_together(sheet: Sheet) -> bool:
    """Return whether spaces separate the figures, so that their places in a row mean nothing."""
    cells = (_BRACKETED.sub("", cell) for row in sheet.rows for cell in row)
    return sheet.delimiter == " " or any(re.search(r"\d\s+[\d.,]+\s+\d", cell) for cell in cells)


def _end_of_label(cells: list[str], is_run_together: bool) -> int:
    """Return the index of the first cell after a row's label.

    A label may hold numbers, as in 'Drug 10 mg'. A mistyped figure is no part of it.
    """
    first = next((i for i, cell in enumerate(cells) if looks_numeric(cell)), len(cells))
    worded = [i for i, cell in enumerate(cells) if re.search(r"^\D+$|[^\W\d].*[^\W\d]", cell)]
    return max(first, worded[-1] + 1) if worded and is_run_together else first


def _lines(sheet: Sheet, is_run_together: bool) -> list[_Line]:
    lines = []
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        cells = [_BRACKETED.sub("", cell) for cell in row]
        if is_run_together:
            cells = _BRACKETED.sub("", ("," if sheet.delimiter == "," else " ").join(row)).split()
        cells = ["" if cell.casefold() in _BLANK else cell for cell in cells]
        end = _end_of_label(cells, is_run_together)
        figures = {i: cell for i, cell in enumerate(cells) if cell and i >= end}
        lines.append(_Line(number, " ".join(filter(None, cells[:end])), figures))
    return lines


def _rows_of_times(lines: list[_Line]) -> list[_Line]:
    """Return the lines that hold times. There are none if the table runs down the page."""
    figured = [line for line in lines if line.figures]
    if labelled := [line for line in figured if line.rises and line.is_of_time]:
        return labelled
    return _unlabelled_row_of_times(lines, figured)


def _unlabelled_row_of_times(lines: list[_Line], figured: list[_Line]) -> list[_Line]:
    """Return the one unlabelled rising line, if it is the first or last of those with figures."""
    rising = [line for line in figured if line.rises and not line.label]
    has_headings = any(
        line.is_of_time and heading(line.label).has(*AT_RISK.names, "arm") for line in lines[:1]
    )
    falling = [line for line in figured if line.values[0] >= line.values[-1]]
    is_long = len(rising) == 1 and (len(rising[0].figures) > 2 or all(f.label for f in falling))
    is_at_edge = is_long and rising[0] in (figured[0], figured[-1]) and bool(falling)
    return rising if is_at_edge and (not has_headings or all(f.label for f in falling)) else []


def _counts_under_times(
    name: str, line: _Line, times: _Line, by_place: bool
) -> tuple[str, dict[int, str]]:
    """Return a row's label, and its counts by the place of each time. A row may end early."""
    places, counts = list(times.figures), list(line.figures.values())
    if by_place and line.figures.keys() <= times.figures.keys() and places[0] in line.figures:
        return line.label, line.figures
    spare = len(counts) - len(places)
    is_numbered = len(counts) > 1 and line.values[0] < line.values[1] and not by_place
    # Counts never rise, so a first figure below the second may be the end of the label.
    ends_label = (spare == 1 and line.values[0] < line.values[1]) or (spare <= 0 and is_numbered)
    if spare > ends_label:
        raise InputError(
            f"{name}, row {line.number}: there are {len(counts)} numbers at risk under "
            f"{len(places)} times."
        )
    label = " ".join(filter(None, [line.label, *counts[:ends_label]]))  # as in 'Arm 1'
    return label, dict(zip(places, counts[ends_label:], strict=False))


def _as_printed(name: str, sheet: Sheet) -> RawTable | None:
    """Read rows as printed under a figure into a table of arm, time and number at risk.

    Each row goes with the times above it. Return None if the sheet is not laid out in this way.
    """
    if len(sheet.rows) > _MOST_PRINTED_ROWS:
        return None
    is_run_together = _is_run_together(sheet)
    lines = _lines(sheet, is_run_together)
    if not (headers := _rows_of_times(lines)):
        return None
    rows: list[tuple[int, str, str, str]] = []
    arms: list[str] = []
    title = ""
    for line in lines:
        if not line.figures:
            title = line.label
        elif line not in headers and not (
            line.rises and heading(f"{title} {line.label}").has(*_NOT_AT_RISK)
        ):
            times = next((h for h in reversed(headers) if h.number < line.number), headers[0])
            label, counts = _counts_under_times(name, line, times, not is_run_together)
            label = label or title or "At risk"
            arms.append(f"{label} (row {line.number})" if label in arms else label)
            rows += [(line.number, arms[-1], times.figures[i], n) for i, n in counts.items()]
    if not rows:
        return None
    units = {unit_in(line.label) for line in lines if line in headers or not line.figures} - {None}
    if len(units) > 1:
        raise InputError(f"{name} names more than one unit of time. Give its tables one at a time.")
    numbers, *cells = zip(*rows, strict=True)
    time = str(units.pop()) if units else "time"
    columns = dict(zip(("arm", time, "at risk"), cells, strict=True))
    return RawTable(name, columns, numbers, delimiter=sheet.delimiter)


def _without_brackets(sheet: Sheet) -> Sheet:
    def bare(cell: str) -> str:
        return _BRACKETED.sub("", cell) if cell.endswith((")", "]")) else cell

    return replace(sheet, rows=[list(map(bare, row)) for row in sheet.rows])


def at_risk_tables(name: str, data: bytes, decimal: Decimal | None = None) -> dict[str, RawTable]:
    """Return a table of numbers at risk for each sheet that holds one."""

    def laid_out(own: str, sheet: Sheet) -> RawTable:
        return _as_printed(own, sheet) or tabulate(own, _without_brackets(sheet))

    return read_tables(name, data, decimal, laid_out)


def holds_at_risk(table: RawTable) -> bool:
    """Return whether a table of points also has numbers at risk, as Stata's `ipdfc` takes."""
    if not any(counts_at_risk(table, column) for column in table.columns):
        return False
    with suppress(InputError):
        values = (list(curve.columns)[1] for curve in curves_in(table, AT_RISK).values())
        return any(counts_at_risk(table, column) for column in values)
    return False


def read_at_risk(table: RawTable) -> AtRisk:
    table = one_of(curves_in(table, AT_RISK), None)
    time, count = table.columns
    table = table.take(np.argsort(table.numbers(time), kind="stable").tolist())
    times, counts = table.numbers(time), table.numbers(count)
    table.require(times >= 0, time, "is negative.")
    table.require(np.diff(times, prepend=-1) > 0, time, "appears twice.")
    table.require((counts >= 0) & (counts % 1 == 0), count, "is not a whole number of patients.")
    table.require(np.diff(counts, prepend=np.inf) <= 0, count, "is more than were at risk before.")
    return AtRisk(times, counts, unit_in(time))
