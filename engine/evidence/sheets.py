"""From the bytes of a text file or workbook to rows of text cells."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from .. import limits
from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|, "  # in order of trust: commas and spaces also occur inside numbers
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_LIMIT = f"{limits.FILE_BYTES // 2**20} MB"


@dataclass(frozen=True)
class Sheet:
    """Cells without surrounding spaces. Row i is the one that a spreadsheet would number i + 1."""

    rows: list[list[str]]
    delimiter: str = ""  # none in a workbook


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        check_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {_LIMIT}.")


def open_archive(name: str, data: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{name} is damaged or incomplete.") from error
    check_size(f"{name}, unpacked,", sum(item.file_size for item in archive.infolist()))
    return archive


def decode(name: str, data: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or a Windows code page."""
    encoding = next((known for mark, known in _MARKS if data.startswith(mark)), "utf-8-sig")
    head = data[:2000]
    if encoding == "utf-8-sig" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if re.search(rb"(?<![\x80-\xff])[\xc2\xc3][\x80-\xbf](?![\x80-\xff])", data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name} is in UTF-8, but row {line} is not. Save it again.") from None
        text = _decode_code_page(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise InputError(f"{name} is not a text file or an Excel workbook.")
    return text


def _decode_code_page(data: bytes) -> str:
    """Western European, unless runs of non-ASCII bytes point to another script."""
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if guess := from_bytes(data).best():
            return str(guess)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_sheets(name: str, data: bytes) -> dict[str, Sheet]:
    """Every sheet that has anything on it. A text file is one sheet with no name."""
    check_size(name, len(data))
    is_workbook = data.startswith((b"PK\x03\x04", _OLD_EXCEL))
    sheets = _workbook(name, data) if is_workbook else {"": _delimited(name, decode(name, data))}
    filled = {title: sheet for title, sheet in sheets.items() if any(map(any, sheet.rows))}
    if not filled:
        raise InputError(f"{name} is empty.")
    return filled


def _check_rows(name: str, count: int) -> None:
    if count > limits.ROWS + 50:  # room for titles and headings; the table checks exactly
        raise InputError(f"{name} has more than the limit of {limits.ROWS:,} rows.")


def _delimited(name: str, text: str) -> Sheet:
    _check_rows(name, max(text.count("\n"), text.count("\r")))
    try:
        if hint := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's own convention
            delimiter, text = hint[1], text[hint.end() :]
        else:
            delimiter = _guess_delimiter(text[:100_000])
        if delimiter == " ":
            text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return Sheet([[cell.strip() for cell in row] for row in rows], delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table. Is a quotation mark open?") from error


def _guess_delimiter(text: str) -> str:
    def agreeing_rows(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return max(Counter(len(r) for r in islice(rows, 200) if len(r) > 1).values(), default=0)

    counts = {delimiter: agreeing_rows(delimiter) for delimiter in _DELIMITERS}
    enough = max(max(counts[d] for d in _DELIMITERS[:-1]) * 0.6, counts[" "] * 0.3, 1)
    return next((delimiter for delimiter, count in counts.items() if count >= enough), ",")


def _workbook(name: str, data: bytes) -> dict[str, Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    if not data.startswith(_OLD_EXCEL):
        open_archive(name, data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            _check_rows(name, sheet.height)
            cells = sheet.to_python(skip_empty_area=False)
            sheets[title] = Sheet([[_cell_text(cell) for cell in row] for row in cells])
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be opened as a workbook. It may be damaged or have a password."
        ) from error
    return sheets


def _cell_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
