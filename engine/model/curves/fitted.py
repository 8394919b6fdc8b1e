"""Building the source of a fitted curve from its settings and data. Fits are cached by data."""

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.evidence import Observed
from ...case.schema.curves import AveragedCurve, CurveAddress, FittedCurve, SuppliedCurve, pieces_of
from ...case.schema.curves.fitting import FittedToEvidence, parameter_word
from ...case.schema.model import Slot
from ...errors import InputError
from ...memory import cached_longer
from ...survival.catalogue import SPLINES, family_of, means_the_same
from ...survival.external_evidence import ExternalEvidence
from ...survival.fit import Fit, best_weights, group_map
from ...survival.fitting import fit_groups
from ...survival.fixed_parameters import FixedParameter
from ...survival.likelihood import PatientRows
from ..grid import JUST_AFTER
from .external_evidence import background_of, composition, general_hazard, outside_terms
from .shared_parameters import FitWithSharedParameters, SharedParameter
from .sources import Average, OtherDeaths, Parametric, Source, TwoPiece


def fitted_source(
    variant: Variant, place: CurveAddress, spec: FittedCurve | AveragedCurve
) -> Source:
    slot = place.slot
    observed = _observed(variant, slot)
    unit = variant.model.time.years(1, observed.unit)
    deaths: OtherDeaths = "left_out" if spec.other_deaths_censored else "counted"
    if variant.model.is_excess_fit(slot, spec):
        deaths = "excess"
    if isinstance(spec, AveragedCurve):
        weighted = _weighted_fits(variant, place, spec)
        parts = tuple(_fitted(fit, unit, None, deaths, ()) for fit, _ in weighted)
        return Average(parts, tuple(weight for _, weight in weighted))

    group = joint_arms(variant, slot).index(slot.arm) if spec.joint else None
    fit = _usable(slot, fit_for(variant, place, spec))
    fitted = _fitted(fit, unit, group, deaths, loans_to(variant, slot, spec))
    if spec.cut:
        return _two_piece(observed.sample, _cut_time(variant, observed, spec), fitted)
    return fitted


# The same fit gives the same source, so what has been worked out from it is kept.
_two_piece = cached_longer(TwoPiece)


@cached_longer
def _fitted(
    fit: Fit,
    unit: float,
    group: int | None,
    deaths: OtherDeaths,
    loans: tuple[SharedParameter, ...],
) -> Parametric:
    own = None if group is None else group_map(fit.family, len(fit.theta), group)
    terms = (fit.family, fit.theta, fit.covariance, unit, fit, own, deaths)
    return FitWithSharedParameters(*terms, loans=loans) if loans else Parametric(*terms)


def _weighted_fits(
    variant: Variant, place: CurveAddress, spec: AveragedCurve
) -> list[tuple[Fit, float]]:
    """Return the fits that a model average uses, each with its weight."""
    slot = place.slot
    rows, outside = evidence_for(variant, place, spec)
    fits = [fit_groups(rows, model, outside) for model in spec.candidates]
    if not spec.equal:
        return best_weights(fits, spec.criterion, spec.keep) or [(_usable(slot, fits[0]), 1)]
    if spec.keep < len(fits):
        fits.sort(key=lambda fit: (fit.status == "failed", fit.score(spec.criterion)))
    return [(_usable(slot, fit), 1 / len(fits[: spec.keep])) for fit in fits[: spec.keep]]


def fit_for(variant: Variant, place: CurveAddress, spec: FittedCurve) -> Fit:
    """Return the fit behind a curve, which may have failed."""
    slot, years = place.slot, variant.model.time.years
    family = family_of(spec.model)
    rows, outside = evidence_for(variant, place, spec)
    unit = years(1, _observed(variant, slot).unit)
    held = [
        FixedParameter(p.name, p.estimation(spec.fixed[p.name]), years(1, spec.unit) / unit)
        for p in family.parameters
        if p.name in spec.fixed
    ]
    held += [
        FixedParameter(n.name, n.value, n.lender.unit / unit) for n in loans_to(variant, slot, spec)
    ]
    return fit_groups(rows, spec.model, outside, tuple(held))


def evidence_for(
    variant: Variant, place: CurveAddress, spec: FittedCurve | AveragedCurve
) -> tuple[tuple[PatientRows, ...], tuple[ExternalEvidence, ...]]:
    """Return a fit's data and external evidence, timed from the start of its parametric part."""
    slot = place.slot
    observed, is_excess = _observed(variant, slot), variant.model.is_excess_fit(slot, spec)
    if isinstance(spec, FittedCurve) and spec.cut:
        cut = _cut_time(variant, observed, spec)
        later = observed.sample.after(cut)
        if not later.event_count:
            raise InputError(
                f"{slot.arm} {slot.endpoint}: no event comes after the cut at {spec.cut:g} "
                f"{spec.unit}, so there is nothing to fit. Choose an earlier cut."
            )
        return (PatientRows(later),), outside_terms(variant, place, spec, observed, cut=cut)
    arms = joint_arms(variant, slot) if spec.is_joint else [slot.arm]
    groups = [_observed(variant, Slot(arm, slot.endpoint)) for arm in arms]
    if len({group.unit for group in groups}) > 1:
        raise InputError(f"A joint fit needs every arm's {slot.endpoint} in the same time unit.")
    background = background_of(variant, groups) if is_excess else None
    outside: list[ExternalEvidence] = []
    for group, arm in enumerate(arms):  # what is known of any arm informs the whole joint fit
        each = Slot(arm, slot.endpoint)
        pieces = variant.model.pieces.items()
        fitted = (
            (at, piece)
            for at, piece in pieces
            if at.slot == each and isinstance(piece, FittedToEvidence)
        )
        arms_fit = (place, spec) if each == slot else next(fitted, None)
        if arms_fit:
            outside += outside_terms(variant, *arms_fit, observed, is_excess, group=group)
    return tuple(PatientRows(group.sample, background) for group in groups), tuple(outside)


def lenders_of(slot: Slot, spec: object) -> dict[str, Slot]:
    """Return, by name, the curve that each shared parameter is taken from."""
    shared = spec.shared if isinstance(spec, FittedCurve) else {}
    return {n: Slot(c.arm or slot.arm, c.endpoint or slot.endpoint) for n, c in shared.items()}


def loans_to(variant: Variant, slot: Slot, spec: FittedCurve) -> tuple[SharedParameter, ...]:
    """Return the parameters that a fitted curve takes from other curves."""
    lenders = lenders_of(slot, spec).items()
    return tuple(_shared_parameter(variant, slot, spec, name, other) for name, other in lenders)


def _shared_parameter(
    variant: Variant, slot: Slot, spec: FittedCurve, name: str, other: Slot
) -> SharedParameter:
    """Return the parameter `name`, from the one distribution in the curve `other` that has it."""
    model, what = variant.model, parameter_word(name)
    takes = f"{slot.arm} {slot.endpoint} takes its {what} from {other.arm} {other.endpoint}"
    if other == slot:
        raise InputError(f"{slot.arm} {slot.endpoint} cannot take its {what} from itself.")
    if other not in model.curves:
        raise InputError(f"{takes}, but there is no such curve.")
    having = [
        (place, piece)
        for place, piece in pieces_of(other, model.curves[other])
        if isinstance(piece, FittedCurve | SuppliedCurve)
        and means_the_same(name, spec.model, piece.model)
        and spec.model not in SPLINES  # whose terms depend on their own knots
    ]
    if len(having) != 1:
        fault = "is made of several that have one" if having else "has none with the same meaning"
        raise InputError(f"{takes}, but that curve {fault}.")
    ((place, theirs),) = having
    if spec.cut or theirs.is_two_piece:
        raise InputError(f"{takes}, so neither can be two-piece, which resets the clock.")
    if isinstance(theirs, SuppliedCurve):
        unit = model.time.years(1, theirs.unit)
        return SharedParameter(
            name, place, _from_entered_parameters(theirs.model_dump_json(), unit)
        )
    if theirs.shared:
        raise InputError(f"{takes}, which itself takes a parameter from another curve.")
    return SharedParameter(name, place, fitted_source(variant, place, theirs).parts[0])


@cached_longer
def _from_entered_parameters(dumped: str, unit: float) -> Parametric:
    spec = SuppliedCurve.model_validate_json(dumped)
    return Parametric(spec.family, spec.theta, spec.theta_covariance, unit)


def as_observed(variant: Variant, source: Source, years: Array) -> Array:
    """Return a source's cumulative hazard, with background mortality added to an excess hazard."""
    cumulative = source.on(years)(source.estimate)[0]
    if source.other_deaths != "excess":
        return np.asarray(cumulative)
    return np.asarray(cumulative + np.interp(years, *general_hazard(variant, float(years.max()))))


def share_surviving(variant: Variant, place: CurveAddress, source: Source, span: Array) -> float:
    """Return the whole curve's survival over a span of years, with `source` used at `place`.

    It counts the deaths that outside evidence does, and comes before waning and other adjustments.
    """
    hazard = float(np.diff(as_observed(variant, source, span))[0])
    if whole := composition(variant, place, span, source.other_deaths == "excess"):
        own = source.on(np.array(whole.times))(source.estimate)
        hazard += float(whole.hazard(own)[0] - (own[0, -1] - own[0, whole.first]))
    return float(np.exp(-hazard))


def joint_arms(variant: Variant, slot: Slot) -> list[str]:
    """Return the arms that have data for an endpoint, with the reference arm first.

    The reference is a comparator if possible.
    """
    model = variant.model
    arms = sorted(model.arms, key=lambda arm: arm == model.intervention)
    return [arm for arm in arms if variant.observed(Slot(arm, slot.endpoint))]


def _observed(variant: Variant, slot: Slot) -> Observed:
    if observed := variant.observed(slot):
        return observed
    raise InputError(
        f"{slot.arm} {slot.endpoint} is to be fitted, but {variant.subgroup} has no survival data "
        f"for it. {variant.why_unpaired(slot) if slot.move else ''}".strip()
    )


def _cut_time(variant: Variant, observed: Observed, spec: FittedCurve) -> float:
    """Return a two-piece fit's cut in the data's unit. An event at the cut falls before it."""
    years = variant.model.time.years
    return years(spec.cut or 0, spec.unit) / years(1, observed.unit) * JUST_AFTER


def _usable(slot: Slot, fit: Fit) -> Fit:
    if fit.status == "failed":
        raise InputError(
            f"{fit.family.label} cannot be fitted to {slot.arm} {slot.endpoint}. {fit.reason}"
        )
    return fit
