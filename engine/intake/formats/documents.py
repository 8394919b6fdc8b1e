"""The lines of a workbook, a Word file, a PDF or pasted text, with each cell as it is shown."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ..notation.numbers import is_ambiguous
from .pdf import is_pdf, page_texts
from .sheets import Sheet, check_size, decode, open_archive, read_sheets, sheet_of
from .spaced_text import spaced_rows
from .word import STRUCK_NOTE, without_marks, word_sheet

_MOST_CELLS = 200_000  # in a sheet whose formats are read
_MOST_BYTES = 2**21
_CAPTION = re.compile(r"(?i)\s*table\s*[a-z]?[\d.]")


def is_caption(line: str) -> bool:
    return bool(_CAPTION.match(line))


def read_pages(name: str, data: bytes, known: Sequence[str] = ()) -> dict[str, Sheet]:
    """Return a sheet for each page of a PDF or sheet of a workbook. Other files give one sheet.

    `known` are names that may hold spaces, which helps where only spaces separate the cells.
    """
    check_size(name, len(data))
    if is_pdf(data):
        pages = {
            f"page {n}": text.replace("\t", "  ") for n, text in enumerate(page_texts(data), 1)
        }
        return {page: _spaced(name, text, known) for page, text in pages.items()}
    if data.startswith(b"PK\x03\x04"):
        members = open_archive(name, data).namelist()
        if "word/document.xml" in members:
            return {"": word_sheet(name, data)}
        sheets = read_sheets(name, data)
        return sheets | (_formatted(name, data) if "xl/workbook.xml" in members else {})
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_sheets(name, data)
    text = decode(name, data)
    if "\t" in text:
        return {"": _tabbed(name, text)}
    (sheet,) = read_sheets(name, data).values()
    widths = [sum(map(bool, row)) for row in sheet.rows]
    is_delimited = sheet.delimiter != " " and widths.count(max(widths)) > 1 < max(widths)
    is_even = widths.count(max(widths)) == len(widths) > 2
    parting = r",(?!\d{3}\b)" if is_even else r",(?!\d{3}\b| )"
    has_split_a_number = sheet.delimiter == "," and not re.search(parting, text)
    return {"": sheet if is_delimited and not has_split_a_number else _spaced(name, text, known)}


def _tabbed(name: str, text: str) -> Sheet:
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        return sheet_of(name, enumerate(([cell.strip() for cell in row] for row in rows), 1))
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table. Is a quotation mark open?") from error


def _spaced(name: str, text: str, known: Sequence[str]) -> Sheet:
    return sheet_of(name, spaced_rows(text, known), " ")


def _is_struck(part: Any) -> bool:
    """Return whether a part of a cell's text is struck through, as an old figure beside the new."""
    font = getattr(part, "font", None)
    return bool(font and font.strike)


def _shown(cell: Any, formula: Any) -> str:
    """Return a cell's text, with every digit of a number and any currency or % sign."""
    value = cell.value
    if value is None:
        return (
            "a formula with no result" if (formula.data_type, cell.data_type) == ("f", "n") else ""
        )
    if isinstance(value, list):
        fonts = ((part, getattr(part, "font", None)) for part in value if not _is_struck(part))
        return without_marks((str(p), bool(f and f.vertAlign == "superscript")) for p, f in fonts)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    style: str = cell.number_format
    code = re.sub(r'"[^"]*"|\\.', "", style)
    digits = f"{100 * value:.15g}" if "%" in code else f"{value:.16g}"
    currency = re.search(r"(?<!\[)[£$€₹¥]", style)
    if is_ambiguous(digits):
        digits += "0"  # so that 1.234 cannot be read as having a thousands separator
    return (currency[0] if currency else "") + digits + ("%" if "%" in style else "")


def _formatted(name: str, data: bytes) -> dict[str, Sheet]:
    """Return the sheets that are small enough to be read with their number formats.

    A merged cell's text is repeated in each cell that it covers.
    """
    from openpyxl import load_workbook

    if len(data) > _MOST_BYTES:
        return {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about charts and the like, which are not read
            book = load_workbook(io.BytesIO(data), data_only=True, rich_text=True, keep_links=False)
            formulas = load_workbook(io.BytesIO(data), keep_links=False)
    except Exception as error:
        raise InputError(f"{name} cannot be opened as a workbook. It may be damaged.") from error
    found = {}
    for sheet in (s for s in book.worksheets if s.max_row * s.max_column <= _MOST_CELLS):
        typed = formulas[sheet.title]
        rows = [[_shown(cell, typed[cell.coordinate]) for cell in row] for row in sheet.iter_rows()]
        for merged in sheet.merged_cells.ranges:
            for row, column in merged.cells:
                rows[row - 1][column - 1] = rows[merged.min_row - 1][merged.min_col - 1]
        texts = (value for row in sheet.values for value in row if isinstance(value, list))
        notes = (STRUCK_NOTE,) if any(_is_struck(part) for text in texts for part in text) else ()
        if (read := sheet_of(name, enumerate(rows, 1))).rows:
            found[sheet.title] = replace(read, notes=notes)
    return found
