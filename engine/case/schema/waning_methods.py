"""The ways in which a treatment effect can wane. Each class holds its label and its arithmetic.

Arrays have a row for each PSA draw, or one row for them all, and a column for each cycle.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol

import numpy as np

from ...arrays import Array


class WaningInputs(Protocol):
    """What the engine tells a waning method about one curve."""

    @property
    def own(self) -> Array:
        """The curve's hazard in each cycle, before waning."""

    @property
    def reference(self) -> Array:
        """The reference arm's hazard in each cycle."""

    @property
    def weight(self) -> Array:
        """How far waning has gone by the end of each cycle, from 0 to 1."""

    def anchor_ratio(self) -> Array:
        """Return the hazard ratio in the last cycle before waning starts, as (draws, 1)."""

    def hazard_if_switched(self, ratio: Array) -> Array:
        """Return the hazard if survival jumps, as waning starts, to the reference's ** ratio."""


class WaningMethod(ABC):
    key: ClassVar[str]  # its name in a case file
    label: ClassVar[str]
    # Whether the added hazard is linear in the two hazards, so that noise in them averages out.
    is_linear: ClassVar[bool] = False
    # A method that can make survival rise is shown only as a warning. Nothing hides the rise, and
    # it is not offered in the sidebar, for state transitions or in the Excel model.
    can_raise_survival: ClassVar[bool] = False

    @abstractmethod
    def extra_hazard(self, inputs: WaningInputs) -> Array:
        """Return what waning adds to the curve's own hazard in each cycle, as a new array."""


class Blend(WaningMethod):
    """h = (1 − w)·h_own + w·h_reference."""

    key = "blend"
    label = "Blend of hazards"
    is_linear = True

    def extra_hazard(self, inputs: WaningInputs) -> Array:
        return inputs.weight * (inputs.reference - inputs.own)


class Chain(WaningMethod):
    """h = h_reference·(r + (1 − r)·w), where r is the hazard ratio when waning starts."""

    key = "chain"
    label = "Hazard chaining"

    def extra_hazard(self, inputs: WaningInputs) -> Array:
        ratio = inputs.anchor_ratio()
        waned = inputs.reference * (ratio + (1 - ratio) * inputs.weight)
        return np.where(inputs.weight > 0, waned - inputs.own, 0.0)


class NaiveSwitch(WaningMethod):
    """S jumps to S_reference ** r when waning starts, where r is the hazard ratio at that time."""

    key = "naive"
    label = "Naive switch"
    can_raise_survival = True

    def extra_hazard(self, inputs: WaningInputs) -> Array:
        return inputs.hazard_if_switched(inputs.anchor_ratio()) - inputs.own


NO_WANING = "none"
USUAL_METHOD = Blend()
WANING_METHODS: dict[str, WaningMethod] = {
    method.key: method for method in (USUAL_METHOD, Chain(), NaiveSwitch())
}

if TYPE_CHECKING:
    WaningKey = str
else:
    WaningKey = Literal[(NO_WANING, *WANING_METHODS)]
