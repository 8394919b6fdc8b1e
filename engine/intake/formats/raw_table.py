"""The one table reader, behind every upload, paste and command."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, takewhile

import numpy as np

from ... import limits
from ...arrays import Array, Flags, Indices
from ...errors import InputError, match_name
from ..notation.numbers import Decimal, is_ambiguous, looks_numeric, marks_shown, parse_number
from .decimal_commas import NOTE, rejoined
from .sheets import Sheet, read_sheets

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", ".", "-", "#n/a", "[not available]"})
# The soft hyphen, the zero-width space, marks of direction, the word joiner and the byte order mark
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_AS_TYPED = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212\u2018\u2019", "------''")


class DecimalMarkError(InputError):
    """Only the user can say whether 1,234 is a thousand or one and a bit."""


def composed(text: str) -> str:
    """Return text that looks the same in one form: accents joined on, and nothing invisible."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def words(heading: str) -> list[str]:
    """Return a heading's lower-case words: 'PFS_time (Months)' gives pfs, time, months."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", composed(heading))
    return re.findall(r"[^\W_]+", spaced.casefold())


def plain(cell: str) -> str:
    """Return one form for spellings that differ in case, spacing, dashes or Unicode form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", composed(cell)).translate(_AS_TYPED)
    return " ".join(cell.casefold().split())


@dataclass(frozen=True)
class RawTable:
    """Columns of text cells by heading, with what is needed to name a cell in an error."""

    name: str
    columns: Mapping[str, Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them
    titles: Sequence[Sequence[str]] = ()  # the rows above the headings
    has_headings: bool = True
    delimiter: str = ""
    decimal: Decimal | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # by column, from SAS, Stata or R
    notes: tuple[str, ...] = ()  # what was assumed in reading it

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column(self, word: str) -> str:
        return match_name(composed(word), self.columns, f"column in {self.name}")

    def matches(self, names: Iterable[str], among: Iterable[str] | None = None) -> list[str]:
        """Return the columns headed by the earliest of `names`, or else with it as one word."""
        headings = {h: words(h) for h in (self.columns if among is None else among)}
        wanted = list(names)
        whole = ([h for h, parts in headings.items() if "".join(parts) == name] for name in wanted)
        partly = ([h for h, parts in headings.items() if name in parts] for name in wanted)
        return next(filter(None, chain(whole, partly)), [])

    def find(self, names: Iterable[str], among: Iterable[str] | None = None) -> str | None:
        return next(iter(self.matches(names, among)), None)

    def fault(self, index: int, column: str, cause: str) -> InputError:
        filled = [(name, cells[index]) for name, cells in self.columns.items() if cells[index]]
        if len(filled) == 1 and filled[0][0] != column:  # it may be far off the user's screen
            cause += f" The row holds only '{filled[0][1][:40]}', in '{filled[0][0]}'."
        return InputError(f"{self.name}, row {self.row_numbers[index]}, column '{column}': {cause}")

    def require(self, allowed: Flags, column: str, cause: str) -> None:
        """Raise an error that names the first row that is not `allowed`, if there is one."""
        if not allowed.all():
            index = int(allowed.argmin())
            raise self.fault(index, column, f"'{self.columns[column][index]}' {cause}")

    def take(self, indices: Sequence[int]) -> "RawTable":
        columns = {name: [cells[i] for i in indices] for name, cells in self.columns.items()}
        return replace(self, columns=columns, row_numbers=[self.row_numbers[i] for i in indices])

    def without(self, columns: Iterable[str]) -> "RawTable":
        gone = set(map(self.column, columns))
        return replace(self, columns={c: v for c, v in self.columns.items() if c not in gone})

    def where(self, wanted: Mapping[str, str]) -> "RawTable":
        """Return the rows whose cells have the wanted values, in any letter case and spacing."""
        keep: Sequence[int] = range(len(self))
        for column, value in wanted.items():
            cells, target = self.columns[self.column(column)], plain(value)
            matching = {cell for cell in set(cells) if plain(cell) == target}
            keep = [i for i in keep if cells[i] in matching]
            if not keep:
                present = ", ".join(list(dict.fromkeys(cells))[:8])
                raise InputError(
                    f"{self.name} has no rows for {', '.join(wanted.values())}. "
                    f"Its column '{column}' holds: {present}."
                )
        return self.take(keep) if wanted else self

    def numbers(self, column: str) -> Array:
        cells = self.columns[column]
        distinct = dict.fromkeys(cells)
        decimal = self._decimal_mark(column, distinct)
        values = {cell: parse_number(cell, decimal) for cell in distinct}
        for cell, value in values.items():
            if value is None:
                cause = f"'{cell[:40]}' is not a number." if cell else "the cell is empty."
                raise self.fault(cells.index(cell), column, cause)
        return np.array([values[cell] for cell in cells], dtype=float)

    @property
    def decimal_warning(self) -> str:
        """Return a question for the user if a number could be read two ways, or else ''."""
        try:
            for column, cells in self.columns.items():
                self._decimal_mark(column, dict.fromkeys(cells[:5000]))
        except DecimalMarkError as doubt:
            return str(doubt)
        return ""

    def _decimal_mark(self, column: str, distinct: Iterable[str]) -> Decimal:
        unclear = [cell for cell in distinct if is_ambiguous(cell)]
        if self.decimal or not unclear:
            return self.decimal or "."
        with_comma = [cell for cell in unclear if "," in cell]
        if not with_comma and self.delimiter in ("", ","):
            return "."
        shown = marks_shown(distinct) or marks_shown(
            cell for cells in self.columns.values() for cell in cells[:2000]
        )
        if len(shown) == 1:
            return shown.pop()
        mostly_whole = 2 * len(unclear) < len(list(distinct))
        if not shown and (self.delimiter == "," or not (with_comma or mostly_whole)):
            return "."
        example = (with_comma or unclear)[0]
        cause = (
            f"'{example}' could have a decimal mark or a thousands separator. "
            "Say which mark is the decimal one, or remove the separators."
        )
        raise DecimalMarkError(self.fault(self.columns[column].index(example), column, cause))


def read_tables(
    name: str,
    data: bytes,
    decimal: Decimal | None = None,
    laid_out: Callable[[str, Sheet], RawTable] | None = None,
) -> dict[str, RawTable]:
    """Return a table for each sheet that holds one. `laid_out` takes the place of `tabulate`."""
    tables, faults = {}, []
    sheets = read_sheets(name, data)
    for title, sheet in sheets.items():
        try:
            own = f"{name} (sheet '{title}')" if len(sheets) > 1 else name
            tables[title] = replace((laid_out or tabulate)(own, sheet), decimal=decimal)
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    return tables


def read_table(
    name: str, data: bytes, sheet: str | None = None, decimal: Decimal | None = None
) -> RawTable:
    return on_sheet(name, read_tables(name, data, decimal), sheet)


def on_sheet(name: str, tables: Mapping[str, RawTable], sheet: str | None) -> RawTable:
    if sheet is not None:
        return tables[match_name(sheet, tables, f"sheet in {name}")]
    if len(tables) > 1:
        raise InputError(f"{name} has several sheets of data. Choose one: {', '.join(tables)}.")
    return next(iter(tables.values()))


def tabulate(name: str, sheet: Sheet) -> RawTable:
    """Find the headings below any title rows. Every row after them that is not blank is data."""
    if mended := rejoined(sheet):
        return replace(tabulate(name, mended), notes=(NOTE,))
    numbered = list(zip(sheet.row_numbers, sheet.rows, strict=True))
    top, has_headings = _find_top(name, [row for _, row in numbered[:200]])
    body = numbered[top + has_headings :]
    if len(body) > limits.ROWS:
        raise InputError(f"{name} has more than the limit of {limits.ROWS:,} rows.")
    headings = numbered[top][1] if has_headings else [""] * max(len(row) for _, row in body)
    places = sheet.column_numbers
    one_more = all(len(row) == len(headings) + 1 and row[-1] for _, row in body)
    one_more = one_more and places[len(headings)] == len(headings) + 1  # with no gap before it
    if one_more and _are_row_names([row[0] for _, row in body], sheet.delimiter):
        headings = ["", *headings]  # R's write.table gives row names no heading
    width = len(headings)
    for number, row in body:
        if len(row) > width and any(row[width:]):
            raise InputError(
                f"{name}, row {number}: there are {places[len(row) - 1]} cells under "
                f"{places[width - 1]} headings. Is there a separator inside a value, or a stray "
                "cell?"
            )
    columns = _columns_by_heading(headings, [row for _, row in body], places)
    titles = [row for _, row in numbered[:top]]
    table = RawTable(name, columns, [n for n, _ in body], titles, has_headings, sheet.delimiter)
    return replace(table, labels=sheet.labels, notes=sheet.notes)


def _columns_by_heading(
    headings: list[str], rows: list[list[str]], places: list[int]
) -> dict[str, Sequence[str]]:
    """Return the cells of each column. A blank or repeated heading takes its column's number."""
    columns: dict[str, Sequence[str]] = {}
    for i, heading in enumerate(map(composed, headings)):
        cells = [row[i] if i < len(row) else "" for row in rows]
        if not all(map(str.isascii, cells)):
            cells = [composed(cell).strip() for cell in cells]
        if heading or any(cells):
            repeated = f"{heading} ({places[i]})" if heading in columns else heading
            columns[repeated or f"Column {places[i]}"] = cells
    return columns


def _are_row_names(cells: list[str], delimiter: str) -> bool:
    """Return whether cells that have no heading are R's row names.

    Between commas they must be 1, 2, 3 and so on, since an extra cell could instead be the first
    half of a number with a decimal comma.
    """
    if delimiter == ",":
        return cells == [str(number) for number in range(1, len(cells) + 1)]
    return len(set(cells)) == len(cells)


def _find_top(name: str, rows: list[list[str]]) -> tuple[int, bool]:
    """Return the index of the table's first row, and whether that row holds headings."""
    comments = sum(1 for _ in takewhile(lambda row: row[0].startswith("#"), rows))
    if 0 < comments < len(rows) - 1 and not any(map(looks_numeric, rows[comments])):
        top, has_headings = _find_top(name, rows[comments:])  # they may hold numbers
        return comments + top, has_headings
    filled = [sum(map(bool, row)) for row in rows]
    numeric = [any(map(looks_numeric, row)) for row in rows]
    if not any(numeric):
        raise InputError(f"{name} has no rows of numbers.")
    width = max(count for count, has_number in zip(filled, numeric, strict=True) if has_number)
    first = next(i for i, count in enumerate(filled) if numeric[i] and count > width / 2)
    wordy = [
        i
        for i in range(first)
        if not numeric[i] and sum(cell.casefold() not in MISSING for cell in rows[i]) > width / 2
    ]
    if wordy:
        return max(wordy, key=lambda i: (min(filled[i], width), i)), True
    return numeric.index(True), False


def columns_csv(**columns: Array | Indices) -> bytes:
    """Return the columns as a CSV file, with every digit of each number."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows), ""]).encode()
