"""What a table of drugs leaves to its notes: vial sharing and body sizes."""

import re

from ...case.document import Settings
from ...drawing.editable import Row
from ...evidence import phrases
from ...evidence.phrases import NUMBER, Schedule, plain
from .. import drug_columns as ours
from .grid import Grid, Line

_ON_WASTAGE = "wastage|vial shar|vials are not shared"
_NO_WASTAGE = (
    r"(no|without|excluding) (drug )?wastage|wastage (is |was )?(not|excluded)|"
    r"(full|perfect) vial sharing"
)
_NO_SHARING = (
    r"(no|without) vial sharing|vials are not shared|vial sharing (is |was )?not|"
    r"wastage (is |was )?(included|assumed)"
)
_SIZES = {
    "weight": (r"weight", "kg", "/kg"),
    "surface_area": (r"bsa|surface area", "m2", "/m²"),
}


def stated_sharing(grid: Grid) -> float | None:
    """From its own notes, or else from those of a table that has the doses but not the vials."""
    doses = (other for other in grid.beside if not other.columns("price"))
    grid = next((each for each in (grid, *doses) if re.search(_ON_WASTAGE, each.prose)), grid)
    notes = grid.prose
    if stated := re.search(
        rf"({NUMBER}) ?% (?:of )?vial sharing|vial sharing[^.;%]*?({NUMBER}) ?%", notes
    ):
        return phrases.number(stated[1] or stated[2])
    if re.search(_NO_WASTAGE, notes):
        return 100
    if re.search(_NO_SHARING, notes):
        return 0
    if not re.search(_ON_WASTAGE, notes):
        return None
    options = {"Whole vials are paid for": 0, "Nothing is wasted": 100}
    return grid.ask.choose(
        f"{grid.where}: its note mentions wastage or sharing. Which holds?", options
    )


def wastage(
    grid: Grid, line: Line, row: Row, schedule: Schedule | None, stated: float | None
) -> Row:
    """A pack of tablets that was rounded up for each day's dose would cost many times too much."""
    if "pack" in (row.get(ours.SIZE) or "pack") or ours.SHARING in row:
        return {}
    if (
        schedule
        and (len(schedule.days) > 5 or grid.times((schedule.every, schedule.unit), "days") < 2)
        and stated != 100
    ):
        options = {"Yes: it is a vial": 0, "No: it is a pack": 100}
        question = (
            f"{line.label}: is what is left of {row[ours.SIZE]} thrown away after each day's dose?"
        )
        stated = grid.ask.choose(question, options) or stated
    return {} if stated is None else {ours.SHARING: stated}


def body_sizes(grid: Grid, rows: list[Row], given: Settings) -> Settings:
    """From the notes, or from the user if a dose needs one that the case lacks."""
    settings: Settings = {}
    for name, (words, unit, per) in _SIZES.items():
        path, spread = (
            f"population/{name}",
            rf"(?:[ ,(]*(?:sd|±|standard deviation)[ :=]*({NUMBER}))?",
        )
        if found := re.search(
            rf"(?:{words})\D{{0,25}}?({NUMBER}){spread}\)? ?(?:{unit})\b{spread}", grid.prose
        ):
            settings[path] = phrases.number(found[1])
            settings |= {f"{path}_sd": phrases.number(sd)} if (sd := found[2] or found[3]) else {}
        elif any(per in (row.get(ours.DOSE) or "") for row in rows) and not (
            getattr(grid.model.population, name) or path in given
        ):
            question = f"What is the patients' mean {name.replace('_', ' ')}, in {per[1:]}?"
            settings[path] = grid.ask.typed(question, _body_size)
    return settings


def _body_size(text: str) -> float:
    return phrases.number(re.sub("kg|m2", "", plain(text)))
