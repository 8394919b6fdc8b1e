"""Where terms go: named cells, and sheets with a row for each cycle."""

import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from math import isfinite
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from ...arrays import Array
from ...drawing.table import Table
from .terms import INDEX, MAX, Operand, Term, term, total

_THIS, _BEFORE = "\x01", "\x02"  # stand for a row's number, and that of the row above
_TITLE, _GROUP, _HEADING, _TOTAL, _FIRST = range(5)
MONEY, FINE, PLAIN, SHARE = "#,##0.00", "0.000000", "General", "0.00%"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "section": {"bold": True, "bg_color": "#DCE9F3"},
    "heading": {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1},
    "total": {"bold": True, "bottom": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "error": {"bold": True, "font_color": "#C00000"},
    "data": {"font_color": "#666666", "italic": True},
    "": {},
}
_CONFIDENTIAL = {"bg_color": "#00FFFF", "underline": 1}
# Excel rejects a whole file for a name that it could read as a cell, such as r2_dose, or as TRUE.
_SAFE_NAME = re.compile(r"(?!(true|false)$|rc_)([a-z]{4}|[a-z]{2,3}_)")
_LONGEST_SUM = 4000  # characters; Excel allows 8,192 in a formula


class _Worksheet(Worksheet):  # type: ignore[misc]
    """Writes the columns of formulas as XML itself, which takes a third of the library's time."""

    def write_formulas(
        self, first_row: int, column: int, formula: str, style: Any, values: list[float]
    ) -> None:
        self._check_dimensions(first_row + len(values) - 1, column)
        letter, look = xl_col_to_name(column), style._get_xf_index()
        start = f'<c r="{letter}{_THIS}" s="{look}"'
        sound, broken = (f"{start}{kind}><f>{escape(formula)}</f><v>" for kind in ("", ' t="e"'))
        for row, value in enumerate(values, first_row):
            cell = f"{sound}{value!r}</v></c>" if isfinite(value) else f"{broken}#NUM!</v></c>"
            self.table[row][column] = cell.replace(_THIS, str(row + 1)).replace(_BEFORE, str(row))

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        if isinstance(cell, str):
            self.fh.write(cell)
        else:
            super()._write_cell(row, col, cell)


class Book:
    def __init__(self, is_confidential: bool = False, secret_words: Collection[str] = ()) -> None:
        """If confidential, it marks whatever a price can move, and any of `secret_words`."""
        self._is_confidential, self._secrets = is_confidential, secret_words
        self._buffer = io.BytesIO()
        self._book = Workbook(self._buffer, {"in_memory": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})  # the same case, the same file
        self._formats: dict[tuple[str, str, bool], Any] = {}
        self._taken = {"history"}  # Excel keeps that sheet name for itself
        self._subgroup = ""

    def of_subgroup(self, name: str) -> "Book":
        """The same book, in which each new sheet is named for one subgroup of a pool."""
        scoped = copy(self)
        scoped._subgroup = name
        return scoped

    def _unique(self, stem: str, gap: str) -> str:
        options = (f"{stem}{gap}{n}" if n > 1 else stem for n in range(1, 10_000))
        name = next(option for option in options if option.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name

    def worksheet(self, name: str, title: str) -> Any:
        if self._subgroup:
            name, title = f"{self._subgroup[:12].strip()} {name}", f"{self._subgroup}. {title}"
        stem = re.sub(r"[\[\]:*?/\\'\"!<>&=]+", " ", name).strip()[:28].strip() or "Arm"
        sheet = self._book.add_worksheet(self._unique(stem, " "), _Worksheet)
        self.put(sheet, _TITLE, 0, title, "title")
        return sheet

    def define(self, label: str, reference: str) -> str:
        """A name that formulas can use, made from a label."""
        letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
        parts = [part[:8] for part in re.findall(r"[a-z]+\d*|\d+", letters.lower())]
        stem = "_".join(parts if len(parts) <= 6 else parts[:3] + parts[-3:])
        name = self._unique(stem if _SAFE_NAME.match(stem) else f"the_{stem}", "_")
        self._book.define_name(name, f"={reference}")
        return name

    def format(self, style: str, digits: str = PLAIN, priced: bool = False) -> Any:
        key = (style, digits, priced and self._is_confidential)
        if key not in self._formats:
            mark = _CONFIDENTIAL if key[2] else {}
            self._formats[key] = self._book.add_format(
                _STYLES[style] | mark | {"num_format": digits}
            )
        return self._formats[key]

    def put(
        self,
        sheet: Any,
        row: int,
        column: int,
        content: Operand | str,
        style: str = "",
        digits: str = PLAIN,
        priced: bool = False,
    ) -> None:
        """Text is always written as text, whatever it starts with."""
        is_secret = isinstance(content, str) and any(word in content for word in self._secrets)
        look = self.format(style, digits, priced or is_secret or getattr(content, "priced", False))
        if isinstance(content, str):
            sheet.write_string(row, column, content, look)
        elif isinstance(content, Term):
            value = np.asarray(content.value).item()
            sheet.write_formula(row, column, content.text, look, _stored(value))
        elif isfinite(content):
            sheet.write_number(row, column, content, look)

    def tables(self, name: str, title: str, tables: Iterable[Table]) -> None:
        """A sheet of the engine's results, which does not recalculate."""
        sheet, row = self.worksheet(name, title), 2
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 30, 16)
        for table in tables:
            self.put(sheet, row, 0, table.title, "section")
            rows = zip(table.values(), (table.headings, *table.rows), strict=True)
            for offset, (cells, texts) in enumerate(rows, 1):
                for column, (cell, text) in enumerate(zip(cells, texts, strict=True)):
                    digits = "#,##0" if isinstance(cell, float) and abs(cell) >= 10_000 else PLAIN
                    style, priced = "heading" * (offset == 1), getattr(text, "priced", False)
                    self.put(sheet, row + offset, column, cell, style, digits, priced)
            self.put(sheet, row + len(table.rows) + 2, 0, table.note, "data")
            row += len(table.rows) + 4

    def finish(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()


def _stored(value: float | str) -> float | str:
    return value if isinstance(value, str) or isfinite(value) else "#NUM!"


class Names:
    """A sheet of named cells, one to a row."""

    def __init__(self, book: Book, name: str, title: str) -> None:
        self.book, self.sheet, self.row = book, book.worksheet(name, title), 2
        for column, (heading, width) in enumerate(
            {"": 62, "Value": 16, "Unit": 20, "Name in formulas": 42, "Source": 50}.items()
        ):
            self.sheet.set_column(column, column, width)
            book.put(self.sheet, 1, column, heading, "heading")
        self.sheet.freeze_panes(2, 0)
        self._section = ""

    def section(self, title: str) -> None:
        if title != self._section:
            self._section = title
            for column in range(5):
                self.book.put(self.sheet, self.row, column, "" if column else title, "section")
            self.row += 1

    def add(
        self,
        label: str,
        value: Operand,
        unit: str = "",
        source: str = "",
        style: str = "input",
        digits: str = PLAIN,
        priced: bool = False,
    ) -> Term:
        name = self.book.define(label, f"'{self.sheet.name}'!$B${self.row + 1}")
        style = "" if isinstance(value, Term) else style
        self.book.put(self.sheet, self.row, 1, value, style, digits, priced)
        for column, text in ((0, label), (2, unit), (3, name), (4, source)):
            self.book.put(self.sheet, self.row, column, text)
        self.row += 1
        return Term(name, term(value).value, priced=priced or term(value).priced)

    def total(self, label: str, terms: list[Term]) -> Term:
        """By way of subtotals, if one formula would be too long."""
        if len((whole := total(terms)).text) <= _LONGEST_SUM or len(terms) < 2:
            return whole
        halves = (terms[: len(terms) // 2], terms[len(terms) // 2 :])
        return total([self.add(f"{label}, subtotal", self.total(label, half)) for half in halves])


@dataclass(frozen=True, eq=False)
class Column:
    """Its first row is model entry. Each later row is a cycle, and curves are read at its end."""

    place: str  # the sheet and the letter
    values: Array
    priced: bool = False

    @property
    def now(self) -> Term:
        return Term(self.place + _THIS, self.values[1:], priced=self.priced)

    @property
    def before(self) -> Term:
        return Term(self.place + _BEFORE, self.values[:-1], priced=self.priced)

    @property
    def at_entry(self) -> Term:
        return Term(f"{self.place}{_FIRST + 1}", self.values[0], priced=self.priced)

    def so_far(self, with_this_row: bool = True) -> str:
        """The range from entry down to each row."""
        sheet, letter = self.place.rsplit("!", 1)
        return f"{sheet}!${letter}${_FIRST + 1}:{letter}{_THIS if with_this_row else _BEFORE}"

    @property
    def whole(self) -> Term:
        sheet, letter = self.place.rsplit("!", 1)
        cells = f"{sheet}!${letter}${_FIRST + 1}:${letter}${_FIRST + len(self.values)}"
        return Term(cells, self.values, priced=self.priced)


class Columns:
    """A sheet that is filled from left to right."""

    def __init__(self, book: Book, name: str, title: str, rows: int = 0) -> None:
        self.book, self.sheet, self.rows, self._next = book, book.worksheet(name, title), rows, 0
        self._prefix = f"'{self.sheet.name}'!"
        self.sheet.set_row(_HEADING, 62)
        self.sheet.freeze_panes(_FIRST, 2 if rows else 0)
        self._group, self._shown = "", ""

    def group(self, title: str) -> None:
        self._group = title

    def _start(self, heading: str) -> str:
        column, self._next = self._next, self._next + 1
        self.sheet.set_column(column, column, 15)
        if self._group != self._shown:
            self.book.put(self.sheet, _GROUP, column, self._group, "section")
        else:
            self.sheet.write_blank(_GROUP, column, None, self.book.format("section"))
        self._shown = self._group
        self.book.put(self.sheet, _HEADING, column, heading, "heading")
        return f"{self._prefix}{xl_col_to_name(column)}"

    def _local(self, content: Operand) -> Operand:
        return (
            replace(content, text=content.text.replace(self._prefix, ""))
            if isinstance(content, Term)
            else content
        )

    def _fill(self, place: str, each: Term, values: Array, first: Operand, digits: str) -> Column:
        column = xl_cell_to_rowcol(f"{place.removeprefix(self._prefix)}1")[1]
        style = self.book.format("", digits, each.priced)
        text = each.text.replace(self._prefix, "")
        self.book.put(self.sheet, _FIRST, column, self._local(first), "", digits)
        self.sheet.write_formulas(_FIRST + 1, column, text, style, values.tolist())
        return Column(place, np.append(term(first).value, values), each.priced)

    def add(self, heading: str, each: Term, first: Operand = 0, digits: str = FINE) -> Column:
        values = np.broadcast_to(each.value, self.rows).astype(float)
        return self._fill(self._start(heading), each, values, first, digits)

    def running_sum(self, heading: str, each: Term, digits: str = FINE) -> Column:
        place, values = (
            self._start(heading),
            np.cumsum(np.broadcast_to(each.value, self.rows), dtype=float),
        )
        return self._fill(place, Term(place + _BEFORE, 0) + each, values, 0, digits)

    def running_max(self, heading: str, each: Term) -> Column:
        place, values = self._start(heading), np.maximum.accumulate(np.maximum(each.value, 0))
        return self._fill(place, MAX(Term(place + _BEFORE, 0), each), values, 0, FINE)

    def recursive(self, heading: str, formula: Callable[[Column], str], values: Array) -> Column:
        """For a formula that reads its own earlier rows, so cannot give its own values."""
        own = Column(self._start(heading), values)
        return self._fill(own.place, Term(formula(own), 0), values[1:], 0, MONEY)

    def together(
        self,
        headings: Sequence[str],
        firsts: Sequence[Operand],
        values: Sequence[Array] | Array,
        formula: Callable[[Sequence[Column], int], Term],
    ) -> list[Column]:
        """Columns that read each other's rows above, so their values must be known beforehand."""
        own = [Column(self._start(h), each) for h, each in zip(headings, values, strict=True)]
        rows = (formula(own, index) for index in range(len(own)))
        return [
            self._fill(c.place, row, row.value, first, FINE)
            for c, row, first in zip(own, rows, firsts, strict=True)
        ]

    def convolution(self, heading: str, entered: Column, kernel: Column, count: Column) -> Term:
        """In each row, the sum over the rows so far of `entered`, times `kernel` at that lag."""
        last = len(kernel.values)
        backwards = self.add(
            f"{heading}: its weights, last first",
            INDEX(kernel.whole, last - count.now),
            INDEX(kernel.whole, last),
        )
        lags = ":".join(INDEX(backwards.whole, end).text for end in (last - count.now, last))
        values = np.convolve(entered.values, kernel.values)[1:last]
        return Term(f"SUMPRODUCT({entered.so_far()},{lags})", values)

    def data(self, heading: str, values: Array) -> Column:
        place = self._start(f"{heading} (data)")
        self.sheet.write_column(_FIRST, self._next - 1, values.tolist(), self.book.format("data"))
        return Column(place, values)

    def total(self, of: Term, digits: str = FINE) -> Term:
        """Goes above the latest column."""
        self.book.put(self.sheet, _TOTAL, 0, "Total", "total")
        self.book.put(self.sheet, _TOTAL, self._next - 1, self._local(of), "total", digits)
        return of.named(f"{self._prefix}{xl_col_to_name(self._next - 1)}{_TOTAL + 1}")
