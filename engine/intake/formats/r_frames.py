"""The data frames in a file that R saved, with each column as R prints it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from .r_objects import RObject, read_r_object
from .variables import Dataset, Datasets, Variable, with_value_labels

_FIRST_DAY = date(1970, 1, 1)
# By the type of a Surv object, the statuses that are neither an event nor right censoring.
_OTHER_CENSORING = {
    "left": {"0": "left-censored"},
    "interval": {"2": "left-censored", "3": "interval-censored"},
}


def r_datasets(data: bytes) -> Datasets:
    """Yield each data frame. Matrices and a model's own data serve only if there is none."""
    saved = read_r_object(data)
    found = list(_tables(saved, "", anywhere=False)) or list(_tables(saved, "", anywhere=True))
    for title, table in found:
        yield title, _dataset(table)


def _is_frame(saved: RObject) -> bool:
    return saved.kind == "list" and "data.frame" in saved.attribute("class").cells


def _column_names(matrix: RObject) -> list[str]:
    names = matrix.attribute("dimnames").members
    return names[1][1].cells if matrix.kind == "vector" and len(names) == 2 else []


def _tables(saved: RObject, title: str, anywhere: bool) -> Iterator[tuple[str, RObject]]:
    is_plain_list = saved.attribute("class").cells[-1:] in ([], ["list"])
    if _is_frame(saved) or (anywhere and _column_names(saved)):
        yield title, saved
    elif anywhere or is_plain_list:
        for name, member in saved.members:
            yield from _tables(member, f"{title} {name}".strip(), anywhere)


def _dataset(table: RObject) -> Dataset:
    if not _is_frame(table):
        return Dataset(_variables("", table))
    members = table.members
    # The foreign package keeps the variables' labels on the frame.
    labels = table.attribute("variable.labels").cells or table.attribute("var.labels").cells
    if len(labels) != len(members):
        labels = [""] * len(members)
    columns = [_variables(name, column) for name, column in members]
    plain = [own[0].cells for own in columns if len(own) == 1]
    variables, notes = [], []
    for (name, _), label, own in zip(members, labels, columns, strict=True):
        if not own:
            notes.append(f"The column '{name}' holds lists or other objects, and was not read.")
        # A Surv column often repeats the time and status that stand beside it.
        if len(own) == 1 or not all(variable.cells in plain for variable in own):
            variables += [replace(variable, label=variable.label or label) for variable in own]
    if len({len(variable.cells) for variable in variables}) > 1:
        raise ValueError("Its columns differ in length.")
    return Dataset(variables, tuple(notes))


def _variables(name: str, column: RObject) -> list[Variable]:
    """Return what one column of a frame holds: a vector, or each column of a matrix or frame."""
    if _is_frame(column):
        inner = _dataset(column).variables
        return [replace(variable, name=f"{name}.{variable.name}") for variable in inner]
    shape = [int(size) for size in column.attribute("dim").cells]
    if column.kind != "vector" or len(shape) > 2:
        return []
    cells, label = _shown(name, column), _label(column)
    if len(shape) < 2 or (name and shape[1] == 1):
        return [Variable(name, cells, label)]
    rows, width = shape
    if rows * width != len(cells) or not cells:
        return []
    other_censoring = _OTHER_CENSORING.get("".join(column.attribute("type").cells), {})
    variables = []
    for i, part in enumerate(_column_names(column) or map(str, range(1, width + 1))):
        own = cells[i * rows : (i + 1) * rows]
        if part == "status":
            own = with_value_labels(part, own, other_censoring)
        variables.append(Variable(f"{name}.{part}" if name else part, own, label))
    return variables


def _label(column: RObject) -> str:
    """Return its label from haven or Hmisc, with the unit that difftime or Hmisc records."""
    units = [f"({unit})" for unit in column.attribute("units").cells]
    return " ".join([*column.attribute("label").cells, *units])


def _shown(name: str, column: RObject) -> list[str]:
    """Return the cells as R prints them: a factor's levels, dates, and value labels."""
    classes = column.attribute("class").cells
    if "factor" in classes:
        levels = dict(enumerate(column.attribute("levels").cells, 1))
        return ["" if code is None else levels[code] for code in column.values]
    if "integer64" in classes:  # whole numbers, kept in the bits of doubles
        whole = np.array(column.values, dtype=np.float64).view(np.int64)
        return ["" if each == -(2**63) else str(each) for each in whole.tolist()]
    if "Date" in classes:
        return [_day(days) for days in column.values]
    labels = column.attributes.get("labels") or column.attribute("value.labels")
    named = dict(zip(labels.cells, labels.attribute("names").cells, strict=False))
    return with_value_labels(name, column.cells, named)


def _day(days: float | None) -> str:
    try:
        return "" if days is None else (_FIRST_DAY + timedelta(days)).isoformat()
    except (ValueError, OverflowError):  # NA, or the Inf that min() gives for no dates
        return ""
