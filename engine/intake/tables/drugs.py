"""A printed table of drugs as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...case.paths import join
from ...errors import InputError
from ...input_tables import drug_columns as ours
from ...input_tables.columns import NAME, central, digits, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import LEAVE_OUT
from ..notation import quantities, schedules
from ..notation.quantities import plain
from ..notation.schedules import Schedule
from .drug_headings import A_DOSE, is_a_time, with_unit
from .drug_notes import wastage
from .drug_phases import course, is_later, product, start
from .drug_schedules import cycle_of, dosing_days, schedule_of
from .drug_vials import vials
from .grid import PrintedRow, PrintedTable


def _arms(grid: PrintedTable, line: PrintedRow, name: str, is_known: bool) -> str | None:
    by_arm = {
        m.arm: grid.figure(line, i, "share")
        for i, m in enumerate(grid.meanings)
        if m.role == "share"
    }
    if not (shares := {arm: share for arm, share in by_arm.items() if arm and share}):
        arms = grid.arms_of(line)
        if arms is None and is_known:
            return None
        if arms is None:
            arms = [
                arm
                for arm in grid.model.arms
                if re.search(rf"\b{re.escape(plain(name))}\b", plain(arm))
            ]
            arms = arms or grid.arms(f"given {name}")
        shares = dict.fromkeys(arms, by_arm.get(None, 100) or 0)
    return "; ".join(f"{arm} ({digits(central(share))}%)" for arm, share in shares.items())


def _by_drug(grid: PrintedTable) -> Iterator[list[PrintedRow]]:
    """A line continues the one above if only its vial and price are its own."""
    own = {i for role in ("size", "count", "price", "form") for i in grid.columns(role)}
    own |= {*grid.columns("aside"), *grid.columns("source")}
    group: list[PrintedRow] = []
    for line in grid.lines:
        pairs = enumerate(zip(line.cells, (group or [line])[0].cells, strict=True))
        is_same = all(
            quantities.is_none(cell) or cell == above for i, (cell, above) in pairs if i not in own
        )
        if group and not (is_same and line.section == group[0].section):
            yield group
            group = []
        group.append(line)
    yield from [group] * bool(group)


def _dose(grid: PrintedTable, line: PrintedRow) -> tuple[quantities.Dose, str] | None:
    """With what it is for, if that is a day, a cycle or another length of time."""
    meaning = grid.meaning("dose")

    def read(text: str) -> tuple[quantities.Dose, str]:
        found = quantities.dose(text)
        per, rest = meaning.per if is_a_time(meaning.per) else "", found.rest
        if own := re.match(r"(?:/ ?|per |a |each )(day|cycle)\b|daily\b", rest):
            per = "cycle" if own[1] == "cycle" else "1 days"
            rest = "daily" * (per != "cycle") + rest[own.end() :]
        elif per and re.search(r"\b(twice|times|bi?d|tds|tid)\b", rest):
            each = text[: len(plain(text)) - len(rest)].strip()
            raise InputError(
                f"'{text[:60]}' may be each dose or the total. Give the total, as {each} per day."
            )
        if re.search(r"\d ?(mg|g|mcg)\b|^/|^per (?!week)", rest):
            raise InputError(f"'{text[:60]}' should be one dose, such as 200 mg or 1.8 mg/kg Q3W.")
        return found._replace(rest=rest), per

    return grid.read(
        line, grid.column("dose"), read, with_unit(meaning.text, grid.text(line, "dose"))
    )


def _for_a_dosing_day(
    grid: PrintedTable, line: PrintedRow, dose: quantities.Dose, per: str, schedule: Schedule | None
) -> EditableRow:
    size = dose.amount.size
    if schedule and not per and schedule.a_day > 1:
        size *= schedule.a_day
        grid.remark(
            f"{line.name} is taken {schedule.a_day} times a day, so its dose is the day's total."
        )
    elif schedule and per not in ("", "1 days"):
        length = cycle_of(grid, schedule, 7) if per == "cycle" else grid.period(per)
        days = dosing_days(grid, schedule, length)
        question = f"{line.label} has a dose for less time than its interval. What is it?"
        if days < 0.999 and grid.ask.choose(question, {"Each dose": True, "An average": False}):
            days = 1
        if abs(days - 1) > 1e-9:
            size /= days
            grid.remark(f"{line.name}'s dose is a total, so is shared by {days:.4g} dosing days.")
    return {"dose": size, "dose_unit": dose.amount.unit, "basis": dose.basis}


def _row(
    grid: PrintedTable, table: ItemTable, lines: list[PrintedRow], held: EditableRow | None
) -> tuple[EditableRow, Schedule | None, float]:
    """With its schedule, and when it starts. `held` is its row from the case or another table."""
    line, row, wait = lines[0], EditableRow(), 0.0
    heading = {column.path: column.heading for column in table.columns}
    dose, per = _dose(grid, line) or (None, "")
    given = schedules.schedule(held[ours.SCHEDULE]) if held and held.get(ours.SCHEDULE) else None
    own = None
    if (
        dose
        or any(map(grid.columns, ("schedule", "interval", "days", "doses")))
        or (grid.text(line, "cycles") and not given)
    ) and (own := schedule_of(grid, line, dose.rest if dose else "")):
        fields: EditableRow = {"every": own.every, "unit": own.unit, "days": list(own.days)}
        row[ours.SCHEDULE] = table.column("every").of(fields)
    if (schedule := own or given) and (own or grid.text(line, "cycles")):
        wait, row[ours.CYCLES] = course(grid, line, schedule)
    if dose:
        row[ours.DOSE] = table.column("dose").of(_for_a_dosing_day(grid, line, dose, per, own))
    row |= vials(grid, table, lines, schedule, ((held or {}) | row).get(ours.DOSE))
    if (per := grid.meaning("price").per) not in ("", "vial", "pack", "unit", "mg"):
        row |= {ours.DOSE: None, ours.SIZE: None}
        grid.remark("Its prices are for a whole dose, so no dose or vial size is kept.")
        if (price := row.get(heading["amount"])) is not None:
            is_unsaid = per in A_DOSE and not own and given and given.is_daily
            question = f"{line.label}: how many doses are taken on each dosing day?"
            times = grid.ask.choose(question, {str(n): n for n in (1, 2, 3, 4)}) if is_unsaid else 1
            row[heading["amount"]] = scaled(_for_a_day(grid, price, per, schedule), times or 1)
    for role in ("intensity", "sharing"):
        if (value := grid.figure(line, grid.column(role), "share")) is not None:
            row[heading[role]] = value
    if (cost := _administration(grid, line, (held or {}) | row, schedule)) is not None:
        row[heading["administration"]] = cost
    if (arms := _arms(grid, line, product(line.name), held is not None)) is not None:
        row[heading["arms"]] = arms and table.column("arms").read(arms)
    return row | {heading["source"]: grid.source(line)}, schedule, wait


def _administration(
    grid: PrintedTable, line: PrintedRow, row: EditableRow, schedule: Schedule | None
) -> Any:
    """For a dosing day. Tablets are seldom charged for on each day that they are taken."""
    cost = grid.figure(line, grid.column("administration"), "money")
    if cost is None or not central(cost):
        return cost
    per: str | None = grid.meaning("administration").per
    packs = _packs_a_day(row)
    is_oral = schedule and schedule.is_daily and not 5 < len(schedule.days) <= 7
    if (per in ("", "unit") and is_oral) or (per == "pack" and not packs):
        options = {"Each dosing day": "visit", "Each cycle": "cycle"}
        options |= {"Each pack": "pack"} if packs else {}
        question = f"{line.label}: how often is its administration cost paid?"
        per = grid.ask.choose(question, options | {LEAVE_OUT: ""}) or None
        if per == "cycle" and schedule:
            return scaled(cost, 1 / dosing_days(grid, schedule, cycle_of(grid, schedule)))
    if per is None:
        return None
    if per == "pack":
        grid.remark(f"{line.name}'s administration is shared by the days that a pack lasts.")
        return scaled(cost, packs)
    is_for_a_visit = per in ("", "unit", "visit") or (per in A_DOSE and not schedule)
    return cost if is_for_a_visit else _for_a_day(grid, cost, per, schedule)


def _packs_a_day(row: EditableRow) -> float:
    """0 unless it has a flat dose and one size of pack."""
    if not (row.get(ours.DOSE) and row.get(ours.SIZE)):
        return 0
    dose, (sizes, _) = quantities.dose(row[ours.DOSE]), quantities.sizes(row[ours.SIZE])
    is_known = dose.basis == "flat" and len(sizes) == 1 and sizes[0].size > dose.amount.size
    return dose.amount.size / sizes[0].size if is_known else 0


def _for_a_day(grid: PrintedTable, amount: Any, per: str, schedule: Schedule | None) -> Any:
    """An amount for each dose or for a length of time, as one for each dosing day."""
    if per in A_DOSE and not isinstance(amount, list):
        return scaled(amount, schedule.a_day if schedule else 1)
    if isinstance(amount, list) or not schedule or not is_a_time(per):
        raise InputError(
            f"{grid.where}: a drug needs its schedule, and a price for a vial, a pack or a dose."
        )
    question = f"{grid.where} has a cost per cycle. Is that a cycle of each drug's own schedule?"
    is_own = per == "cycle" and not grid.ask.choose(
        question, {"Yes": False, "No, it is another length": True}
    )
    length = cycle_of(grid, schedule) if is_own else grid.period(per)
    return scaled(amount, 1 / dosing_days(grid, schedule, length))


def gives_regimens(grid: PrintedTable) -> bool:
    """If not, it is about the drugs themselves, as a price list is."""
    roles = ("dose", "schedule", "interval", "days", "doses", "cycles", "share")
    return any(map(grid.columns, roles))


def _unnumbered(name: str) -> str:
    return re.sub(r" \(\d+\)$", "", name)


def _uses(
    grid: PrintedTable, table: ItemTable, line: PrintedRow, known: Mapping[str, EditableRow]
) -> list[EditableRow]:
    """The rows that a line of a price list is for: its drug in each phase, and each of its arms."""

    def is_for(name: str, row: EditableRow) -> bool:
        shares = table.column("arms").settings(row, {})
        spellings = (name, _unnumbered(name), product(name))
        is_in_arms = arms is None or any(shares.get(join("arms", arm)) for arm in arms)
        return plain(line.name) in spellings and is_in_arms

    if gives_regimens(grid):
        return []
    arms = grid.arms_of(line)
    return [row for name, row in known.items() if is_for(name, row)]


def _priced(
    grid: PrintedTable, table: ItemTable, lines: list[PrintedRow], use: EditableRow
) -> EditableRow:
    row, schedule, _ = _row(grid, table, lines, use)
    row |= {NAME: use[NAME]}
    row.pop(table.column("arms").heading, None)
    return row | wastage(grid, lines[0], row, schedule)


def drug_rows(
    grid: PrintedTable, table: ItemTable, known: Mapping[str, EditableRow]
) -> list[EditableRow]:
    rows: list[EditableRow] = []
    first_phase: list[EditableRow] = []
    priced: list[EditableRow] = []
    for lines in _by_drug(grid):
        line = lines[0]
        if uses := _uses(grid, table, line, known):
            priced += [_priced(grid, table, lines, use) for use in uses]
            continue
        row, schedule, wait = _row(grid, table, lines, known.get(plain(line.name)))
        if row.get("Arms") == "":
            continue
        namesakes = [other for other in rows if _unnumbered(other[NAME]) == line.name]
        if line.is_continued and namesakes:  # it has the vials of the row above
            row = {
                h: namesakes[-1][h]
                for h in (ours.SIZE, table.column("amount").heading)
                if h in namesakes[-1]
            } | row
        row |= {NAME: f"{line.name} ({len(namesakes) + 1})" if namesakes else line.name}
        row["Product"] = product(line.name)
        earlier = [
            other
            for other in rows
            if plain(other["Product"]) == plain(row["Product"])
            or (is_later(line) and other in first_phase)
        ]
        when = start(grid, table, line, row, earlier, (wait, schedule.unit) if schedule else None)
        row |= {ours.WHEN: when} if when else {}
        rows.append(row | wastage(grid, line, row, schedule))
        first_phase += [] if is_later(line) else rows[-1:]
    return rows + priced
