"""Labelled numbers, as pasted from a spreadsheet or from what R, SAS or Stata prints."""

import re
from dataclasses import dataclass, replace
from math import log

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .numbers import Decimal, is_ambiguous, looks_numeric, marks_shown, parse_number
from .sheets import Sheet, read_sheets

_ESTIMATE = re.compile(r"(?i)\b(est|estimates?|value|coef|coefficient|(haz\.|time) ratio)\b")
_STATISTIC = re.compile(
    r"(?i)\b(df|data mean|se|std\.? err\w*|standard error|[lu]95|lower|upper)\b"
)
# R's row and column numbers, and the line that Stata puts above a matrix.
_INDICES = re.compile(rb"\[\d*,?\d*\]|symmetric \S+")
_SURVREG = re.compile(r"\(Intercept\)\s+(\S+)\s+Scale ?(?:=\s*(\S+)|fixed)")


@dataclass(frozen=True)
class Block:
    """Numbers, without the words around them. Each row keeps its first word as a label."""

    rows: list[list[float]]
    labels: list[str]
    headings: list[str]
    text: str = ""  # all that was pasted


def _is_meant_as_number(cell: str) -> bool:
    """A mistyped value or a spreadsheet's error must not pass for a heading."""
    return looks_numeric(cell) or bool(re.match(r"[-−+]?\d*[.,]\d|#\w+.*[!?]$|#N/A", cell))


def _number(where: str, cell: str, shown: set[Decimal]) -> float:
    value = parse_number(cell, "," if shown == {","} else ".")
    if value is None:
        raise InputError(f"{where}: '{cell[:40]}' is not a number.")
    if "," in cell and is_ambiguous(cell) and len(shown) != 1:
        raise InputError(f"{where}: '{cell[:40]}' could be read two ways; use a decimal point.")
    return value


def _sheet(name: str, data: bytes) -> Sheet:
    is_text = b"\0" not in data
    return next(iter(read_sheets(name, _INDICES.sub(b"", data) if is_text else data).values()))


def read_block(name: str, data: bytes) -> Block:
    return _block(name, _sheet(name, data))


def _block(name: str, sheet: Sheet) -> Block:
    shown = marks_shown(cell for row in sheet.rows for cell in row)
    rows: list[list[float]] = []
    labels: list[str] = []
    headings: list[str] = []
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        cells = [(sheet.column_numbers[i], cell) for i, cell in enumerate(row) if cell]
        cells = [(column, cell) for column, cell in cells if cell not in ("=", ":")]
        if not rows and not any(_is_meant_as_number(cell) for _, cell in cells):
            headings = [cell for _, cell in cells] or headings
        elif len(cells) > 1 or (cells and _is_meant_as_number(cells[0][1])):  # not a footnote
            labels.append("" if _is_meant_as_number(cells[0][1]) else cells.pop(0)[1])
            place = f"{name}, row {number}, column"
            rows.append([_number(f"{place} {column}", cell, shown) for column, cell in cells])
    if not rows:
        raise InputError(f"{name} has no numbers.")
    return Block(rows, labels, headings)


def _lines(sheet: Sheet) -> list[list[str]]:
    """In a printout, a comma or a bar parts no cells: spaces do."""
    is_printed = any(re.search(r"\s{2}[-\d.]", cell) for row in sheet.rows for cell in row)
    if is_printed or sheet.delimiter == " ":
        glue = "," if sheet.delimiter == "," else " "
        return [glue.join(row).replace("|", " ").split() for row in sheet.rows]
    return [list(filter(None, row)) for row in sheet.rows]


def _table_of_estimates(name: str, sheet: Sheet, lines: list[list[str]]) -> Block | None:
    """The column of estimates, out of a table that has their errors and limits too."""
    shown = marks_shown(cell for line in lines for cell in line)
    rows: list[list[float]] = []
    labels: list[str] = []
    place, is_ratio = None, False
    for number, line in zip(sheet.row_numbers, lines, strict=True):
        first, text = (
            next((i for i, c in enumerate(line) if _is_meant_as_number(c)), None),
            " ".join(line),
        )
        is_row = first and "=" not in text and not re.search(r"\[95%|95% Conf", text, re.IGNORECASE)
        if not rows and not is_row and (found := _ESTIMATE.search(text)):
            place, is_ratio = len(_STATISTIC.findall(text[: found.start()])), bool(found[2])
        elif place is not None and first and is_row:
            figures = line[first:]
            # flexsurv prints NA as the 'data mean' of a parameter.
            cell = figures[min(place - (line[first - 1] == "NA"), len(figures) - 1)]
            labels.append(" ".join(word for word in line[:first] if word != "NA"))
            value = _number(f"{name}, row {number}", cell, shown)
            rows.append([log(value) if is_ratio and labels[-1] == "_cons" and value > 0 else value])
        elif rows and re.search(r"[^\W_]", text):
            break
    return Block(rows, labels, []) if rows else None


def read_estimates(name: str, data: bytes) -> Block:
    """One number to a row, each with its label if it has one."""
    sheet = _sheet(name, data)
    lines = _lines(sheet)
    text = "\n".join(map(" ".join, lines))
    if printed := _SURVREG.search(text):
        values = [[_number(name, cell, {"."})] for cell in filter(None, printed.groups())]
        return Block(values, ["(Intercept)", "Scale"][: len(values)], [], text)
    block = _table_of_estimates(name, sheet, lines) or _block(name, sheet)
    if len(block.rows) == 1 and not (len(block.rows[0]) == 1 and block.labels[0]):
        (row,) = block.rows
        labels = block.headings[-len(row) :] if len(block.headings) >= len(row) else [""] * len(row)
        block = Block([[value] for value in row], labels, [])
    if any(len(row) != 1 for row in block.rows):
        raise InputError(
            "Give the parameters in one row, or one to a row with no other numbers, or under a "
            "heading such as 'Estimate'."
        )
    if any(block.labels) and not all(block.labels):
        raise InputError("Name every parameter, or none of them.")
    return replace(block, text=text)


def read_matrix(block: Block, is_cholesky: bool) -> Array:
    """A full matrix, or one triangle of it."""
    size, lengths = len(block.rows), [len(row) for row in block.rows]
    matrix, values = np.zeros((size, size)), [value for row in block.rows for value in row]
    if lengths == [size] * size:
        matrix[:] = block.rows
    elif lengths == list(range(1, size + 1)):
        matrix[np.tril_indices(size)] = values
    elif lengths == list(range(size, 0, -1)):
        matrix[np.triu_indices(size)] = values
    else:
        raise InputError(
            "The matrix must be square or triangular, but its rows have "
            f"{', '.join(map(str, lengths))} values."
        )
    is_triangle = len(values) < size * size
    return (
        np.asarray(matrix + matrix.T - np.diag(matrix.diagonal()))
        if is_triangle and not is_cholesky
        else matrix
    )
