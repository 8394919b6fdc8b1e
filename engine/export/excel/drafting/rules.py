"""What the engine would refuse, as formulas, so that no edit gives an ICER that it would not."""

from math import inf

from ....case.schema.fields import Measure
from .draft import DraftCell, DraftWorkbook, SheetLine
from .terms import ABS, AND, IF, ISNUMBER, Term, total

_SECTION = ("Rule", "Broken")


class Rules:
    """A sheet with a row for each rule."""

    def __init__(self, book: DraftWorkbook) -> None:
        self._book = book
        self._page = book.page(
            "rules", "Rules", "Rules for the inputs. A broken one hides the ICER"
        )

    def forbid(self, is_broken: Term, rule: str, rank: int = 0) -> None:
        """`is_broken` is 1 or 0. Of several broken rules, that of the lowest rank is quoted."""
        line = SheetLine(self._page, _SECTION, rule, {1: DraftCell.of(is_broken)}, rank=rank)
        self._book.lines[self._book.register.number((self._page, rule, is_broken.text))] = line

    def require(self, holds: Term, rule: str, rank: int = 0) -> None:
        self.forbid(IF(holds, 0, 1), rule, rank)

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
        texts, flags = (self._book.span(self._page, _SECTION, letter) for letter in "AB")
        return f"MATCH(1,{flags},0)", texts

    def unless_broken(self, result: Term) -> Term:
        position, _ = self._first_broken()
        return result.named(f'IF(ISNUMBER({position}),"Error in the inputs",{result.text})')

    def message(self) -> Term:
        position, texts = self._first_broken()
        return Term(f'IF(ISNUMBER({position}),INDEX({texts},{position}),"")', "")
