"""Each waning method as an Excel formula, stated independently of its class in the schema."""

from collections.abc import Callable
from dataclasses import dataclass

from ....case.schema.waning_methods import Blend, Chain
from ....model.grid import ROUNDING
from ..drafting.layout import CycleColumn
from ..drafting.terms import IF, INDEX, MATCH, MAX, Term
from .context import Context


@dataclass(frozen=True)
class WaningCells:
    """The cells from which a waning method makes one curve's hazard."""

    context: Context
    name: str  # of the curve, for the headings of any workings
    own: CycleColumn  # its hazard before waning
    reference: CycleColumn  # the reference arm's hazard
    weight: Term  # how far waning has gone by the end of this cycle, from 0 to 1
    start: Term  # the year in which waning starts

    def anchor_ratio(self) -> Term:
        """Add workings for the hazard ratio in the last cycle before waning, and return it."""
        workings = self.context.workings
        last_before = MATCH(self.start + ROUNDING, self.context.time.whole)
        row = workings.add(f"{self.name} anchor row", MAX(last_before, 2))
        anchor = INDEX(self.reference.whole, row)
        ratio = IF(anchor > 0, INDEX(self.own.whole, row) / anchor, 1)
        return workings.add(f"{self.name} anchor ratio", ratio)


def _blend(cells: WaningCells) -> Term:
    return (1 - cells.weight) * cells.own.now + cells.weight * cells.reference.now


def _chain(cells: WaningCells) -> Term:
    ratio = cells.anchor_ratio()
    waned = cells.reference.now * (ratio + (1 - ratio) * cells.weight)
    return IF(cells.weight > 0, waned, cells.own.now)


# The hazard after waning, by method. It must be the curve's own wherever the weight is 0.
WANED_HAZARD: dict[str, Callable[[WaningCells], Term]] = {Blend.key: _blend, Chain.key: _chain}
