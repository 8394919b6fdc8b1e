"""A printed table of later treatments as rows of ours."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...case.paths import join
from ...errors import InputError
from ...input_tables.columns import NAME, central, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.tables import per_unit
from ...wording.labels import word
from ..notation import quantities
from ..notation.quantities import plain
from .cells import PERIOD_OPTIONS, by_heading, duration, filled, giving, shares
from .grid import CellFigure, PrintedRow, PrintedTable
from .periods import is_a_period, period_in, sentences, spoken, stated
from .subsequent_starts import entered, state_text, trigger_of

Places = list[tuple[PrintedTable, PrintedRow]]
Uptakes = dict[tuple[int, str], dict[str, float]]  # by table and subheading
_DEAL = r"discount|confidential|\bc?pas\b|access (scheme|agreement)"
_LATER = r"(subsequent|later|further|any|active|(second|third|next|2nd|3rd)[ -]line|[23]l)"
_TREATMENT = rf"{_LATER}\b[\w -]*?\b(treatments?|therap(y|ies))\b"
_NOTHING = rf"^(none|no|not|bsc|best supportive care)\b|\b(no|not receiving|without) {_TREATMENT}"
_FREE = r"(none|no ([\w -]+ )?(treatment|therapy))$"
_UPTAKE = (
    rf"(?!.*\bother\b)(.*(\b(proportion|percentage|share|patients|receiv\w+|uptake)\b|%).*"
    rf"({_TREATMENT}|receiving treatment|\btreated\b)|(any|at least 1|≥ ?1) {_TREATMENT}|"
    rf"{_TREATMENT}.*\b(uptake|rate|received)\b|uptake$|"
    r"(subsequent|later|further) (treatments?|therapy)$)"
)
_OF_THE_TREATED = (
    r"\b(among(st)?|of|in) (those|(the )?patients) (who |that )?"
    r"(receiv|ha(d|ve) (?!progress|disc|stop)|treated|go on|went on)|"
    rf"\d ?%.*\b(receiv\w+|have|had|go on to) {_TREATMENT}|{_TREATMENT}.* (by|to|in) [\d.]+ ?%"
)
_ROUNDING = 2  # percentage points


def _is_nothing(line: PrintedRow) -> bool:
    return bool(re.search(_NOTHING, plain(line.name)))


def _is_uptake(grid: PrintedTable, line: PrintedRow) -> bool:
    """A row of how many have any later treatment at all."""
    is_priced = grid.text(line, "cost")
    return bool(re.match(_UPTAKE, plain(line.name))) and not (is_priced or _is_nothing(line))


def _percentage(text: str) -> float:
    if not 0 <= (share := quantities.number(f"{text.rstrip('% ')}%")) <= 1:
        raise InputError("It must be from 0% to 100%.")
    return share


def _uptake(grid: PrintedTable, section: str) -> dict[str, float]:
    """What each arm's shares under a subheading are multiplied by, to be of all who could start."""
    rows = [(g, e) for g in (*grid.beside, grid) for e in g.lines if _is_uptake(g, e)]
    rows = [(g, e) for g, e in rows if e.section == section] or rows
    given = [(path, central(s)) for pair in rows for path, s in shares(*pair).items()]
    prose = sentences([grid.block.caption, *grid.block.notes])
    is_said = given or any(re.search(_OF_THE_TREATED, sentence) for sentence in prose)
    if not given:
        none = [e for e in grid.lines if e.section == section and _is_nothing(e)]
        given = [(path, 100 - central(s)) for e in none for path, s in shares(grid, e).items()]
    if not (given or is_said):
        return {}
    uptake = dict(given) if len(dict(given)) == len(set(given)) else {}
    is_own = any(g is grid and e.section == section for g, e in rows)
    mix = [
        shares(grid, line)
        for line in grid.lines
        if (line.section == section or not is_own)
        and not (_is_uptake(grid, line) or _is_nothing(line))
    ]
    sums = {path: sum(central(row.get(path, 0)) for row in mix) for row in mix for path in row}
    is_whole = sums.keys() <= uptake.keys()
    if is_whole and all(abs(total - uptake[path]) <= _ROUNDING for path, total in sums.items()):
        return {}
    where = grid.where + f", {section}" * bool(section and not uptake)
    options = {"Only those who have a later treatment": True, "All who could start one": False}
    is_a_mix = is_whole and all(abs(total - 100) <= _ROUNDING for total in sums.values())
    if not (is_said or is_a_mix):
        return {}
    if not (is_a_mix and rows) and not grid.ask.choose(
        f"{where}: whom are its shares of?", options
    ):
        return {}
    grid.remark("Each share is multiplied by the share who have any later treatment.")
    return {
        path: uptake[path] / 100
        if path in uptake
        else grid.ask.typed(f"{where}: what % of {arm} have any later treatment?", _percentage) or 0
        for arm in grid.model.arms
        if (path := join("arms", arm)) in sums
    }


def _shares(grid: PrintedTable, line: PrintedRow, uptakes: Uptakes) -> EditableRow:
    if not (found := shares(grid, line)) or _is_nothing(line):
        return found
    if (key := (id(grid), line.section)) not in uptakes:
        uptakes[key] = _uptake(grid, line.section)
    return {path: scaled(share, uptakes[key].get(path, 1)) for path, share in found.items()}


def _per(grid: PrintedTable, line: PrintedRow, role: str) -> str:
    """What a cost is for: a period, or "course"."""
    meaning, block = grid.meaning(role), grid.block
    notes = [s for s in sentences(block.notes) if re.match(r"\W*(all |drug )?costs? are", s)]
    said = stated(block.caption, notes, "cost|price", "duration|share|proportion")
    per = meaning.per or "course" * bool({"total", "off"} & meaning.words)
    per = per or "".join(said) * (len(said) == 1)
    own = period_in("".join(re.findall(r"\bper [\w -]+", plain(f"{line.name}, {line.section}"))))
    if own and own != per:
        options = {spoken(p).capitalize(): p for p in (own, per) if is_a_period(p)}
        options |= {"The whole course": "course"}
        return grid.ask.choose(f"{line.label}: what is its cost for?", options) or "course"
    if not per or per in ("dose", "administration", "infusion", "vial", "pack", "unit", "mg"):
        question = f"{grid.where}: what is each cost under '{meaning.text}' for?"
        per = grid.ask.choose(question, {"The whole course": "course"} | PERIOD_OPTIONS) or ""
    return per if is_a_period(per) else "course"


def _course(grid: PrintedTable, line: PrintedRow, role: str, users: Places) -> dict[str, Any]:
    """A cost with what it is for, and how long that lasts in the same unit."""
    amount = grid.figure(line, grid.column(role), "money")
    if (per := _per(grid, line, role)) == "course" or not amount:
        return {"amount": amount or 0, "per": "Course"}
    length, unit = grid.period(per)
    if length != 1:
        grid.remark(f"Its costs for {length:g} {unit} are kept as costs for each {unit[:-1]}.")
    timed = next(((g, e) for g, e in [(grid, line), *users] if g.text(e, "duration")), None)
    timed = timed or giving(grid, line, "duration") or (grid, filled(grid, line, "duration"))
    return {
        "amount": scaled(amount, 1 / length),
        "per": per_unit(unit),
        "duration": duration(*timed, unit)[0],
    }


def _duration_alone(grid: PrintedTable, line: PrintedRow) -> dict[str, Any]:
    lasts, unit = duration(grid, line)
    return {"duration": lasts, "per": per_unit(unit)} if lasts and unit else {}


def _without(
    grid: PrintedTable, line: PrintedRow, total: EditableRow, administration: EditableRow
) -> CellFigure:
    """A total may hold the administration, which a drug's discount must not reach."""
    meaning, options = grid.meaning("cost"), {"Yes": True, "No, the drug only": False}
    question = f"{grid.where}: does '{meaning.text}' include administration?"
    amount: CellFigure = total["amount"]
    is_a_total = "total" in meaning.words and not {"drug", "acquisition"} & meaning.words
    if not (amount and is_a_total and grid.ask.choose(question, options)):
        return amount
    whole, part = (
        central(c["amount"]) * central(c.get("duration") or 1) for c in (total, administration)
    )
    if part > whole and not grid.ask.is_waiting:
        raise InputError(f"{line.label}: its administration costs more than its total.")
    grid.remark("Administration is taken out of each total, and has a row of its own.")
    return scaled(amount, 1 - part / whole)


def _name(grid: PrintedTable, line: PrintedRow) -> str:
    """One treatment may have a row for each line of therapy, or for each state."""
    is_a_line = re.search(r"(?i)\bline\b|\b\dL\b", line.section)
    parts = [line.name, grid.text(line, "line"), line.section * bool(is_a_line)]
    return ", ".join(filter(None, dict.fromkeys([*parts, state_text(grid, line)])))


def _users(grid: PrintedTable, line: PrintedRow) -> dict[str, Places]:
    """By name, the rows that a line is for, each with where its shares are."""
    name, found = _name(grid, line), dict[str, Places]()
    for other in (g for g in grid.beside if g.columns("share") and not grid.columns("share")):
        for each_line in other.lines:
            theirs = _name(other, each_line)
            if plain(name) in (plain(theirs), plain(each_line.name)):
                found.setdefault(theirs, []).append((other, each_line))
    return found or {name: []}


def _takers(
    grid: PrintedTable, line: PrintedRow, uptakes: Uptakes, trigger: str | None
) -> EditableRow:
    """Who starts it, and when."""
    is_by_state = grid.columns("share") and trigger != word(grid.model, "stopping")
    state = entered(grid, line) if is_by_state else None
    return {"trigger": trigger, "state": state, **_shares(grid, line, uptakes)}


def _courses(
    grid: PrintedTable, line: PrintedRow, users: Places
) -> tuple[EditableRow, EditableRow]:
    """Of the drug, and of its administration."""
    priced = giving(grid, line, "cost")
    has_cost = grid.columns("cost") and (priced is None or priced[1] is line)
    course = _course(grid, line, "cost", users) if has_cost else _duration_alone(grid, line)
    if has_cost and not (grid.text(line, "cost") or _is_nothing(line) or grid.ask.is_waiting):
        grid.remark(f"{line.name} is taken to cost nothing.")
    if re.match(_FREE, plain(line.name)) and not (has_cost or priced):
        course = {"amount": 0, "per": "Course"}
    if not grid.text(line, "administration"):
        return course, {}
    added = _course(grid, line, "administration", users)
    return course | ({"amount": _without(grid, line, course, added)} if has_cost else {}), added


def later_rows(
    grid: PrintedTable, table: ItemTable, known: Mapping[str, EditableRow]
) -> Iterator[EditableRow]:
    trigger, uptakes = trigger_of(grid), Uptakes()
    for line in grid.lines:
        if _is_uptake(grid, line):
            grid.remark(f"The row '{line.name}' is not a treatment, so has no row of its own.")
            continue
        cells = _takers(grid, line, uptakes, trigger) | {"source": grid.source(line)}
        line = line if _is_nothing(line) else filled(grid, line, "cost")
        has_a_deal = any(
            re.search(_DEAL, s) and plain(line.name) in s for s in sentences([grid.prose])
        )
        product = line.name if has_a_deal or line.name in grid.model.products else None
        for name, users in _users(grid, line).items():
            course, added = _courses(grid, line, users)
            yield {NAME: name} | by_heading(table, cells | course | {"product": product})
            if added:
                own = dict(cells)
                for other, namesake in users:
                    own |= _takers(other, namesake, uptakes, trigger or trigger_of(other))
                yield {NAME: f"{name}, administration"} | by_heading(table, own | added)
