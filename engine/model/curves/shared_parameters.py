"""A fit that takes parameters from other curves, in the base case and in every draw."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.schema.curves import CurveAddress
from .sources import Parametric, Source


@dataclass(frozen=True)
class SharedParameter:
    name: str
    place: CurveAddress
    lender: Parametric

    @property
    def reading(self) -> Array:
        """Takes the lender's terms to the parameter, on the estimation scale."""
        own = np.eye(len(self.lender.theta)) if self.lender.own is None else self.lender.own
        return np.asarray(own[self.lender.family.names.index(self.name)])

    @property
    def value(self) -> float:
        return float(self.reading @ self.lender.theta)


@dataclass(frozen=True, eq=False)
class FitWithSharedParameters(Parametric):
    """`covariance` is given the borrowed values. Its other parameters move as a refit's would."""

    loans: tuple[SharedParameter, ...] = ()

    def _response(self, loan: SharedParameter) -> Array:
        """To the lender's terms: (own terms, lender's terms)."""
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
        """Its own draws, moved by those of the curves that it borrows from."""
        for loan in (loan for loan in self.loans if loan.place in drawn):
            own = own + (drawn[loan.place] - loan.lender.theta) @ self._response(loan).T
        return own


def with_loans(
    sources: Mapping[CurveAddress, Source], drawn: Mapping[CurveAddress, Array]
) -> dict[CurveAddress, Array]:
    """The draws, with each shared parameter the same on both sides."""
    tied = dict(drawn)
    for place, source in sources.items():
        if isinstance(source, FitWithSharedParameters) and any(
            loan.place in drawn for loan in source.loans
        ):
            tied[place] = source.following(drawn.get(place, source.estimate), drawn)
    return tied
