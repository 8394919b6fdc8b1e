"""What the engine would refuse, as formulas, so that no edit gives an ICER that it would not."""

from math import inf

from ...case.fields import Measure
from .layout import Book
from .terms import ABS, AND, IF, ISNUMBER, Term, total


class Rules:
    """A sheet with a row for each rule."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._sheet = book.worksheet("Rules", "Rules for the inputs. A broken one hides the ICER")
        self._sheet.set_column(0, 0, 110)
        for column, heading in enumerate(("Rule", "Broken")):
            book.put(self._sheet, 1, column, heading, "heading")
        self._stated: set[str] = set()

    def require(self, holds: Term, rule: str) -> None:
        if holds.text not in self._stated:
            self._stated.add(holds.text)
            self._book.put(self._sheet, len(self._stated) + 1, 0, f"{rule}.")
            self._book.put(self._sheet, len(self._stated) + 1, 1, IF(holds, 0, 1))

    def within(self, cell: Term, label: str, measure: Measure) -> None:
        limits = [ISNUMBER(cell)]
        if measure.low > -inf:
            limits.append(cell > measure.low if measure.above_low else cell >= measure.low)
        limits += [cell <= measure.high] if measure.high < inf else []
        self.require(
            AND(*limits), f"{label} must be a number{f', {measure.range}' * (len(limits) > 1)}"
        )

    def sum_to_one(self, shares: list[Term], label: str) -> None:
        self.require(ABS(total(shares) - 1) <= 1e-9, f"{label} must sum to 100%")

    def _first_broken(self) -> tuple[str, str]:
        """Its position, which is an error if none is, and the rules' texts."""
        texts, flags = (f"'{self._sheet.name}'!${c}$3:${c}${len(self._stated) + 2}" for c in "AB")
        return f"MATCH(1,{flags},0)", texts

    def unless_broken(self, result: Term) -> Term:
        """To be used once every rule has been stated."""
        position, _ = self._first_broken()
        return result.named(f'IF(ISNUMBER({position}),"Error in the inputs",{result.text})')

    def message(self) -> Term:
        position, texts = self._first_broken()
        return Term(f'IF(ISNUMBER({position}),INDEX({texts},{position}),"")', "")
