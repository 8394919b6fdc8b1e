"""An editable table reads cells of text into rows, and holds back rows that are not finished."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..drawing.formats import Shown
from ..drawing.table import Table
from ..errors import InputError
from .cells import BLANK, TableColumn

EditableRow = dict[str, Any]  # by heading
IS_NEW = "_new"  # marks a row that was added in the table
SPARE = " "  # heads a last, empty column, which catches a pasted block that is too wide
_MOST_FAULTS = 5


def blanks(columns: Sequence[TableColumn], row: EditableRow) -> list[str]:
    """Return the headings of the required columns that a row leaves blank."""
    return [c.heading for c in columns if c.required and row.get(c.heading) in BLANK]


@dataclass(frozen=True)
class EditableTable:
    """An editable table holds rows of values. Its `cells` are the same rows as text."""

    columns: Sequence[TableColumn]
    rows: Sequence[EditableRow]
    # What a row still needs before it can join the model.
    unfinished: Callable[[EditableRow], list[str]] = lambda _: []
    is_open: bool = True  # whether rows can be added, renamed and deleted
    naming: int = 1  # how many of the first columns tell one row from another
    # Columns that a row uses in place of `columns`, by the row's name.
    own_columns: Mapping[str, Sequence[TableColumn]] = field(default_factory=dict)

    @cached_property
    def cells(self) -> list[EditableRow]:
        return [
            {c.heading: c.text(row.get(c.heading)) for c in self._columns_of(row)}
            for row in self.rows
        ]

    def finished(self, title: str) -> Table:
        """Return the table for a download, in which numbers keep their values as well as text."""

        def cell(text: str, value: Any) -> str:
            return Shown(text, value) if type(value) in (int, float) else text

        pairs = zip(self.cells, self.rows, strict=True)
        rows = [[cell(text, row.get(h)) for h, text in cells.items()] for cells, row in pairs]
        return Table(title, [column.heading for column in self.columns], rows)

    @property
    def choices_note(self) -> str:
        listed = (c for c in self.columns if c.options or c.kind == "flag")
        return " ".join(f"“{c.heading}” takes {c.expected}." for c in listed)

    def headings(self, cells: Sequence[EditableRow]) -> list[str]:
        """Return the headings to show, ending with the spare column.

        A column that has left the table stays in view while a waiting edit is in it.
        """
        filled = (heading for row in cells for heading, cell in row.items() if cell)
        headings = dict.fromkeys([*(c.heading for c in self.columns), *filled])
        return [*(heading for heading in headings if heading not in (IS_NEW, SPARE)), SPARE]

    def read(self, cells: Sequence[EditableRow]) -> list[EditableRow]:
        """Read every cell into rows of values, or raise with the row and column of each fault."""
        rows, faults = [], []
        for number, typed in enumerate(cells, 1):
            columns = {c.heading: c for c in self._columns_of(typed)}
            row = {}
            for heading in self.headings([typed]):
                try:
                    if heading in columns:
                        row[heading] = columns[heading].read(typed.get(heading) or "")
                    elif cell := (typed.get(heading) or "").strip():
                        raise InputError(f"'{cell[:40]}' is outside the table's columns. Clear it.")
                except InputError as fault:
                    column = "the last column" if heading == SPARE else f"column '{heading}'"
                    faults.append(f"{self._label(number, typed)}, {column}: {fault}")
            if not _is_empty(typed):
                rows.append(row | {IS_NEW: bool(typed.get(IS_NEW))})
        if faults:
            more = len(faults) - _MOST_FAULTS
            ending = f" And {more} more." if more > 0 else ""
            raise InputError(" ".join(faults[:_MOST_FAULTS]) + ending)
        return rows if self.is_open else self._in_order(cells, rows)

    def waiting(self, cells: Sequence[EditableRow]) -> list[str]:
        """Return a sentence for each row that can be read, but is not finished."""
        return [
            f"{self._label(number, row)} is not in the model yet. It needs: {', '.join(needs)}."
            for number, row in enumerate(cells, 1)
            if (needs := self._needs(row))
        ]

    def taken(self, cells: Sequence[EditableRow]) -> list[EditableRow]:
        """Return the part of some cells that is in the model, now that it has accepted them.

        An unfinished row is replaced by this table's own row of that name, or else left out.
        """
        own, typed = self._by_name(self.cells), self._by_name(cells)
        rows = (own.get(name) if self._needs(row) else row for name, row in typed.items())
        return [row for row in rows if row]

    def with_edits(
        self, before: Sequence[EditableRow], after: Sequence[EditableRow]
    ) -> list[EditableRow]:
        """Return this table's cells, repeating the edits that turned `before` into `after`."""
        old = self._by_name(before)
        now = self._by_name(self.cells)
        edited = self._by_name(after)
        merged = []
        for name, row in edited.items():
            changed = {
                heading: cell
                for heading, cell in row.items()
                if heading != IS_NEW and cell != old.get(name, {}).get(heading, "")
            }
            if name in now:
                merged.append(now[name] | changed)
            elif changed:
                merged.append(row | {IS_NEW: bool(row.get(IS_NEW)) or name in old})
        return merged + [row for name, row in now.items() if name not in old | edited]

    def _columns_of(self, row: EditableRow) -> Sequence[TableColumn]:
        name = str(row.get(self.columns[0].heading) or "").strip()
        return self.own_columns.get(name, self.columns)

    def _label(self, number: int, row: EditableRow) -> str:
        first = self.columns[0]
        name = " ".join((row.get(first.heading) or "").split())[:60]
        return f"Row {number} ({name})" if name and not first.is_numeric else f"Row {number}"

    def _needs(self, typed: EditableRow) -> list[str]:
        row = {c.heading: c.read(typed.get(c.heading) or "") for c in self._columns_of(typed)}
        return [] if _is_empty(typed) else self.unfinished(row)

    def _by_name(self, cells: Sequence[EditableRow]) -> dict[tuple[str, int], EditableRow]:
        """Key rows by (name, occurrence of that name), with each cell in its usual spelling."""
        found = {}
        seen = Counter[str]()
        for typed in cells:
            row = {heading: cell or "" for heading, cell in typed.items()}
            for column in self._columns_of(row):
                with suppress(InputError):
                    row[column.heading] = column.text(column.read(row.get(column.heading, "")))
            name = "\t".join(row[column.heading] for column in self.columns[: self.naming])
            seen[name] += 1
            found[name, seen[name]] = row
        return found

    def _in_order(self, cells: Sequence[EditableRow], rows: list[EditableRow]) -> list[EditableRow]:
        """Put the rows of a fixed table in its own order, and refuse any added or missing.

        Rows are matched by name, so that a block pasted in another order is not misread.
        """
        heading = self.columns[0].heading
        own = self._by_name(self.cells)
        numbers = [number for number, row in enumerate(cells, 1) if not _is_empty(row)]
        names = list(self._by_name([cells[number - 1] for number in numbers]))
        for number, name in zip(numbers, names, strict=True):
            if name not in own:
                raise InputError(
                    f"{self._label(number, cells[number - 1])}, column '{heading}': it should name "
                    "one of the table's own rows, once. Rows cannot be added or renamed here."
                )
        if missing := [name for name, count in own if (name, count) not in names]:
            raise InputError(f"The row '{missing[0]}' cannot be deleted here.")
        return [rows[names.index(name)] for name in own]


def _is_empty(row: EditableRow) -> bool:
    """Return whether a row was added by the user and has nothing in it."""
    typed = (cell for heading, cell in row.items() if heading != IS_NEW and cell)
    return bool(row.get(IS_NEW)) and not "".join(typed).strip()
