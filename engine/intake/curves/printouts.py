"""Reading labelled numbers, pasted from a spreadsheet or from what R, SAS or Stata prints."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import log
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..formats.sheets import Sheet, read_sheets
from ..notation.numbers import Decimal, is_ambiguous, looks_numeric, marks_shown, parse_number

_ESTIMATE = re.compile(
    r"(?i)(?<!\b[ptz][ -])(?<!\bse of )(?<!error of )"  # as in 'p value' and 'SE of estimate'
    r"\b(est|estimates?|value|coef|coefficient|(haz\.|time) ratio)\b"
)
_SEVERAL = "{} holds more than one set of estimates. Give those of one curve by themselves."
_STATISTIC = re.compile(
    r"(?i)\b(df|data mean|se|std\.? err\w*|standard error|[lu]95|lower|upper)\b"
)
# R's row and column numbers, and the line that Stata puts above a matrix.
_INDICES = re.compile(rb"\[\d*,?\d*\]|symmetric \S+")
_SURVREG = re.compile(r"\(Intercept\)\s+(\S+)\s+Scale ?(?:=\s*(\S+)|fixed)")


@dataclass(frozen=True)
class NumberBlock:
    """Numbers, without the words around them. Each row keeps its first word as a label."""

    rows: list[list[float]]
    labels: list[str]
    headings: list[str]
    text: str = ""  # all that was pasted
    starts: tuple[int, ...] = ()  # the column of each row's first number, if it was in cells


class LabelledNumber(NamedTuple):
    row: int
    label: str
    cell: str
    heading: str


def _is_meant_as_number(cell: str) -> bool:
    """Return whether a cell is a number, a mistyped number or a spreadsheet's error.

    The last two must not pass for headings.
    """
    return looks_numeric(cell) or bool(re.match(r"[-−+]?\d*[.,]\d|#\w+.*[!?]$|#N/A", cell))


def _number(where: str, cell: str, shown: set[Decimal]) -> float:
    if not cell:
        raise InputError(f"{where}: the estimate is missing.")
    value = parse_number(cell, "," if shown == {","} else ".")
    if value is None:
        raise InputError(f"{where}: '{cell[:40]}' is not a number.")
    if "," in cell and is_ambiguous(cell) and len(shown) != 1:
        raise InputError(f"{where}: '{cell[:40]}' could be read two ways; use a decimal point.")
    return value


def _sheet(name: str, data: bytes) -> Sheet:
    is_text = b"\0" not in data
    return next(iter(read_sheets(name, _INDICES.sub(b"", data) if is_text else data).values()))


def read_block(name: str, data: bytes) -> NumberBlock:
    return _block(name, _sheet(name, data))


def _filled_cells(sheet: Sheet, row: list[str]) -> list[tuple[int, str]]:
    """Return each cell with its column number, leaving out blanks and a lone '=' or ':'."""
    cells = [(sheet.column_numbers[i], cell) for i, cell in enumerate(row) if cell]
    return [(column, cell) for column, cell in cells if cell not in ("=", ":")]


def _block(name: str, sheet: Sheet) -> NumberBlock:
    shown = marks_shown(cell for row in sheet.rows for cell in row)
    rows: list[list[float]] = []
    labels: list[str] = []
    headings: list[str] = []
    starts: list[int] = []
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        cells = _filled_cells(sheet, row)
        if not rows and not any(_is_meant_as_number(cell) for _, cell in cells):
            headings = [cell for _, cell in cells] or headings
        elif len(cells) > 1 or (cells and _is_meant_as_number(cells[0][1])):  # not a footnote
            labels.append("" if _is_meant_as_number(cells[0][1]) else cells.pop(0)[1])
            starts += [column for column, _ in cells[:1] if sheet.delimiter != " "]
            place = f"{name}, row {number}, column"
            rows.append([_number(f"{place} {column}", cell, shown) for column, cell in cells])
    if not rows:
        raise InputError(f"{name} has no numbers.")
    return NumberBlock(rows, labels, headings, starts=tuple(starts))


def _is_printed(sheet: Sheet) -> bool:
    cells = (cell for row in sheet.rows for cell in row)
    return sheet.delimiter == " " or any(re.search(r"\s{2}[-\d.]", cell) for cell in cells)


def _lines(sheet: Sheet) -> list[list[str]]:
    """Split each row at its spaces. In a printout, a comma or a bar separates nothing."""
    glue = "," if sheet.delimiter == "," and _is_printed(sheet) else " "
    return [glue.join(row).replace("|", " ").split() for row in sheet.rows]


def _in_cells(name: str, sheet: Sheet) -> Iterator[LabelledNumber]:
    """Yield the cells under a heading such as 'Estimate', labelled by the words beside them."""
    top = next((i for i, row in enumerate(sheet.rows) if any(map(_is_meant_as_number, row))), 0)
    for headings in reversed(sheet.rows[:top]):
        if places := [i for i, cell in enumerate(headings) if _ESTIMATE.search(cell)]:
            places = [i for i in places if not _STATISTIC.search(headings[i])] or places
            if len(places) > 1:
                raise InputError(_SEVERAL.format(name))
            for number, row in zip(sheet.row_numbers[top:], sheet.rows[top:], strict=True):
                cell = "".join(row[places[0] : places[0] + 1])
                words = [each for each in row if each and each != cell and not looks_numeric(each)]
                if cell or sum(map(bool, row)) > 1:  # not a footnote
                    yield LabelledNumber(number, "".join(words[:1]), cell, headings[places[0]])
            return


def _in_print(name: str, sheet: Sheet) -> Iterator[LabelledNumber]:
    """Yield the estimates in a table whose columns are separated by spaces.

    The table ends at the first line with words that is not one of its rows.
    """
    heading = ""
    place = 0  # how many columns of other statistics come before the estimates
    has_begun = False
    lines = _lines(sheet)
    top: list[str] = []  # the line of headings
    for number, line in zip(sheet.row_numbers, lines, strict=True):
        text = " ".join(line)
        first = next((i for i, cell in enumerate(line) if _is_meant_as_number(cell)), 0)
        is_row = first > 0 and not re.search(r"(?i)=|95% conf|fixed at", text)
        if not (has_begun or is_row) and (found := _ESTIMATE.search(text)):
            heading, place = found[0], len(_STATISTIC.findall(text[: found.start()]))
            top = line
        elif heading and is_row:
            if lines.count(top) > 1 or top.count(heading) > 1:
                raise InputError(_SEVERAL.format(name))
            if line[first - 1] in ("-", "−", "–"):
                raise InputError(
                    f"{name}, row {number}: is the dash before {line[first]} a minus sign? Join it "
                    "to the number, or remove it."
                )
            has_begun = True
            # flexsurv prints NA under 'data mean', which is a cell and no part of the label.
            start = first - 1 if line[first - 1] == "NA" else first
            cell = "".join(line[start + place : start + place + 1])
            yield LabelledNumber(number, " ".join(line[:start]), cell, heading)
        elif has_begun and re.search(r"[^\W_]", text):
            return


def _table_of_estimates(name: str, sheet: Sheet) -> NumberBlock | None:
    """Return the column of estimates from a table that has their errors and limits too."""
    found = list(_in_print(name, sheet) if _is_printed(sheet) else _in_cells(name, sheet))
    shown = marks_shown(cell for line in _lines(sheet) for cell in line)
    rows = []
    for number, label, cell, heading in found:
        value = _number(f"{name}, row {number}", cell, shown)
        is_ratio = label == "_cons" and "ratio" in heading.casefold() and value > 0
        rows.append([log(value) if is_ratio else value])
    return NumberBlock(rows, [estimate.label for estimate in found], []) if found else None


def read_estimates(name: str, data: bytes) -> NumberBlock:
    """Return the estimates, one to a row, each with its label if it has one."""
    sheet = _sheet(name, data)
    text = "\n".join(map(" ".join, _lines(sheet)))
    if len(_SURVREG.findall(text)) > 1:
        raise InputError(_SEVERAL.format(name))
    if printed := _SURVREG.search(text):
        values = [[_number(name, cell, {"."})] for cell in filter(None, printed.groups())]
        return NumberBlock(values, ["(Intercept)", "Scale"][: len(values)], [], text)
    block = _table_of_estimates(name, sheet) or _block(name, sheet)
    if len(block.rows) == 1 and not (len(block.rows[0]) == 1 and block.labels[0]):
        (row,) = block.rows
        labels = block.headings[-len(row) :] if len(block.headings) >= len(row) else [""] * len(row)
        block = NumberBlock([[value] for value in row], labels, [])
    if any(len(row) != 1 for row in block.rows):
        raise InputError(
            "Give the parameters in one row, or one to a row with no other numbers, or under a "
            "heading such as 'Estimate'."
        )
    if any(block.labels) and not all(block.labels):
        raise InputError("Name every parameter, or none of them.")
    return replace(block, text=text)


def read_matrix(block: NumberBlock, is_cholesky: bool) -> Array:
    """Return a square matrix. One triangle is mirrored, unless it is a Cholesky factor."""
    size = len(block.rows)
    lengths = [len(row) for row in block.rows]
    values = [value for row in block.rows for value in row]
    matrix = np.zeros((size, size))
    if lengths == [size] * size:
        matrix[:] = block.rows
        columns = block.headings[-size:]
        if len(set(columns)) == size and set(columns) == set(block.labels):  # in any order
            matrix = matrix[:, [columns.index(label) for label in block.labels]]
    elif lengths == list(range(1, size + 1)):
        if block.starts[:1] > block.starts[1:2] > ():
            raise InputError("The matrix's first cell is empty.")
        matrix[np.tril_indices(size)] = values
    elif lengths == list(range(size, 0, -1)):
        matrix[np.triu_indices(size)] = values
    else:
        raise InputError(
            "The matrix must be square or triangular, but its rows have "
            f"{', '.join(map(str, lengths))} values."
        )
    is_triangle = len(values) < size * size
    if is_triangle and not is_cholesky:
        return np.asarray(matrix + matrix.T - np.diag(matrix.diagonal()))
    return matrix
