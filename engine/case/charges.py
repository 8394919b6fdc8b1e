"""How a cost or a loss falls on patients, stated once for the engine and the workbook."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from ..units import Unit

Amount = Any  # takes ordinary arithmetic: a number, a column of draws, or a spreadsheet's formula


class Inputs(Protocol):
    """Where an amount gets its numbers."""

    def __call__(self, *names: str) -> Amount:
        """The item's own input at this path."""

    def population(self, name: str) -> Amount: ...

    def per_year(self, unit: Unit) -> Amount: ...

    def round_up(self, amount: Amount) -> Amount: ...


@dataclass(frozen=True)
class Charge:
    """An amount for each unit of a series, within the item's window. The unit is set by `timing`.

    | Timing | The amount is for each |
    |---|---|
    | entry | Patient in the series at the start |
    | time | Year spent in it |
    | doses | Patient in it when a dose falls due, by the item's `every` and `doses` |
    | events | Event that it counts |
    | falls | Patient who leaves it |
    """

    timing: Literal["entry", "time", "doses", "events", "falls"]
    series: str
    amount: Callable[[Inputs], Amount]
