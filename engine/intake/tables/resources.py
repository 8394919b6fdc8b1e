"""A printed table of resource use as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...case.paths import join
from ...errors import InputError
from ...input_tables.columns import NAME, central, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.tables import per_unit
from ...units import Unit
from ...wording.labels import word
from ..notation import quantities
from ..notation.quantities import UNIT, is_none, plain
from .cells import PERIOD_OPTIONS, by_heading, filled, giving, typed_in, when
from .grid import PrintedRow, PrintedTable
from .headings import names_a_state
from .labels import (
    ONE_OFF,
    Scope,
    arm_cell,
    caption_arms,
    caption_stretch,
    qualifier,
    state_of,
    subheading,
)
from .periods import has, is_a_period, period_in, scopes, sentences, spoken, stated, title_of

_SUBJECT = r"frequenc|\bus(e|age)\b|utili[sz]ation|\bh?c?ru\b"
_OTHER = r"cost|price|^hours?$|salar|inflat|discount"


def _notes(grid: PrintedTable, line: PrintedRow | None) -> list[str]:
    """The sentences that name a row, or those that name none."""

    def names(sentence: str, row: PrintedRow) -> bool:
        name = plain(row.name).split(" (")[0]
        return bool(re.search(rf"(?<!\w){re.escape(name)}s?(?!\w)", sentence))

    found = sentences(grid.block.notes)
    if line:
        return [s for s in found if names(s, line)]
    return [s for s in found if not any(names(s, row) for row in grid.lines)]


def _said(grid: PrintedTable) -> list[str]:
    corner = period_in(grid.meaning("name").text)
    return [corner] if corner else stated(grid.block.caption, _notes(grid, None), _SUBJECT, _OTHER)


def _period(grid: PrintedTable, line: PrintedRow, index: int) -> str:
    """A row's own may be that of its frequency, or of its price, as in "Bed (per day)"."""
    heading, said = grid.meanings[index].per, _said(grid)
    found = [heading * is_a_period(heading), period_in(line.section)]
    usual = list(dict.fromkeys(filter(None, found))) or said
    noted = (p for s in _notes(grid, line) for p, w in scopes(s) if not has(w, _OTHER))
    beside = period_in(grid.text(line, "unit"))
    if beside and not (usual or grid.columns("cost")):
        usual = [beside]
    own = list(filter(None, [period_in(line.name), beside, *noted]))
    if len(usual) == 1 and set(own) <= set(usual):
        return usual[0]
    options = {spoken(per).capitalize(): per for per in (*own, *usual) if per}
    where = f"{line.label}: its" if own else f"{grid.where}: each"
    question = f"{where} frequency is the number of times in how long?"
    others = {} if own and len(usual) == 1 else PERIOD_OPTIONS
    return grid.ask.choose(question, options | others) or ""


def _interval(grid: PrintedTable, index: int) -> Unit | None:
    """The unit of a column such as "Frequency (weeks)", which is asked about before it is read."""
    meaning = grid.meanings[index]
    found = re.search(rf"\b(?=\w\w)({UNIT})", plain(meaning.text))
    if is_a_period(meaning.per) or not (meaning.unit or (found and not meaning.stretch)):
        return None
    return meaning.unit or quantities.unit_named(found[0] if found else "")


def _use(grid: PrintedTable, line: PrintedRow, index: int, unit: Unit) -> Any:
    """For each `unit`. A cell may say how often in words."""
    if often := quantities.frequency(line.cells[index]):
        return round(often[0] / grid.times(often[1:], unit), 12)
    if not (value := grid.figure(line, index, "number")):
        return value
    if gap := _interval(grid, index):
        question = f"{grid.where}: what is each figure under '{grid.meanings[index].text}'?"
        options = {f"The {gap} between uses": True, f"The uses in a {gap[:-1]}": False}
        is_between = grid.ask.choose(question, options)
        return scaled(1 / central(value) if is_between else value, 1 / grid.times((1, gap), unit))
    per = _period(grid, line, index)
    return scaled(value, 1 / grid.times(grid.period(per), unit)) if per else value


def _of_users(grid: PrintedTable, line: PrintedRow, use: Any, state: str, arm: str | None) -> Any:
    for index in grid.columns("share"):
        meaning = grid.meanings[index]
        if use and meaning.state in (None, state) and meaning.arm in (None, arm):
            grid.remark("Each frequency is multiplied by the share of patients who have it.")
            share = grid.figure(typed_in(grid, line, index), index, "share")
            use = scaled(use, central(share or 0) / 100)
    return use


def _recurs(grid: PrintedTable, line: PrintedRow) -> bool:
    words = [
        plain(line.name),
        plain(line.section),
        plain(grid.text(line, "unit")),
        *_notes(grid, line),
    ]
    is_own = any(re.search(ONE_OFF, text) for text in words)
    if not is_own and not re.search(ONE_OFF, title_of(grid.block.caption) * (not _said(grid))):
        return True
    options = {"Once: leave it out, to enter under Other costs": False, "It recurs": True}
    where = line.label if is_own else grid.where
    if (recurs := grid.ask.choose(f"{where}: is this paid once?", options)) is False:
        grid.remark(f"'{line.name}' is left out. Enter it under Other costs.")
    return bool(recurs)


def _scope(grid: PrintedTable, line: PrintedRow, index: int) -> Scope | None:
    """Its column, its name, its subheading and its caption may each narrow a frequency."""
    meaning, own = grid.meanings[index], qualifier(grid, line)
    outer = own.within(Scope(arm_cell(grid, line))).within(subheading(grid, line))
    if meaning.arm and outer.arms is not None and meaning.arm not in outer.arms:
        return None
    if meaning.stretch and outer.stretch not in (None, meaning.stretch):
        raise InputError(f"{line.label} has one stretch of time, and '{meaning.text}' another.")
    outer = Scope([meaning.arm] if meaning.arm else None, None, meaning.stretch).within(outer)
    above = grid.lines[: [e.label for e in grid.lines].index(line.label) + 1]
    label = next(filter(None, (grid.text(e, "state") for e in reversed(above))), "")
    if state := meaning.state or (outer.state and not label and outer.state):
        label = word(grid.model, state)
    elif not label:
        title = title_of(grid.block.caption)
        label = title if names_a_state(grid.model, title) else "" if outer.stretch else meaning.text
    found = state_of(grid, line.label, label or "alive", outer)
    return found and replace(
        found,
        arms=caption_arms(grid) if found.arms is None else found.arms,
        stretch=found.stretch or caption_stretch(grid),
    )


def _is_taken(grid: PrintedTable, line: PrintedRow) -> bool:
    """Whether a unit cost goes in with another table's frequencies, which may be several rows."""
    user = giving(grid, line, "use")
    priced = user and giving(*user, "cost")
    return bool(priced and priced[1] is line)


def resource_rows(
    grid: PrintedTable, table: ItemTable, known: Mapping[str, EditableRow]
) -> Iterator[EditableRow]:
    columns = grid.columns("use")
    periods = [*(grid.meanings[index].per for index in columns), *_said(grid)]
    periods += [period_in(grid.text(line, "unit")) for line in grid.lines]
    first = next(filter(is_a_period, periods), "") * bool(columns)
    unit: Unit = grid.period(first)[1] if first else "months"
    for printed in grid.lines:
        if (not columns and _is_taken(grid, printed)) or not _recurs(grid, printed):
            continue
        line = filled(grid, printed, "cost")
        prices, priced = giving(grid, line, "cost") or (grid, line)
        cost = {
            "amount": prices.figure(priced, prices.column("cost"), "money"),
            "source": "; ".join(dict.fromkeys([grid.source(line), prices.source(priced)])),
        }
        if not columns:
            yield {NAME: line.name} | by_heading(table, cost)
        for index in (i for i in columns if not is_none(line.cells[i])):
            scope = _scope(grid, line, index)
            if not scope or scope.arms == [] or (use := _use(grid, line, index, unit)) is None:
                continue
            state, window = scope.state or "", when(table, scope.stretch)
            use = _of_users(grid, line, use, state, grid.meanings[index].arm)
            paths = [join("use_by_arm", arm, state) for arm in scope.arms or ()]
            if scope.arms in (None, list(grid.model.arms)):
                paths = [join("use", state)]
            if scope.stretch and scope.stretch.clock != "model":
                raise InputError(
                    f"{line.label}: resource use goes by model time. Enter '{window}' under "
                    "Other costs."
                )
            cells = cost | dict.fromkeys(paths, use) | {"per": per_unit(unit), "start": window}
            yield {NAME: line.name + f", {window}" * bool(window)} | by_heading(table, cells)
