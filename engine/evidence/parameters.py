"""A company's curve parameters and their matrix, as pasted from a spreadsheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError, match_name
from ..survival.family import Family
from .numbers import Decimal, is_ambiguous, looks_numeric, marks_shown, parse_number
from .sheets import read_sheets
from .table import words


@dataclass(frozen=True)
class Block:
    """Numbers, without the words around them. Each row keeps its first word as a label."""

    rows: list[list[float]]
    labels: list[str]
    headings: list[str]


def _is_meant_as_number(cell: str) -> bool:
    """A mistyped value or a spreadsheet's error must not pass for a heading."""
    return looks_numeric(cell) or bool(re.match(r"[-−+]?\d*[.,]\d|#\w+.*[!?]$|#N/A", cell))


def read_block(name: str, data: bytes) -> Block:
    sheet = next(iter(read_sheets(name, data).values()))
    shown = marks_shown(cell for row in sheet.rows for cell in row)
    decimal: Decimal = "," if shown == {","} else "."
    rows: list[list[float]] = []
    labels: list[str] = []
    headings: list[str] = []
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        cells = [(sheet.column_numbers[i], cell) for i, cell in enumerate(row) if cell]
        if not rows and not any(_is_meant_as_number(cell) for _, cell in cells):
            headings = [cell for _, cell in cells] or headings
        elif len(cells) > 1 or (cells and _is_meant_as_number(cells[0][1])):  # not a footnote
            labels.append("" if _is_meant_as_number(cells[0][1]) else cells.pop(0)[1])
            rows.append([])
            for column, cell in cells:
                value = parse_number(cell, decimal)
                if value is None or ("," in cell and is_ambiguous(cell) and len(shown) != 1):
                    cause = (
                        "is not a number"
                        if value is None
                        else "could be read two ways; use a decimal point"
                    )
                    raise InputError(
                        f"{name}, row {number}, column {column}: '{cell[:40]}' {cause}."
                    )
                rows[-1].append(value)
    if not rows:
        raise InputError(f"{name} has no numbers.")
    return Block(rows, labels, headings)


def read_parameters(block: Block, family: Family, on_estimation_scale: bool) -> dict[str, float]:
    """Natural values, in the order pasted. A name such as 'log(shape)' states its own scale."""
    is_row = len(block.rows) == 1
    values = block.rows[0] if is_row else [value for row in block.rows for value in row]
    if len(values) != len(family.names):
        raise InputError(
            f"{family.label} takes {len(family.names)} values ({', '.join(family.names)}), not "
            f"{len(values)}."
        )
    if not is_row and len(block.rows) != len(values):
        raise InputError("Give the parameters in one row, or one to a row, with no other numbers.")
    labels = (
        block.headings[-len(values) :]
        if is_row and not (len(values) == 1 and block.labels[0])
        else block.labels
    )
    if len(labels) != len(values) or not any(labels):
        labels = list(family.names)
    elif not all(labels):
        raise InputError("Name every parameter, or none of them.")
    parameters = {}
    for label, value in zip(labels, values, strict=True):
        *before, last = words(label) or [label]
        is_transformed = before in (["log"], ["ln"], ["logit"])
        name = match_name(
            last if is_transformed else "".join([*before, last]), family.names, "parameter"
        )
        parameter = family.parameters[family.names.index(name)]
        if is_transformed:
            parameter = replace(parameter, scale="logit" if before == ["logit"] else "log")
        is_natural = not (on_estimation_scale or is_transformed)
        parameters[name] = value if is_natural else float(parameter.natural(np.array(value)))
    return parameters


def read_matrix(block: Block, is_cholesky: bool, order: Sequence[str] = ()) -> Array:
    """A full matrix, or one triangle of it. `order` is that of the parameters it belongs to."""
    wanted = [name.casefold() for name in order]
    for labels in (block.labels, block.headings[-len(order) :]):
        named = [word for label in labels for word in words(label)[-1:]]
        if named != wanted and sorted(named) == sorted(wanted):
            raise InputError(
                f"The matrix is in the order {', '.join(named)}, but the parameters are in the "
                f"order {', '.join(order)}. Give the parameters in the matrix's order."
            )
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
