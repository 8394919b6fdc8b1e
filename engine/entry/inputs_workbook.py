"""The inputs workbook: the case's own tables as sheets, and what has been edited in them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from statistics import fmean
from typing import Any

from ..case.case import Variant
from ..case.document import Settings
from ..drawing.cells import BLANK, Column
from ..drawing.editable import IS_NEW, Row
from ..errors import InputError, suggestion
from ..evidence.phrases import plain
from ..evidence.sheets import Sheet
from ..workspace.editing import Target
from ..workspace.renaming import with_item_renamed
from ..workspace.workspace import Workspace
from .columns import NAME, Uncertain, central
from .drug_columns import DoseColumn
from .following import following
from .general import general_settings
from .item_table import NAMES, ItemTable
from .printed.questions import Asker
from .tables import PRINTED, item_tables
from .uncertainty import UncertaintyTable

MARK = "EAG Workbench inputs."
GENERAL, VALUE = "General", "Value"
Cell = tuple[Column, Any]
_NOTES = re.compile(r"(?i)\b(notes?|remarks?|comments?|justification|rationale)\b")
_SAME_ROW = 0.75  # the share of its cells by which a row with a new name is known


@dataclass(frozen=True)
class InputSheet:
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]


def _item_sheet(table: ItemTable) -> InputSheet:
    def cell(column: Column, row: Row) -> Cell:
        value = row[column.heading]
        return column, central(value) if isinstance(value, Uncertain) else value

    columns = [NAMES, *(column for column in table.columns if column.place != "spare")]
    rows = [[cell(column, row) for column in columns] for row in table.rows]
    return InputSheet(table.title, f"Edit, add or delete rows. {table.note}", columns, rows)


def input_sheets(variant: Variant) -> list[InputSheet]:
    """Each number is on one sheet. Curves and discounts are on none, and stay in the case."""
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
        InputSheet(GENERAL, "Edit the values.", [NAMES, Column(VALUE, "", "text")], general),
    ]


def is_ours(sheet: Sheet) -> bool:
    return len(sheet.rows) > 2 and sheet.rows[1][0].startswith(MARK)


@dataclass
class _Reader:
    sheets: Mapping[str, Sheet]  # by the title in the first cell
    ask: Asker
    remarks: list[str]

    def rows(self, title: str, known: Sequence[str]) -> list[tuple[str, dict[str, str]]]:
        """Each with how a message names it."""
        if not (sheet := self.sheets.get(title)):
            return []
        spelt = {plain(heading): heading for heading in known}
        headings = [h if h in known else spelt.get(plain(h), h) for h in sheet.rows[2]]
        found = []
        for index, heading in enumerate(headings):
            if not any(row[index] for row in sheet.rows[3:]):
                continue
            if heading not in known and _NOTES.search(heading):
                self.remarks.append(f"{title}: the column '{heading}' is not read.")
            elif heading not in known or heading in headings[:index]:
                hint = suggestion(heading, known) if heading not in known else "It is there twice."
                raise InputError(
                    f"{title}: the column '{heading}' is not one of this case's. {hint}".strip()
                    + " A column of your own may be headed Notes."
                )
        for number, cells in list(zip(sheet.row_numbers, sheet.rows, strict=True))[3:]:
            row = {h: cell for h, cell in zip(headings, cells, strict=True) if h in known}
            found.append((f"{title}, row {number} ({row.get(NAME, '')})", row))
        return found

    def cell(self, where: str, column: Column, text: str, held: Any) -> Any:
        """A spreadsheet keeps 15 digits, so a value that differs only past them is not an edit."""
        if text == column.text(held):
            return held

        def read(typed: str) -> Any:
            if isinstance(column, DoseColumn):
                column.check_basis(typed, held)
            return column.read("" if typed == "-" else typed)

        value: Any = self.ask.read(f"{where}, column '{column.heading}'", text, read)
        old = central(held) if isinstance(held, Uncertain) else held
        are_numbers = all(type(each) in (int, float) for each in (value, old))
        return held if are_numbers and isclose(value, old, rel_tol=1e-13) else value

    def items(self, table: ItemTable) -> list[Row]:
        columns = {column.heading: column for column in (NAMES, *table.columns)}
        rows = []
        for where, cells in self.rows(table.title, list(columns)):
            held = table.by_name.get(cells.get(NAME, ""), {})
            rows.append(
                {h: self.cell(where, columns[h], text, held.get(h)) for h, text in cells.items()}
            )
        names = {row.get(NAME) for row in rows}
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
            if not (setting := own.get(cells.get(NAME, ""))):
                raise InputError(
                    f"{where} is not a setting of this case. {suggestion(cells.get(NAME, ''), own)}"
                )
            value = self.cell(where, setting.column, cells.get(VALUE, ""), setting.value)
            settings |= setting.settings(value) if value != setting.value else {}
        return settings

    def uncertainty(self, before: Variant, after: Variant) -> Settings:
        """Only what was edited here is taken, since an interval moves with an edited value."""
        table, old = UncertaintyTable(after.model), UncertaintyTable(before.model).editable
        editable, held = table.editable, {row[NAME]: row for row in old.rows}
        edited: dict[str, Row] = {}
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
    work: Workspace, target: Target, sheets: Sequence[Sheet], ask: Asker, remarks: list[str]
) -> tuple[Workspace, Settings]:
    """The work with any rows renamed, and the other edits. A sheet that is absent edits nothing."""
    reader, before = (
        _Reader({sheet.rows[0][0]: sheet for sheet in sheets}, ask, remarks),
        target.view(work),
    )
    for title in reader.sheets.keys() - {*item_tables(before), GENERAL, UncertaintyTable.title}:
        raise InputError(f"The sheet '{title}' is not a table of this case.")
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
