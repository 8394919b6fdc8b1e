"""What a table of drugs leaves to its notes: vial sharing and body sizes."""

import re

from ...case.document import Settings
from ...input_tables import drug_columns as ours
from ...input_tables.editable import EditableRow
from ..notation import quantities
from ..notation.quantities import NUMBER, plain
from ..notation.schedules import Schedule
from .grid import PrintedRow, PrintedTable

_ON_WASTAGE = "wastage|vial shar|vials are not shared"
_NO_WASTAGE = (
    r"(no|without|excluding|zero) (drug |vial )?wastage|(full|perfect) vial sharing|"
    r"wastage (is |was )?(not|excluded|assumed (to be )?(zero|nil|negligible|not))"
)
_NO_SHARING = (
    r"(no|without) vial sharing|vials are not shared|vial sharing (is |was )?not|"
    r"wastage (is |was )?(included|assumed)"
)
_ELSEWHERE = r"scenario|sensitivity|explored"
_SIZES = {
    "weight": (r"weight", "kg", "/kg"),
    "surface_area": (r"bsa|surface area", "m2", "/m²"),
}
_THRESHOLD = (
    r"[<>≤≥]|\b(below|above|under|over|less|more|least|most|greater|exceed\w*|up to|between|"
    r"cap(ped|s)?|max(imum)?|min(imum)?)\b"
)
_OF_SOME = rf"\b(median|(fe)?males?|(wo)?men|if)\b|{_ELSEWHERE}"


def _clauses(grid: PrintedTable) -> list[str]:
    notes = (plain(note) for note in (grid.block.caption, *grid.block.notes))
    return [clause for note in notes for clause in re.split(r"; |\. ", note)]


def _sharing_in(clause: str, names: set[str]) -> set[float | None]:
    """What it says of every drug in the base case. None stands for anything unclear."""
    if re.search(_ELSEWHERE, clause):
        return {None} if re.search("base[ -]case", clause) else set()
    if re.search(r"\b(except|only|oral|unless)\b", clause) or any(n in clause for n in names):
        return {None}
    if stated := re.search(
        rf"({NUMBER}) ?% (?:of )?vial sharing|vial sharing[^.;%]*?({NUMBER}) ?%", clause
    ):
        return {quantities.number(stated[1] or stated[2])}
    rest, is_none_wasted = re.subn(_NO_WASTAGE, "", clause)
    found: set[float | None] = {100} if is_none_wasted else set()
    if re.search(_NO_SHARING, rest):
        found.add(None if "%" in rest else 0)
    return found


def stated_sharing(grid: PrintedTable, line: PrintedRow) -> float | None:
    """From its own notes, or else from those of a table that has the doses but not the vials."""
    doses = (other for other in grid.beside if not other.columns("price"))
    noted = next((each for each in (grid, *doses) if re.search(_ON_WASTAGE, each.prose)), None)
    if not noted:
        return None
    names = {plain(each.name) for each in noted.lines}
    clauses = [clause for clause in _clauses(noted) if re.search(_ON_WASTAGE, clause)]
    said = {
        s for clause in clauses for s in _sharing_in(clause, names if len(names) > 1 else set())
    }
    if len(said) == 1 and None not in said:
        return said.pop()
    options = {"Whole vials are paid for": 0, "Nothing is wasted": 100}
    chosen = grid.ask.choose(
        f"{noted.where}: its note mentions wastage or sharing. Which holds?",
        options | ({"It differs between drugs": -1} if len(names) > 1 else {}),
    )
    return grid.ask.choose(f"{line.name}: is any wasted?", options) if chosen == -1 else chosen


def wastage(
    grid: PrintedTable, line: PrintedRow, row: EditableRow, schedule: Schedule | None
) -> EditableRow:
    """A pack of tablets that was rounded up for each day's dose would cost many times too much."""
    if "pack" in (row.get(ours.SIZE) or "pack") or ours.SHARING in row:
        return {}
    stated = stated_sharing(grid, line)
    if schedule and schedule.is_daily and stated != 100:
        options = {"Yes: it is a vial": 0, "No: it is a pack": 100}
        question = (
            f"{line.label}: is what is left of {row[ours.SIZE]} thrown away after each day's dose?"
        )
        stated = grid.ask.choose(question, options) or stated
    return {} if stated is None else {ours.SHARING: stated}


def _means(grid: PrintedTable, words: str, unit: str) -> set[tuple[str, str] | None]:
    """Each mean in the notes, with any SD. None stands for a figure that may or may not be one."""
    spread = rf"(?:[ ,(]*(?:sd|±|standard deviation)[ :=]*({NUMBER}))?"
    form = rf"(?:{words})(\D{{0,25}}?)({NUMBER}){spread}\)? ?(?:{unit})\b{spread}"
    means: set[tuple[str, str] | None] = set()
    for clause in _clauses(grid):
        for found in re.finditer(form, clause):
            lead = re.split(r"\d", clause[: found.start()].replace("m2", ""))[-1] + found[1]
            after = clause[found.end() :]
            is_mean = re.search(r"\b(mean|average)\b", lead)
            if re.search(_THRESHOLD, found[1] if is_mean else lead) or re.match(
                r" ?(\+|(or|and) (more|less|over|under|above|below|greater))", after
            ):
                continue
            is_plain = is_mean or not re.search(r"\b(with|whose|for)\b", lead)
            is_of_some = re.search(_OF_SOME, lead + re.split(r"[,\d]", after)[0])
            means.add((found[2], found[3] or found[4]) if is_plain and not is_of_some else None)
    return means


def body_sizes(grid: PrintedTable, rows: list[EditableRow], given: Settings) -> Settings:
    """From the notes, or from the user if they are unclear or a dose needs one that is lacking."""
    settings: Settings = {}
    for name, (words, unit, per) in _SIZES.items():
        path, means = f"population/{name}", _means(grid, words, unit)
        is_lacking = not (getattr(grid.model.population, name) or path in given)
        if len(sure := [mean for mean in means if mean]) == 1:
            mean, sd = sure[0]
            settings[path] = quantities.number(mean)
            settings |= {f"{path}_sd": quantities.number(sd)} if sd else {}
        elif sure or (
            (means or is_lacking) and any(per in (row.get(ours.DOSE) or "") for row in rows)
        ):
            question = f"What is the patients' mean {name.replace('_', ' ')}, in {per[1:]}?"
            settings[path] = grid.ask.typed(question, _body_size)
    if re.search(r"\bcap(ped)?\b|(reduced|maximum|loading) dose", " ".join(_clauses(grid)[1:])):
        grid.remark("Its note caps or varies a dose. That is not applied: each row has one dose.")
    return settings


def _body_size(text: str) -> float:
    return quantities.number(re.sub("kg|m2", "", plain(text)))
