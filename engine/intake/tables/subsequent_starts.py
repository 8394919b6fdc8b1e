"""When the later treatments in a printed table start."""

import re

from ...model.structures import states_of
from ...wording.labels import word
from ..notation.quantities import plain
from .grid import PrintedRow, PrintedTable
from .headings import arms_named, names_a_state
from .periods import title_of

_STOPS = r"discontinu|\bstop|cessation"
_ON_STOPPING = rf"\b(on|upon|at|after|following|who|when( patients)?) (treatment )?({_STOPS})"
_NOT_A_START = r"stopping rules?|(until|time to) (treatment )?discontinuation"


def trigger_of(grid: PrintedTable) -> str | None:
    prose = re.sub(_NOT_A_START, "", grid.context)
    if not re.search(_STOPS, prose):
        return None
    if re.search(_ON_STOPPING, prose) and "progress" not in prose:
        return word(grid.model, "stopping")
    starts = [word(grid.model, trigger) for trigger in ("progression", "stopping")]
    return grid.ask.choose(f"{grid.where}: when do these treatments start?", {s: s for s in starts})


def state_text(grid: PrintedTable, line: PrintedRow) -> str:
    """Its cell, where a blank is as above, or else a subheading that may be a state."""
    if len(states_of(grid.model)) < 3:
        return ""
    above = reversed(grid.lines[: [e.label for e in grid.lines].index(line.label) + 1])
    cell = next(filter(None, (grid.text(each, "state") for each in above)), "")
    may_be_one = bool(grid.columns("share")) and not arms_named(grid.model, line.section)
    return cell or line.section * (may_be_one or names_a_state(grid.model, line.section))


def entered(grid: PrintedTable, line: PrintedRow) -> str | None:
    """Where there are several states to go on to, the one in which a treatment starts."""
    first, *later = states_of(grid.model).values()
    if len(later) < 2:
        return None
    own = state_text(grid, line)
    is_own = grid.columns("state") or names_a_state(grid.model, own)
    said = plain(own) if is_own else title_of(grid.block.caption)
    named = [state for state in later if re.search(rf"\b{re.escape(plain(state))}\b", said)]
    is_timed = re.search(r"\b(after|following|before|without|post|except)\b", said)
    if len(named) == 1 and not is_timed:
        return named[0]
    options = {f"On entering {state}": state for state in later} | {f"On leaving {first}": ""}
    where = grid.where + f", {own}" * bool(own)
    return grid.ask.choose(f"{where}: in which state do these treatments start?", options) or None
