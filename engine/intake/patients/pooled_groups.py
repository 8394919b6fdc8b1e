"""The columns of patient-level data that may name treatments or studies which a curve pools."""

from collections.abc import Iterator
from dataclasses import replace

from ..formats.raw_table import MISSING, RawTable, plain
from ..notation.numbers import looks_numeric
from .column_roles import ColumnRoles, may_be_arm, treatment_of_numbered_arms
from .headings import heading

_MOST_TREATMENTS = 30  # as in a large network meta-analysis
_MOST_UNHEADED = 10  # values in a column whose heading says nothing


def _values(table: RawTable, column: str) -> list[str]:
    distinct = {plain(cell): cell for cell in dict.fromkeys(table.columns[column])}
    return [cell for key, cell in distinct.items() if key not in MISSING]


def _divides_a_curve(table: RawTable, layout: ColumnRoles, column: str) -> bool:
    columns = (table.columns[each] for each in (column, *layout.groups.values()))
    rows = {tuple(map(plain, row)) for row in set(zip(*columns, strict=True))}
    return len(rows) > len({row[1:] for row in rows})


def _has_arm(layout: ColumnRoles) -> bool:
    """Return whether a column is used whose heading says that it is the arm."""
    used = map(heading, layout.groups.values())
    return any(each.arm_rank in (0, 1, 2) or each.names_treatment for each in used)


def _may_name_treatments(table: RawTable, layout: ColumnRoles, column: str) -> bool:
    named, values = heading(column), _values(table, column)
    if named.names_treatment or named.arm_rank in (0, 1):
        is_only_a_number = treatment_of_numbered_arms(table, column) is not None
        return 1 < len(values) <= _MOST_TREATMENTS and not is_only_a_number
    is_few = 1 < len(values) <= min(_MOST_UNHEADED, len(table) / 2)
    if _has_arm(layout) or named.is_covariate or named.is_study or not is_few:
        return False
    return not all(map(looks_numeric, values)) and may_be_arm(table, column)


def _unused(table: RawTable, layout: ColumnRoles) -> list[str]:
    used = {*layout.measures, *layout.groups.values()}
    return [column for column in table.columns if column not in used]


def pooled_columns(table: RawTable, layout: ColumnRoles) -> Iterator[tuple[str, str]]:
    """Yield each column of treatments or studies that varies within a curve, with a warning."""
    for column in _unused(table, layout):
        is_study = heading(column).is_study
        if is_study:
            is_likely = 1 < len(_values(table, column)) <= min(_MOST_TREATMENTS, len(table) / 4)
        else:
            is_likely = _may_name_treatments(table, layout, column)
        if is_likely and _divides_a_curve(table, layout, column):
            values = _values(table, column)
            shown = ", ".join(values if len(values) <= 6 else [*values[:5], "and others"])
            what = "study" if is_study else "treatment"
            yield column, f"'{column}' may name the {what} ({shown}), but its rows were pooled."


def with_likely_arm(table: RawTable, layout: ColumnRoles) -> ColumnRoles:
    """Return the layout with a column such as 'Regimen' as the arm, if it has no better one.

    A case does not call this. It keeps the result that it was saved with, and warns.
    """
    if _has_arm(layout):
        return layout
    for column in _unused(table, layout):
        is_likely = heading(column).names_treatment and _may_name_treatments(table, layout, column)
        if is_likely and all(table.columns[column]):
            return replace(layout, groups={**layout.groups, "arm": column})
    return layout
