"""Cells that several of the tables have: shares by arm, durations, and blanks."""

import re
from dataclasses import asdict, replace
from typing import Any

from ...case.paths import join
from ...input_tables.columns import scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import LEAVE_OUT
from ...units import UNITS, Unit
from ..notation import quantities
from ..notation.quantities import UNIT, PrintedPeriod, is_none, plain
from .grid import CellFigure, PrintedRow, PrintedTable
from .headings import is_all_known
from .labels import arms_for
from .periods import title_of

UNIT_OPTIONS = {unit.capitalize(): unit for unit in UNITS}
PERIOD_OPTIONS = {f"A {unit[:-1]}": f"1 {unit}" for unit in UNITS} | {"A cycle": "cycle"}
_OF_SHARES = (
    r"incidence|share|proportion|distribution|percent|%|probabilit|\brates?\b|frequenc|\bmix\b|"
    r"uptake|patients|inputs"
)


def by_heading(table: ItemTable, by_path: dict[str, Any]) -> EditableRow:
    return {table.column(path).heading: cell for path, cell in by_path.items() if cell is not None}


def when(table: ItemTable, stretch: PrintedPeriod | None) -> str | None:
    return table.column("start").of(asdict(stretch)) if stretch else None


def giving(
    grid: PrintedTable, line: PrintedRow, role: str
) -> tuple[PrintedTable, PrintedRow] | None:
    """Where a row's cell is: on its own line, or on a namesake in this table or one beside it."""

    def place(each: PrintedRow) -> tuple[str, str]:
        return each.section, grid.text(each, "line")

    own = [(grid, each) for each in grid.lines if place(each) == place(line)]
    others = [(other, each) for other in grid.beside for each in other.lines]
    others.sort(key=lambda pair: pair[1].section != line.section)
    for other, each in [(grid, line), *own, *others]:
        if plain(each.name) == plain(line.name) and any(each.cells[i] for i in other.columns(role)):
            return other, each
    return None


def typed_in(grid: PrintedTable, line: PrintedRow, index: int) -> PrintedRow:
    """A blank among figures may be none, a figure left out, or a cell merged with another."""
    if line.cells[index] or not any(each.cells[index] for each in grid.lines):
        return line
    text = grid.ask.typed(
        f"{line.label} has nothing under '{grid.meanings[index].text}'. If it shares a merged "
        "cell, type that figure. Otherwise type its own, or a dash for none.",
        str,
    )
    return replace(line, cells=[*line.cells[:index], text or "", *line.cells[index + 1 :]])


def filled(grid: PrintedTable, line: PrintedRow, role: str) -> PrintedRow:
    index = grid.column(role)
    return line if index is None or giving(grid, line, role) else typed_in(grid, line, index)


def _holds_shares(grid: PrintedTable, index: int) -> bool:
    """Bare numbers under an arm's name may be the costs or durations that the caption speaks of."""
    meaning, title = grid.meanings[index], title_of(grid.block.caption)
    named = {"cost": "cost", "duration": "duration|time on", "decrement": "disutilit|decrement"}
    others = [role for role, words in named.items() if re.search(words, title)]
    if (
        all(map(grid.columns, others))
        or re.search(_OF_SHARES, title)
        or not is_all_known(meaning.words)
        or any("%" in text for text in (meaning.text, *(e.cells[index] for e in grid.lines)))
    ):
        return True
    question = f"{grid.where}: what is under '{meaning.text}'?"
    return bool(grid.ask.choose(question, {"Shares of patients": True, LEAVE_OUT: False}))


def share_columns(grid: PrintedTable, line: PrintedRow) -> dict[str, int]:
    """By the path of each arm."""
    found: dict[str, int] = {}
    for index in (i for i in grid.columns("share") if _holds_shares(grid, i)):
        meaning = grid.meanings[index]
        arms = [meaning.arm] if meaning.arm else arms_for(grid, line)
        arms = grid.arms(meaning.text) if arms is None else arms
        found |= {join("arms", arm): index for arm in arms}
        if arms and is_none(cell := line.cells[index]) and "a" in plain(cell):
            grid.remark(f"'{cell}' is taken as 0% for {line.name}, under '{meaning.text}'.")
    return found


def shares(grid: PrintedTable, line: PrintedRow) -> dict[str, CellFigure]:
    """By their paths. A dash is a share of 0."""
    columns = share_columns(grid, line)
    return {path: grid.figure(line, index, "share") or 0 for path, index in columns.items()}


def duration(
    grid: PrintedTable, line: PrintedRow, unit: Unit | None = None
) -> tuple[Any, Unit | None]:
    """In `unit`, or else in its own. The cell may name that, or its heading."""
    meaning, cell = grid.meaning("duration"), grid.text(line, "duration")
    if (index := grid.column("duration")) is None or not cell:
        return None, unit
    own = re.search(rf"(?<=[\d ])({UNIT}|cycles?)", plain(cell))
    in_words = next((w for w in ("days", "cycles") if w in meaning.words), "")
    in_words = in_words or "cycles" * (meaning.per == "cycle")
    said: str | None = own[0] if own else meaning.unit or in_words
    said = said or grid.ask.choose(
        f"{grid.where}: what unit is '{meaning.text}' in?", UNIT_OPTIONS | {"Cycles": "cycles"}
    )
    is_in_cycles = (said or "").startswith("cycle")
    length = grid.cycle() if is_in_cycles else (1, quantities.unit_named(said or "days"))
    cells = [
        plain(text).replace(own[0], "") if own and i == index else text
        for i, text in enumerate(line.cells)
    ]
    value = grid.figure(replace(line, cells=cells), index, "number")
    unit = unit or length[1]
    return value and scaled(value, grid.times(length, unit)), unit
