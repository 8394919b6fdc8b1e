"""When a drug starts and stops, from its cells, its name and its subheading."""

import re
from contextlib import suppress
from functools import partial
from math import ceil, isclose

from ...errors import InputError
from ...input_tables import drug_columns as ours
from ...input_tables.columns import NAME, digits
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ..notation import quantities, schedules
from ..notation.quantities import NUMBER, TwoReadingsError, plain
from ..notation.schedules import Schedule, TimeSpan, in_days
from .drug_schedules import cycle_of
from .grid import PrintedRow, PrintedTable
from .headings import Meaning

Course = tuple[float, int | None]  # its start, in the schedule's unit, and its most intervals
_TIME = r"(?:cycle|week|month|year)s?"
_LEAD = r"(?:\b(?:from|after|for|first|up to|max\w*) )*"
_WHEN = rf"{_LEAD}(?:\b{_TIME} \d|\b\d[\d –-]* {_TIME}\b|\bC\d+[–+-])"
_PHASE = rf"(?i)\s*[,(:–-]?\s*(\b(induction|maintenance|loading|initial|subsequent)\b|{_WHEN}).*"
_NO_END = r"(until|to|treat to) (disease )?progression.*|no (max(imum)?|limit)|unlimited|all|every"


def product(name: str) -> str:
    bare = re.sub(_PHASE, "", name)
    return (bare.rsplit("(", 1)[0] if bare.count("(") > bare.count(")") else bare).strip() or name


def is_later(line: PrintedRow) -> bool:
    later = r"\b(maintenance|consolidation|continuation|(?<!neo-)adjuvant)\b"
    return bool(re.search(later, plain(f"{line.name} {line.section}")))


def _in_cycles(
    grid: PrintedTable, schedule: Schedule, cell: str, first: int, last: int | None
) -> Course:
    cycle, interval = cycle_of(grid, schedule), (schedule.every, schedule.unit)
    if first < 1 or (last is not None and last < first - 1):
        raise InputError(f"'{cell[:40]}' should count cycles upwards from 1.")
    if in_days(cycle) < in_days(interval) and last and first == 1:  # it may be the model's cycle
        raise TwoReadingsError(cell, *(f"{last * n:g} {unit}" for n, unit in (cycle, interval)))
    each = grid.times(cycle, schedule.unit)
    count = None if last is None else ceil((last - first + 1) * each / schedule.every - 1e-9)
    return round((first - 1) * each, 9), count


def _read(grid: PrintedTable, schedule: Schedule, meaning: Meaning, cell: str) -> Course:
    said = re.sub(r"^(?:(?:up to|max(?:imum)?(?: of)?|for|first) )+|(?<=\d)\.0\b", "", plain(cell))
    said = re.sub(r"(?<=\S),? \(?until (disease )?progression( or [a-z ]*toxicity)?\)?$", "", said)
    text = re.sub(r"\bcycles?\b", "", said).strip()
    is_numbered = bool(re.match(r"(from )?cycles? \d", said))
    unit = None if "cycle" in said else meaning.unit
    if re.fullmatch(_NO_END, text):
        return 0, None
    if phased := re.fullmatch(r"(\d+) ?(?:(?:-|to) ?(\d+)|\+|(?:and )?onwards?)|from +(\d+)", text):
        first, last = int(phased[1] or phased[3]), int(phased[2]) if phased[2] else None
        counts = "cycle" in said or meaning.words & {"maximum", "max", "number", "no", "duration"}
        if last and not is_numbered and (first > 1 or unit):
            ends = [f"{n} {unit or 'cycles'}" for n in (first, last)]
            raise TwoReadingsError(cell, *ends, *[f"cycles {first} to {last}"] * (not unit))
        if is_numbered or last or not (counts or unit):
            return _in_cycles(grid, schedule, cell, first, last)
    elif text.isdigit() and not unit:
        if "doses" in meaning.words and "cycle" not in said:
            if (doses := len(schedule.days) * schedule.a_day) > 1:
                whole = ceil(int(text) / doses) * schedule.every
                raise TwoReadingsError(cell, f"{text} cycles", f"{whole:g} {schedule.unit}")
            return 0, int(text)
        return _in_cycles(grid, schedule, cell, int(text) if is_numbered else 1, int(text))
    with suppress(InputError):
        length = quantities.span(f"{text} {unit}" if re.fullmatch(NUMBER, text) else text)
        return 0, ceil(grid.times(length, schedule.unit) / schedule.every - 1e-9)
    raise InputError(
        f"'{cell[:40]}' should be a number of cycles, such as 6 or cycles 5 to 8, or a time such "
        "as 2 years."
    )


def _when_in(label: str) -> str:
    """Any words of a name or a subheading that place it in time, and are not just a schedule."""
    for piece in re.split(r"[()]", label):
        with suppress(InputError):
            if not schedules.schedule(piece).limit:
                continue
        if found := re.search(rf"(?i){_WHEN}.*", piece):
            return found[0].strip()
    return ""


def course(grid: PrintedTable, line: PrintedRow, schedule: Schedule) -> Course:
    """Whatever its cells, name and subheading say of it must agree."""
    read = partial(_read, grid, schedule)
    cell = grid.text(line, "cycles")
    said = {cell: grid.read(line, grid.column("cycles"), partial(read, grid.meaning("cycles")))}

    def typed(text: str) -> Course | None:
        return None if quantities.is_none(text) else read(Meaning(), text)

    def in_a_label(printed: str, text: str) -> Course | None:
        if text == printed and re.fullmatch(r"\d+ (week|month)s?", plain(text)):
            raise InputError(f"'{text}' may be an interval. If it is a limit, put 'for' before it.")
        return typed(text)

    if schedule.limit:
        said[schedule.limit] = grid.ask.read(line.label, schedule.limit, typed)
    for text in filter(None, (_when_in(line.name), _when_in(line.section))):
        said[text] = grid.ask.read(line.label, text, partial(in_a_label, text))
    found = {text: each for text, each in said.items() if each and each != (0, None)}
    wait = max((each[0] for each in found.values()), default=0)
    counts = {text: each[1] for text, each in found.items() if each[1] is not None}
    if len(set(counts.values())) > 1:
        return wait, grid.ask.choose(f"{line.label} has two limits. Which holds?", counts)
    is_first = re.search(r"\b(induction|loading)\b", plain(f"{line.name} {line.section}"))
    if is_first and not (counts or is_later(line) or any(said.values()) or cell):
        question = f"{line.label} is a first phase. For how many cycles? Type a dash for no limit."
        return grid.ask.typed(question, typed) or (0, None)
    return wait, next(iter(counts.values()), None)


def start(
    grid: PrintedTable,
    table: ItemTable,
    line: PrintedRow,
    row: EditableRow,
    earlier: list[EditableRow],
    wait: TimeSpan | None,
) -> str:
    """A row that may follow an earlier one in its arm is a later phase, or is given as well."""

    def arms_of(other: EditableRow) -> set[str]:
        return {arm for arm, share in table.column("arms").settings(other, {}).items() if share}

    def when(length: TimeSpan | None) -> str:
        return f"from {digits(length[0])} {length[1]}" if length and length[0] else ""

    before = [other for other in earlier if arms_of(other) & arms_of(row)]
    ends: dict[str, TimeSpan] = {}
    for other in (each for each in before if each.get(ours.CYCLES) and each.get(ours.SCHEDULE)):
        schedule = schedules.schedule(other[ours.SCHEDULE])
        end = (
            table.column("start").settings(other, {})["start"] + other[ours.CYCLES] * schedule.every
        )
        ends[f"After the last cycle of {other[NAME]}"] = (end, schedule.unit)
    if not before or (wait and any(isclose(in_days(wait), in_days(end)) for end in ends.values())):
        return when(wait)
    options = {"At the start": ""} | {label: when(end) for label, end in ends.items()}
    options |= {when(wait).capitalize(): when(wait)} if when(wait) else {}
    return grid.ask.choose(f"{line.label}: when does it start?", options) or ""
