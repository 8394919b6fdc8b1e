"""The inputs workbook has a case's tables as sheets. This module lays them out and reads edits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from math import isclose
from statistics import fmean
from typing import Any

from ..case.case import Variant
from ..case.document import Settings
from ..errors import InputError, suggestion
from ..intake.formats.sheets import Sheet
from ..intake.notation.quantities import plain
from ..workspace.editing.case_edits import Target
from ..workspace.editing.renaming import with_item_renamed
from ..workspace.workspace import Workspace
from .cells import BLANK, TableColumn
from .columns import NAME, UncertainFigure, central
from .drug_columns import DoseColumn
from .editable import IS_NEW, EditableRow
from .general import general_settings
from .item_table import NAMES, ItemTable
from .questions import Asker
from .table_edits import following
from .tables import PRINTED, item_tables
from .uncertainty import UncertaintyTable

MARK = "EAG Workbench inputs."
GENERAL, VALUE = "General", "Value"
SettingCell = tuple[TableColumn, Any]
_TOP_ROWS = 10  # among which our note is looked for
_SAME_ROW = 0.75  # a row with a new name was renamed if this proportion of its cells match


@dataclass(frozen=True)
class InputSheet:
    title: str
    note: str
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[SettingCell]]


def _item_sheet(table: ItemTable) -> InputSheet:
    def cell(column: TableColumn, row: EditableRow) -> SettingCell:
        value = row[column.heading]
        return column, central(value) if isinstance(value, UncertainFigure) else value

    columns = [NAMES, *(column for column in table.columns if column.place != "spare")]
    rows = [[cell(column, row) for column in columns] for row in table.rows]
    return InputSheet(table.title, f"Edit, add or delete rows. {table.note}", columns, rows)


def input_sheets(variant: Variant) -> list[InputSheet]:
    """Return the workbook's sheets.

    Each number is on exactly one sheet. Curves and price discounts are on none, and stay in the
    case.
    """
    tables = item_tables(variant).values()
    sheets = [_item_sheet(t) for t in tables if t.items or t.title in PRINTED]
    spreads = UncertaintyTable(variant.model).editable
    rows = [
        [(c, row[c.heading]) for c in spreads.own_columns[row[NAME]] if c.heading != VALUE]
        for row in spreads.rows
    ]
    columns = [column for column in spreads.columns if column.heading != VALUE]
    sheets.append(
        InputSheet(
            UncertaintyTable.title, "Give each input's uncertainty in one way.", columns, rows
        )
    )
    general = [
        [(NAMES, name), (s.column, s.value)] for name, s in general_settings(variant.model).items()
    ]
    return [
        *sheets,
        InputSheet(GENERAL, "Edit the values.", [NAMES, TableColumn(VALUE, "", "text")], general),
    ]


def _mark(sheet: Sheet) -> tuple[int, int] | None:
    """Return the row and column of our note, which moves if the user inserts rows or columns."""
    for i, row in enumerate(sheet.rows[:_TOP_ROWS]):
        for j, cell in enumerate(row):
            if cell.casefold().startswith(MARK.casefold()):
                return i, j
    return None


def is_ours(sheet: Sheet) -> bool:
    return _mark(sheet) is not None


def _spelt_as(text: str, known: Collection[str]) -> str:
    """Return the known name that differs from `text` only in case or spacing, or else `text`."""
    if text in known:
        return text
    return next((name for name in known if plain(name) == plain(text)), text)


def _by_title(pages: Mapping[str, Sheet], titles: Collection[str]) -> dict[str, Sheet]:
    """Return each sheet from its headings down, by the title above our note or on its tab."""
    found = {}
    for page, sheet in pages.items():
        row, column = _mark(sheet) or (0, 0)
        names = [*(above[column] for above in reversed(sheet.rows[:row])), page]
        title = next((t for name in names if (t := _spelt_as(name, titles)) in titles), None)
        if title is None:
            raise InputError(f"The sheet '{names[0] or page}' is not a table of this case.")
        if title in found:
            raise InputError(f"Two sheets are titled {title}. Delete the one that is not meant.")
        below = range(row + 1, len(sheet.rows))
        top = next((i for i in below if plain(NAME) in map(plain, sheet.rows[i])), None)
        if top is None:
            raise InputError(f"{title} has lost its heading '{NAME}'. Put it back.")
        found[title] = replace(sheet, rows=sheet.rows[top:], row_numbers=sheet.row_numbers[top:])
    return found


@dataclass
class _Reader:
    sheets: Mapping[str, Sheet]  # by title, from the row of headings down
    ask: Asker
    remarks: list[str]

    def rows(self, title: str, known: Sequence[str]) -> list[tuple[str, dict[str, str]]]:
        """Return each filled row of a sheet, as its name in messages and its cells by heading."""
        if not (sheet := self.sheets.get(title)):
            return []
        headings = [_spelt_as(heading, known) for heading in sheet.rows[0]]
        absent = [heading for heading in known if heading not in headings]
        used = {}
        for index, heading in enumerate(headings):
            is_filled = any(row[index] for row in sheet.rows[1:])
            if heading in known and heading not in used:
                used[heading] = index
            elif is_filled and heading in known:
                raise InputError(f"{title}: the column '{heading}' is there twice.")
            elif is_filled:
                self._unused(title, heading, sheet.column_numbers[index], absent)
        found = []
        for number, cells in zip(sheet.row_numbers[1:], sheet.rows[1:], strict=True):
            row = {heading: cells[index] for heading, index in used.items()}
            if any(row.values()):
                found.append((f"{title}, row {number} ({row[NAME]})", row))
        return found

    def _unused(self, title: str, heading: str, number: int, absent: Sequence[str]) -> None:
        """Remark on a column that the user added, or refuse it if it looks like one of ours.

        One of ours that was misspelt would otherwise lose its edits.
        """
        if get_close_matches(heading.casefold(), [each.casefold() for each in absent]):
            hint = suggestion(heading, absent)
            raise InputError(f"{title}: the column '{heading}' is not one of this case's. {hint}")
        name = f"the column '{heading}'" if heading else f"column {number}, which has no heading,"
        self.remarks.append(f"{title}: {name} is not read.")

    def cell(self, where: str, column: TableColumn, text: str, held: Any) -> Any:
        """Return the value that a cell means, or the `held` value if it has not been edited.

        A spreadsheet keeps 15 digits, so a value that differs only beyond them is not an edit.
        """
        if text == column.text(held):
            return held

        def read(typed: str) -> Any:
            if isinstance(column, DoseColumn):
                column.check_basis(typed, held)
            return column.read("" if typed == "-" else typed)

        value: Any = self.ask.read(f"{where}, column '{column.heading}'", text, read)
        old = central(held) if isinstance(held, UncertainFigure) else held
        are_numbers = all(type(each) in (int, float) for each in (value, old))
        return held if are_numbers and isclose(value, old, rel_tol=1e-13) else value

    def items(self, table: ItemTable) -> list[EditableRow]:
        """Read a table's rows. One with an unknown name is new, unless it is like a missing row."""
        columns = {column.heading: column for column in (NAMES, *table.columns)}
        rows = []
        for where, cells in self.rows(table.title, list(columns)):
            held = table.by_name.get(cells.get(NAME, ""), {})
            rows.append(
                {h: self.cell(where, columns[h], text, held.get(h)) for h, text in cells.items()}
            )
        names = {row.get(NAME) for row in rows}
        # A sheet's row is a list of (column, value), of which the first is the name.
        gone = [old for old in _item_sheet(table).rows if old[0][1] not in names]
        for row in (row for row in rows if row.get(NAME) not in table.items):
            alike = (
                fmean(row.get(c.heading) == v for c, v in old[1:] if v not in BLANK) for old in gone
            )
            row[IS_NEW] = max(alike, default=0) < _SAME_ROW
            if not self.ask.is_waiting and (needs := table.unfinished(row)):
                raise InputError(
                    f"{table.title}: {row.get(NAME) or 'a row'} needs: {', '.join(needs)}."
                )
        return rows

    def general(self, view: Variant) -> Settings:
        own = general_settings(view.model)
        settings: Settings = {}
        for where, cells in self.rows(GENERAL, [NAME, VALUE]):
            setting = own.get(_spelt_as(cells[NAME], own))
            if not setting:
                raise InputError(
                    f"{where} is not a setting of this case. {suggestion(cells.get(NAME, ''), own)}"
                )
            value = self.cell(where, setting.column, cells.get(VALUE, ""), setting.value)
            if value != setting.value:
                settings |= setting.settings(value)
        return settings

    def uncertainty(self, before: Variant, after: Variant) -> Settings:
        """Return the settings for the rows that were edited on the Uncertainty sheet.

        The other rows are ignored, since an interval moves with a value edited on another sheet.
        """
        table = UncertaintyTable(after.model)
        old = UncertaintyTable(before.model).editable
        editable = table.editable
        held = {row[NAME]: row for row in old.rows}
        edited: dict[str, EditableRow] = {}
        for where, cells in self.rows(
            table.title, [c.heading for c in editable.columns if c.heading != VALUE]
        ):
            name = cells.pop(NAME, "")
            columns = {
                c.heading: c
                for c in editable.own_columns.get(name) or old.own_columns.get(name, old.columns)
            }
            was = held.get(name, {})
            row = {h: self.cell(where, columns[h], text, was.get(h)) for h, text in cells.items()}
            if any((was.get(h) or None) != (value or None) for h, value in row.items()):
                edited[name] = row
                if name not in editable.own_columns:
                    self.remarks.append(f"{where} is left out, since the case has no such input.")
                elif needs := table.unfinished(row | {VALUE: 0}):
                    raise InputError(f"{where} needs: {', '.join(needs)}.")
        edits = table.edits([row | edited.get(row[NAME], {}) for row in editable.rows])
        return {path: value for each in edits.values() for path, value in each.items()}


def edited_inputs(
    work: Workspace, target: Target, pages: Mapping[str, Sheet], ask: Asker, remarks: list[str]
) -> tuple[Workspace, Settings]:
    """Return the workspace with any rows renamed, and the workbook's other edits as settings.

    A sheet that is absent edits nothing. Nothing is edited while a question about the rows is open.
    """
    before = target.view(work)
    titles = [*item_tables(before), GENERAL, UncertaintyTable.title]
    reader = _Reader(_by_title(pages, titles), ask, remarks)
    settings = reader.general(before)
    tables = item_tables(before.changed(settings))
    rows = {title: reader.items(table) for title, table in tables.items() if title in reader.sheets}
    if ask.is_waiting:
        return work, {}
    for title, each in rows.items():
        for old, new in tables[title].renamed(each).items():
            work = with_item_renamed(work, tables[title].path, old, new)
            remarks.append(f"{old} is renamed {new}, in every scenario.")
    view = target.view(work)
    tables = item_tables(view.changed(settings))
    for title, each in rows.items():
        settings |= {p: v for edit in tables[title].edits(each).values() for p, v in edit.items()}
    settings = following(view, settings)
    return work, settings | reader.uncertainty(before, view.changed(settings))
