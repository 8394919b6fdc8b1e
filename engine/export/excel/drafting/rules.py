"""The engine's input checks are restated as formulas, so an edit that it refuses gives no ICER."""

from math import inf

from ....case.schema.fields import Measure
from .draft import DraftCell, DraftWorkbook, SheetLine
from .terms import ABS, AND, IF, ISNUMBER, Term, total

_SECTION = ("Rule", "Broken")


class Rules:
    """This sheet has a row for each rule, which shows 1 if the rule is broken."""

    def __init__(self, book: DraftWorkbook) -> None:
        self._book = book
        self._page = book.page(
            "rules", "Rules", "Rules for the inputs. A broken one hides the ICER"
        )

    def forbid(self, is_broken: Term, rule: str, rank: int = 0) -> None:
        """Add a rule that is broken when `is_broken` is 1, and kept when it is 0.

        Of several broken rules, the one with the lowest rank is quoted beside the ICER.
        """
        line = SheetLine(self._page, _SECTION, rule, {1: DraftCell.of(is_broken)}, rank=rank)
        self._book.lines[self._book.register.number((self._page, rule, is_broken.text))] = line

    def require(self, holds: Term, rule: str, rank: int = 0) -> None:
        self.forbid(IF(holds, 0, 1), rule, rank)

    def within(self, cell: Term, label: str, measure: Measure) -> None:
        """Require that a cell holds a number within the range that `measure` allows."""
        limits = [ISNUMBER(cell)]
        if measure.low > -inf:
            limits.append(cell > measure.low if measure.above_low else cell >= measure.low)
        if measure.high < inf:
            limits.append(cell <= measure.high)
        rule = f"{label} must be a number"
        if len(limits) > 1:
            rule += f", {measure.range}"
        self.require(AND(*limits), rule)

    def sum_to_one(self, shares: list[Term], label: str) -> None:
        self.require(ABS(total(shares) - 1) <= 1e-9, f"{label} must sum to 100%")

    def _first_broken(self) -> tuple[str, str]:
        """Return a formula for the first broken rule's position, and the range of rules' texts.

        The position is an Excel error if no rule is broken.
        """
        texts, flags = (self._book.span(self._page, _SECTION, letter) for letter in "AB")
        return f"MATCH(1,{flags},0)", texts

    def unless_broken(self, result: Term) -> Term:
        """Return a formula that gives `result`, or an error message while any rule is broken."""
        position, _ = self._first_broken()
        return result.named(f'IF(ISNUMBER({position}),"Error in the inputs",{result.text})')

    def message(self) -> Term:
        """Return a formula that gives the text of the first broken rule, if there is one."""
        position, texts = self._first_broken()
        return Term(f'IF(ISNUMBER({position}),INDEX({texts},{position}),"")', "")
