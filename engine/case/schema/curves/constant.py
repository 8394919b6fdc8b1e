"""A hazard that never changes, given in any of the ways in which submissions print one."""

from math import expm1, log, log1p
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....units import Unit
from ..charges import Amount
from ..fields import Measure, Quantity, Share, Sourced, Word
from .base import CurveKind

Stay = Annotated[Quantity, Measure("time", above_low=True)]
FORMS = ("rate", "probability", "mean", "median")
ALMOST_CERTAIN = 1 - 1e-12


class ConstantCurve(Sourced, CurveKind):
    """A constant hazard, given as a rate or probability per `unit`, or a mean or median time."""

    kind: Literal["constant"]
    rate: Annotated[Quantity, Measure("number", high=1e6)] | None = Field(None, title="rate")
    probability: Share | None = Field(None, title="probability")
    mean: Stay | None = Field(None, title="mean time")
    median: Stay | None = Field(None, title="median time")
    unit: Unit = Field("months", title="time unit")

    @property
    def form(self) -> str:
        return next(name for name in FORMS if getattr(self, name))

    @property
    def quantity(self) -> Quantity:
        given: Quantity = getattr(self, self.form)
        return given

    def as_rate(self, value: Amount) -> Amount:
        """Convert a rate, a mean or a median, but not a probability, to a rate per `unit`."""
        return value if self.rate else (log(2) if self.median else 1) / value

    def given_as(self, form: str) -> dict[str, object]:
        """Return the settings for the same hazard in another form, with no uncertainty."""
        value = max(self.quantity.value, 1e-12)
        rate = -log1p(-min(value, ALMOST_CERTAIN)) if self.probability else self.as_rate(value)
        forms = dict(zip(FORMS, (rate, -expm1(-rate), 1 / rate, log(2) / rate), strict=True))
        return {"kind": "constant", form: float(f"{forms[form]:.6g}"), "unit": self.unit}

    def written(self, digits: int) -> str:
        each = f"a {self.unit[:-1]}"
        value = float(f"{self.quantity.value * (100 if self.probability else 1):.{digits}g}")
        if self.mean or self.median:
            return f"{self.form.capitalize()} {value:g} {self.unit}"
        return f"Rate {value:g} {each}" if self.rate else f"{value:g}% {each}"

    def sentence(self, word: Word) -> str:
        return self.written(3 if self.rate else 4)

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        if sum(bool(getattr(self, name)) for name in FORMS) != 1:
            raise ValueError("give one of a rate, a probability, a mean and a median")
        return self
