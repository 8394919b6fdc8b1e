"""Rank changes by size, in the same way for every sentence, table and report.

A change's size is the change in the ICER when it is applied alone. A difference of ICERs misleads
under dominance or where QALYs are lost, so if any result is of that kind, every change is sized by
net monetary benefit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...analysis.bridge import BridgeStep
from ...analysis.results import Comparison
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown
from ...wording.money import Money
from ...wording.verdicts import at_threshold

_DECIMALS = 6  # sizes that agree this far are tied, and keep the order in which they were given
_WITHOUT_A_SIZE = {"together": "Only with others", "never": "No effect"}


@dataclass(frozen=True)
class Ranking:
    """This ranks the results of changes, each applied alone, by their distance from `start`.

    A result is None if its change cannot be run alone.
    """

    start: Comparison
    results: Sequence[Comparison | None]

    @cached_property
    def on_icer(self) -> bool:
        """Return whether every result is an extra cost for extra QALYs, so ICERs compare."""
        return all(each.verdict == "trade_off" for each in (self.start, *self.results) if each)

    @property
    def measure(self) -> str:
        return "the ICER" if self.on_icer else "net monetary benefit"

    @property
    def heading(self) -> str:
        return "Change in ICER" if self.on_icer else "Change in net monetary benefit"

    def difference(self, result: Comparison | None) -> float | None:
        """Return how far `result` is from the start, on the measure that is ranked."""
        if result is None or (self.on_icer and result.verdict != "trade_off"):
            return None
        return result.level(self.on_icer) - self.start.level(self.on_icer)

    def size(self, place: int) -> float:
        return round(abs(self.difference(self.results[place]) or 0), _DECIMALS)

    @property
    def order(self) -> list[int]:
        """Return the indices of the results, from the largest change to the smallest."""
        return sorted(range(len(self.results)), key=lambda place: -self.size(place))

    def shown(self, money: Money, result: Comparison | None) -> Shown:
        """Return the figure that a result is ranked by, for the column under `heading`."""
        difference = self.difference(result)
        return Shown(NOTHING) if difference is None else money(difference, signed=True)

    def in_words(self, money: Money, result: Comparison) -> str:
        """Return what a change does, as in "raises the ICER by £500, to £20,000 per QALY"."""
        difference = self.difference(result) or 0
        moves = f"{'raises' if difference > 0 else 'lowers'} {self.measure} by "
        moves += money(abs(difference))
        if result.threshold != self.start.threshold and result.icer == self.start.icer:
            old, new = money.exact(self.start.threshold), money.exact(result.threshold)
            return f"takes the threshold from {old} to {new}, with the same ICER"
        if abs(difference) < 0.5:
            return f"barely moves {self.measure}, and gives {money.icer_phrase(result)}"
        if self.on_icer:
            return f"{moves}, to {money.icer_phrase(result)}"
        if result.icer is None and result.verdict == self.start.verdict:
            return f"{moves}, and the result is still {money.icer_phrase(result)}"
        return f"{moves} and makes the result {money.icer_phrase(result)}"

    def note(self, variants: Iterable[Variant]) -> str:
        """Return why the measure is net benefit, if it is, and at which threshold."""
        if self.on_icer:
            return ""
        return (
            "Not every result is an extra cost for extra QALYs, so changes are measured in net "
            f"monetary benefit, {at_threshold(*variants)}."
        )


@dataclass(frozen=True)
class StepRanking(Ranking):
    """This ranks the changes of a bridge, some of which may do nothing alone."""

    steps: Sequence[BridgeStep]

    @classmethod
    def of(cls, start: Comparison, steps: Sequence[BridgeStep]) -> "StepRanking":
        return cls(start, [step.alone for step in steps], steps)

    @property
    def order(self) -> list[int]:
        """Return the indices of the changes, by size within each of three groups.

        Changes that act alone come first, then those that need others, then any with no effect.
        """
        groups = ("alone", "together", "never")
        return sorted(super().order, key=lambda place: groups.index(self.steps[place].acts))

    def shown_for(self, money: Money, step: BridgeStep) -> Shown:
        """Return the figure that a step is ranked by, or why it has none."""
        if step.acts in _WITHOUT_A_SIZE:
            return Shown(_WITHOUT_A_SIZE[step.acts])
        return self.shown(money, step.alone)
