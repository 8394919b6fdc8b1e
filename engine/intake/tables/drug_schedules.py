"""A drug's schedule, from all the cells of a printed row that bear on it."""

import re
from contextlib import suppress
from dataclasses import replace

from ...errors import InputError
from ..notation import quantities, schedules
from ..notation.quantities import NUMBER, plain
from ..notation.schedules import Schedule, TimeSpan, in_days
from .drug_headings import is_a_time
from .grid import PrintedRow, PrintedTable

_ROLES = ("schedule", "days", "doses")


def cycle_of(grid: PrintedTable, schedule: Schedule, too_short: float = 1) -> TimeSpan:
    """An interval of `too_short` days or less is not taken for a cycle of treatment."""
    interval = (schedule.every, schedule.unit)
    return schedule.cycle or (interval if in_days(interval) > too_short else grid.cycle())


def dosing_days(grid: PrintedTable, schedule: Schedule, length: TimeSpan) -> float:
    return len(schedule.days) * grid.times(length, schedule.unit) / schedule.every


def _whole(text: str, cycle: TimeSpan | None) -> Schedule:
    found = schedules.schedule(text, cycle)
    if max(found.days) > in_days((found.every, found.unit)):
        raise InputError(f"'{text[:60]}' has a day that is past the end of its cycle.")
    return found


def _is_a_count(grid: PrintedTable, line: PrintedRow, role: str) -> bool:
    """As 21 may be under Dosing days, where 1 means the same either way."""
    is_number = re.fullmatch(NUMBER, cell := plain(grid.text(line, role)))
    is_per = is_a_time(grid.meaning(role).per)
    return bool(is_number) and (is_per or (role == "days" and cell != "1"))


def _words(grid: PrintedTable, line: PrintedRow, role: str) -> str:
    meaning, cell = grid.meaning(role), grid.text(line, role)
    if _is_a_count(grid, line, role):
        a_day = {"1": "once daily"}.get(cell, f"{cell} times daily")
        return a_day if meaning.per == "1 days" else ""
    if role == "schedule" and meaning.unit and re.fullmatch(NUMBER, cell):
        return f"every {cell} {meaning.unit}"
    return re.sub(r"^(?=\d)", "days ", cell) if role == "days" else cell


def _counted(
    grid: PrintedTable, line: PrintedRow, role: str, schedule: Schedule, is_bare: bool
) -> Schedule:
    """Checked against a number of doses or of dosing days. `is_bare` if only a length is given."""
    meaning, count = grid.meaning(role), quantities.number(grid.text(line, role))
    is_daily = in_days((schedule.every, schedule.unit)) == 1
    is_by_cycle = meaning.per in ("", "cycle")
    length = cycle_of(grid, schedule) if is_by_cycle else grid.period(meaning.per)
    days = dosing_days(grid, schedule, length)
    if min(abs(count - days), abs(count - days * schedule.a_day)) < 0.05 * count:
        return schedule
    whole = replace(schedule, every=length[0], unit=length[1], cycle=None)
    is_a_run = is_daily or (is_bare and 2 * count - 1 > in_days(length))
    if role == "days" and is_a_run and count.is_integer() and 0 < count <= in_days(length):
        grid.remark(f"{line.name} is given on the first {count:g} days of each cycle.")
        return replace(whole, days=tuple(range(1, int(count) + 1)))

    def read(typed: str) -> Schedule:
        with suppress(InputError):
            return replace(_whole(typed, None), a_day=schedule.a_day, limit=schedule.limit)
        return replace(whole, days=_whole(re.sub(r"^(?=\d)", "days ", typed), length).days)

    question = (
        f"{line.label} has {count:g} under '{meaning.text}'. On which days of each "
        f"{length[0]:g} {length[1]} is it given? Type them, such as 1, 8, 15, or a schedule."
    )
    return grid.ask.typed(question, read) or schedule


def _cycle_length(grid: PrintedTable, line: PrintedRow, schedule: str) -> str:
    """A number with no unit adds nothing if it is the schedule's own interval."""
    cell = plain(grid.text(line, "interval"))
    if re.fullmatch(NUMBER, cell):
        if unit := grid.meaning("interval").unit:
            return f"cycles of {cell} {unit}"
        with suppress(InputError):
            own = schedules.schedule(schedule)
            if quantities.number(cell) in (own.every, in_days((own.every, own.unit))):
                return ""
    return (
        f"cycles of {cell}" if re.fullmatch(rf"{NUMBER}[ -]?({quantities.UNIT})?", cell) else cell
    )


def schedule_of(grid: PrintedTable, line: PrintedRow, from_dose: str) -> Schedule | None:
    text = ", ".join(filter(None, [from_dose, *(_words(grid, line, role) for role in _ROLES)]))
    printed = ", ".join(filter(None, [text, _cycle_length(grid, line, text)]))
    if printed:
        index = next(i for role in (*_ROLES, "interval", "dose") for i in grid.columns(role))
        found = grid.read(line, index, lambda typed: _whole(typed, None), printed)
    else:
        question = f"{line.label} has no schedule. Type one, such as Q3W."
        found = grid.ask.typed(question, lambda typed: _whole(typed, None))
    for role in _ROLES:
        if found and _is_a_count(grid, line, role) and grid.meaning(role).per != "1 days":
            found = _counted(grid, line, role, found, not text)
    return found
