"""Checks for curves that stray from their evidence, or that the model may misread."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp

import numpy as np

from ...analysis.extrapolation import waning_window, with_trial_endpoints
from ...case.case import Variant
from ...case.schema.curves import CurveAddress, SuppliedCurve, pieces_of
from ...case.schema.model import Slot
from ...model.curves.mortality import share_of
from ...model.curves.plan import CurvePlan
from ...model.curves.rules import START, DerivedYear
from ...model.grid import ROUNDING
from ...model.trace import trace_of
from ...survival.kaplan_meier import well_observed

_OUTSIDE_BAND = 0.01  # of the cohort; a smaller excursion is not counted
_LEAST_PART_OUTSIDE = 0.2  # of follow-up
_FLOOR_ERROR = 0.005  # of those alive


@dataclass(frozen=True)
class Departure:
    """A modelled curve that is outside the Kaplan-Meier 95% band for a good part of follow-up."""

    slot: Slot
    share: float  # of follow-up
    year: float  # when it is furthest out
    modelled: float
    observed: float


def emptied_early(variant: Variant) -> dict[Slot, float]:
    """Return the year in which each Kaplan-Meier curve reaches 0, if patients enter after that."""
    model, found = variant.model, {}
    for slot in with_trial_endpoints(model):
        if (observed := variant.observed(slot)) and observed.sample.entry is not None:
            drops, share = observed.sample.deaths()
            early = drops[(share == 1) & (drops < observed.sample.last_time)]
            if early.size:
                found[slot] = model.time.years(early[0], observed.unit)
    return found


def departures(variant: Variant) -> Iterator[Departure]:
    """Yield each modelled curve that leaves its Kaplan-Meier band for a good part of follow-up.

    Follow-up counts until fewer than ten patients are at risk.
    """
    trace, model, emptied = trace_of(variant), variant.model, emptied_early(variant)
    for slot in (slot for slot in with_trial_endpoints(model) if slot not in emptied):
        spec = model.curves.get(slot)
        observed = variant.observed(slot)
        seen = well_observed(observed.sample) if observed else None
        if not observed or not seen:
            continue
        sample, unit = observed.sample, model.time.years(1, observed.unit)
        end = min(seen[1], model.time.horizon_years / unit)
        times = np.linspace(min(seen[0], end), end, 201)[1:]
        years = times * unit
        if spec and spec.censors_other_deaths:
            modelled = trace.plan.sources[slot].survival(years)
        elif spec and any(each.censors_other_deaths for _, each in pieces_of(slot, spec)):
            modelled = np.interp(years, trace.years, trace.cohort.curves.source(slot).survival[0])
        else:  # read at cycle ends, since the model says nothing between them
            years = trace.years[np.searchsorted(trace.years, years + ROUNDING) - 1]
            modelled = np.interp(years, trace.years, trace.cohort.endpoint(slot)[0])
            times = years / unit * (1 + 1e-12)
        low, high = sample.band(times)
        # Before the first event the band has no width, so the exact binomial limit stands in.
        low = np.where(low < 1, low, 0.025 ** (1 / np.maximum(sample.effective_at_risk(times), 1)))
        gap = np.maximum(low - modelled, modelled - high)
        share = float(np.mean(gap > _OUTSIDE_BAND))
        if share >= _LEAST_PART_OUTSIDE:
            k = int(gap.argmax())
            yield Departure(slot, share, years[k], modelled[k], sample.kaplan_meier(times)[k])


def _end_of_tabled_steps(plan: CurvePlan, slot: Slot) -> float:
    """Return the year in which the steps of any entered table behind a curve end, or else 0."""
    tables = (source for source in plan.sources_behind(slot).values() if not source.origin)
    return max((source.stepped_until for source in tables), default=0.0)


def steps_that_waning_reads(variant: Variant) -> dict[Slot, float]:
    """Return the stepped curves whose steps distort waning, with the year in which the steps end.

    A plain blend of hazards is linear, so the noise of the steps averages out. It does not with a
    guard, or with a hazard ratio that is anchored on one cycle.
    """
    model, plan, setting = variant.model, trace_of(variant).plan, variant.model.waning
    method = setting.method_in_use
    if method is None or (method.is_linear and not setting.guard):
        return {}
    first_read = waning_window(variant)[0]
    if not method.is_linear:  # it may anchor on the cycle before waning starts
        first_read -= model.time.cycle_years
    arms = (*model.moved_arms(setting), model.reference_arm(setting))
    slots = model.slots_under(setting, arms)
    ends = {
        slot: max(plan.rule(slot).stepped_until.year, _end_of_tabled_steps(plan, slot))
        for slot in slots
    }
    return {slot: end for slot, end in ends.items() if end and end > first_read + ROUNDING}


def steps_under_a_floor(variant: Variant) -> dict[Slot, float]:
    """Return the stepped tables that a floor on the hazard lowers, with the proportion it kills."""
    trace, found = trace_of(variant), {}
    plan, curves = trace.plan, trace.cohort.curves
    for slot in plan.mortality_rules:
        floors = (
            plan.rule(slot)
            .only("floor")
            .within(START, DerivedYear(_end_of_tabled_steps(plan, slot)))
        )
        background = curves.background_in(slot.move[0]) if slot.move else curves.background
        lacking = np.maximum(background.hazard - curves.source(slot).hazard, 0)[0]
        taken = 1 - exp(-sum(lacking @ share_of(each, plan.grid) for each in floors.stretches))
        if taken > _FLOOR_ERROR:
            found[slot] = taken
    return found


def unlikely_knots(variant: Variant) -> dict[CurveAddress, SuppliedCurve]:
    """Return the entered splines whose knots seem to be times, and not logs of times.

    Read as logs, they put the first event after a year or the last after twenty.
    """

    def is_unlikely(spec: SuppliedCurve) -> bool:
        years = np.exp(spec.knots) * variant.model.time.years(1, spec.unit)
        return bool(spec.knots[0] > 0 and (years[0] > 1 or years[-1] > 20))

    return {
        place: spec
        for place, spec in variant.model.pieces.items()
        if isinstance(spec, SuppliedCurve) and spec.knots and is_unlikely(spec)
    }
