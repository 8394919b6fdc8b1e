"""The kinds of cost. Each class holds its fields, its arithmetic and its words."""

from abc import abstractmethod
from collections.abc import Callable
from math import inf
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from ..units import Unit
from .assumptions import Timing
from .charges import Amount, Charge, Inputs
from .fields import Money, Name, Positive, Share, Sourced, Span, Window, Word, fixed
from .health import IN_A_STATE, State

Price = Callable[[float], str]  # writes an amount in the case's currency


class BaseCost(Sourced):
    category: Name = Field("Other", title="category")
    amount: Money = Field(title="cost")
    arms: dict[Name, Share] = Field(min_length=1, title="share")  # of each arm that incurs it
    product: Name | None = Field(None, title="product")

    label: ClassVar[str]  # of one such cost
    heading: ClassVar[str]  # of their table

    @classmethod
    def key(cls) -> str:
        """Its `kind` in a case file."""
        return str(get_args(cls.model_fields["kind"].annotation)[0])

    @abstractmethod
    def charges(self) -> list[Charge]:
        """For each patient who incurs it, at list price."""

    @abstractmethod
    def sentence(self, price: Price, word: Word) -> str: ...

    @property
    def price_unit(self) -> str:
        return "a course"

    @property
    def list_prices(self) -> set[float]:
        """The ways in which its price might be quoted."""
        return {self.amount.value}

    def last_paid(self, time: Timing) -> float | None:
        """In years, if it is a treatment that is given from the start."""
        return None


def _price(inputs: Inputs) -> Amount:
    return inputs("amount")


class DosingCost(Window, BaseCost):
    """A price per vial or pack, paid by those in `state` as each dose falls due."""

    kind: Literal["dosing"]
    state: State = Field("on_treatment", title="state")
    every: Span = Field(title="every")
    doses: int | None = Field(None, ge=1, title="most doses")
    dose: Positive = Field(1, title="dose")
    basis: Literal["flat", "weight", "surface_area"] = Field("flat", title="dose basis")
    vial_size: Positive = Field(1, title="vial size")
    wastage: bool = Field(False, title="whole vials only")
    intensity: Share = fixed(1, "dose intensity")

    label = "Dosing schedule"
    heading = "Dosing schedules: the cost is of one vial or pack"
    edges = ("First dose", "Doses stop")
    note = f"{IN_A_STATE} It is in the same unit as “Every”."

    def charges(self) -> list[Charge]:
        return [Charge("doses", self.state, self._cost_of_a_dose)]

    def _cost_of_a_dose(self, inputs: Inputs) -> Amount:
        dose = inputs("dose")
        dose = dose if self.basis == "flat" else dose * inputs.population(self.basis)
        vials = dose / inputs("vial_size")
        vials = inputs.round_up(vials) if self.wastage else vials
        return _price(inputs) * vials * inputs("intensity")

    def sentence(self, price: Price, word: Word) -> str:
        per = {"flat": "", "weight": " per kg", "surface_area": " per m²"}[self.basis]
        is_plain = (self.dose, self.vial_size, per) == (1, 1, "")
        dose = "" if is_plain else f" per {self.vial_size:g}, dose {self.dose:g}{per}"
        most = f" × {self.doses}" * bool(self.doses)
        return f"{price(self.amount.value)}{dose} every {self.every:g} {self.unit}{most}{self.when}"

    @property
    def price_unit(self) -> str:
        return "a vial" if self.vial_size != 1 else "a unit"

    @property
    def list_prices(self) -> set[float]:
        per_mg = self.amount.value / self.vial_size
        return {self.amount.value, per_mg, per_mg * self.dose}

    def last_paid(self, time: Timing) -> float:
        start, end = time.window(self)
        return min(end, start + (self.doses or inf) * time.years(self.every, self.unit))


class RateCost(Window, BaseCost):
    """A cost for each unit of time spent in a state."""

    kind: Literal["rate"]
    state: State = Field(title="state")
    per: Unit = Field("months", title="cost per")

    label = "Rate in a state"
    heading = "Rates in a state"
    note = IN_A_STATE

    def charges(self) -> list[Charge]:
        return [
            Charge("time", self.state, lambda inputs: _price(inputs) * inputs.per_year(self.per))
        ]

    def sentence(self, price: Price, word: Word) -> str:
        return f"{price(self.amount.value)} {self.price_unit} {word(self.state).lower()}{self.when}"

    @property
    def price_unit(self) -> str:
        return f"a {self.per[:-1]}"

    def last_paid(self, time: Timing) -> float:
        return time.window(self)[1]


class OneOffCost(BaseCost):
    """Paid at entry. If it names branches of a decision tree, only they pay it."""

    kind: Literal["one_off"]
    branches: tuple[Name, ...] = Field((), title="branches")

    label = "One-off at entry"
    heading = "Once, at entry"

    def charges(self) -> list[Charge]:
        return [Charge("entry", "alive", _price)]

    def sentence(self, price: Price, word: Word) -> str:
        return ", ".join([f"{price(self.amount.value)} once", *self.branches])

    def last_paid(self, time: Timing) -> float:
        return 0.0


class ProgressionCost(Window, BaseCost):
    """One later treatment. Together these are the basket, and `arms` holds its shares."""

    kind: Literal["progression"]

    label = "On progression"
    heading = "Later treatments, on progression"
    edges = ("If progressing from", "If progressing before")
    note = (
        "The cost is of the whole course, and is paid once, on progression. The two times are not "
        "its duration: they count from the start of the model, and only those who progress between "
        "them are costed. Leave them as 0 and blank to cost everyone."
    )

    def charges(self) -> list[Charge]:
        return [Charge("events", "progressing", _price)]

    def sentence(self, price: Price, word: Word) -> str:
        return f"{price(self.amount.value)} on progression{self.when}"


class DeathCost(Window, BaseCost):
    kind: Literal["death"]

    label = heading = "On death"
    edges = ("If dying from", "If dying before")
    note = "Paid once, for each death between the two times, which count from the model's start."

    def charges(self) -> list[Charge]:
        return [Charge("falls", "alive", _price)]

    def sentence(self, price: Price, word: Word) -> str:
        return f"{price(self.amount.value)} on death{self.when}"


Cost = Annotated[
    DosingCost | RateCost | OneOffCost | ProgressionCost | DeathCost, Field(discriminator="kind")
]
COST_KINDS: tuple[type[BaseCost], ...] = get_args(get_args(Cost)[0])
