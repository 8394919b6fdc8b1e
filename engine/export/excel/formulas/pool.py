"""The subgroups of a pool share one sheet of rules, and one of proportions and common inputs."""

from ....case.case import Variant
from ....case.pooling import is_shared
from ....case.schema.fields import Measure
from ..drafting.draft import SHARE, DraftWorkbook
from ..drafting.layout import Names
from ..drafting.rules import Rules
from ..drafting.terms import Term, total


class Pool:
    def __init__(self, book: DraftWorkbook, variant: Variant) -> None:
        self.variant = variant
        title = "Inputs of every subgroup: each blue cell can be changed"
        self.inputs, self.rules = Names(book, "Inputs", title), Rules(book)
        self.named: dict[str, Term] = {}
        self.inputs.section("Shares of patients")
        self.shares = [self._share(*entry) for entry in variant.case.document.shares.items()]
        self.rules.sum_to_one(self.shares, "The subgroups' shares")

    def _share(self, subgroup: str, value: float) -> Term:
        label = f"Share of patients, {subgroup}"
        cell = self.inputs.add(label, value, digits=SHARE)
        self.rules.within(cell, label, Measure("share", high=1))
        return cell

    def holds(self, path: str) -> bool:
        """Return whether an input is the same in every subgroup, so has one cell for them all."""
        return is_shared(self.variant, path)

    def mean(self, by_subgroup: list[Term]) -> Term:
        return total([share * each for share, each in zip(self.shares, by_subgroup, strict=True)])
