"""From a curve's settings and the case's evidence to its source. Fits are cached by their data."""

from functools import lru_cache

import numpy as np

from ..case.case import Observed, Variant
from ..case.curves import AveragedCurve, FittedCurve, SuppliedCurve, TabledCurve
from ..case.model import Slot
from ..errors import InputError
from ..survival.fit import Fit, best_weights, group_map
from ..survival.fitting import fit_groups, fit_sample
from ..survival.likelihood import Background, PatientRows
from .mortality import GeneralMortality
from .sources import Average, Parametric, Source, Tabled, TwoPiece

DirectSpec = FittedCurve | AveragedCurve | SuppliedCurve | TabledCurve


def source_of(variant: Variant, slot: Slot, spec: DirectSpec) -> Source:
    years = variant.model.time.years
    if isinstance(spec, SuppliedCurve):
        return Parametric(spec.family, spec.theta, spec.theta_covariance, years(1, spec.unit))
    if isinstance(spec, TabledCurve):
        later = np.array(spec.times) > 0
        times, survival = np.array(spec.times)[later], np.array(spec.survival)[later]
        count = np.count_nonzero(survival) + 1  # rows after the first zero say nothing more
        return Tabled(
            np.append(0, times[:count] * years(1, spec.unit)), np.append(1, survival[:count])
        )

    observed = _observed(variant, slot)
    unit = years(1, observed.unit)
    if isinstance(spec, AveragedCurve):
        fits = [fit_sample(observed.sample, model) for model in spec.candidates]
        weighted = best_weights(fits, spec.criterion, spec.keep)
        members = [_usable(slot, fit) for fit, _ in weighted or [(fits[0], 1.0)]]
        parts = tuple(_fitted(fit, unit) for fit in members)
        return Average(parts, tuple(weight for _, weight in weighted))

    group = joint_arms(variant, slot).index(slot.arm) if spec.joint else None
    fitted = _fitted(_usable(slot, fit_for(variant, slot, spec)), unit, group, spec.excess)
    return (
        _two_piece(observed.sample, _cut(variant, observed, spec), fitted) if spec.cut else fitted
    )


# The same fit gives the same source, so what has been worked out from it is kept.
_two_piece = lru_cache(maxsize=256)(TwoPiece)


@lru_cache(maxsize=512)
def _fitted(fit: Fit, unit: float, group: int | None = None, excess: bool = False) -> Parametric:
    own = None if group is None else group_map(fit.family, len(fit.theta), group)
    return Parametric(fit.family, fit.theta, fit.covariance, unit, fit, own, excess)


def fit_for(variant: Variant, slot: Slot, spec: FittedCurve) -> Fit:
    """The fit behind a curve, which may have failed."""
    observed = _observed(variant, slot)
    if spec.cut:
        later = observed.sample.after(_cut(variant, observed, spec))
        if not later.event_count:
            raise InputError(
                f"{slot.arm} {slot.endpoint}: no event comes after the cut at {spec.cut:g} "
                f"{spec.unit}, so there is nothing to fit. Choose an earlier cut."
            )
        return fit_sample(later, spec.model)
    arms = joint_arms(variant, slot) if spec.joint else [slot.arm]
    groups = [_observed(variant, Slot(arm, slot.endpoint)) for arm in arms]
    if len({group.unit for group in groups}) > 1:
        raise InputError(f"A joint fit needs every arm's {slot.endpoint} in the same time unit.")
    background = _background(variant, groups) if spec.excess else None
    return fit_groups(tuple(PatientRows(group.sample, background) for group in groups), spec.model)


def joint_arms(variant: Variant, slot: Slot) -> list[str]:
    """The arms with evidence for an endpoint.

    The first, a comparator if possible, is the reference.
    """
    model = variant.model
    arms = sorted(model.arms, key=lambda arm: arm == model.intervention)
    return [arm for arm in arms if variant.observed(Slot(arm, slot.endpoint))]


def _observed(variant: Variant, slot: Slot) -> Observed:
    if observed := variant.observed(slot):
        return observed
    raise InputError(
        f"{slot.arm} {slot.endpoint} is to be fitted, but {variant.subgroup} has no survival data "
        "for it."
    )


def _cut(variant: Variant, observed: Observed, spec: FittedCurve) -> float:
    """In the data's unit. The margin keeps an event at the cut before it, despite rounding."""
    years = variant.model.time.years
    return years(spec.cut or 0, spec.unit) / years(1, observed.unit) * (1 + 1e-12)


def _background(variant: Variant, groups: list[Observed]) -> Background:
    unit = variant.model.time.years(1, groups[0].unit)
    months = int(12 * unit * max(group.sample.last_time for group in groups)) + 2
    years = np.arange(months + 1) / 12
    hazard = GeneralMortality.of(variant, years).hazard(variant.model.mortality.smr.value)[0]
    return Background(tuple(years / unit), (0.0, *np.cumsum(hazard)))


def _usable(slot: Slot, fit: Fit) -> Fit:
    if fit.status == "failed":
        raise InputError(
            f"{fit.family.label} cannot be fitted to {slot.arm} {slot.endpoint}. {fit.reason}"
        )
    return fit
