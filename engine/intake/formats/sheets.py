"""Turning the bytes of a text file, workbook or data set into rows of text cells."""

import codecs
import csv
import io
import re
import zipfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress, count, islice
from pathlib import Path

from ... import limits
from ...errors import InputError
from .datasets import read_datasets, unpacked
from .variables import Dataset
from .workbooks import old_excel_sheets, zipped_sheets

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|, "  # in order of trust: commas and spaces also occur inside numbers
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_BLANKS = 10_000_000  # in a sheet that is nearly all blank
_LIMIT = f"{limits.FILE_BYTES // 2**20} MB"


@dataclass(frozen=True)
class Sheet:
    """Rows of text cells, stripped of spaces, without the rows and columns that are all blank."""

    rows: list[list[str]]
    row_numbers: list[int]  # as a spreadsheet counts them, from 1
    column_numbers: list[int]
    delimiter: str = ""  # none in a workbook
    labels: Mapping[str, str] = field(default_factory=dict)  # by heading, from SAS, Stata or R
    notes: tuple[str, ...] = ()  # what was left out or assumed in reading it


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
    """Decode text that is in UTF-8, UTF-16, UTF-32 or a Windows code page."""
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
        raise InputError(f"{name} is not a text file, a workbook, or a SAS, Stata or R data set.")
    return text


def _decode_code_page(data: bytes) -> str:
    """Decode as Western European, unless runs of non-ASCII bytes point to another script."""
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if guess := from_bytes(data).best():
            return str(guess)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_sheets(name: str, data: bytes) -> dict[str, Sheet]:
    """Return every sheet that has anything on it. A text file is one sheet with no name."""
    check_size(name, len(data))
    data = unpacked(name, data)
    check_size(f"{name}, unpacked,", len(data))
    if data.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        sheets = _workbook(name, data)
    elif datasets := read_datasets(name, data):
        sheets = {title: _dataset(name, dataset) for title, dataset in datasets.items()}
    else:
        sheets = {"": _delimited(name, decode(name, data))}
    filled = {title: sheet for title, sheet in sheets.items() if sheet.rows}
    if not filled:
        raise InputError(f"{name} is empty.")
    return filled


def sheet_of(name: str, rows: Iterable[tuple[int, list[str]]], delimiter: str = "") -> Sheet:
    """Build a sheet from numbered rows.

    Blanks are not kept while the rows are read, so a stray cell far out takes little memory.
    """
    numbers, kept, shapes = [], [], []
    total = 0
    distinct: dict[tuple[int, ...], tuple[int, ...]] = {}
    shape: tuple[int, ...] = ()  # a row's length, then its filled places
    for number, cells in rows:
        filled = cells if all(cells) else list(filter(None, cells))
        if filled:
            is_full_like_the_last = len(filled) == len(cells) == len(shape) - 1 == shape[0]
            if not is_full_like_the_last:
                shape = (len(cells), *compress(count(), cells))
                shape = distinct.setdefault(shape, shape)
            numbers.append(number)
            kept.append(filled)
            shapes.append(shape)
            total += len(filled)
            _check_counts(name, len(kept), total)
    columns = sorted({column for shape in distinct for column in shape[1:]})
    if len(kept) * len(columns) > max(_MOST_BLANKS, 10 * total):
        raise InputError(
            f"{name} has cells scattered over {len(kept):,} rows and {len(columns):,} columns, "
            "nearly all blank. Delete the stray cells, or copy the table to a new file."
        )
    for i, shape in enumerate(shapes):
        width = bisect_left(columns, shape[0]) if delimiter else len(columns)
        if len(kept[i]) < width:
            by_column = dict(zip(shape[1:], kept[i], strict=True))
            kept[i] = [by_column.get(column, "") for column in columns[:width]]
    return Sheet(kept, numbers, [column + 1 for column in columns], delimiter)


def _check_counts(name: str, rows: int, cells: int) -> None:
    if rows > limits.ROWS + 50:  # room for titles and headings; the table checks exactly
        raise InputError(f"{name} has more than the limit of {limits.ROWS:,} rows.")
    if cells > limits.FILE_BYTES // 2:  # more than a text file could hold; .ods can repeat a cell
        raise InputError(f"{name}, unpacked, is larger than the limit of {_LIMIT}.")


def _dataset(name: str, dataset: Dataset) -> Sheet:
    """Return a data set as a sheet, numbered as in its program: from 1 below the headings."""
    columns = ([variable.name, *variable.cells] for variable in dataset.variables)
    rows = map(list, zip(*columns, strict=True))
    labels = {variable.name: variable.label for variable in dataset.variables}
    return replace(sheet_of(name, enumerate(rows)), labels=labels, notes=dataset.notes)


def _delimited(name: str, text: str) -> Sheet:
    try:
        if hint := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's own convention
            delimiter, text = hint[1], text[hint.end() :]
        else:
            delimiter = _guess_delimiter(text[:100_000])
        if delimiter == " ":
            text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
        # StringIO would take four bytes for each character.
        lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
        rows = enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)
        stripped = ((number, [cell.strip() for cell in row]) for number, row in rows if any(row))
        return sheet_of(name, stripped, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table. Is a quotation mark open?") from error


def _guess_delimiter(text: str) -> str:
    def agreeing_rows(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return max(Counter(len(r) for r in islice(rows, 200) if len(r) > 1).values(), default=0)

    counts = {delimiter: agreeing_rows(delimiter) for delimiter in _DELIMITERS}
    enough = max(max(counts[d] for d in _DELIMITERS[:-1]) * 0.6, counts[" "] * 0.3, 1)
    return next((delimiter for delimiter, rows in counts.items() if rows >= enough), ",")


def _workbook(name: str, data: bytes) -> dict[str, Sheet]:
    try:
        if data.startswith(_OLD_EXCEL):
            sheets = old_excel_sheets(data)
        else:
            sheets = zipped_sheets(data, open_archive(name, data))
        return {title: sheet_of(name, rows) for title, rows in sheets}
    except (InputError, ImportError):
        raise
    except Exception as error:  # on a damaged file, the readers raise errors of every kind
        if "Cell limit exceeded" in str(error):
            raise InputError(
                f"{name} has a stray cell too far out for its format to be read. Save it as .xlsx."
            ) from error
        raise InputError(
            f"{name} cannot be opened as a workbook. It may be damaged or have a password."
        ) from error
