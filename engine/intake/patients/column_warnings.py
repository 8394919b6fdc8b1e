"""Warnings about columns of patient-level data that would change the answer if read otherwise.

The dashboard asks about each one. A command or a case reports it as a warning.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ..formats.raw_table import MISSING, RawTable
from ..notation.numbers import looks_numeric, parse_number
from .column_roles import (
    ColumnRoles,
    OutcomeColumns,
    are_at_odds,
    arm_ranks,
    entry_columns,
    flag_columns,
    is_constant,
    patient_column,
    status_columns,
    time_columns,
    treatment_of_numbered_arms,
    weight_columns,
)
from .headings import heading, unit_in
from .pooled_groups import pooled_columns
from .samples import events_never_at_risk, interval_columns
from .status import (
    cells_named,
    has_strange_key,
    holds_statuses,
    is_labelled_as_censoring,
    keyed_as_censoring,
    may_mean_the_opposite,
    unknown_among_known,
)
from .time_checks import miscounted, mistimed

ColumnWarningKind = Literal[
    "status",
    "weights",
    "entry",
    "entry used",
    "flag",
    "split",
    "repeats",
    "outcome",
    "arm",
    "pooled",
    "event",
    "note",
]
_MOST_READINGS = 10  # of one patient: assessors, data cuts or censoring rules
_SUMMARY = re.compile(
    r"(?i)(grand |sub-?|overall )?(totals?|sum|mean|median|average|min(imum)?|max(imum)?|count|sd)"
    r"(\s+[^\W\d].*|\s*[:(].*)?"
)


@dataclass(frozen=True)
class ColumnWarning:
    kind: ColumnWarningKind
    column: str
    text: str  # it names rows and never patients, since it may reach a report
    is_general: bool = False  # of a split: most patients have a row for each of its values
    stands: bool = False  # whether it is still given when the user has named the column

    def advised(self, advice: Mapping[ColumnWarningKind, str]) -> str:
        """Return the text followed by the advice for its kind, in which {} is the column."""
        return f"{self.text} {advice.get(self.kind, '').format(self.column)}".strip()


def column_warnings_for(table: RawTable, layout: ColumnRoles) -> list[ColumnWarning]:
    """Return the warnings that the user has not settled: one at most for a column, then notes."""
    finders = (
        _statuses,
        _weights,
        _entries,
        _flags,
        _summaries,
        _repeats,
        _readings,
        _arms,
        _pooled,
        _measures,
        _outcomes,
    )
    found: dict[str, ColumnWarning] = {}
    for finder in finders:
        for warning in finder(table, layout):
            if warning.stands or warning.column not in layout.settled:
                found.setdefault(warning.column, warning)
    notes = (events_never_at_risk(table, layout, outcome) for outcome in layout.outcomes)
    return [*found.values(), *(ColumnWarning("note", "", note) for note in notes if note)]


def _unused(layout: ColumnRoles, columns: list[str]) -> list[str]:
    return [c for c in columns if c not in {*layout.measures, *layout.groups.values()}]


def _statuses(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    for outcome in layout.outcomes:
        time, status = outcome.time, outcome.status
        if not outcome.event_values:
            yield from _codes(table, outcome)
        elif absent := [v for v in outcome.event_values if not cells_named(table, status, v)]:
            text = f"No row has the status {' or '.join(absent)} in '{status}'."
            yield ColumnWarning("note", status, text, stands=True)
        if are_at_odds(time, status):
            yield ColumnWarning("outcome", status, f"'{status}' may not be the status of '{time}'.")


def _codes(table: RawTable, outcome: OutcomeColumns) -> Iterator[ColumnWarning]:
    status = outcome.status
    read = f"In '{status}', 1 was read as {'censored' if outcome.marks_censoring else 'an event'}"
    if keyed_as_censoring(table, status) not in (None, outcome.marks_censoring):
        yield ColumnWarning("outcome", status, f"{read}, but its key says otherwise.", stands=True)
    if outcome.marks_censoring and may_mean_the_opposite(table, status):
        text = f"{read}. In some data sets, such as survHE's, 1 under that heading is the event."
        yield ColumnWarning("status", status, text)
    if not outcome.marks_censoring and is_labelled_as_censoring(table, status):
        yield ColumnWarning("status", status, f"{read}, but its label is '{table.labels[status]}'.")
    if has_strange_key(table, status):
        yield ColumnWarning("outcome", status, f"{read}. The words of its key were not understood.")
    if not heading(status).has("cnsr") and (unknown := unknown_among_known(table, status)):
        text = f"In '{status}', it is unclear whether '{unknown[0]}' is an event."
        yield ColumnWarning("event", status, text, stands=True)


def _pooled(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    for column, text in pooled_columns(table, layout):
        yield ColumnWarning("pooled", column, text)


def _weights(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    if layout.weights:
        return
    for column in _unused(layout, weight_columns(table)):
        text = f"'{column}' may hold analysis weights, unless it is body weight. It was not used."
        yield ColumnWarning("weights", column, text)


def _entries(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    if layout.entry:
        text = f"'{layout.entry}' was read as delayed entry: a row is at risk only after that time."
        yield ColumnWarning("entry used", layout.entry, text)
        return
    for column in _unused(layout, entry_columns(table)):
        # An age at entry is on the outcomes' time scale only if they are ages too.
        are_times_ages = all(heading(outcome.time).has("age") for outcome in layout.outcomes)
        is_on_clock = are_times_ages or not heading(column).has("age")
        if is_on_clock and any(map(parse_number, set(table.columns[column]))):
            text = f"'{column}' may hold times of delayed entry. It was not used."
            yield ColumnWarning("entry", column, text)


def _flags(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    for column in _unused(layout, flag_columns(table)):
        cells = [cell.casefold() for cell in table.columns[column]]
        if 1 < len(values := dict.fromkeys(cells)) <= 3:
            shown = dict(zip(cells, table.columns[column], strict=True))
            counts = ", ".join(f"{shown[v] or 'blank'} in {cells.count(v):,}" for v in values)
            text = f"'{column}' may mark an analysis population ({counts}). Every row was used."
            yield ColumnWarning("flag", column, text)


def _summaries(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    """Warn of a row such as 'Total' that is counted as a patient.

    Outside the column of patients, 'Total' may be a kind of surgery, unless it is at the foot.
    """
    patient = patient_column(table)
    for column in (c for c in table.columns if c not in layout.measures):
        cells = table.columns[column]
        labels = list(filter(_SUMMARY.fullmatch, dict.fromkeys(cells)))
        if labels and (column == patient or cells.index(labels[0]) == len(cells) - len(labels) > 0):
            text = (
                f"Row {table.row_numbers[cells.index(labels[0])]} looks like a summary, by its "
                f"cell in '{column}', but is counted as a patient. If it is one, delete it."
            )
            yield ColumnWarning("repeats", column, text)


def _arms(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    """Warn if an unused column is as likely to be the arm as the one used, and differs from it."""
    ranks = arm_ranks(table, table.columns)
    arm = layout.groups.get("arm", "")
    if arm not in ranks:
        return
    for column in _unused(layout, list(ranks)):
        if treatment_of_numbered_arms(table, column) == arm:
            continue
        is_rival = ranks[column] <= ranks[arm] - is_constant(table, arm)
        if is_rival and not is_constant(table, column) and not _go_together(table, column, arm):
            text = f"The arm was read from '{arm}', but '{column}' may hold it, and they differ."
            yield ColumnWarning("arm", column, text)
            return


def _measures(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    for column, text in (*miscounted(table, layout), *mistimed(table, layout)):
        yield ColumnWarning("outcome", column, text)


def _repeats(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    """Warn if a patient has more than one row within a curve."""
    patient = patient_column(table)
    if not patient or patient in layout.measures:
        return
    if len(set(table.columns[patient])) == len(table):
        return
    places = [column for column in table.columns if heading(column).is_place]
    cells = (table.columns[c] for c in (patient, *layout.groups.values(), *places))
    rows: dict[tuple[str, ...], list[int]] = {}
    for index, key in enumerate(zip(*cells, strict=True)):
        if key[0].casefold() not in MISSING:
            rows.setdefault(key, []).append(index)
    if not (repeated := [each for each in rows.values() if len(each) > 1]):
        return
    first, second = (table.row_numbers[index] for index in repeated[0][:2])
    text = (
        f"'{patient}' repeats within a curve for {len(repeated):,} of {len(rows):,} patients, as "
        f"in rows {first} and {second}."
    )
    if _are_disjoint_intervals(table, layout, repeated):
        text += " Their stretches of follow-up do not overlap, but each is counted as a patient."
        yield ColumnWarning("repeats", patient, text)
    elif column := _splitting(table, layout, repeated):
        values = ", ".join(value or "blank" for value in dict.fromkeys(table.columns[column]))
        is_general = 2 * len(repeated) > len(rows) and all(table.columns[column])
        text += f" '{column}' tells the rows apart ({values})."
        yield ColumnWarning("split", column, text, is_general)
    else:
        yield ColumnWarning("repeats", patient, f"{text} Each row is counted as another patient.")


def _readings(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    """Warn of a column, such as the assessor, that may give each patient several rows.

    With no column of patients, only a heading can show this.
    """
    named = [] if patient_column(table) else [c for c in table.columns if heading(c).is_reading]
    for column in _unused(layout, named):
        if 1 < len(values := dict.fromkeys(table.columns[column])) <= _MOST_READINGS:
            text = f"'{column}' may mark readings of the same patients ({', '.join(values)})."
            yield ColumnWarning("split", column, text)


def _are_disjoint_intervals(
    table: RawTable, layout: ColumnRoles, repeated: list[list[int]]
) -> bool:
    """Return whether each patient's rows are (entry, exit) intervals that do not overlap."""
    if not (layout.entry and layout.outcomes):
        return False
    starts, stops = (
        [parse_number(cell) or 0 for cell in table.columns[column]]
        for column in (layout.entry, layout.outcomes[0].time)
    )
    in_order = (sorted(rows, key=starts.__getitem__) for rows in repeated)
    return all(stops[a] <= starts[b] for rows in in_order for a, b in pairwise(rows))


def _splitting(table: RawTable, layout: ColumnRoles, repeated: list[list[int]]) -> str | None:
    """Return the column with the fewest values that differs between all rows of each patient."""
    ranked = {}
    for column in _unused(layout, list(table.columns)):
        cells = table.columns[column]
        values = set(cells)
        is_reading = len(values) <= _MOST_READINGS and not heading(column).is_status
        if is_reading and all(len({cells[i] for i in rows}) == len(rows) for rows in repeated):
            ranked[column] = (len(values), any(map(looks_numeric, values)))
    return min(ranked, key=ranked.__getitem__, default=None)


def _go_together(table: RawTable, column: str, other: str) -> bool:
    """Return whether the values of two columns correspond one to one."""
    ours, theirs = table.columns[column], table.columns[other]
    return len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))


def _restates(table: RawTable, column: str, used: str) -> bool:
    """Return whether `column` only repeats `used`.

    A time in another unit does, and so does a censoring flag beside an event flag.
    """
    if column not in time_columns(table):
        return _go_together(table, column, used)
    has_same_stem = heading(column).stem == heading(used).stem
    return has_same_stem and unit_in(column) not in (None, unit_in(used))


def _is_calendar(table: RawTable, column: str) -> bool:
    """Return whether a column's numbers look like calendar years."""
    return all(1900 < (parse_number(cell) or 2000) < 2100 for cell in table.columns[column])


def _outcomes(table: RawTable, layout: ColumnRoles) -> Iterator[ColumnWarning]:
    """Warn of unused columns that may hold another outcome, or interval-censored times."""
    entries = entry_columns(table)
    times = [c for c in time_columns(table) if c not in entries and not _is_calendar(table, c)]
    stems = {heading(column).stem for column in times} | {()}
    statuses = [
        column
        for column in status_columns(table)
        if (heading(column).names_outcome or heading(column).stem in stems)
        and holds_statuses(table, column)
    ]
    for column in _unused(layout, [*times, *statuses]):
        if not any(_restates(table, column, used) for used in layout.measures):
            what = "time" if column in times else "status"
            text = f"'{column}' may be the {what} of another outcome. It was not used."
            yield ColumnWarning("outcome", column, text)
    if (bounds := interval_columns(table)) and _unused(layout, list(bounds)) == list(bounds):
        text = (
            f"'{bounds[0]}' and '{bounds[1]}' may bound interval-censored times. Neither was used."
        )
        yield ColumnWarning("outcome", bounds[0], text)
