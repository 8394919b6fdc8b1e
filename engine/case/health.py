"""Health states, their utilities, and QALY losses."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..units import DAYS_PER_YEAR
from .charges import Amount, Charge, Inputs
from .fields import Measure, Name, Quantity, Share, Sourced, Window

HealthState = Literal["progression_free", "progressed"]
HEALTH_STATES: tuple[HealthState, ...] = ("progression_free", "progressed")
State = Literal["progression_free", "progressed", "alive", "on_treatment"]
IN_A_STATE = "Model time counts from the start of the model, not from entering the state."


class Utility(Window, Sourced):
    """Where several apply, one for named arms beats one for all, then one with a window wins."""

    state: HealthState = Field(title="state")
    utility: Annotated[Quantity, Measure("number", -1, 1, "beta")] = Field(title="utility")
    arms: tuple[Name, ...] = Field((), title="arms")  # all, if none is named

    note = IN_A_STATE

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

    def charges(self) -> list[Charge]:
        def qalys(inputs: Inputs) -> Amount:
            return -inputs("decrement") * inputs("days") / DAYS_PER_YEAR

        return [Charge("entry", "alive", qalys)]

    @model_validator(mode="after")
    def _is_a_loss(self) -> Self:
        if self.decrement.value < 0:
            raise ValueError("give the decrement as a positive number: it is subtracted")
        return self
