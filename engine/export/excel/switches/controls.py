"""The sheet on which each change is 1 or 0, and the rules that guard it."""

from dataclasses import replace
from operator import attrgetter

from ....drawing.formats import Shown, priced
from ....report.compare.changes import change_shifts, in_words
from ..drafting.draft import DraftCell
from ..drafting.rules import Rules
from ..drafting.terms import Term
from ..sheets import SheetWriter
from ..writing import Writer
from .choices import formula, leaves, mapped, switch_name
from .merging import Merged
from .switch_drafts import SwitchDrafts

_COLUMNS = {
    "Change": 42,
    "On (1) or off (0)": 10,
    "Name in formulas": 19,
    "Scenario": 19,
    "What it does": 82,
}
_MOST_SHIFTS = 8
_HOW = (
    "Put 0 beside a change to leave it out. Where two changes set one input, the later one that "
    "is on wins. Rows and columns that the switches leave unused show 0."
)


def add_rules(trials: SwitchDrafts, model: Merged) -> None:
    """Add the rules that each switch has an allowed value, and that together they make a model.

    They rank before every other rule, since the others mean nothing once one of these is broken.
    """
    rules = Rules(model.book)
    for switch, change in enumerate(trials.variant.changes):
        name, label = switch_name(switch), f"Switch {switch + 1}, “{change.label}”,"
        if what := model.fixed.get(switch):
            is_off = Term(f"IF({name}=1,0,1)", 0)
            rules.forbid(is_off, f"{label} must stay 1: it changes {what}", rank=-2)
        else:
            is_sound = Term(f"AND(ISNUMBER({name}),OR({name}=1,{name}=0))", 1)
            rules.require(is_sound, f"{label} must be 1 or 0", rank=-2)
    for why in dict.fromkeys(why for _, why in leaves(model.refusals) if why):
        is_broken = formula(mapped(mapped(model.refusals, why.__eq__), int))
        rule = f"These switches together give no result here. {why.removesuffix('.')}"
        rules.forbid(Term(is_broken, 0), rule, rank=-1)


def _heading_row(trials: SwitchDrafts) -> int:
    """Return the row, counted from 0, of the headings above the switches.

    Above it are the title, a note, and the ICERs under their own headings.
    """
    return 4 + len(trials.headline.icers)


def add_count(trials: SwitchDrafts, model: Merged) -> None:
    """Add a count of the switches that are off, above the ICER on the Results sheet.

    It keeps a switched result from being taken for that of the scenario in the title.
    """
    book, first = model.book, _heading_row(trials) + 2
    cells = f"Switches!$B${first}:$B${first + len(trials.variant.changes) - 1}"
    top = min(
        (line for line in book.lines.values() if line.page.kind == "results"),
        key=attrgetter("rank"),
    )
    line = replace(
        top, label="Changes switched off", cells={1: DraftCell(f"COUNTIF({cells},0)", 0)}
    )
    book.lines = {book.number("Switched off"): line, **book.lines}


def _note(trials: SwitchDrafts, model: Merged, switch: int) -> str:
    """Return a warning if a switch must stay on or cannot be the only one off, or else ""."""
    if what := model.fixed.get(switch):
        return (
            f"Cannot be switched live: it changes {what}. To see the model without it, switch it "
            "off in EAG Workbench and export again."
        )
    why = trials.refusals.get(1 << switch)
    return f"Cannot be the only one off. {why}" if why else ""


def write_switches(
    writer: Writer, sheets: SheetWriter, trials: SwitchDrafts, model: Merged
) -> None:
    variant, widths = trials.variant, list(_COLUMNS.values())
    sheet = writer.sheet(
        "Switches", "Switches: each change is 1 or 0, and the ICER follows", widths
    )
    sheet.fit_to_pages(1, 0)
    writer.paragraph(sheet, 1, _HOW)
    for column, heading in enumerate(("", "", "With these switches", "As exported")):
        writer.text(sheet, 2, column, heading, "heading of figures")
    for row, (against, icer) in enumerate(trials.headline.icers.items(), 3):
        writer.text(sheet, row, 0, f"ICER against {against}", "total")
        writer.text(sheet, row, 1, "", "total")
        live = replace(icer, priced=True)
        writer.put(sheet, row, 2, sheets.resolved(live))
        if isinstance(icer.value, str):
            writer.text(sheet, row, 3, priced(icer.value), "among figures")
        else:
            writer.put(sheet, row, 3, replace(icer, content=float(icer.value), style="data"))
    writer.put(sheet, 3, 4, sheets.resolved(trials.headline.message))
    top = _heading_row(trials)
    for column, heading in enumerate(_COLUMNS):
        writer.text(
            sheet,
            top,
            column,
            heading,
            ("heading", "heading of figures", "heading beside")[min(column, 2)],
        )
    sheet.freeze_panes(top + 1, 0)
    scenarios = variant.case.document.scenarios
    homes = {id(change): name for name, each in scenarios.items() for change in each.changes}
    for switch, change in enumerate(variant.changes):
        row, name = top + 1 + switch, switch_name(switch)
        writer.text(sheet, row, 0, change.label)
        writer.put(sheet, row, 1, DraftCell.of(1, "data" if switch in model.fixed else "input"))
        writer.define(name, sheet, row, 1)
        allowed = [1] if switch in model.fixed else [1, 0]
        sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": allowed})
        words = in_words(change_shifts(variant, switch), _MOST_SHIFTS)
        note = _note(trials, model, switch)
        told = Shown(f"{note}\n{words}".strip(), None, words.priced)
        for column, text in enumerate((name, homes.get(id(change), "Not saved"), told), 2):
            writer.text(sheet, row, column, text, "warning" if note and column == 4 else "beside")
