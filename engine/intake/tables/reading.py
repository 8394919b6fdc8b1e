"""The one way in for a pasted table or an uploaded file. It changes nothing by itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import lookup
from ...drawing.formats import listed
from ...errors import InputError
from ...input_tables.editable import EditableRow
from ...input_tables.inputs_workbook import edited_inputs, is_ours
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import Asker, Question
from ...input_tables.table_edits import following
from ...input_tables.tables import DRUGS, EVENTS, LATER, RESOURCES, UTILITIES, item_tables
from ...workspace.editing.case_edits import Target
from ...workspace.workspace import Workspace
from ..formats.sheets import Sheet
from ..formats.table_blocks import TableBlock, blocks_of
from ..notation.quantities import plain
from . import layout
from .drug_notes import body_sizes
from .drugs import drug_rows, gives_regimens
from .events import event_rows
from .grid import PrintedTable
from .merging import Gathered
from .resources import resource_rows
from .subsequent_treatments import later_rows
from .utilities import utility_rows

_READERS: dict[
    str, Callable[[PrintedTable, ItemTable, Mapping[str, EditableRow]], Iterable[EditableRow]]
] = {
    DRUGS: drug_rows,
    RESOURCES: resource_rows,
    EVENTS: event_rows,
    LATER: later_rows,
    UTILITIES: utility_rows,
}


@dataclass(frozen=True)
class Found:
    """A printed table. The answer under its `label` overrules what it was taken for."""

    label: str
    title: str | None
    remarks: list[str] = field(default_factory=list)


@dataclass
class TableReading:
    work: Workspace
    target: Target
    questions: list[Question] = field(default_factory=list)
    found: list[Found] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    settings: Settings | None = None  # once no question is open
    refusal: str = ""

    @property
    def before(self) -> Variant:
        return self.target.view(self.work)

    @property
    def after(self) -> Variant:
        return self.before.changed(self.settings or {})

    def applied(self, label: str) -> Workspace:
        """`label` names the change, if it is one in a scenario."""
        return self.target.write(self.work, label, self.settings or {})


def _label(block: TableBlock, name: str, taken: list[str]) -> str:
    label = " ".join(block.caption.split())[:80] or block.page or name
    return label if label not in taken else f"{label} ({len(taken) + 1})"


def _kin(block: TableBlock, grids: list[tuple[str, PrintedTable]]) -> str | None:
    """A bare list of unit costs may price the resources of a table above it."""
    names = {plain(row[0]) for row in block.rows[block.depth :]}
    unpriced = (grid for title, grid in grids if title == RESOURCES and not grid.columns("cost"))
    above = {plain(line.name) for grid in unpriced for line in grid.lines}
    return RESOURCES if names and 2 * len(names & above) >= len(names) else None


def _grids(
    reading: TableReading, name: str, blocks: list[TableBlock], ask: Asker
) -> list[tuple[str, PrintedTable]]:
    """Those that are read, with each price list after the regimens that it gives prices to."""
    model, grids, unread = reading.before.model, list[tuple[str, PrintedTable]](), []
    for block in blocks:
        label = _label(block, name, [found.label for found in reading.found])
        kin = _kin(block, grids)
        title, block = layout.recognised(model, block, label, len(blocks) == 1, ask, kin)
        reading.found.append(found := Found(label, title))
        if title:
            meanings = layout.columns_of(model, title, block, label, ask)
            grids.append((title, PrintedTable(model, block, label, meanings, ask, found.remarks)))
        elif label not in ask.answers and any(model.currency in "".join(r) for r in block.rows):
            unread.append(f"'{label}'")
    if unread:
        reading.remarks.append(
            f"The costs in {listed(unread)} were not read. Enter any that the model needs "
            "afterwards: one-offs and costs on death go under Other costs."
        )
    for title, grid in grids:
        grid.beside = [other for kind, other in grids if kind == title and other is not grid]
    return sorted(grids, key=lambda each: each[0] == DRUGS and not gives_regimens(each[1]))


def _printed(reading: TableReading, name: str, blocks: list[TableBlock], ask: Asker) -> Settings:
    view = reading.before
    settings: Settings = {}
    gathered = {title: Gathered(item_tables(view)[title], ask) for title in _READERS}
    for title, grid in _grids(reading, name, blocks, ask):
        into = gathered[title]
        rows = list(_READERS[title](grid, into.table, into.known))
        into.add(rows)
        settings |= body_sizes(grid, rows, settings) if title == DRUGS else {}
        if aside := [f"'{m.text}'" for m in grid.meanings if m.role == "aside"]:
            grid.remark(f"Not used: {listed(aside)}.")
        grid.remarks += [f"Its note: {note}" for note in grid.block.notes]
    if ask.is_waiting:
        return {}
    settings = {p: new for p, new in settings.items() if new != lookup(view.model, p)}
    tables, taken = item_tables(view.changed(settings)), set[str]()
    for title, each in gathered.items():
        if each.rows:
            each.table = tables[title]
            settings |= each.settings(taken)
    if not taken and not ask.is_waiting:
        raise InputError(
            f"No row of {name} was understood. Say which table it is, or check its headings."
        )
    return following(view, settings, view.model.arms if gathered[DRUGS].rows else ())


def read_inputs(
    work: Workspace,
    target: Target,
    name: str,
    pages: Mapping[str, Sheet],
    answers: Mapping[str, str],
) -> TableReading:
    reading, ask = TableReading(work, target), Asker(answers)
    reading.remarks += dict.fromkeys(note for sheet in pages.values() for note in sheet.notes)
    ours = {page: sheet for page, sheet in pages.items() if is_ours(sheet)}
    blocks = [
        block
        for page, sheet in pages.items()
        if not is_ours(sheet)
        for block in blocks_of(page, sheet)
    ]
    try:
        if ours:
            reading.work, settings = edited_inputs(work, target, ours, ask, reading.remarks)
            if added := [page for page, sheet in pages.items() if not is_ours(sheet)]:
                reading.remarks.append(
                    f"Not read, as no part of the inputs workbook: {listed(added)}."
                )
        elif blocks:
            settings = _printed(reading, name, blocks, ask)
        else:
            raise InputError(
                f"There is no table in {name}. It needs a row of headings, and rows of cells below."
            )
        if not ask.is_waiting:
            _ = reading.before.changed(settings).model
            reading.settings = settings
    except InputError as fault:
        reading.refusal = "" if ask.is_waiting else str(fault)
    reading.questions = list(ask.questions.values())
    return reading
