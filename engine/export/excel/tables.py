"""Sheets of the engine's own results, which do not recalculate."""

import re
from collections.abc import Iterable

from ...drawing.formats import MINUS
from ...drawing.table import Table
from ...memory import cached
from .drafting.draft import PLAIN, DraftCell
from .writing import Writer

_FIRST_COLUMN, _COLUMN, _LEAST_COLUMNS = 46, 20, 5
_FIGURE = re.compile(rf'([+{MINUS}]?)([^\d<>"]*)0[0,]*(\.0+)?(%?)([^\d"]*)')


@cached
def _digits(shape: str) -> str:
    """Return the Excel number format that shows a figure as the dashboard does.

    `shape` is the dashboard's text with every digit replaced by 0, such as "£00,000".
    """
    if not (found := _FIGURE.fullmatch(shape)):
        return PLAIN
    sign, before, places, percent, after = found.groups("")
    if after.strip() in ("months", "day", "days"):  # its value may be in years
        return PLAIN
    before, after = (f'"{text}"' if text else "" for text in (before, after))
    digits = f"{before}#,##0{places}{percent}{after}"
    return f"+{digits};-{digits}" if sign == "+" else digits


def write_tables(writer: Writer, name: str, tables: Iterable[Table]) -> None:
    tables = list(tables)
    row = 2
    columns = max([_LEAST_COLUMNS, *(len(table.headings) for table in tables)])
    widths = [_FIRST_COLUMN, *[_COLUMN] * (columns - 1)]
    title = f"{name}. These are the engine's results, and do not follow the inputs or switches"
    sheet = writer.sheet(name, title, widths)
    sheet.fit_to_pages(1, 0)
    for table in tables:
        writer.paragraph(sheet, row, table.title, "section")
        headings, *values = table.values()
        for column in range(len(headings)):
            is_of_figures = table.is_numeric(column) or (
                values and type(values[0][column]) is float
            )
            style = "heading of figures" if is_of_figures else "heading"
            writer.text(sheet, row + 1, column, table.headings[column], style)
        for at, (cells, texts) in enumerate(zip(values, table.rows, strict=True), row + 2):
            for column, (value, text) in enumerate(zip(cells, texts, strict=True)):
                if isinstance(value, str):
                    style = "among figures" if hasattr(text, "value") else ""
                    writer.text(sheet, at, column, text, style)
                else:
                    digits = _digits(re.sub(r"\d", "0", text))
                    priced = getattr(text, "priced", False)
                    writer.put(sheet, at, column, DraftCell.of(value, "", digits, priced))
        if table.note:
            writer.paragraph(sheet, row + len(table.rows) + 2, table.note)
        row += len(table.rows) + 3 + bool(table.note)
