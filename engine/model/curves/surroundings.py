"""The splices, hazard ratios and means that lie between a fitted piece and its whole curve.

External evidence is about the whole curve, so a piece that is fitted to it must allow for them. A
bound is taken not to bind.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.schema.assumptions import Timing
from ...case.schema.curves import (
    CurveAddress,
    CurvePart,
    FittedCurve,
    KaplanMeierCurve,
    RatioCurve,
    SplicedCurve,
    WeightedCurve,
    pieces_of,
)
from ...case.schema.curves.fitting import FittedToEvidence
from ...survival.external_evidence import Averaged, Rescaled
from ..batch import Batch
from ..grid import grid_of
from .adjusted import WholeCurves
from .mortality import share_of
from .plan import CurvePlan
from .ratios import FractionalPolynomial, level_at

INTERVALS = 480  # between the curve's start and the end of a piece of evidence


@dataclass(frozen=True)
class Surroundings:
    """The curves around one fitted piece, over the intervals between some `years`."""

    variant: Variant
    place: CurveAddress
    years: Array
    background: Array  # the trial's background hazard in each interval
    is_excess: bool  # whether the piece leaves that hazard out

    def steps(self) -> Iterator[Rescaled | Averaged]:
        """Yield what each curve around the piece does to its hazard, from the inside out."""
        inner = self.place
        while inner.within:
            depth = 2 if inner.within[-1].isdecimal() else 1
            keys = inner.within[:-depth]
            outer: CurveAddress = CurvePart(inner.arm, inner.endpoint, keys) if keys else inner.slot
            match spec := self.variant.model.pieces[outer]:
                case RatioCurve():
                    yield self._ratio(spec)
                case SplicedCurve():
                    yield from self._splice(outer, spec, inner)
                case WeightedCurve():
                    yield from self._mean(outer, spec, inner)
            inner = outer

    def _share_after(self, year: float) -> Array:
        return np.clip((self.years[1:] - year) / np.diff(self.years), 0, 1)

    def _ratio(self, spec: RatioCurve) -> Rescaled:
        time, middles = self.variant.model.time, (self.years[:-1] + self.years[1:]) / 2
        if spec.polynomial:
            source = FractionalPolynomial(spec, time, spec.polynomial)
            ratios = source.on(middles)(source.estimate)[0]
        else:
            ratios = np.array([*spec.estimates.values()])[level_at(spec, time, middles)]
        if spec.flat_after is not None:
            ratios = ratios * (1 - self._share_after(time.years(spec.flat_after, spec.unit)))
        return Rescaled(tuple(ratios), tuple(0 * ratios))

    def _splice(
        self, outer: CurveAddress, spec: SplicedCurve, inner: CurveAddress
    ) -> Iterator[Rescaled]:
        is_first = inner.within[-1] == "first"
        after = self._share_after(self.variant.model.time.years(spec.at, spec.unit))
        other = outer.part("then" if is_first else "first")
        # The second part allows for the first, so the first cannot also wait for the second's fit.
        if spec.first == spec.then or self._may_depend_on_the_piece(other, or_evidence=is_first):
            return
        own = 1 - after if is_first else after
        theirs = self._hazard(other)
        if isinstance(spec.first, KaplanMeierCurve):  # which is level after the join
            theirs = theirs + after * self.background * self.is_excess
        else:
            theirs = theirs * (1 - own)
        yield Rescaled(tuple(own), tuple(theirs))

    def _mean(
        self, outer: CurveAddress, spec: WeightedCurve, inner: CurveAddress
    ) -> Iterator[Averaged]:
        """Yield the step for a weighted mean, unless another part depends on this piece.

        If other parts have external evidence of their own, each is fitted to it by itself.
        """
        places: list[CurveAddress] = [outer.part(*keys) for keys in spec.parts]
        shares = dict(zip(places, spec.shares, strict=True))
        own = shares.pop(inner)
        if any(self._may_depend_on_the_piece(part, or_evidence=True) for part in shares):
            return
        others = np.zeros(len(self.years) - 1)
        for part, share in shares.items():
            others += share * np.exp(-np.cumsum(self._hazard(part)))
        yield Averaged(own, tuple(others))

    def _may_depend_on_the_piece(self, other: CurveAddress, or_evidence: bool) -> bool:
        """Return whether another part may depend on this piece's fit, so cannot be known first.

        A joint fit or a shared parameter may, and so may a duration that follows a finished curve.
        With `or_evidence`, so does a part that has outside evidence of its own.
        """
        model = self.variant.model
        inside = dict(pieces_of(other, model.pieces[other]))
        refers = any(p.reference(at) for at, p in inside.items())
        if refers and other.slot.is_duration:
            return True
        if or_evidence and any(
            isinstance(p, FittedToEvidence) and p.outside for p in inside.values()
        ):
            return True
        behind = model.curves_behind(other.slot)
        pieces = [*inside.values(), *(p for at, p in model.pieces.items() if at.slot in behind)]
        return any(isinstance(p, FittedCurve) and (p.joint or p.shared) for p in pieces)

    def _hazard(self, other: CurveAddress) -> Array:
        """Return another part's hazard in each interval, with the same deaths as the piece's."""
        from .pieces import sources_under  # fitting that part may in turn need its surroundings

        model, end = self.variant.model, float(self.years[-1])
        sources = sources_under(self.variant, other)
        timing = Timing(cycle=end / INTERVALS, unit="years", horizon=end)
        plan = CurvePlan(self.variant, grid_of(timing), sources)
        cumulative = WholeCurves(plan, Batch()).piece(other).cumulative[0]
        added = sum(share_of(s, plan.grid) for s in plan.rule(other).only("added").stretches)
        background = np.interp(plan.grid.times, self.years, np.append(0, self.background.cumsum()))
        takes_background = model.takes_mortality(other.slot)
        extra = np.diff(background) * (added * takes_background - self.is_excess)
        cumulative = cumulative + np.append(0, np.cumsum(extra))
        return np.asarray(np.diff(np.interp(self.years, plan.grid.times, cumulative)))
