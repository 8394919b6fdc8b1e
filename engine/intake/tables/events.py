"""A printed table of adverse events as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...input_tables.columns import NAME, central, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import LEAVE_OUT
from ...input_tables.tables import per_unit
from ...units import DAYS_PER_YEAR, UNITS, Unit
from ...wording.labels import word
from ..notation.quantities import UNIT, plain
from .cells import by_heading, duration, filled, giving, share_columns
from .grid import PrintedRow, PrintedTable, some_time
from .periods import EXPOSURE, is_a_period, period_in, scopes, sentences, spoken, stated

_SUBJECT = r"incidence|probabilit|\brates?\b|\brisks?\b|frequenc"
_OTHER = r"cost|utilit|qaly|decrement|duration"
_ONCE = r"\b(1|once)[ -](off|time|only)\b|\bonce\b|\bconvert|\bfirst\b.*\bcycle"


def _period(grid: PrintedTable, line: PrintedRow, index: int) -> str:
    """Blank if each patient's risk is run once."""
    block, own = grid.block, grid.meanings[index].per
    if is_a_period(own):
        return own
    said = stated(block.caption, block.notes, _SUBJECT, _OTHER)
    said += filter(None, map(period_in, (line.section, grid.meaning("name").text)))
    applied = [
        per
        for sentence in sentences(block.notes)
        for per, _ in scopes(sentence)
        if re.search("appl|recur|occur", sentence) and not re.search(_ONCE, sentence)
    ]
    beside = [m.per for m in grid.meanings if m.role == "share" and is_a_period(m.per)]
    found = list(dict.fromkeys([*said, *applied, *beside, *filter(None, [period_in(line.name)])]))
    if not found or (found == said[:1] and not re.search(_ONCE, grid.prose)):
        return "".join(found)
    options = {"The whole of treatment": ""} | {
        spoken(per).capitalize(): per for per in found if per
    }
    where = line.label if period_in(line.name) else grid.where
    return grid.ask.choose(f"{where}: how long is each incidence for?", options) or ""


def _incidence(grid: PrintedTable, line: PrintedRow) -> dict[str, Any]:
    """One that recurs is kept for a unit of time in which it is at most 100%."""
    columns = share_columns(grid, line)
    periods = {path: _period(grid, line, index) for path, index in columns.items()}
    if not any(periods.values()):
        return {path: grid.figure(line, index, "share") or 0 for path, index in columns.items()}
    if not all(periods.values()) and not grid.ask.is_waiting:
        raise InputError(f"{line.label}: an event cannot recur in one arm and not in another.")
    rates = {}
    for path, index in columns.items():
        words = f"{plain(grid.meanings[index].text)} {grid.context}"
        if re.search(rf"{EXPOSURE}{UNIT}|\bevents per\b", words) and "%" not in line.cells[index]:
            value = scaled(grid.figure(line, index, "number") or 0, 100)
        else:
            value = grid.figure(line, index, "share") or 0
        rates[path] = value, grid.period(periods[path] or "1 years")

    def within(unit: Unit) -> dict[str, Any]:
        return {path: scaled(v, 1 / grid.times(span, unit)) for path, (v, span) in rates.items()}

    _, (_, own) = next(iter(rates.values()))
    units = sorted(UNITS, key=lambda unit: (unit != own, -grid.times((1, unit), "days")))
    unit = next((u for u in units if max(map(central, within(u).values())) <= 100), own)
    grid.remark("Its rates are taken to recur for as long as treatment lasts.")
    return within(unit) | {"per": per_unit(unit), "state": word(grid.model, "on_treatment")}


def _typed_days(grid: PrintedTable, where: str) -> float | None:
    length = grid.ask.typed(f"{where} last? Type a time, such as 14 days.", some_time)
    return grid.times(length, "days") if length else None


def _days(grid: PrintedTable, line: PrintedRow, held: Any) -> Any:
    """From any of the tables, or else from the case, or else from the user."""
    found = duration(*(giving(grid, line, "duration") or (grid, line)), "days")[0]
    if found is None and held is None and not grid.text(line, "duration"):
        return _typed_days(grid, f"{line.label}: how long does it")
    return held if found is None else found


def _loss(grid: PrintedTable, line: PrintedRow, held: EditableRow) -> dict[str, Any]:
    """A disutility with the days that it lasts. QALYs lost are a disutility for a year."""
    tables, days = (grid, *grid.beside), duration(grid, line, "days")[0]
    qalys = [i for i in grid.columns("aside") if {"qaly", "qalys"} & grid.meanings[i].words]
    index = grid.column("decrement")
    if qalys and not any(other.columns("decrement") for other in tables):
        question = f"{grid.where}: what is under '{grid.meanings[qalys[0]].text}'?"
        if grid.ask.choose(question, {"QALYs lost for each event": True, LEAVE_OUT: False}):
            grid.meanings[qalys[0]] = replace(grid.meanings[qalys[0]], role="qalys")
    if grid.columns("qalys"):
        index, days = grid.column("qalys"), DAYS_PER_YEAR
        grid.remark("Each QALY loss is kept as a disutility that lasts a year.")
    value = grid.figure(line, index, "fraction", True)
    value = value and scaled(value, -1 if central(value) < 0 else 1)
    if not value or days is not None or held.get("state"):
        return {"decrement": value, "days": days}
    if held.get("days") or any(other.columns("duration") for other in tables):
        return {"decrement": value, "days": None if held.get("days") else _days(grid, line, None)}
    options = {
        "They all last one time, which I will type": "all",
        "I will type a time for each": "each",
        "They are QALYs lost for each event": "qalys",
        "Leave them out": "",
    }
    way = grid.ask.choose(f"{grid.where} gives disutilities with no durations.", options)
    if way in ("all", "each"):
        where = (
            f"{grid.where}: how long does each"
            if way == "all"
            else f"{line.label}: how long does it"
        )
        return {"decrement": value, "days": _typed_days(grid, where)}
    return {"decrement": value, "days": DAYS_PER_YEAR} if way else {}


def _cost(grid: PrintedTable, line: PrintedRow, held: EditableRow) -> Any:
    meaning, cost = grid.meaning("cost"), grid.figure(line, grid.column("cost"), "money")
    notes = [s for s in sentences(grid.block.notes) if re.match(r"\W*(all |unit )?costs? are", s)]
    said = stated("", [s for s in notes if not re.search(_ONCE, s)], "cost", "$^")
    per = meaning.per or "".join(said[:1])
    if not (cost and is_a_period(per)):
        return cost
    options = {"Each event": False, f"{spoken(per).capitalize()} of an event": True}
    question = f"{grid.where}: what is each cost under '{meaning.text}' for?"
    is_sure = per == "1 days" and (meaning.per or len(said) == 1)
    if not is_sure and not grid.ask.choose(question, options):
        return cost
    grid.remark(f"Each cost for {spoken(per)} is multiplied by how long the event lasts.")
    days = _days(grid, line, held.get("days")) or 0
    return scaled(cost, central(days) / grid.times(grid.period(per), "days"))


def event_rows(
    grid: PrintedTable, table: ItemTable, known: Mapping[str, EditableRow]
) -> Iterator[EditableRow]:
    index = grid.column("decrement")
    signs = {
        central(v) > 0 for line in grid.lines if (v := grid.figure(line, index, "fraction", True))
    }
    if len(signs) > 1:
        options = {"Yes, all are losses": True}
        grid.ask.choose(
            f"{grid.where} has both positive and negative disutilities. Are all losses?", options
        )
    for printed in grid.lines:
        line = filled(grid, filled(grid, printed, "cost"), "decrement")
        row = table.by_name.get(known.get(plain(line.name), {}).get(NAME, ""), {})
        held = {path: row.get(table.column(path).heading) for path in ("days", "state", "per")}
        held["state"] = None if held["per"] else held["state"]  # only if it lasts as long as that
        for role, called in (("cost", "cost"), ("decrement", "disutility")):
            is_listed = any(other.columns(role) for other in grid.beside)
            if is_listed and not (grid.columns(role) or giving(grid, line, role) or row):
                grid.remark(f"No table gives a {called} under the name '{line.name}'.")
        cells = _incidence(grid, line) | _loss(grid, line, held) | {"cost": _cost(grid, line, held)}
        yield {NAME: line.name} | by_heading(table, cells | {"source": grid.source(line)})
