"""Costs, utilities and one-off QALY losses."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..units import Unit
from .fields import Measure, Money, Name, Positive, Quantity, Share, Sourced, Span, Window, fixed

HealthState = Literal["progression_free", "progressed"]
HEALTH_STATES: tuple[HealthState, ...] = ("progression_free", "progressed")
State = Literal["progression_free", "progressed", "alive", "on_treatment"]


class _Cost(Sourced):
    category: Name = Field("Other", title="category")
    amount: Money = Field(title="cost")
    arms: dict[Name, Share] = Field(min_length=1, title="share")  # of each arm that incurs it
    product: Name | None = Field(None, title="product")


class RateCost(Window, _Cost):
    """A cost for each unit of time spent in a state."""

    kind: Literal["rate"]
    state: State = Field(title="state")
    per: Unit = Field("months", title="cost per")


class DosingCost(Window, _Cost):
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


class OneOffCost(_Cost):
    """Paid at entry. If it names branches of a decision tree, only they pay it."""

    kind: Literal["one_off"]
    branches: tuple[Name, ...] = Field((), title="branches")


class ProgressionCost(Window, _Cost):
    """One later treatment. Together these are the basket, and `arms` holds its shares."""

    kind: Literal["progression"]


class DeathCost(Window, _Cost):
    kind: Literal["death"]


Cost = Annotated[
    RateCost | DosingCost | OneOffCost | ProgressionCost | DeathCost, Field(discriminator="kind")
]


class Utility(Window, Sourced):
    """Where several apply, one for named arms beats one for all, then one with a window wins."""

    state: HealthState = Field(title="state")
    utility: Annotated[Quantity, Measure("number", -1, 1, "beta")] = Field(title="utility")
    arms: tuple[Name, ...] = Field((), title="arms")  # all, if none is named

    @property
    def rank(self) -> tuple[bool, bool]:
        return bool(self.arms), self.start > 0 or self.end is not None


class Loss(Sourced):
    """QALYs lost once, at entry."""

    decrement: Annotated[Quantity, Measure("number", -2, 2, "beta")] = Field(
        title="utility decrement"
    )
    days: Annotated[Quantity, Measure("number")] = Field(title="days")
    arms: dict[Name, Share] = Field(min_length=1, title="incidence")

    @model_validator(mode="after")
    def _is_a_loss(self) -> Self:
        if self.decrement.value < 0:
            raise ValueError("give the decrement as a positive number: it is subtracted")
        return self
