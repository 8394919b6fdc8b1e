"""Where terms go: named cells, and sheets with a row for each cycle."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from ....arrays import Array
from .draft import (
    BEFORE,
    EACH,
    ENTRY,
    FINE,
    MONEY,
    PLAIN,
    THIS,
    TOTAL,
    DraftCell,
    DraftWorkbook,
    SheetLine,
    length,
    mark,
)
from .terms import INDEX, MAX, Operand, Term, term, total

_LONGEST_SUM = 2000  # characters; Excel allows 8,192 in a formula, which may hold several sums


def summed(cells: str, terms: Sequence[Term]) -> Term:
    """A range that holds these, and perhaps others that are 0."""
    whole = total([*terms])
    return whole.named(f"SUM({cells})") if terms else whole


class Names:
    """A sheet of named cells, one to a row."""

    def __init__(self, book: DraftWorkbook, name: str, title: str) -> None:
        self.book, self.page, self._section = book, book.page("names", name, title), ""

    def section(self, title: str) -> None:
        self._section = title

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
        is_formula = isinstance(value, Term)
        number = self.book.number(self.page, self._section, label, is_formula)
        cell = DraftCell.of(value, "" if is_formula else style, digits, priced)
        name = self.book.register.name(number, label)
        self.book.lines[number] = SheetLine(
            self.page, (self._section,), label, {1: cell}, unit=unit, name=name, source=source
        )
        return Term(name, cell.value, priced=cell.priced)

    def total(self, label: str, terms: list[Term]) -> Term:
        """By way of subtotals, if one formula would be too long."""
        if length((whole := total(terms)).text) <= _LONGEST_SUM or len(terms) < 2:
            return whole
        halves = (terms[: len(terms) // 2], terms[len(terms) // 2 :])
        return total([self.add(f"{label}, subtotal", self.total(label, half)) for half in halves])

    def itemised(self, title: str, parts: Iterable[tuple[str, Term]], unit: str) -> Term:
        """The sum of a section, with a row for each part. A switch can then add a part to it."""
        terms = []
        for label, part in parts:
            line = SheetLine(
                self.page, (title,), label, {1: DraftCell.of(part, digits=FINE)}, unit=unit
            )
            self.book.lines[self.book.number(self.page, title, label)] = line
            terms.append(part)
        return summed(self.book.span(self.page, (title,), "B"), terms)


@dataclass(frozen=True, eq=False)
class CycleColumn:
    """Its first row is model entry. Each later row is a cycle, and curves are read at its end."""

    line: int
    values: Array
    priced: bool = False

    @property
    def place(self) -> str:
        """The sheet and the letter."""
        return mark("sheet", self.line) + mark("at", self.line)

    @property
    def now(self) -> Term:
        return Term(self.place + THIS, self.values[1:], priced=self.priced)

    @property
    def before(self) -> Term:
        return Term(self.place + BEFORE, self.values[:-1], priced=self.priced)

    @property
    def at_entry(self) -> Term:
        return Term(f"{self.place}{ENTRY + 1}", self.values[0], priced=self.priced)

    def so_far(self, with_this_row: bool = True) -> str:
        """The range from entry down to each row."""
        sheet, letter = mark("sheet", self.line), mark("at", self.line)
        return f"{sheet}${letter}${ENTRY + 1}:{letter}{THIS if with_this_row else BEFORE}"

    @property
    def whole(self) -> Term:
        sheet, letter = mark("sheet", self.line), mark("at", self.line)
        cells = f"{sheet}${letter}${ENTRY + 1}:${letter}${ENTRY + len(self.values)}"
        return Term(cells, self.values, priced=self.priced)


class CycleSheet:
    """A sheet that is filled from left to right."""

    def __init__(
        self, book: DraftWorkbook, name: str, title: str, rows: int = 0, stand_in: str = ""
    ) -> None:
        self.book, self.page, self.rows = book, book.page("columns", name, title, stand_in), rows
        self._group, self._latest = "", 0

    def group(self, title: str) -> None:
        self._group = title

    def _start(self, heading: str, data: Hashable = None) -> int:
        self._latest = self.book.number(self.page, self._group, heading, self.rows, data)
        self.book.lines[self._latest] = SheetLine(self.page, (self._group,), heading, {})
        return self._latest

    def _fill(
        self, line: int, each: Term, values: Array, first: Operand, digits: str
    ) -> CycleColumn:
        column = CycleColumn(line, np.append(term(first).value, values), each.priced)
        self.book.lines[line].cells.update(
            {
                ENTRY: DraftCell.of(first, digits=digits),
                EACH: DraftCell(each.text, column.values[1:], "", digits, each.priced),
            }
        )
        return column

    def add(self, heading: str, each: Term, first: Operand = 0, digits: str = FINE) -> CycleColumn:
        values = np.broadcast_to(each.value, self.rows).astype(float, copy=False)
        return self._fill(self._start(heading), each, values, first, digits)

    def running_sum(self, heading: str, each: Term, digits: str = FINE) -> CycleColumn:
        own = CycleColumn(self._start(heading), np.zeros(2))
        values = np.cumsum(np.broadcast_to(each.value, self.rows), dtype=float)
        return self._fill(own.line, own.before + each, values, 0, digits)

    def running_max(self, heading: str, each: Term) -> CycleColumn:
        own = CycleColumn(self._start(heading), np.zeros(2))
        values = np.maximum.accumulate(np.maximum(each.value, 0))
        return self._fill(own.line, MAX(own.before, each), values, 0, FINE)

    def recursive(
        self, heading: str, formula: Callable[[CycleColumn], str], values: Array
    ) -> CycleColumn:
        """For a formula that reads its own earlier rows, so cannot give its own values."""
        own = CycleColumn(self._start(heading), values)
        return self._fill(own.line, Term(formula(own), 0), values[1:], 0, MONEY)

    def together(
        self,
        headings: Sequence[str],
        firsts: Sequence[Operand],
        values: Sequence[Array] | Array,
        formula: Callable[[Sequence[CycleColumn], int], Term],
    ) -> list[CycleColumn]:
        """Columns that read each other's rows above, so their values must be known beforehand."""
        own = [CycleColumn(self._start(h), each) for h, each in zip(headings, values, strict=True)]
        rows = (formula(own, index) for index in range(len(own)))
        return [
            self._fill(c.line, row, row.value, first, FINE)
            for c, row, first in zip(own, rows, firsts, strict=True)
        ]

    def convolution(
        self, heading: str, entered: CycleColumn, kernel: CycleColumn, count: CycleColumn
    ) -> Term:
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

    def data(self, heading: str, values: Array) -> CycleColumn:
        line = self._start(f"{heading} (data)", sha256(values.tobytes()).digest())
        self.book.lines[line].cells.update(
            {ENTRY: DraftCell.of(float(values[0]), "data"), EACH: DraftCell("", values[1:], "data")}
        )
        return CycleColumn(line, values)

    def total(self, of: Term, digits: str = FINE) -> Term:
        """Goes above the latest column."""
        self.book.lines[self._latest].cells[TOTAL] = DraftCell.of(of, "total", digits)
        return of.named(f"{mark('sheet', self._latest)}{mark('at', self._latest)}{TOTAL + 1}")
