"""Reading the rows of each kind of workbook, with memory in proportion to the filled cells.

Calamine is the fastest reader, but lays a sheet out as one rectangle, so that a single stray cell
can cost gigabytes. It is kept for workbooks that are seen to be compact, and for .xlsb.
"""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

Rows = Iterator[tuple[int, list[str]]]  # numbered from 1; blank rows may be left out
NamedSheets = Iterator[tuple[str, Rows]]  # each sheet's rows must be read before the next sheet

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_MOST_COLUMNS = 16_384


def zipped_sheets(data: bytes, archive: ZipFile) -> NamedSheets:
    members = archive.namelist()
    if "content.xml" in members:
        return _open_document(archive)
    parts = (archive.read(member) for member in members if member.lower().endswith(".xml"))
    return _scattered(data) if any(map(_is_scattered, parts)) else _compact(data)


def _is_scattered(xml: bytes) -> bool:
    """Return whether the rectangle around a sheet's cells is out of proportion to its file size."""
    columns = set(re.findall(rb""" r=["']([A-Z]{1,3})\d""", xml))
    rows = set(re.findall(rb""" r=["'][A-Z]{0,3}(\d{1,9})""", xml))
    letters = max(columns, key=lambda column: (len(column), column), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return bool(width * max(map(int, rows), default=0) > 500_000 + len(xml) / 10)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()


def _compact(data: bytes) -> NamedSheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for title in book.sheet_names:
        if (sheet := book.get_sheet_by_name(title)).start:
            margin = [""] * sheet.start[1]
            yield title, enumerate(([*margin, *map(_text, row)] for row in sheet.iter_rows()), 1)


def _scattered(data: bytes) -> NamedSheets:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and the like, which are not read
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # or every row is as wide as the widest
            # As in calamine, a formula's error is a blank.
            rows = ([_text(None if c.data_type == "e" else c.value) for c in row] for row in sheet)
            yield sheet.title, enumerate(rows, 1)


def old_excel_sheets(data: bytes) -> NamedSheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO())

    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) < 500_000:  # or it is no date
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return _text(bool(cell.value))
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else _text(cell.value)

    for sheet in book.sheets():
        yield sheet.name, enumerate((list(map(text, row)) for row in sheet.get_rows()), 1)


def _open_document(archive: ZipFile) -> NamedSheets:
    """Yield the sheets of an .ods file.

    It is parsed here because the libraries all expand the runs of blanks that it gives as counts.
    """
    events = iterparse(archive.open("content.xml"), ("start", "end"))

    def rows() -> Rows:
        number = 1
        for event, element in events:
            if event == "end" and element.tag == f"{_TABLE}table":
                return
            if event == "end" and element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _open_document_row(element):
                    yield from ((number + i, cells) for i in range(repeats))
                number += repeats
                element.clear()

    for event, element in events:
        is_table = event == "start" and element.tag == f"{_TABLE}table"
        if is_table and (title := element.get(f"{_TABLE}name")):
            yield title, rows()


def _open_document_row(row: Element) -> list[str]:
    cells: list[str] = []
    end = 0
    for cell in row:
        start, end = end, end + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _open_document_text(cell):
            if end > _MOST_COLUMNS:
                raise ValueError("A cell lies beyond the last column.")
            cells += [""] * (start - len(cells)) + [text] * (end - start)
    return cells


def _open_document_text(cell: Element) -> str:
    if number := cell.get(f"{_OFFICE}value"):
        return _text(float(number))
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.capitalize()
    for kind in ("string", "date", "time"):
        if (value := cell.get(f"{_OFFICE}{kind}-value")) is not None:
            return value.strip()
    for spaces in cell.iter(f"{_TEXT}s"):
        spaces.text = " " * min(int(spaces.get(f"{_TEXT}c", 1)), 100)
    return "\n".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p")).strip()
