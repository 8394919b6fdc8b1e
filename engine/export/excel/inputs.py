"""The inputs workbook, for those who would rather edit in Excel."""

import io
import re
from datetime import datetime
from typing import Any

from xlsxwriter import Workbook

from ...case.case import Variant
from ...input_tables.cells import TableColumn
from ...input_tables.inputs_workbook import MARK, InputSheet, input_sheets

_HEADINGS = 3  # the row that holds them, from 0
_SPARE_ROWS = 50
_LONGEST_LIST = 255  # Excel's limit on the choices for a cell


def _format(column: TableColumn) -> str:
    """Return the Excel number format for a column of inputs."""
    if column.kind == "share":
        return "0.0##%"
    if not column.is_numeric:
        return "@"  # text, so that Excel does not take 1-6 for a date
    return "#,##0.00#" if column.kind == "money" else "General"


def _write(book: Any, name: str, sheet: InputSheet) -> None:
    page, styles = book.add_worksheet(name), {}

    def style(column: TableColumn) -> Any:
        if (code := _format(column)) not in styles:
            styles[code] = book.add_format(
                {"num_format": code, "font_color": "#0000C0", "valign": "top"}
            )
        return styles[code]

    page.write_string(0, 0, sheet.title, book.add_format({"bold": True, "font_size": 13}))
    page.write_string(1, 0, f"{MARK} Keep these first rows as they are. {sheet.note}".strip())
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
    last = _HEADINGS + len(sheet.rows) + _SPARE_ROWS
    for index, column in enumerate(sheet.columns):
        texts = [own.text(value) for own, value in (row[index] for row in sheet.rows)]
        page.set_column(index, index, min(max([12, *map(len, texts)]) + 2, 60), style(column))
        page.write_string(_HEADINGS, index, column.heading, heading)
        choices = list(column.options or ()) if column.kind == "choice" else []
        listed = ",".join(choices)
        # Excel separates the choices with commas, so none may contain one.
        if choices and len(listed) <= _LONGEST_LIST and listed.count(",") < len(choices):
            page.data_validation(
                _HEADINGS + 1, index, last, index, {"validate": "list", "source": choices}
            )
    for number, row in enumerate(sheet.rows, _HEADINGS + 1):
        for index, (column, value) in enumerate(row):
            if column.is_numeric and type(value) in (int, float):
                page.write_number(
                    number, index, value / (100 if column.kind == "share" else 1), style(column)
                )
            else:
                page.write_string(number, index, column.text(value), style(column))
    page.freeze_panes(_HEADINGS + 1, 1)


def inputs_workbook(variant: Variant) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same case, the same file
        for number, sheet in enumerate(input_sheets(variant), 1):
            is_allowed = re.fullmatch(r"[\w -]{1,31}", sheet.title)
            _write(book, sheet.title if is_allowed else f"Branches {number}", sheet)
    return buffer.getvalue()
