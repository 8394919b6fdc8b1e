"""Turning patient-level data into one sample for each curve, once its columns are known."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...arrays import Array, Flags
from ...errors import InputError
from ...survival.sample import Sample
from ...units import UNITS, Unit, years_in
from ..formats.raw_table import MISSING, RawTable, columns_csv, on_sheet, plain, read_tables
from ..notation.numbers import Decimal, parse_number
from .column_roles import ColumnRoles, OutcomeColumns, guess_layout
from .headings import heading, unit_in
from .status import INTERVAL_CENSORED

_BOUNDS = (("left", "right"), ("l", "r"), ("l", "u"), ("lower", "upper"), ("low", "high"))
_AN_INTERVAL = re.compile(r"[(\[]\s*[\d.]+\s*[,;].+[)\]]|[\d.]+\s*(-|–|to)\s*[\d.]+")


@dataclass(frozen=True)
class PatientCurve:
    group: Mapping[str, str]  # column to value
    endpoint: str  # from the headings of a wide file
    sample: Sample
    left_out: int = 0  # rows of a wide file that are blank for this endpoint
    unit: Unit | None = None  # if the file states it


def patient_table(name: str, data: bytes, sheet: str | None, decimal: Decimal | None) -> RawTable:
    """Read a file's table. No sheet need be named if only one holds patient-level data."""
    tables = read_tables(name, data, decimal)
    likely = [t for t in tables.values() if len(tables) > 1 and guess_layout(t).outcomes]
    return likely[0] if sheet is None and len(likely) == 1 else on_sheet(name, tables, sheet)


def read_patients(table: RawTable, layout: ColumnRoles | None = None) -> list[PatientCurve]:
    """Return every curve in the table. The columns are guessed unless a `layout` is given."""
    layout = layout or guess_layout(table)
    refuse_intervals(table, layout)
    if not layout.outcomes:
        raise InputError(
            f"{table.name} needs a time column and a status column, headed 'time' and 'status' for "
            f"example. Its columns are: {', '.join(table.columns)}."
        )
    return [curve for outcome in layout.outcomes for curve in read_outcome(table, layout, outcome)]


def read_outcome(
    table: RawTable, layout: ColumnRoles, outcome: OutcomeColumns
) -> list[PatientCurve]:
    rows = (_rows_with(table, outcome) if len(layout.outcomes) > 1 else None) or table
    whole = _sample(rows, outcome, layout)
    curves = []
    for values, indices in split(rows, list(layout.groups.values())).items():
        if layout.weights and not whole.weights[indices].any():
            raise rows.fault(
                indices[0], layout.weights, f"every weight of {', '.join(values)} is 0."
            )
        group = dict(zip(layout.groups.values(), values, strict=True))
        sample = whole.select(np.array(indices))
        unit = _unit(rows, outcome.time, indices)
        curves.append(PatientCurve(group, outcome.endpoint, sample, len(table) - len(rows), unit))
    return curves


def _rows_with(table: RawTable, outcome: OutcomeColumns) -> RawTable:
    """Return the rows that have a time or a status for this outcome."""
    pairs = zip(table.columns[outcome.time], table.columns[outcome.status], strict=True)
    return table.take([i for i, pair in enumerate(pairs) if {*map(str.casefold, pair)} - MISSING])


def _sample(rows: RawTable, outcome: OutcomeColumns, layout: ColumnRoles) -> Sample:
    roles = [outcome.time, outcome.status, *filter(None, (layout.weights, layout.entry))]
    if twice := next((column for column in roles if roles.count(column) > 1), None):
        raise InputError(f"{rows.name}: the column '{twice}' is chosen for two things.")
    times = _not_negative(rows, outcome.time, "time")
    events = outcome.events(rows)
    weight = entry = None
    if layout.weights:
        weight = _not_negative(rows, layout.weights, "weight")
        if not weight.any():
            raise rows.fault(0, layout.weights, "every weight is 0.")
    if layout.entry:
        entry = _not_negative(rows, layout.entry, "entry time")
        if len(units := {unit_in(layout.entry), unit_in(outcome.time)} - {None}) > 1:
            raise InputError(
                f"{rows.name}: '{layout.entry}' and '{outcome.time}' are in "
                f"{len(units)} different units. Give both in one."
            )
        rows.require(
            entry <= times, layout.entry, f"is an entry after the exit in '{outcome.time}'."
        )
        events = events & ~_never_at_risk(entry, times)
    return Sample(times, events, weight, entry)


def _never_at_risk(entry: Array, times: Array) -> Flags:
    """Return which rows leave as they enter. Time 0 is exempt, as it is with no entry times."""
    return np.asarray((entry == times) & (entry > 0))


def events_never_at_risk(table: RawTable, layout: ColumnRoles, outcome: OutcomeColumns) -> str:
    """Return a note of the events that are not counted because they fall at the time of entry."""
    if not layout.entry:
        return ""
    rows = _rows_with(table, outcome)
    try:
        at_once = _never_at_risk(rows.numbers(layout.entry), rows.numbers(outcome.time))
        lost = at_once & outcome.events(rows)
    except InputError:  # reading the rows reports it
        return ""
    if not lost.any():
        return ""
    count, events = int(at_once.sum()), int(lost.sum())
    return (
        f"'{layout.entry}' equals '{outcome.time}' in {count:,} {'row' if count == 1 else 'rows'}, "
        f"with {events:,} {'event' if events == 1 else 'events'} (see row "
        f"{rows.row_numbers[int(lost.argmax())]}). Such a row has no time at risk, so its event "
        "is not counted. To count it, make its exit a little later, such as by half a day."
    )


def _not_negative(rows: RawTable, column: str, what: str) -> Array:
    if what != "time":
        is_given = np.array([cell.casefold() not in MISSING for cell in rows.columns[column]])
        if not is_given.all():
            raise rows.fault(int(is_given.argmin()), column, f"the {what} is missing.")
    values = rows.numbers(column)
    rows.require(
        values >= 0, column, "is negative." if what == "time" else f"is a negative {what}."
    )
    return values


def interval_columns(table: RawTable) -> tuple[str, str] | None:
    """Return the two columns between which an event is known to lie, if the headings say so."""
    by_stem = {heading(column).stem: column for column in table.columns}
    for stem, low in by_stem.items():
        for left, right in _BOUNDS:
            mirrored = tuple(right if part == left else part for part in stem)
            is_of_time = len(stem) == 1 or heading(low).names_outcome or "interval" in stem
            if left in stem and is_of_time and mirrored in by_stem:
                return low, by_stem[mirrored]
    return None


def _unnamed_bounds(table: RawTable) -> tuple[str, str] | None:
    """Return the table's only two time columns, if the second is sometimes infinite or missing.

    R's Surv(time1, time2, type = "interval2") takes such columns, with no status.
    """
    timed = [c for c in table.columns if heading(c).is_time or heading(c).is_entry]
    if len(timed) != 2:
        return None
    lower, upper = timed
    is_open_ended = {"inf", *MISSING} & {*map(str.casefold, table.columns[upper])}
    return (lower, upper) if is_open_ended else None


def refuse_intervals(table: RawTable, layout: ColumnRoles) -> None:
    """Refuse interval-censored data, since taking either end as the time would bias the curve."""
    times = [outcome.time for outcome in layout.outcomes]
    bounds = interval_columns(table)
    if not (times or bounds):
        bounds = _unnamed_bounds(table)
    if bounds and bounds[0] != layout.entry and (not times or set(times) & set(bounds)):
        for index, (low, high) in enumerate(zip(*(table.columns[c] for c in bounds), strict=True)):
            if parse_number(high) not in (None, parse_number(low)):
                cause = f"the event lies between '{low}' and '{high}' in '{bounds[1]}'."
                raise table.fault(index, bounds[0], f"{cause} {INTERVAL_CENSORED}")
    for column in times or [c for c in table.columns if heading(c).is_time]:
        cells = table.columns[column]
        if cell := next(filter(_AN_INTERVAL.fullmatch, dict.fromkeys(cells)), None):
            raise table.fault(cells.index(cell), column, f"it is '{cell}'. {INTERVAL_CENSORED}")


def split(table: RawTable, columns: list[str]) -> dict[tuple[str, ...], list[int]]:
    """Group row indices by the values in `columns`, ignoring letter case and spacing."""
    spelled = []
    for column in columns:
        cells = table.columns[column]
        if "" in cells:
            raise table.fault(cells.index(""), column, "the cell is empty.")
        keys = {cell: plain(cell) for cell in dict.fromkeys(cells)}
        first = {key: " ".join(cell.split()) for cell, key in reversed(keys.items())}
        spelled.append([first[keys[cell]] for cell in cells])
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, values in enumerate(zip(*spelled, strict=True) if columns else [()] * len(table)):
        groups.setdefault(values, []).append(index)
    return groups


def _unit(table: RawTable, time: str, rows: Sequence[int]) -> Unit | None:
    """Return the unit of time that the file states for these rows, or None.

    The heading is tried first, then a column of units, ADaM's PARAM, the variable's label, the
    dates and the titles.
    """
    if unit := unit_in(time):
        return unit
    for names in (("avalu", "unit", "units", "timeunit"), ("param", "endpoint", "parameter")):
        if column := table.find(names):
            cells = table.columns[column]
            units = {cell: unit_in(cell) for cell in dict.fromkeys(cells[i] for i in rows)}
            stated = [cell for cell in units if units[cell]]
            if odd := next((cell for cell in stated if units[cell] != units[stated[0]]), None):
                cause = f"'{odd}' differs from '{stated[0]}'. One curve needs one unit of time."
                raise table.fault(next(i for i in rows if cells[i] == odd), column, cause)
            if stated:
                return units[stated[0]]
    titles = " ".join(cell for row in table.titles for cell in row)
    titled = re.search(r"(?i)(?:\bin |\()(days|weeks|months|years)\b", titles)
    return (
        unit_in(table.labels.get(time, ""))
        or _unit_of_dates(table, time, rows)
        or (unit_in(titled[1]) if titled else None)
    )


def _unit_of_dates(table: RawTable, time: str, rows: Sequence[int]) -> Unit | None:
    """Return the unit in which the times are within 10% of the days from STARTDT to ADT.

    ADaM gives these two dates as text or as SAS's count of days.
    """

    def day(cell: str) -> float:
        return float(cell) if cell.isdecimal() else date.fromisoformat(cell[:10]).toordinal()

    if not ((start := table.find(("startdt",))) and (end := table.find(("adt",)))):
        return None
    try:
        days = sum(
            day(table.columns[end][i]) - day(table.columns[start][i]) + 1 for i in rows[:200]
        )
    except ValueError:
        return None
    total = sum(parse_number(table.columns[time][i]) or 0 for i in rows[:200])
    ratios = {unit: total * years_in(unit) / years_in("days") / max(days, 1) for unit in UNITS}
    return next((unit for unit, ratio in ratios.items() if 0.9 < ratio < 1.1), None)


def guess_unit(curves: Sequence[PatientCurve]) -> tuple[Unit, bool]:
    """Return the time unit, and whether the file states it. If not, the longest time decides."""
    if stated := next((curve.unit for curve in curves if curve.unit), None):
        return stated, True
    longest = max(curve.sample.last_time for curve in curves)
    if longest > 250:
        return "days", False
    if longest > 12:
        return "months", False
    return "years", False


def rows_csv(sample: Sample) -> bytes:
    more = {"weight": sample.weight, "entry": sample.entry}
    given = {name: values for name, values in more.items() if values is not None}
    return columns_csv(time=sample.times, status=sample.events.astype(np.intp), **given)
