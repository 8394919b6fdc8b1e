"""Curves that are made of others."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from ...units import Unit
from ..fields import Endpoint, Name, Node, Ratio, Sourced, Time, Word
from .direct import AveragedCurve, FittedCurve, SuppliedCurve, TabledCurve


class RatioCurve(Sourced):
    """A hazard ratio on another curve.

    PFS and OS take that curve before its waning and mortality, since they get their own. Time on
    treatment gets neither, so it takes the finished curve.
    """

    kind: Literal["hazard_ratio"]
    ratio: Ratio = Field(title="hazard ratio")
    arm: Name | None = Field(None, title="on the arm")  # its own, if not given
    endpoint: Endpoint | None = Field(None, title="on the endpoint")  # likewise
    flat_after: Time | None = Field(None, title="flat after")
    unit: Unit = Field("months", title="time unit")

    def sentence(self, word: Word) -> str:
        base = " ".join(filter(None, [self.arm, self.endpoint and word(self.endpoint)]))
        flat = "" if self.flat_after is None else f", flat after {self.flat_after:g} {self.unit}"
        return f"HR {self.ratio.value:.4g} on {base}{flat}"


CurveSpec = Annotated[
    FittedCurve | AveragedCurve | SuppliedCurve | TabledCurve | RatioCurve,
    Field(discriminator="kind"),
]
CURVE_KINDS: tuple[type[Node], ...] = get_args(get_args(CurveSpec)[0])
