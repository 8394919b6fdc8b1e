"""Define a finished table, and save it as CSV or as a workbook."""

import csv
import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from .chart import Pen
from .formats import NOTHING, Shown


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    strong: Collection[int] = ()  # rows to emphasise
    pens: Sequence[Pen] = ()  # the style of each row's line, if charts draw one

    def is_numeric(self, column: int) -> bool:
        """Return whether a column, other than the first, holds figures to align on the right."""
        cells = [row[column] for row in self.rows if row[column] not in ("", NOTHING)]
        return bool(column and cells) and all(isinstance(cell, Shown) for cell in cells)

    def only(self, columns: Sequence[int]) -> "Table":
        """Return the table with just the columns at these indices."""
        headings, *rows = ([row[i] for i in columns] for row in (self.headings, *self.rows))
        return replace(self, headings=headings, rows=rows)

    def values(self) -> list[list[str | float]]:
        """Return the headings and then the rows, with each figure as its unrounded number."""
        return [[_value(cell) for cell in row] for row in (self.headings, *self.rows)]

    def to_csv(self) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows([[_inert(cell) for cell in row] for row in self.values()])
        return text.getvalue().encode("utf-8-sig")  # the mark tells Excel the encoding

    def to_xlsx(self) -> bytes:
        from xlsxwriter import Workbook

        buffer = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        with Workbook(buffer, options) as book:
            sheet, bold = book.add_worksheet("Table"), book.add_format({"bold": True})
            for index, row in enumerate(self.values()):
                for column, cell in enumerate(row):
                    write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                    write(index, column, cell, None if index else bold)
            sheet.autofit()
        return buffer.getvalue()


def _value(cell: str) -> str | float:
    return cell.value if isinstance(cell, Shown) and cell.value is not None else str(cell)


def _inert(cell: str | float) -> str | float:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
