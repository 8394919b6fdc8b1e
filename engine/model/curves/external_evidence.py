"""Evidence for a fit from outside the trial: the life table, survivor counts and opinions."""

from collections.abc import Sequence
from math import exp, log

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.evidence import Observed
from ...case.schema.curves import CurveAddress
from ...case.schema.curves.fitting import ClinicalOpinion, ExternalCounts, FittedToEvidence
from ...errors import InputError
from ...survival.external_evidence import (
    Composition,
    ExternalEvidence,
    Rescaled,
    SurvivalPrior,
    Survivors,
)
from ...survival.likelihood import Background
from ..grid import ROUNDING
from .curve import Curve
from .mortality import GeneralMortality
from .surroundings import INTERVALS, Surroundings

_LONGEST_LIFE = 120  # years


def general_hazard(variant: Variant, until: float) -> tuple[Array, Array]:
    """Return each month's end in years, and the trial's cumulative background hazard by then."""
    years = np.arange(int(12 * until) + 3) / 12
    population = GeneralMortality.of(variant, years, variant.trial_patients)
    hazard = population.hazard(variant.model.mortality.smr.value)[0]
    return years, np.append(0.0, np.cumsum(hazard))


def background_of(variant: Variant, groups: Sequence[Observed]) -> Background:
    """Return background mortality over the groups' follow-up, for a fit of the excess hazard."""
    unit = variant.model.time.years(1, groups[0].unit)
    years, cumulative = general_hazard(variant, unit * max(g.sample.last_time for g in groups))
    return Background(tuple(years / unit), tuple(cumulative))


def span_of(row: ExternalCounts | ClinicalOpinion) -> tuple[float, float]:
    return (row.start, row.end) if isinstance(row, ExternalCounts) else (0, row.time)


def composition(
    variant: Variant, place: CurveAddress, span: Array, is_excess: bool
) -> Composition | None:
    """Return how a piece makes its whole curve up to the end of a span, with times in years.

    It is None where the piece is the curve, as far as outside evidence goes.
    """
    if not place.within:
        return None
    regular = np.linspace(0, span[1], INTERVALS + 1)
    years = np.union1d(regular[np.abs(regular - span[0]) > ROUNDING], span[:1])
    background = np.diff(np.interp(years, *general_hazard(variant, span[1])))
    steps = tuple(Surroundings(variant, place, years, background, is_excess).steps())
    return Composition(tuple(years), int(np.searchsorted(years, span[0])), steps) if steps else None


def _in_time_of_the_fit(
    whole: Composition, observed: Observed, unit: float, cut: float
) -> Composition:
    """Return a composition with its times in the data's unit, and counted from any cut.

    Before the cut, the hazard is the Kaplan-Meier curve's.
    """
    times, steps = np.array(whole.times) / unit, whole.steps
    if cut:
        survival = observed.sample.kaplan_meier(np.minimum(times, cut))
        early = np.diff(Curve(survival=np.where(times > 0, survival, 1)).cumulative)
        steps = (Rescaled((1.0,) * len(early), tuple(early)), *steps)
    return Composition(tuple(np.maximum(times - cut, 0)), whole.first, steps)


def _depends_on_the_fit(whole: Composition) -> bool:
    """Return whether the fit affects a statement, which may cover only another piece's time."""
    lower, higher = whole.hazard(np.outer([0.1, 1], whole.times) / whole.times[-1])
    return bool(abs(higher - lower) > 1e-12)


def outside_terms(
    variant: Variant,
    place: CurveAddress,
    spec: FittedToEvidence,
    observed: Observed,
    is_excess: bool = False,
    cut: float = 0,
    group: int = 0,
) -> tuple[ExternalEvidence, ...]:
    """Return a curve's external evidence as terms of the likelihood.

    Times are in the data's unit, and counted from any cut. Like the trial's patient-level data, the
    terms count every cause of death.
    """
    years = variant.model.time.years
    terms: list[ExternalEvidence] = []
    for row in spec.outside:
        where = f"{place.arm} {place.endpoint} is given {row.sentence(spec.unit)}"
        in_years = np.array(span_of(row)) * years(1, spec.unit)
        if in_years[1] > _LONGEST_LIFE:
            raise InputError(f"{where}, which is past any lifetime. Is the time unit right?")
        times = in_years / years(1, observed.unit)
        if times[1] <= cut * (1 + 1e-9):
            raise InputError(
                f"{where}, but the curve is Kaplan-Meier until then, so nothing fitted can meet it."
            )
        whole = composition(variant, place, in_years, is_excess)
        if whole:
            whole = _in_time_of_the_fit(whole, observed, years(1, observed.unit), cut)
            if not _depends_on_the_fit(whole):
                continue
        besides = 0.0  # the cumulative hazard over the span that is not the fitted family's
        if cut and not whole:
            before, after = observed.sample.kaplan_meier(np.minimum(times, cut))
            if not times[0]:
                before = 1
            besides = log(before / after) if after else np.inf
        elif is_excess:
            besides = float(np.diff(np.interp(in_years, *general_hazard(variant, in_years[1])))[0])
        if isinstance(row, ClinicalOpinion) and row.low >= exp(-besides):
            limit = "the Kaplan-Meier curve at the cut" if cut else "the general population by then"
            raise InputError(
                f"{where}, but even its lower limit is above {limit}, at {exp(-besides):.1%}."
            )
        start, end = np.maximum(times - cut, 0).tolist()
        about = {"start": start, "end": end, "besides": besides, "group": group, "within": whole}
        stated = row.model_dump(exclude={"start", "end", "time", "source"})
        kind = Survivors if isinstance(row, ExternalCounts) else SurvivalPrior
        terms.append(kind(**about, **stated))
    return tuple(terms)
