"""Costs and ICERs in a case's own currency."""

from ..analysis.results import Comparison
from ..case.case import Variant
from ..drawing.formats import NOTHING, Currency, Shown, priced


class Money(Currency):
    def icer(self, result: Comparison | None) -> Shown:
        """Format an ICER, in words wherever the bare number would be negative or misleading."""
        if result is None:
            return Shown(NOTHING)
        words = {"dominant": "Dominant", "dominated": "Dominated", "equal": "No difference"}
        if result.verdict == "south_west":
            return Shown(f"{self(result.icer)} saved per QALY lost", None, True)
        return self(result.icer) if result.icer is not None else priced(words[result.verdict])

    def icer_change(self, before: Comparison | None, after: Comparison | None) -> Shown:
        """Format the difference between two ICERs, which means something only in one quadrant."""
        if (
            before is None
            or after is None
            or before.icer is None
            or before.verdict != after.verdict
        ):
            return Shown(NOTHING)
        return self((after.icer or 0) - before.icer, signed=True)

    def icer_phrase(self, result: Comparison, opening: bool = False) -> str:
        text = self.icer(result)
        if result.verdict == "trade_off":
            return f"{text} per QALY"
        return text if opening or result.icer is not None else text.lower()


def money_of(variant: Variant) -> Money:
    return Money(variant.model.currency)
