"""A fit that takes parameters from other curves, in the base case and in every draw."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.schema.curves import CurveAddress
from .sources import Parametric, Source


@dataclass(frozen=True)
class SharedParameter:
    """A parameter whose value is taken from another curve's distribution, the `lender`."""

    name: str
    place: CurveAddress
    lender: Parametric

    @property
    def reading(self) -> Array:
        """Return the vector that maps the lender's terms to this parameter (estimation scale)."""
        own = np.eye(len(self.lender.theta)) if self.lender.own is None else self.lender.own
        return np.asarray(own[self.lender.family.names.index(self.name)])

    @property
    def value(self) -> float:
        return float(self.reading @ self.lender.theta)


@dataclass(frozen=True, eq=False)
class FitWithSharedParameters(Parametric):
    """A fit with some parameters taken from other curves.

    `covariance` is conditional on those parameters. When they are drawn, the others move with them
    as they would in a refit, to first order.
    """

    loans: tuple[SharedParameter, ...] = ()

    def _response(self, loan: SharedParameter) -> Array:
        """Return the derivative of this fit's terms by the lender's: (own, lender's)."""
        assert self.fit and self.fit.response is not None
        return np.outer(self.fit.response[:, self.fit.held.index(loan.name)], loan.reading)

    @property
    def own_estimate(self) -> tuple[Array, Array]:
        covariance = self.covariance
        for lender in dict.fromkeys(loan.lender for loan in self.loans):
            response = np.sum([self._response(n) for n in self.loans if n.lender is lender], axis=0)
            covariance = covariance + response @ lender.covariance @ response.T
        return self.theta, covariance

    def following(self, own: Array, drawn: Mapping[CurveAddress, Array]) -> Array:
        """Return this fit's `own` draws, moved by the draws of the curves that it takes from."""
        for loan in (loan for loan in self.loans if loan.place in drawn):
            own = own + (drawn[loan.place] - loan.lender.theta) @ self._response(loan).T
        return own


def with_loans(
    sources: Mapping[CurveAddress, Source], drawn: Mapping[CurveAddress, Array]
) -> dict[CurveAddress, Array]:
    """Return the draws, changed so that each shared parameter is the same in both its curves."""
    tied = dict(drawn)
    for place, source in sources.items():
        if isinstance(source, FitWithSharedParameters) and any(
            loan.place in drawn for loan in source.loans
        ):
            tied[place] = source.following(drawn.get(place, source.estimate), drawn)
    return tied
