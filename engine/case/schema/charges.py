"""How a cost or a loss falls on patients, stated once for the engine and the workbook."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from pydantic import Field

from ...units import Unit
from .fields import ArmName, Share, Sourced, Word
from .series import Trigger

Amount = Any  # takes ordinary arithmetic: a number, a column of draws, or a spreadsheet's formula
PriceFormatter = Callable[[float], str]  # writes an amount in the case's currency
When = Literal["entry", "time", "doses", "events", "falls"]


class Inputs(Protocol):
    """The source of an amount's numbers: the engine's draws, or the workbook's cells."""

    def __call__(self, *names: str) -> Amount:
        """Return the item's own input at a path, given as its segments."""

    def estimate(self, name: str) -> Amount:
        """Return one of the item's own inputs at its base-case value, even in a PSA draw."""

    def population(self, name: str) -> Amount: ...

    def per_year(self, unit: Unit) -> Amount: ...

    def least(self, *amounts: Amount) -> Amount: ...

    def most(self, *amounts: Amount) -> Amount: ...

    def lowest_unit_price(self) -> Amount:
        """Return the lowest price for each unit of dose among the item's vials."""

    def whole_vials(self, dose: Amount) -> Amount:
        """Return the mean cost of the cheapest whole vials that cover each patient's dose.

        `dose` is the mean dose over patients.
        """


@dataclass(frozen=True)
class Charge:
    """An amount for each unit of a series, within the item's window. The unit is set by `timing`.

    | Timing | The amount is for each |
    |---|---|
    | entry | Patient in the series at the start |
    | time | Year spent in it |
    | doses | Patient in it when a dose falls due, by the item's `every`, `days` and `doses` |
    | events | Event that it counts |
    | falls | Patient who leaves it |
    """

    timing: When
    series: str
    amount: Callable[[Inputs], Amount]
    category: str
    product: str | None = None  # whose discount acts on it
    outcome: Literal["cost", "qalys"] = "cost"


TRIGGERS: dict[Trigger, tuple[When, str]] = {
    "entry": ("entry", "alive"),
    "progression": ("events", "progressing"),
    "stopping": ("events", "stopping"),
    "death": ("falls", "alive"),
}


class Charged(Sourced):
    """A cost, a loss or an adverse event."""

    arms: dict[ArmName, Share] = Field(min_length=1, title="share")  # of each arm that incurs it

    def falls_on(self, arm: str) -> bool:
        """Return whether an arm incurs this item. An item that names no arm falls on them all."""
        return arm in self.arms or not self.arms

    @property
    def paying_branches(self) -> tuple[str, ...]:
        """The only branches of a decision tree that incur it, or none if it is not so limited."""
        return ()

    def share(self, inputs: Inputs, arm: str) -> Amount:
        return inputs("arms", arm) if self.arms else 1

    @abstractmethod
    def charges(self, arm: str) -> list[Charge]:
        """Return the charges for each patient of an arm who incurs this item, at list price."""

    @abstractmethod
    def sentence(self, price: PriceFormatter, word: Word) -> str: ...
