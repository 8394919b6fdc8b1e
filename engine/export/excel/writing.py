"""This module writes the .xlsx file itself: its sheets, formats and cells."""

import io
import re
import textwrap
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from math import isfinite
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from pydantic_core import to_json
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from .drafting.draft import BEFORE, EACH, PLAIN, THIS, DraftCell

_WRAPPED = {"text_wrap": True, "valign": "top"}
_BESIDE = {"align": "left", "indent": 1}  # for words that follow a figure
_HEADING = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "section": _WRAPPED | {"bold": True, "bg_color": "#DCE9F3"},
    "heading": _HEADING,
    "heading of figures": _HEADING | {"align": "right"},
    "total": {"bold": True, "bottom": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "error": _BESIDE | {"bold": True, "font_color": "#C00000"},
    "data": {"font_color": "#666666", "italic": True},
    "among figures": {"align": "right"},
    "warning": _BESIDE | {"font_color": "#C00000"},
    "beside": _BESIDE,
    "heading beside": _HEADING | _BESIDE,
    "": {},
}
_CONFIDENTIAL = {"bg_color": "#00FFFF", "underline": 1}
_POINTS_A_LINE, _TITLE_HEIGHT, _TALLEST_ROW = 15, 21, 409
_LETTERS_TO_A_DIGIT = 1.05  # a column's width is counted in digits
_PARAGRAPH_COLUMNS = 5
_ROWS_AT_ONCE = 256
_NO_NUMBER = re.compile(rb">((?:<f>[^<]*</f>)?)<v>null")


class Writer:
    def __init__(self, is_confidential: bool, secret_words: Collection[str]) -> None:
        """Start an empty workbook.

        If it is confidential, every figure that a price can move is marked, as is any text that
        holds one of `secret_words`.
        """
        self._is_confidential, self._secrets = is_confidential, secret_words
        self._buffer = io.BytesIO()
        self._book = Workbook(self._buffer, {"in_memory": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})  # the same case, the same file
        self._formats: dict[tuple[str, str, bool, bool], Any] = {}
        self._columns: dict[str, Sequence[DraftCell]] = {}  # by the sheet's file
        self._widths: dict[str, Sequence[float]] = {}
        self._lines: Counter[tuple[str, int]] = Counter()  # of text, in each row of each sheet

    def sheet(self, name: str, title: str, widths: Sequence[float]) -> Any:
        sheet = self._book.add_worksheet(name)
        self._widths[name] = widths
        sheet.write_string(0, 0, title, self._format("title", priced=self._is_secret(title)))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_row(0, _TITLE_HEIGHT)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        return sheet

    def define(self, name: str, sheet: Any, row: int, column: int) -> None:
        self._book.define_name(name, f"='{sheet.name}'!{xl_rowcol_to_cell(row, column, 1, 1)}")

    def _format(
        self, style: str, digits: str = PLAIN, priced: bool = False, wraps: bool = False
    ) -> Any:
        is_marked = priced and self._is_confidential
        key = (style, digits, is_marked, wraps)
        if key not in self._formats:
            usual: dict[str, Any]
            if wraps:
                usual = _WRAPPED
            elif style in ("title", "error"):
                usual = {}
            else:
                usual = {"align": "right", "valign": "top"}
            mark = _CONFIDENTIAL if is_marked else {}
            look = usual | _STYLES[style] | mark | {"num_format": digits}
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]

    def _is_secret(self, text: str) -> bool:
        return getattr(text, "priced", False) or any(word in text for word in self._secrets)

    def text(
        self, sheet: Any, row: int, column: int, text: str, style: str = "", across: int = 1
    ) -> None:
        """Write text, never as a formula, and make its row tall enough to show it whole."""
        look = self._format(style, priced=self._is_secret(text), wraps=True)
        if across > 1:
            sheet.merge_range(row, column, row, column + across - 1, "", look)
        if text:
            sheet.write_string(row, column, text, look)
        else:
            sheet.write_blank(row, column, None, look)
        width = sum(self._widths[sheet.name][column : column + across]) - 2
        width = int(width if _STYLES[style].get("bold") else width * _LETTERS_TO_A_DIGIT)
        lines = sum(len(textwrap.wrap(each, width)) for each in text.splitlines())
        if lines > max(self._lines[sheet.name, row], 1):
            self._lines[sheet.name, row] = lines
            sheet.set_row(row, min(_POINTS_A_LINE * lines, _TALLEST_ROW))

    def paragraph(self, sheet: Any, row: int, text: str, style: str = "data") -> None:
        """Write text across the columns that fill the first screen."""
        self.text(sheet, row, 0, text, style, _PARAGRAPH_COLUMNS)

    def put(self, sheet: Any, row: int, column: int, cell: DraftCell) -> None:
        """Write one number, or one formula together with its value."""
        look = self._format(cell.style, cell.digits, cell.priced)
        if isinstance(cell.content, str):
            value = np.asarray(cell.value).item()
            stored = value if isinstance(value, str) or isfinite(value) else "#NUM!"
            sheet.write_formula(row, column, cell.content, look, stored)
        elif isfinite(cell.content):
            sheet.write_number(row, column, cell.content, look)

    def fill(self, sheet: Any, columns: Sequence[DraftCell]) -> None:
        """Arrange for each cell to be filled down its column, below all else on the sheet.

        The rows themselves are written by `finish`.
        """
        self._columns[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = columns
        for cell in columns:
            self._format_index(cell)

    def _format_index(self, cell: DraftCell) -> int:
        """Return the index of a cell's format. XlsxWriter saves only formats that have an index."""
        return int(self._format(cell.style, cell.digits, cell.priced)._get_xf_index())

    def _cell_template(self, column: int, cell: DraftCell) -> str:
        """Return the XML template of one cell, with %s in place of its value."""
        text = str(cell.content)
        formula = f"<f>{escape(text)}</f>" if text else ""
        start = f'<c r="{xl_col_to_name(column)}{THIS}" s="{self._format_index(cell)}">'
        return f"{start}{formula.replace('%', '%%')}<v>%s</v></c>"

    def _rows(self, columns: Sequence[DraftCell]) -> Iterator[bytes]:
        """Yield the XML of the filled-down rows, a block at a time.

        A whole row is one template, which takes a tenth of the time that XlsxWriter takes cell by
        cell. Columns can differ in length, so a new template is made wherever one ends.
        """
        done = 0
        for end in sorted({len(cell.value) for cell in columns} - {0}):
            longer = {at: cell for at, cell in enumerate(columns) if len(cell.value) >= end}
            cells = "".join(self._cell_template(at, cell) for at, cell in longer.items())
            pieces = f'<row r="{THIS}">{cells}</row>'.encode().split(THIS.encode())
            for first in range(done, end, _ROWS_AT_ONCE):
                rows = slice(first, min(first + _ROWS_AT_ONCE, end))
                values = np.column_stack([cell.value[rows] for cell in longer.values()])
                texts = to_json(values.tolist(), inf_nan_mode="null")[2:-2].split(b"],[")
                xml = b"".join(
                    (b"%d" % (row + 1)).join(pieces).replace(BEFORE.encode(), b"%d" % row)
                    % tuple(text.split(b","))
                    for row, text in enumerate(texts, EACH + first)
                )
                is_sound = np.isfinite(values).all()
                yield xml if is_sound else _NO_NUMBER.sub(rb' t="e">\1<v>#NUM!', xml)
            done = end

    def finish(self) -> bytes:
        self._book.close()
        out = io.BytesIO()
        with (
            zipfile.ZipFile(self._buffer) as source,
            zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as target,
        ):
            for name in source.namelist():
                with target.open(name, "w") as file:
                    file.writelines(self._completed(source.read(name), self._columns.get(name)))
        return out.getvalue()

    def _completed(self, xml: bytes, columns: Sequence[DraftCell] | None) -> Iterator[bytes]:
        """Yield one member of the zip file, with any filled-down rows spliced into its XML."""
        if columns:
            last = EACH + max(len(cell.value) for cell in columns)
            xml = re.sub(rb'(<dimension ref="A1:[A-Z]+)\d+', rb"\g<1>%d" % last, xml, count=1)
            head, end, tail = xml.partition(b"</sheetData>")
            yield head
            yield from self._rows(columns)
            xml = end + tail
        yield xml
