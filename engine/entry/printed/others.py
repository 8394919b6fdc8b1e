"""Printed resource use, adverse events, later treatments and utilities, as rows of our tables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from ...case.paths import join
from ...drawing.editable import Row
from ...errors import InputError
from ...evidence import phrases
from ...evidence.phrases import UNIT, Stretch, plain
from ...report.labels import word
from ...units import UNITS, Unit
from ..columns import NAME, UtilityColumn, central, scaled
from ..item_table import ItemTable
from ..tables import each, series_of
from .grid import Figure, Grid, Line
from .headings import Meaning, is_all_known, label_meaning, period_in
from .questions import LEAVE_OUT

_DEAL = r"discount|confidential|\bc?pas\b|access (scheme|agreement)"
_UNITS = {unit.capitalize(): unit for unit in UNITS}


def _cells(table: ItemTable, by_path: dict[str, Any]) -> Row:
    return {table.column(path).heading: cell for path, cell in by_path.items() if cell is not None}


def _when(table: ItemTable, stretch: Stretch | None) -> str | None:
    return table.column("start").of(asdict(stretch)) if stretch else None


def _shares(grid: Grid, line: Line) -> dict[str, Figure]:
    """By their paths. A dash is a share of 0."""
    found: dict[str, Figure] = {}
    for index in grid.columns("share"):
        meaning = grid.meanings[index]
        arms = [meaning.arm] if meaning.arm else grid.arms_of(line)
        arms = grid.arms(meaning.text) if arms is None else arms
        found |= {join("arms", arm): grid.figure(line, index, "share") or 0 for arm in arms}
    return found


def _length(grid: Grid, line: Line, unit: Unit | None = None) -> tuple[Any, Unit | None]:
    """A duration in `unit`, or else in its own. The cell may name that, or its heading."""
    meaning, cell = grid.meaning("duration"), grid.text(line, "duration")
    if (index := grid.column("duration")) is None or not cell:
        return None, unit
    own = re.search(rf"(?<=[\d ])({UNIT}|cycles?)", plain(cell))
    in_words = next((w for w in ("days", "cycles") if w in meaning.words), meaning.per)
    said: str | None = own[0] if own else meaning.unit or in_words
    said = said or grid.ask.choose(
        f"{grid.where}: what unit is '{meaning.text}' in?", _UNITS | {"Cycles": "cycles"}
    )
    length = (
        grid.cycle()
        if (said or "").startswith("cycle")
        else (1, phrases.unit_named(said or "days"))
    )
    cells = [
        plain(text).replace(own[0], "") if own and i == index else text
        for i, text in enumerate(line.cells)
    ]
    value = grid.figure(replace(line, cells=cells), index, "number")
    unit = unit or length[1]
    return value and scaled(value, grid.times(length, unit)), unit


def event_rows(grid: Grid, table: ItemTable, known: Mapping[str, Row]) -> Iterator[Row]:
    per = grid.meaning("share").per or period_in(grid.block.caption) * bool(grid.columns("share"))
    recurs = grid.period(per) if per == "cycle" or per[:1].isdigit() else None
    index = grid.column("decrement")
    signs = {
        central(v) > 0 for line in grid.lines if (v := grid.figure(line, index, "fraction", True))
    }
    if len(signs) > 1:
        options = {"Yes, all are losses": True}
        grid.ask.choose(
            f"{grid.where} has both positive and negative disutilities. Are all losses?", options
        )
    for line in grid.lines:
        cells: dict[str, Any] = dict(_shares(grid, line))
        if recurs:
            grid.remark("Its rates are taken to recur for as long as treatment lasts.")
            cells = {path: scaled(share, 1 / recurs[0]) for path, share in cells.items()}
            cells |= {"per": each(recurs[1]), "state": word(grid.model, "on_treatment")}
        decrement = grid.figure(line, index, "fraction", True)
        cells["decrement"] = decrement and scaled(decrement, -1 if central(decrement) < 0 else 1)
        cells["cost"] = grid.figure(line, grid.column("cost"), "money")
        cells["days"] = _length(grid, line, "days")[0]
        yield {NAME: line.name} | _cells(table, cells | {"source": grid.source(line)})


def _course(grid: Grid, line: Line, role: str) -> dict[str, Any]:
    """A cost with what it is for, and how long that lasts."""
    meaning, amount = grid.meaning(role), grid.figure(line, grid.column(role), "money")
    per = (
        meaning.per
        or "course" * bool({"total", "off"} & meaning.words)
        or period_in(grid.block.caption)
    )
    if not grid.columns(role):
        duration, unit = _length(grid, line)
        return {"duration": duration, "per": duration and unit and each(unit)}
    if not per or per in ("dose", "administration", "vial", "pack", "unit"):
        options = {"The whole course": "course", "A cycle": "cycle"} | {
            f"A {u[:-1]}": f"1 {u}" for u in UNITS
        }
        per = (
            grid.ask.choose(f"{grid.where}: what is each cost under '{meaning.text}' for?", options)
            or "course"
        )
    if per != "cycle" and not per[0].isdigit():
        return {"amount": amount, "per": "Course"}
    length, unit = grid.period(per)
    if length != 1:
        grid.remark(f"Its costs for {length:g} {unit} are kept as costs for each {unit[:-1]}.")
    duration = _length(grid, line, unit)[0]
    return {
        "amount": amount and scaled(amount, 1 / length),
        "per": each(unit),
        "duration": duration,
    }


def later_rows(grid: Grid, table: ItemTable, known: Mapping[str, Row]) -> Iterator[Row]:
    stops, progresses = (re.search(w, grid.prose) for w in ("discontinu|stop", "progress"))
    starts = {word(grid.model, trigger): trigger for trigger in ("progression", "stopping")}
    trigger = "stopping" if stops else None
    if stops and progresses:
        trigger = grid.ask.choose(f"{grid.where}: when do these treatments start?", starts)
    for line in grid.lines:
        name = ", ".join(filter(None, [line.name, grid.text(line, "line")]))
        is_a_line = re.search(r"(?i)\bline\b|\b\dL\b", line.section)
        name += f", {line.section}" * bool(is_a_line)
        cells = {
            "trigger": trigger and word(grid.model, trigger),
            "source": grid.source(line),
            **_shares(grid, line),
        }
        has_a_deal = any(
            re.search(_DEAL, s) and plain(line.name) in plain(s)
            for s in re.split(r"[.;] ", grid.prose)
        )
        course = _course(grid, line, "cost")
        if grid.columns("cost") and not course["amount"] and not grid.ask.is_waiting:
            course = {"amount": 0, "per": "Course"}  # such as no further treatment
        product = line.name if has_a_deal or line.name in grid.model.products else None
        yield {NAME: name} | _cells(table, cells | course | {"product": product})
        if grid.text(line, "administration"):
            giving = _course(grid, line, "administration")
            yield {NAME: f"{name}, administration"} | _cells(table, cells | giving)


def _state_of(grid: Grid, where: str, text: str, context: str = "") -> Meaning | None:
    """What a label says, with its subheading's help. An unknown word makes it a question."""
    model = grid.model
    label = grid.ask.read(where, text, lambda typed: label_meaning(model, typed))
    if label is None:
        return None
    if context and (
        both := grid.ask.read(where, f"{context}, {text}", lambda t: label_meaning(model, t))
    ):
        label = both if is_all_known(both.words) else label
    if label.stretch and label.stretch.clock == "model" and "death" in grid.meaning("name").words:
        label = replace(label, stretch=replace(label.stretch, clock="death"))
    if is_all_known(label.words, "utility patients") and (label.state or label.stretch):
        return replace(label, state=label.state or "alive")
    options = {word(model, series): series for series in series_of(model)} | {LEAVE_OUT: ""}
    state = grid.ask.choose(f"{grid.where}: which state is '{text}'?", options)
    return replace(label, state=state) if state else None


def _use(grid: Grid, line: Line, index: int, period: tuple[float, Unit] | None, unit: Unit) -> Any:
    """For each `unit`. A cell may say how often in words."""
    if often := phrases.frequency(line.cells[index]):
        return round(often[0] / grid.times(often[1:], unit), 12)
    if (value := grid.figure(line, index, "number")) and not period:
        options = {f"A {u[:-1]}": f"1 {u}" for u in UNITS} | {"A cycle": "cycle"}
        per = grid.ask.choose(
            f"{grid.where}: each frequency is the number of times in how long?", options
        )
        period = grid.period(per) if per else None
    return value and scaled(value, 1 / grid.times(period or (1, unit), unit))


def resource_rows(grid: Grid, table: ItemTable, known: Mapping[str, Row]) -> Iterator[Row]:
    said = (
        period_in(grid.block.caption)
        or period_in(grid.meaning("name").text)
        or period_in(grid.prose)
    )
    periods = {
        i: grid.period(per) if (per := grid.meanings[i].per or said) else None
        for i in grid.columns("use")
    }
    unit: Unit = next((period[1] for period in periods.values() if period), "months")
    for line in grid.lines:
        cost = {
            "amount": grid.figure(line, grid.column("cost"), "money"),
            "source": grid.source(line),
        }
        if not periods:
            yield {NAME: line.name} | _cells(table, cost)
        for index, period in periods.items():
            meaning = grid.meanings[index]
            label = grid.text(line, "state") or line.section or meaning.text
            timed = meaning if meaning.state else _state_of(grid, line.label, label)
            if timed is None or (use := _use(grid, line, index, period, unit)) is None:
                continue
            for users in (
                i for i in grid.columns("share") if grid.meanings[i].state in (None, timed.state)
            ):
                if grid.meanings[users].arm in (None, meaning.arm):
                    grid.remark(
                        "Each frequency is multiplied by the share of patients who have it."
                    )
                    use = scaled(use, central(grid.figure(line, users, "share") or 0) / 100)
            stretch, state = meaning.stretch or timed.stretch, timed.state or ""
            arms = [meaning.arm] if meaning.arm else grid.arms_of(line)
            is_for_all = arms is None or arms == list(grid.model.arms)
            paths = (
                [join("use", state)]
                if is_for_all
                else [join("use_by_arm", a, state) for a in arms or ()]
            )
            when = _when(table, stretch)
            if stretch and stretch.clock != "model":
                raise InputError(
                    f"{line.label}: resource use goes by model time. Enter '{when}' under "
                    "Other costs."
                )
            cells = cost | dict.fromkeys(paths, use) | {"per": each(unit), "start": when}
            yield {NAME: line.name + f", {when}" * bool(when)} | _cells(table, cells)


def _without_gaps(labels: list[Meaning]) -> list[Meaning]:
    """Bands of whole days, such as 30-179 and 180-359, are meant to meet."""
    starts = {(label.stretch.start, label.stretch.unit) for label in labels if label.stretch}
    return [
        replace(label, stretch=replace(s, end=s.end + 1))
        if (s := label.stretch)
        and s.end
        and (s.end + 1, "days") in starts
        and (s.end, "days") not in starts
        else label
        for label in labels
    ]


def utility_rows(grid: Grid, table: ItemTable, known: Mapping[str, Row]) -> Iterator[Row]:
    living = [line for line in grid.lines if plain(line.name) not in ("dead", "death")]
    labelled = [
        (line, label)
        for line in living
        if (label := _state_of(grid, line.label, line.name, line.section))
    ]
    labels = _without_gaps([label for _, label in labelled])
    for (line, _), label in zip(labelled, labels, strict=True):
        for index in grid.columns("utility"):
            is_norm = re.search(r"(?i)\bnorms?\b|general population", line.cells[index])
            value: Any = (
                UtilityColumn.NORM if is_norm else grid.figure(line, index, "fraction", True)
            )
            arm = grid.meanings[index].arm or label.arm
            arms = [arm] if arm else grid.arms_of(line)
            if value is None or arms == []:
                continue
            named = "; ".join(arms or ()) * (arms != list(grid.model.arms))
            parts = [
                line.section * (not named and label.text != line.name),
                line.name,
                named * (not label.arm),
            ]
            cells = {
                "state": word(grid.model, label.state or ""),
                "utility": value,
                "source": grid.source(line),
            }
            row = _cells(table, cells | {"arms": table.column("arms").read(named or "All")})
            yield {
                NAME: ", ".join(filter(None, parts)),
                table.column("start").heading: _when(table, label.stretch),
            } | row
