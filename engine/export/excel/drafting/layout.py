"""Terms are laid out here as named cells, or as columns with a row for each cycle."""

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
    """Return SUM(cells), for a range that holds `terms` and perhaps other cells that are 0."""
    whole = total([*terms])
    return whole.named(f"SUM({cells})") if terms else whole


class Names:
    """This sheet holds named cells, one to a row."""

    def __init__(self, book: DraftWorkbook, name: str, title: str) -> None:
        self.book = book
        self.page = book.page("names", name, title)
        self._section = ""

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
        """Add a named cell, and return a term that refers to it by that name."""
        is_formula = isinstance(value, Term)
        number = self.book.number(self.page, self._section, label, is_formula)
        cell = DraftCell.of(value, "" if is_formula else style, digits, priced)
        name = self.book.register.name(number, label)
        self.book.lines[number] = SheetLine(
            self.page, (self._section,), label, {1: cell}, unit=unit, name=name, source=source
        )
        return Term(name, cell.value, priced=cell.priced)

    def total(self, label: str, terms: list[Term]) -> Term:
        """Return the sum of `terms`, by way of subtotal cells if one formula would be too long."""
        whole = total(terms)
        if length(whole.text) <= _LONGEST_SUM or len(terms) < 2:
            return whole
        halves = (terms[: len(terms) // 2], terms[len(terms) // 2 :])
        return total([self.add(f"{label}, subtotal", self.total(label, half)) for half in halves])

    def itemised(self, title: str, parts: Iterable[tuple[str, Term]], unit: str) -> Term:
        """Add a section with a row for each part, and return the sum of that section.

        The sum is over a range, so a switch can add a part to it.
        """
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
    """A column has a row for model entry and then a row for each cycle.

    Curves are read at the end of each cycle. `values` has shape (cycles + 1,). In a formula that is
    filled down a sheet, `now` is this column's cell in the same row and `before` is the cell above
    that.
    """

    line: int
    values: Array
    priced: bool = False

    @property
    def place(self) -> str:
        """Return the marks for the column's sheet and letter, to which a row number is added."""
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
        """Return the range from the entry row down to the formula's own row, or the one above."""
        sheet, letter = mark("sheet", self.line), mark("at", self.line)
        return f"{sheet}${letter}${ENTRY + 1}:{letter}{THIS if with_this_row else BEFORE}"

    @property
    def whole(self) -> Term:
        """Return the absolute range of the whole column, including the entry row."""
        sheet, letter = mark("sheet", self.line), mark("at", self.line)
        cells = f"{sheet}${letter}${ENTRY + 1}:${letter}${ENTRY + len(self.values)}"
        return Term(cells, self.values, priced=self.priced)


class CycleSheet:
    """This sheet has a row for each cycle, and its columns are added from left to right."""

    def __init__(
        self, book: DraftWorkbook, name: str, title: str, rows: int = 0, stand_in: str = ""
    ) -> None:
        self.book = book
        self.page = book.page("columns", name, title, stand_in)
        self.rows = rows
        self._group = ""
        self._latest = 0  # the number of the most recently added column

    def group(self, title: str) -> None:
        """Set the heading under which the next columns are grouped."""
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
        """Add a column with `first` in the entry row and the formula `each` in every cycle."""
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
        """Add a column whose formula reads its own earlier rows, so `values` must be given."""
        own = CycleColumn(self._start(heading), values)
        return self._fill(own.line, Term(formula(own), 0), values[1:], 0, MONEY)

    def together(
        self,
        headings: Sequence[str],
        firsts: Sequence[Operand],
        values: Sequence[Array] | Array,
        formula: Callable[[Sequence[CycleColumn], int], Term],
    ) -> list[CycleColumn]:
        """Add columns that read each other's previous rows, so `values` must be given.

        `formula(columns, i)` returns the formula of the i-th column.
        """
        own = [CycleColumn(self._start(h), each) for h, each in zip(headings, values, strict=True)]
        rows = (formula(own, index) for index in range(len(own)))
        return [
            self._fill(c.line, row, row.value, first, FINE)
            for c, row, first in zip(own, rows, firsts, strict=True)
        ]

    def convolution(
        self, heading: str, entered: CycleColumn, kernel: CycleColumn, count: CycleColumn
    ) -> Term:
        """Return the formula whose value in row k is the sum of entered[j] × kernel[k − j], j ≤ k.

        SUMPRODUCT cannot read a range backwards, so this adds a column with the kernel reversed.
        """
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
        """Add a column of fixed numbers, the first of which goes in the entry row."""
        line = self._start(f"{heading} (data)", sha256(values.tobytes()).digest())
        self.book.lines[line].cells.update(
            {ENTRY: DraftCell.of(float(values[0]), "data"), EACH: DraftCell("", values[1:], "data")}
        )
        return CycleColumn(line, values)

    def total(self, of: Term, digits: str = FINE) -> Term:
        """Put a total above the most recently added column, and return a reference to it."""
        self.book.lines[self._latest].cells[TOTAL] = DraftCell.of(of, "total", digits)
        return of.named(f"{mark('sheet', self._latest)}{mark('at', self._latest)}{TOTAL + 1}")
