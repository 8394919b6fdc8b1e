"""Finding every estimate behind a model's curves, and the patients that it was made from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.evidence import Observed
from ...case.schema.curves import (
    AveragedCurve,
    Composed,
    CurveAddress,
    CurveSpec,
    FittedCurve,
    FromEvidence,
    KaplanMeierCurve,
    RatioCurve,
    Slot,
    WindowCurve,
)
from ...model.curves.fitted import joint_arms
from ...model.curves.observed import KaplanMeierSource
from ...model.curves.sources import Source
from ...model.plan import plan_of
from ...survival.fit import Fit
from . import comparing
from .opinion import Finding, Refit
from .rows import between

_ENTERED = Refit(remark="It was entered, so there is no fit to repeat.")
_ENTERED_NAMES = {
    "parameters": "Entered parameters",
    "table": "Survival table",
    "constant": "Constant hazard",
}
_JUST_AFTER_ZERO = 1e-12  # years; a model's curve takes any drop at time 0 just after it


def findings_of(variant: Variant) -> Iterator[Finding]:
    """Yield the findings for one subgroup: those of the curves in use, then those of the data."""
    sources = plan_of(variant).sources
    for place, spec in variant.model.pieces.items():
        for estimate, refit in _of_piece(variant, place, spec, sources.get(place)):
            yield Finding(variant.subgroup, place, estimate, refit)
    yield from _of_data(variant)


def _of_data(variant: Variant) -> Iterator[Finding]:
    """Yield the Kaplan-Meier curves and the Cox ratios that the Survival fits page shows."""
    model = variant.model
    for endpoint in dict.fromkeys(slot.endpoint for slot in model.curves):
        data = {
            arm: observed
            for arm in model.arms
            if (observed := variant.observed(Slot(arm, endpoint)))
        }
        for arm, observed in data.items():
            refit = comparing.kaplan_meier_of_data(observed.sample)
            yield Finding(variant.subgroup, Slot(arm, endpoint), "Kaplan-Meier of the data", refit)
        if not (treated := data.pop(model.intervention, None)):
            continue
        slot = Slot(model.intervention, endpoint)
        for arm, reference in data.items():
            factor = model.time.years(1, reference.unit) / model.time.years(1, treated.unit)
            refit = comparing.cox_ratio(treated.sample, reference.sample.scaled(factor))
            yield Finding(variant.subgroup, slot, f"Cox hazard ratio against {arm}", refit)


def _of_piece(
    variant: Variant, place: CurveAddress, spec: CurveSpec, source: Source | None
) -> Iterator[tuple[str, Refit]]:
    """Yield the name and the refit of each estimate in one piece of a curve."""
    if isinstance(spec, RatioCurve):
        yield "Hazard ratio", _ENTERED
    elif isinstance(spec, FromEvidence):
        observed = variant.observed(place.slot)
        assert observed and source  # or there would have been no plan
        yield from _Piece(variant, place.slot, observed, source).refits(spec)
    elif not isinstance(spec, Composed):  # whose parts are pieces in their own right
        yield _ENTERED_NAMES.get(spec.kind, "Entered curve"), _ENTERED


@dataclass(frozen=True)
class _Piece:
    """A piece of a curve that comes from patient-level data. Times are in the data's unit."""

    variant: Variant
    slot: Slot
    observed: Observed
    source: Source

    @property
    def unit(self) -> float:
        """Return the length of the data's unit of time, in years."""
        return self.variant.model.time.years(1, self.observed.unit)

    @property
    def horizon(self) -> float:
        return self.variant.model.time.horizon_years / self.unit

    def hazard_of(self, source: Source, since: float = 0) -> comparing.OfTime:
        """Return the cumulative hazard that the model runs on, on a clock reset at `since`."""

        def cumulative_hazard(times: Array) -> Array:
            years = np.append(since, since + times) * self.unit
            years[1:] = np.maximum(years[1:], _JUST_AFTER_ZERO)
            hazard = source.on(years)(source.estimate)[0]
            return np.asarray(hazard[1:] - hazard[0])

        return cumulative_hazard

    def refits(self, spec: FromEvidence) -> Iterator[tuple[str, Refit]]:
        timing = self.variant.model.time
        if isinstance(spec, KaplanMeierCurve):
            assert isinstance(self.source, KaplanMeierSource)
            yield "Kaplan-Meier in the model", self.steps((self.source.stop or np.inf) / self.unit)
        elif isinstance(spec, WindowCurve):
            start, end = (years / self.unit for years in timing.window(spec))
            rows, hazard = between(self.observed.sample, start, end), self.hazard_of(self.source)
            refit = comparing.distribution([rows], 0, _fit_of(self.source), hazard, self.horizon)
            yield "Exponential, over a window", refit
        elif isinstance(spec, AveragedCurve):
            for member in self.source.parts:
                yield f"{member.family.label}, in an average", self.distribution(spec, member)
        elif spec.cut:
            cut = timing.years(spec.cut, spec.unit) / self.unit
            label = _fit_of(self.source).family.label
            yield "Kaplan-Meier, up to the cut", self.steps(cut)
            yield f"{label}, after the cut", self.distribution(spec, self.source, cut)
        else:
            label = _fit_of(self.source).family.label
            name = f"{label}, joint fit" if spec.joint else label
            yield name, self.distribution(spec, self.source)

    def steps(self, until: float) -> Refit:
        """Compare the model's Kaplan-Meier steps with those of lifelines, up to a time."""
        rows = between(self.observed.sample, 0, until)
        return comparing.kaplan_meier_in_model(rows, self.hazard_of(self.source))

    def distribution(
        self, spec: FittedCurve | AveragedCurve, source: Source, cut: float = 0
    ) -> Refit:
        fit = _fit_of(source)
        if source.other_deaths == "excess":
            return Refit(remark="lifelines cannot fit an excess hazard over a life table.")
        if spec.outside or fit.agreement is not None:  # the latter may be another arm's
            return Refit(remark="lifelines cannot add outside data or opinions to a fit.")
        if fit.held:
            return Refit(remark="lifelines cannot fix a parameter, or take it from another curve.")
        arms = [self.slot.arm]
        if spec.is_joint:
            arms = joint_arms(self.variant, self.slot)
        observed = (self.variant.observed(Slot(arm, self.slot.endpoint)) for arm in arms)
        rows = [between(each.sample, cut) for each in observed if each]
        return comparing.distribution(
            rows, arms.index(self.slot.arm), fit, self.hazard_of(source, cut), self.horizon - cut
        )


def _fit_of(source: Source) -> Fit:
    (part,) = source.parts
    assert part.fit
    return part.fit
