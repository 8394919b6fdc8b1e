"""A printed table of utilities as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import hypot
from typing import Any

from ...input_tables.columns import NAME, UncertainFigure, UtilityColumn, central
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import LEAVE_OUT
from ...model.structures import states_of
from ...wording.labels import word
from ..notation.quantities import UNIT, PrintedPeriod, plain, unit_named
from .cells import UNIT_OPTIONS, by_heading, typed_in, when
from .grid import CellFigure, PrintedRow, PrintedTable
from .headings import label_meaning
from .labels import Scope, arm_cell, caption_arms, caption_stretch, state_of, subheading
from .periods import title_of

_TO_DEATH = r"\b(to|before|from|until)[ -]death\b|\bof life\b(?<!quality of life)"
_CHANGE = r"decrement|disutilit|increment|change|difference|coefficient"
_LARGEST_CHANGE = 0.3  # a larger figure is a utility, whatever else a caption mentions
_CLOCKS = {
    "Time before death": "death",
    "Time since the model's start": "model",
    "Time since entering the state": "state",
}


def _with_unit(grid: PrintedTable, line: PrintedRow) -> str:
    """A band such as "[30, 180)" takes its unit from the words above it."""
    name = re.sub(r"[(\[] ?(\d+), ?(\d+) ?[)\]]", r"\1 to \2", line.name)
    if not re.fullmatch(r"([\d<>=≤≥+.,\s-]|to|or more|and)*\d\+?( or more)?", plain(name)):
        return name
    above = [line.section, grid.meaning("name").text, title_of(grid.block.caption)]
    found = re.search(rf"\b(?=\w\w){UNIT}", plain(" ".join(above)))
    question = f"{grid.where}: what unit are its bands of time in?"
    unit = unit_named(found[0]) if found else grid.ask.choose(question, UNIT_OPTIONS)
    return re.sub(r"( or more)?$", rf" {unit or 'days'}\1", name, count=1)


def _clocked(grid: PrintedTable, line: PrintedRow, scope: Scope) -> Scope:
    """A band that does not say what it is counted from goes by the words above it."""
    if not scope.stretch or scope.stretch.clock != "model":
        return scope
    headings = (m.text for m in grid.meanings if m.role in ("name", "utility"))
    above = plain(" ".join([line.section, *headings, grid.block.caption]))
    is_a_band = scope.state == "alive" and scope.stretch.unit != "years"
    clock: Any = "model"
    if re.search(_TO_DEATH, above) or "death" in grid.meaning("name").words:
        clock = "death"
    elif is_a_band or re.search(
        rf"{_TO_DEATH}|\bttd\b|\b(since|time from|time in)\b", grid.context
    ):
        clock = grid.ask.choose(f"{grid.where}: what do its times count?", _CLOCKS) or clock
    return replace(scope, stretch=replace(scope.stretch, clock=clock))


def _without_gaps(
    stretch: PrintedPeriod | None, bands: list[PrintedPeriod]
) -> PrintedPeriod | None:
    """Bands of whole units, such as 30-179 and 180-359, meet. The last shows at which end."""
    if not stretch:
        return None
    alike = [band for band in bands if (band.unit, band.clock) == (stretch.unit, stretch.clock)]
    starts, ends = {band.start for band in alike}, {band.end for band in alike}
    if any(band.end is None and band.start in ends for band in alike):
        has_gap = stretch.start - 1 in ends and stretch.start not in ends
        return replace(stretch, start=stretch.start - has_gap)
    if stretch.end and stretch.end + 1 in starts and stretch.end not in starts:
        return replace(stretch, end=stretch.end + 1)
    return stretch


def _error(figure: CellFigure) -> float:
    if not isinstance(figure, UncertainFigure):
        return 0
    return figure.se or ((figure.high or 0) - (figure.low or 0)) / 3.92


def _value(grid: PrintedTable, line: PrintedRow, index: int, levels: dict[str, CellFigure]) -> Any:
    """A figure may be a change from one of the `levels` above it, as in a regression."""
    if re.search(r"(?i)\bnorms?\b|general population", line.cells[index]):
        return UtilityColumn.NORM
    if (value := grid.figure(line, index, "fraction", True)) is None:
        return None
    words, size = plain(f"{line.name} {line.section} {grid.block.caption}"), central(value)
    is_small = abs(size) < _LARGEST_CHANGE and re.search(f"{_CHANGE}|regression", words)
    if not (size < 0 or line.cells[index].startswith("+") or is_small):
        return value
    options: dict[str, Any] = {}
    for name, level in levels.items():
        for change in dict.fromkeys([size, -abs(size)]):
            total, error = round(central(level) + change, 12), hypot(_error(level), _error(value))
            text = f"A change from {name}, which makes {total:g}"
            options[text] = UncertainFigure(total, round(error, 12)) if error else total
    options |= {"The utility itself": value, LEAVE_OUT: None}
    question = f"{line.label}: what is {size:g}, under '{grid.meanings[index].text}'?"
    chosen = grid.ask.choose(question, options)
    if isinstance(chosen, UncertainFigure) and chosen is not value:
        grid.remark("The errors of a utility and of a change from it are combined as independent.")
    return chosen


def _scopes(grid: PrintedTable) -> Iterator[tuple[PrintedRow, Scope, Scope]]:
    """Each living row, with what holds for it and what its subheading adds to its name."""
    for line in grid.lines:
        if (status := grid.text(line, "status")) not in ("", line.name):
            line = replace(line, name=f"{line.name}, {status.lower()}")
        if plain(line.name) in ("dead", "death") or (above := subheading(grid, line)).arms == []:
            continue
        outer = Scope(arm_cell(grid, line)).within(above)
        if outer.arms != [] and (
            scope := state_of(grid, line.label, _with_unit(grid, line), outer)
        ):
            scope = replace(scope, stretch=scope.stretch or caption_stretch(grid))
            yield line, _clocked(grid, line, scope), above


def utility_rows(
    grid: PrintedTable, table: ItemTable, known: Mapping[str, EditableRow]
) -> Iterator[EditableRow]:
    found, columns = list(_scopes(grid)), grid.columns("utility")
    bands = [scope.stretch for _, scope, _ in found if scope.stretch]
    levels: dict[tuple[int, str], dict[str, CellFigure]] = {}
    for line, scope, above in found:
        is_pooled = any(line.cells[i] and not grid.meanings[i].arm for i in columns)
        for index in columns:
            arm = grid.meanings[index].arm
            arms = [arm] if arm else caption_arms(grid) if scope.arms is None else scope.arms
            named = "; ".join(arms or ()) * (arms != list(grid.model.arms))
            may_be_merged = arm and not is_pooled and not scope.arms
            own = typed_in(grid, line, index) if may_be_merged or len(columns) == 1 else line
            earlier = levels.setdefault((index, named), {})
            if (value := _value(grid, own, index, earlier)) is None:
                continue
            if value != UtilityColumn.NORM:
                earlier[line.name] = value
            is_in_name = named and label_meaning(grid.model, "" if scope.stretch else line.name).arm
            if (stretch := _without_gaps(scope.stretch, bands)) != scope.stretch:
                grid.remark("Its bands of time are widened so that they meet.")
            is_overruled = above.state != scope.state and scope.state in states_of(grid.model)
            parts = [
                line.section * bool(above.stretch or (above.state and not is_overruled)),
                line.name,
                named * (not is_in_name),
            ]
            cells = {
                "state": word(grid.model, scope.state or ""),
                "utility": value,
                "source": grid.source(line),
                "arms": table.column("arms").read(named or "All"),
            }
            yield {
                NAME: ", ".join(filter(None, parts)),
                table.column("start").heading: when(table, stretch),
            } | by_heading(table, cells)
