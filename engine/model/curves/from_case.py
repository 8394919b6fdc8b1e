"""From a curve's settings and the case's evidence to its source. Fits are cached by their data."""

from functools import lru_cache
from math import log

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.curves import AveragedCurve, FittedCurve, SuppliedCurve, TabledCurve
from ...case.evidence import Observed
from ...case.model import Slot
from ...errors import InputError
from ...survival.catalogue import CURE
from ...survival.fit import Fit, best_weights, group_map
from ...survival.fitting import fit_groups, fit_sample
from ...survival.likelihood import Background, PatientRows
from .mortality import GeneralMortality
from .sources import Average, OtherDeaths, Parametric, Source, Tabled, TwoPiece

DirectSpec = FittedCurve | AveragedCurve | SuppliedCurve | TabledCurve
_LAST_KNOT = 100  # years; it is the log of the last event time in a trial


def source_of(variant: Variant, slot: Slot, spec: DirectSpec) -> Source:
    years = variant.model.time.years
    if isinstance(spec, SuppliedCurve):
        if spec.knots and spec.knots[-1] > log(_LAST_KNOT / years(1, spec.unit)):
            raise InputError(
                f"{slot.arm} {slot.endpoint}: a spline's knots are logs of times, and "
                f"{spec.knots[-1]:g} would be over {_LAST_KNOT} years. If they are in {spec.unit}, "
                f"give their natural logs: {log(spec.knots[-1]):.4f} for that one."
            )
        deaths: OtherDeaths = "left_out" if spec.model in CURE else "counted"
        return Parametric(
            spec.family, spec.theta, spec.theta_covariance, years(1, spec.unit), deaths=deaths
        )
    if isinstance(spec, TabledCurve):
        later = np.array(spec.times) > 0
        times, survival = np.array(spec.times)[later], np.array(spec.survival)[later]
        count = np.count_nonzero(survival) + 1  # rows after the first zero say nothing more
        return Tabled(
            np.append(0, times[:count] * years(1, spec.unit)), np.append(1, survival[:count])
        )

    observed = _observed(variant, slot)
    unit = years(1, observed.unit)
    deaths = "left_out" if spec.other_deaths_censored else "counted"
    if variant.model.is_excess_fit(slot, spec):
        deaths = "excess"
    if isinstance(spec, AveragedCurve):
        rows = _rows(variant, [observed], deaths == "excess")
        fits = [fit_groups(rows, model) for model in spec.candidates]
        weighted = best_weights(fits, spec.criterion, spec.keep)
        members = [_usable(slot, fit) for fit, _ in weighted or [(fits[0], 1.0)]]
        parts = tuple(_fitted(fit, unit, None, deaths) for fit in members)
        return Average(parts, tuple(weight for _, weight in weighted))

    group = joint_arms(variant, slot).index(slot.arm) if spec.joint else None
    fitted = _fitted(_usable(slot, fit_for(variant, slot, spec)), unit, group, deaths)
    return (
        _two_piece(observed.sample, _cut(variant, observed, spec), fitted) if spec.cut else fitted
    )


# The same fit gives the same source, so what has been worked out from it is kept.
_two_piece = lru_cache(maxsize=256)(TwoPiece)


@lru_cache(maxsize=512)
def _fitted(fit: Fit, unit: float, group: int | None, deaths: OtherDeaths) -> Parametric:
    own = None if group is None else group_map(fit.family, len(fit.theta), group)
    return Parametric(fit.family, fit.theta, fit.covariance, unit, fit, own, deaths)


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
    return fit_groups(_rows(variant, groups, variant.model.is_excess_fit(slot, spec)), spec.model)


def as_observed(variant: Variant, source: Source, years: Array) -> Array:
    """A source's cumulative hazard as it was fitted to the data: an excess has the rest added."""
    cumulative = source.on(years)(source.estimate)[0]
    if source.other_deaths != "excess":
        return np.asarray(cumulative)
    return np.asarray(cumulative + np.interp(years, *_general(variant, float(years.max()))))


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


def _general(variant: Variant, until: float) -> tuple[Array, Array]:
    """Each month's end in years, and the cumulative background hazard by then."""
    years = np.arange(int(12 * until) + 3) / 12
    hazard = GeneralMortality.of(variant, years).hazard(variant.model.mortality.smr.value)[0]
    return years, np.append(0.0, np.cumsum(hazard))


def _rows(variant: Variant, groups: list[Observed], is_excess: bool) -> tuple[PatientRows, ...]:
    unit, background = variant.model.time.years(1, groups[0].unit), None
    if is_excess:
        years, cumulative = _general(variant, unit * max(g.sample.last_time for g in groups))
        background = Background(tuple(years / unit), tuple(cumulative))
    return tuple(PatientRows(group.sample, background) for group in groups)


def _usable(slot: Slot, fit: Fit) -> Fit:
    if fit.status == "failed":
        raise InputError(
            f"{fit.family.label} cannot be fitted to {slot.arm} {slot.endpoint}. {fit.reason}"
        )
    return fit
