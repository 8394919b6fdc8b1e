"""A hazard ratio as a fractional polynomial in time."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..fields import Measure, Node
from .uncertainty import Matrix, check_matrix


class Polynomial(Node):
    """A log hazard ratio of d0 + d1·t^p1 + d2·t^p2.

    A power of 0 stands for ln t. If the two powers are equal, the second term is multiplied by ln
    t.
    """

    powers: tuple[Annotated[float, Field(ge=-5, le=5)], ...] = Field(
        min_length=1, max_length=2, title="powers"
    )
    coefficients: tuple[Annotated[float, Measure("number", -np.inf)], ...] = Field(
        title="coefficient"
    )
    covariance: Matrix | None = Field(None, title="covariance")

    @property
    def estimates(self) -> dict[str, float]:
        return {f"d{i}": value for i, value in enumerate(self.coefficients)}

    @property
    def is_repeated(self) -> bool:
        return len(set(self.powers)) < len(self.powers)

    @property
    def formula(self) -> str:
        terms = [f"t^{p:g}".removesuffix("^1") if p else "ln t" for p in self.powers]
        if self.is_repeated:
            terms[-1] += "·ln t"
        return " + ".join(["ln HR = d0", *(f"d{i}·{each}" for i, each in enumerate(terms, 1))])

    @model_validator(mode="after")
    def _one_for_each_power(self) -> Self:
        if len(self.coefficients) != (size := len(self.powers) + 1):
            raise ValueError(
                f"{self.formula} takes {size} coefficients, not {len(self.coefficients)}"
            )
        if self.covariance:
            check_matrix(self.covariance, size)
        return self
