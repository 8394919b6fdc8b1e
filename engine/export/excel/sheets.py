"""A draft is laid out here: each line gets its address, and each sheet a name and column widths."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, groupby, product
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from .drafting.draft import (
    EACH,
    ENTRY,
    FINE,
    MARK,
    PLAIN,
    TOTAL,
    DraftCell,
    DraftWorkbook,
    Page,
    SheetLine,
)
from .writing import Writer

_OTHER_SHEETS = ("Switches", "Fits", "Bridge", "PSA", "History")  # Excel keeps the last for itself
_LONGEST_SHEET_NAME = 31
_BARE = re.compile(
    r"(?i)(?!(true|false)$)[a-z]{4,}", re.ASCII
)  # a sheet's name that needs no quotes
_NAMES = {"": 62, "Value": 15, "Unit": 17, "Name in formulas": 64, "Source": 90}
_COLUMN, _WIDEST_COLUMN = 15, 22
_GROUP, _HEADING = 1, 2  # rows of a sheet of columns


def _sheet_names(pages: Sequence[Page]) -> tuple[dict[Page, str], list[Page]]:
    """Return a unique, legal name for each sheet, and the sheets that had to be renamed.

    Excel allows 31 characters. A longer name is never cut short, but is replaced by a stand-in such
    as "Arm 2".
    """
    taken, names, renamed = {name.casefold() for name in _OTHER_SHEETS}, {}, []
    subgroups = list(dict.fromkeys(page.subgroup for page in pages if page.subgroup))
    counts = Counter[tuple[str, str]]()
    for page in sorted(pages, key=lambda page: bool(page.stand_in)):
        kind = (page.subgroup, page.stand_in)
        counts[kind] += 1
        whose = [page.subgroup]
        if page.subgroup:
            whose.append(f"Subgroup {subgroups.index(page.subgroup) + 1}")
        what = [page.name]
        if page.stand_in:
            what.append(f"{page.stand_in} {counts[kind]}")
        plain = [
            " ".join(re.sub(r"[\[\]:*?/\\'\"!<>&=]", " ", " ".join(pair)).split())
            for pair in product(whose, what)
        ]
        names[page] = next(
            name
            for name in chain(plain, (f"{plain[-1]} ({n})" for n in count(2)))
            if 0 < len(name.encode("utf-16-le")) <= 2 * _LONGEST_SHEET_NAME
            and name.casefold() not in taken
        )
        taken.add(names[page].casefold())
        if names[page] != plain[0]:
            renamed.append(page)
    return names, renamed


def _fitted(cell: DraftCell, width: int, widest: int) -> tuple[DraftCell, int]:
    """Return the cell with a number format that suits its values, and the width that it needs.

    Its figures then show neither as #### nor with every decimal.
    """
    values = np.atleast_1d(cell.value)
    if values.dtype.kind != "f":
        return cell, width
    sizes = np.abs(values[np.isfinite(values)])
    largest, digits = sizes.max(initial=0), cell.digits
    if digits == PLAIN:
        if largest > 1e6 or (sizes == sizes.round(6)).all():
            return cell, width
        digits = FINE if largest > 1e-3 else "0.000E+00"
    needed = len(f"-{largest:,.{len(digits.partition('.')[2])}f}") + 1
    if needed > widest:
        return replace(cell, digits=PLAIN), width
    return replace(cell, digits=digits), max(width, needed)


class SheetWriter:
    def __init__(
        self, book: DraftWorkbook, writer: Writer, title: str, about: Sequence[str]
    ) -> None:
        """Give every line its address. The first sheet opens with `title`, and then `about`."""
        self._book, self._writer, self._title, self._about = book, writer, title, about
        by_page: dict[Page, list[tuple[int, SheetLine]]] = {page: [] for page in book.pages}
        for number, line in book.lines.items():
            by_page[line.page].append((number, line))
        self._lines = {page: lines for page, lines in by_page.items() if lines}
        self.pages = list(self._lines)
        self._names, self._renamed = _sheet_names(self.pages)
        self._homes: dict[int, Page] = {}
        self._places: dict[tuple[str, int], str] = {}
        self._sections = {page: list(self._placed(page)) for page in self.pages}

    def _placed(self, page: Page) -> Iterator[tuple[int, list[SheetLine]]]:
        """Record each line's address, and yield each section's first position and its lines."""
        lines, is_of_columns = self._lines[page], page.kind == "columns"
        if not is_of_columns:  # a section's rows are gathered
            order = {each: at for at, each in enumerate(dict.fromkeys(n.section for _, n in lines))}
            lines = sorted(lines, key=lambda pair: (pair[1].rank, order[pair[1].section]))
        at = {"results": 1 + len(self._about), "names": 2, "rules": 1, "columns": 0}[page.kind]
        for section, run in groupby(lines, lambda pair: pair[1].section):
            members, whole = dict(run), self._book.register.number((page, section))
            if not is_of_columns and section[0]:
                # The heading takes a row, and on the Results sheet has a blank row above it.
                at += 2 if page.kind == "results" else 1
            self._homes |= dict.fromkeys((*members, whole), page)
            for position, number in enumerate(members, at):
                place = xl_col_to_name(position) if is_of_columns else str(position + 1)
                self._places["at", number] = place
            yield at, list(members.values())
            self._places["first", whole] = str(at + 1)
            at += len(members)
            self._places["last", whole] = str(at)

    def resolved(self, cell: DraftCell, page: Page | None = None) -> DraftCell:
        """Return the cell with addresses in place of its marks, as seen from the sheet `page`."""

        def address(found: re.Match[str]) -> str:
            what, number = found[1], int(found[2])
            if what != "sheet":
                return self._places[what, number]
            home = self._homes[number]
            name = self._names[home]
            if home == page:
                return ""
            return f"{name}!" if _BARE.fullmatch(name) else f"'{name}'!"

        content = cell.content
        return replace(cell, content=MARK.sub(address, content)) if type(content) is str else cell

    def write(self, pages: Iterable[Page]) -> None:
        for page in pages:
            if page.kind == "columns":
                self._write_columns(page)
            else:
                self._write_rows(page)

    def _heading_of(self, page: Page) -> str:
        return f"{page.subgroup}. {page.title}" if page.subgroup else page.title or self._title

    def _write_rows(self, page: Page) -> None:
        writer, lines = self._writer, [line for _, line in self._lines[page]]
        widths = {
            "results": [54, *[20] * max(4, *(len(line.section) for line in lines))],
            "names": list(_NAMES.values()),
            "rules": [120, 10],
        }[page.kind]
        sheet = writer.sheet(self._names[page], self._heading_of(page), widths)
        sheet.fit_to_pages(1, 0)
        if page.kind == "names":
            for column, heading in enumerate(_NAMES):
                style = "heading of figures" if column == 1 else "heading beside"
                writer.text(sheet, 1, column, heading, style)
        for first, members in self._sections[page]:
            if members[0].section[0]:
                self._section_heading(sheet, first - 1, members[0], len(widths))
            for row, line in enumerate(members, first):
                self._write_row(sheet, row, line, widths)
        if page.kind == "results":
            self._preface(sheet, row + 2)
        else:
            sheet.freeze_panes(2, 0)

    def _section_heading(self, sheet: Any, row: int, line: SheetLine, columns: int) -> None:
        if line.page.kind != "names":
            for column, text in enumerate(line.section):
                style = "heading of figures" if column > 0 else "heading"
                self._writer.text(sheet, row, column, text, style)
        else:
            self._writer.text(sheet, row, 0, line.section[0], "section", columns)

    def _write_row(self, sheet: Any, row: int, line: SheetLine, widths: Sequence[int]) -> None:
        writer, is_rule = self._writer, line.page.kind == "rules"
        if not line.cells:
            writer.paragraph(sheet, row, line.label)
            return
        writer.text(sheet, row, 0, f"{line.label}." if is_rule else line.label, line.style)
        for column, cell in line.cells.items():
            cell, _ = _fitted(cell, widths[1], widths[1])
            writer.put(sheet, row, column, self.resolved(cell, line.page))
        for column, text in enumerate((line.unit, line.name, line.source), 2):
            if text:
                writer.text(sheet, row, column, text, "beside")
        if line.name:
            writer.define(line.name, sheet, row, 1)

    def _preface(self, sheet: Any, foot: int) -> None:
        """Write the opening paragraphs, and from row `foot` a key to any renamed sheets."""
        for row, text in enumerate(self._about, 1):
            self._writer.paragraph(sheet, row, text)
        if self._renamed:
            self._writer.paragraph(sheet, foot, "Sheets with stand-in names", "heading")
        for row, page in enumerate(self._renamed, foot + 1):
            whole = ", ".join(filter(None, (page.subgroup, page.name)))
            self._writer.paragraph(sheet, row, f"{self._names[page]}: {whole}", "")

    def _write_columns(self, page: Page) -> None:
        writer, lines = self._writer, [line for _, line in self._lines[page]]
        columns, widths, section_sizes = [], [], Counter(line.section for line in lines)
        for line in lines:
            least = min(max(_COLUMN, *(len(word) + 2 for word in line.label.split())), 60)
            cells = {at: _fitted(cell, least, _WIDEST_COLUMN) for at, cell in line.cells.items()}
            columns.append({at: self.resolved(cell, page) for at, (cell, _) in cells.items()})
            group = len(line.section[0]) // (2 * section_sizes[line.section])
            fits = (width for _, width in cells.values())
            widths.append(max(least, len(line.label) // 4, min(group, 60), *fits))
        sheet = writer.sheet(self._names[page], self._heading_of(page), widths)
        is_by_row = bool(columns[0][EACH].content)  # and not a sheet of separate tables
        sheet.freeze_panes(ENTRY, 2 if is_by_row else 0)
        for first, members in self._sections[page]:
            writer.text(sheet, _GROUP, first, members[0].section[0], "section", len(members))
        for at, (line, column) in enumerate(zip(lines, columns, strict=True)):
            writer.text(sheet, _HEADING, at, line.label, "heading of figures")
            for row in column.keys() - {EACH}:
                writer.put(sheet, row, at, column[row])
        if any(TOTAL in column for column in columns):
            writer.text(sheet, TOTAL, 0, "Total", "total")
        writer.fill(sheet, [column[EACH] for column in columns])
