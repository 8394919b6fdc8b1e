"""A printed table of drugs as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

from ...case.paths import join
from ...drawing.editable import Row
from ...errors import InputError
from ...evidence import phrases
from ...evidence.phrases import NUMBER, Schedule, plain
from .. import drug_columns as ours
from ..columns import NAME, central, digits, scaled
from ..item_table import ItemTable
from .drug_notes import stated_sharing, wastage
from .grid import Grid, Line

_PHASE = r"(?i)\s*[,(:–-]?\s*\b(induction|maintenance|loading|initial|subsequent|cycles? \d)\b.*"


def _with_unit(grid: Grid, role: str, cell: str) -> str:
    """A bare number takes the unit in its heading."""
    unit = re.search(r"\b(mg|g|mcg)\b( ?/ ?(kg|m2))?", plain(grid.meaning(role).text))
    if not unit:
        return cell
    return re.sub(
        rf"(?:^|(?<=[;\n]))\s*({NUMBER})\s*(?=$|[;\n])",
        rf"\1 {unit[0]}",
        phrases.unmarked(cell.replace("\n", ";")),
    )


def _schedule(grid: Grid, line: Line, from_dose: str) -> Schedule | None:
    days, length = grid.text(line, "days"), grid.text(line, "interval")
    unit = grid.meaning("interval").unit if re.fullmatch(NUMBER, length) else ""
    text = ", ".join(
        filter(None, [from_dose, re.sub(r"^(?=\d)", "days ", days), grid.text(line, "schedule")])
    )
    with_length = f"{text}, every {length} {unit}" if length else text

    def read(typed: str) -> Schedule:
        try:
            return phrases.schedule(typed)
        except InputError:
            if typed != with_length or not length:
                raise
            return phrases.schedule(text)  # it states its own interval

    if not with_length:
        return grid.ask.typed(f"{line.label} has no schedule. Type one, such as Q3W.", read)
    index = next(i for role in ("schedule", "interval", "days", "dose") for i in grid.columns(role))
    return grid.read(line, index, read, with_length)


def _cycles(grid: Grid, line: Line, schedule: Schedule) -> tuple[int, int | None]:
    """How many cycles it waits for, and the most that it is given for."""
    meaning, interval = grid.meaning("cycles"), (schedule.every, schedule.unit)
    is_daily = grid.times(interval, "days") < 1.001
    counts_doses = "doses" in meaning.words and len(schedule.days) > 1

    def read(cell: str) -> tuple[int, int | None]:
        padding = r"^(up to|max(imum)?( of)?|for) |\bcycles?\b|(?<=\d)\.0\b"
        text = re.sub(padding, "", plain(cell)).strip()
        if re.fullmatch(
            r"(until|to|treat to) (disease )?progression.*|no (max(imum)?|limit)|unlimited", text
        ):
            return 0, None
        if phased := re.fullmatch(r"(\d+) ?(?:(?:-|to) ?(\d+)|\+|onwards?)", text):
            wait = max(int(phased[1]) - 1, 0)
            return wait, int(phased[2]) - wait if phased[2] else None
        if text.isdigit() and not (meaning.unit and "cycle" not in cell.lower()):
            if counts_doses and "cycle" not in cell.lower():
                whole = ceil(int(text) / len(schedule.days))
                raise phrases.TwoReadingsError(cell, f"{text} cycles", f"{whole} cycles")
            length = grid.cycle() if is_daily else interval
            length = (int(text) * length[0], length[1])
        else:
            try:
                length = phrases.span(
                    f"{text} {meaning.unit}" if re.fullmatch(NUMBER, text) else text
                )
            except InputError:
                raise InputError(
                    f"'{cell[:40]}' should be a number of cycles, or a time such as 2 years."
                ) from None
        return 0, ceil(grid.times(length, schedule.unit) / schedule.every - 1e-9)

    index = grid.column("cycles") if grid.text(line, "cycles") else grid.column("name")
    return grid.read(line, index, read, grid.text(line, "cycles") or schedule.limit) or (0, None)


def _vials(grid: Grid, table: ItemTable, lines: list[Line]) -> Row:
    """Each line of a drug adds its sizes and prices."""
    size, price = table.column("vial_size"), table.column("amount")
    role = "size" if grid.columns("size") else "count"
    is_pack = "pack" in plain(f"{grid.meaning(role).text} {grid.meaning('price').text}").split()
    sizes: list[str] = []
    prices: list[Any] = []
    for line in lines:
        count = grid.text(line, "count") if role == "size" else ""
        cell = _with_unit(grid, role, grid.text(line, role))
        cell = (
            f"{cell} x {plain(count).split()[0]}"
            if count and cell
            else cell + " pack" * (is_pack and bool(cell))
        )
        sizes += filter(None, [grid.read(line, grid.column(role), size.read, cell)])
        each = grid.read(line, grid.column("price"), price.read)
        prices += each if isinstance(each, list) else [each] * (each is not None)
    if grid.meaning("price").per == "mg":
        sizes = ["1 mg pack"]
    row: Row = {size.heading: "; ".join(sizes)} if sizes else {}
    return row | ({price.heading: prices if len(prices) > 1 else prices[0]} if prices else {})


def _arms(grid: Grid, line: Line, name: str, is_known: bool) -> str | None:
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


def _by_drug(grid: Grid) -> Iterator[list[Line]]:
    """A line continues the one above if only its vial and price are its own."""
    own = {i for role in ("size", "count", "price") for i in grid.columns(role)}
    own |= {*grid.columns("aside"), *grid.columns("source")}
    group: list[Line] = []
    for line in grid.lines:
        pairs = enumerate(zip(line.cells, (group or [line])[0].cells, strict=True))
        is_same = all(
            phrases.is_none(cell) or cell == above for i, (cell, above) in pairs if i not in own
        )
        if group and not (is_same and line.section == group[0].section):
            yield group
            group = []
        group.append(line)
    yield from [group] * bool(group)


def _row(
    grid: Grid, table: ItemTable, lines: list[Line], is_known: bool, given: Schedule | None = None
) -> tuple[Row, Schedule | None, int]:
    """With its schedule, and how many cycles it waits for. `given` is from another table."""
    line, row, schedule, wait = lines[0], _vials(grid, table, lines), None, 0
    heading = {column.path: column.heading for column in table.columns}

    def read_dose(text: str) -> phrases.Dose:
        if (found := phrases.dose(text)).rest:
            try:
                phrases.schedule(", ".join([found.rest, grid.text(line, "schedule")]))
            except InputError:
                if not grid.columns("interval"):
                    raise InputError(
                        f"'{text[:60]}' should be one dose, such as 200 mg or 1.8 mg/kg Q3W."
                    ) from None
        return found

    dose = grid.read(
        line, grid.column("dose"), read_dose, _with_unit(grid, "dose", grid.text(line, "dose"))
    )
    if dose or grid.columns("schedule") or grid.columns("interval"):
        schedule = _schedule(grid, line, dose.rest if dose else "")
    if schedule:
        fields: Row = {"every": schedule.every, "unit": schedule.unit, "days": list(schedule.days)}
        row[ours.SCHEDULE] = table.column("every").of(fields)
        wait, row[ours.CYCLES] = _cycles(grid, line, schedule)
    if dose:
        times = schedule.a_day if schedule else 1
        fields = {
            "dose": dose.amount.size * times,
            "dose_unit": dose.amount.unit,
            "basis": dose.basis,
        }
        row[ours.DOSE] = table.column("dose").of(fields)
        if times > 1:
            grid.remark(
                f"{line.name} is taken {times} times a day, so its dose is the day's total."
            )
    schedule = schedule or given
    if (per := grid.meaning("price").per) not in ("", "vial", "pack", "unit", "mg"):
        row |= {ours.DOSE: None, ours.SIZE: None}
        grid.remark("Its prices are for a whole dose, so no dose or vial size is kept.")
        if per not in ("dose", "administration", "infusion") and heading["amount"] in row:
            row[heading["amount"]] = _for_a_day(grid, row[heading["amount"]], per, schedule)
    for role in ("intensity", "sharing", "administration"):
        if (
            value := grid.figure(
                line, grid.column(role), "money" if role == "administration" else "share"
            )
        ) is not None:
            per = grid.meaning(role).per
            is_for_a_time = per == "cycle" or per[:1].isdigit()
            row[heading[role]] = _for_a_day(grid, value, per, schedule) if is_for_a_time else value
    if (arms := _arms(grid, line, re.sub(_PHASE, "", line.name), is_known)) is not None:
        row[heading["arms"]] = arms and table.column("arms").read(arms)
    return row | {heading["source"]: grid.source(line)}, schedule, wait


def _for_a_day(grid: Grid, amount: Any, per: str, schedule: Schedule | None) -> Any:
    """An amount for a length of time, shared between the dosing days in it."""
    if isinstance(amount, list) or not schedule or per in ("course", "patient"):
        raise InputError(
            f"{grid.where}: a drug needs its schedule, and a price for a vial, a pack or a dose."
        )
    length: tuple[float, Any] = (schedule.every, schedule.unit)
    question = f"{grid.where} has a cost per cycle. Is that a cycle of each drug's own schedule?"
    if per != "cycle" or grid.ask.choose(
        question, {"Yes": False, "No, it is another length": True}
    ):
        length = grid.period(per)
    return scaled(amount, schedule.every / grid.times(length, schedule.unit) / len(schedule.days))


def _start(grid: Grid, table: ItemTable, line: Line, row: Row, earlier: list[Row]) -> str | None:
    """A second row for one drug in one arm is either a later phase, or given as well."""
    arms = table.column("arms")
    is_later = "maintenance" in plain(line.name)

    def arms_of(other: Row) -> set[str]:
        return {arm for arm, share in arms.settings(other, {}).items() if share}

    drug = plain(re.sub(_PHASE, "", line.name))
    before = [
        other
        for other in earlier
        if arms_of(other) & arms_of(row) and (is_later or plain(other["Product"]) == drug)
    ]
    if not before:
        return None
    options: dict[str, str] = {"At the start": ""}
    for other in (each for each in before if each.get(ours.CYCLES) and each.get(ours.SCHEDULE)):
        schedule = phrases.schedule(other[ours.SCHEDULE])
        start = table.column("start").settings(other, {})["start"]
        end = start + other[ours.CYCLES] * schedule.every
        options[f"After the last cycle of {other[NAME]}"] = f"from {digits(end)} {schedule.unit}"
    return grid.ask.choose(f"{line.label}: when does it start?", options) or ""


def gives_regimens(grid: Grid) -> bool:
    """If not, it is about the drugs themselves, as a price list is."""
    return any(map(grid.columns, ("dose", "schedule", "interval", "days", "cycles", "share")))


def _uses(grid: Grid, table: ItemTable, line: Line, known: Mapping[str, Row]) -> list[Row]:
    """The rows that a line of a price list is for: its drug in each phase, and each of its arms."""

    def is_for(name: str, row: Row) -> bool:
        shares = table.column("arms").settings(row, {})
        spellings = (name, re.sub(r" \(\d+\)$", "", name), re.sub(_PHASE, "", name))
        is_in_arms = arms is None or any(shares.get(join("arms", arm)) for arm in arms)
        return plain(line.name) in spellings and is_in_arms

    if gives_regimens(grid):
        return []
    arms = grid.arms_of(line)
    return [row for name, row in known.items() if is_for(name, row)]


def _priced(grid: Grid, table: ItemTable, lines: list[Line], use: Row) -> Row:
    given = phrases.schedule(use[ours.SCHEDULE]) if use.get(ours.SCHEDULE) else None
    row = _row(grid, table, lines, True, given)[0] | {NAME: use[NAME]}
    row.pop(table.column("arms").heading, None)
    return row | wastage(grid, lines[0], row, given, stated_sharing(grid))


def drug_rows(grid: Grid, table: ItemTable, known: Mapping[str, Row]) -> list[Row]:
    rows: list[Row] = []
    priced: list[Row] = []
    sharing = stated_sharing(grid)
    for lines in _by_drug(grid):
        line = lines[0]
        if uses := _uses(grid, table, line, known):
            priced += [_priced(grid, table, lines, use) for use in uses]
            continue
        row, schedule, wait = _row(grid, table, lines, plain(line.name) in known)
        if row.get("Arms") == "":
            continue
        namesakes = [other for other in rows if other["Product"] == line.name]
        if line.is_continued and namesakes:  # it has the vials of the row above
            row = {
                h: namesakes[-1][h]
                for h in (ours.SIZE, table.column("amount").heading)
                if h in namesakes[-1]
            } | row
        row |= {NAME: f"{line.name} ({len(namesakes) + 1})" if namesakes else line.name}
        row["Product"] = re.sub(_PHASE, "", line.name) or line.name
        start = _start(grid, table, line, row, rows)
        if start is None and schedule and wait:
            start = f"from {digits(wait * schedule.every)} {schedule.unit}"
        row |= {ours.WHEN: start} if start else {}
        rows.append(row | wastage(grid, line, row, schedule, sharing))
    return rows + priced
