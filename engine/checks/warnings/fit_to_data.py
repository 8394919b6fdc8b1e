"""Where the model strays from its evidence, or from the continuous process that it stands for."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp

import numpy as np

from ... import limits
from ...analysis.extrapolation import waning_window, with_trial_endpoints
from ...analysis.results import Comparison, base_case
from ...case.case import Variant
from ...case.document import Settings
from ...case.schema.curves import CurveAddress, SuppliedCurve, pieces_of
from ...case.schema.model import Slot
from ...model.curves.mortality import share_of
from ...model.curves.plan import CurvePlan
from ...model.curves.rules import START, DerivedYear
from ...model.grid import ROUNDING
from ...model.trace import trace_of
from ...survival.kaplan_meier import well_observed
from ...units import Unit

GRID_ERROR = 0.02  # of the result
_OUTSIDE_BAND = 0.01  # of the cohort; a smaller excursion is not counted
_REAL_STRETCH = 0.2  # of follow-up
_FLOOR_ERROR = 0.005  # of those alive


@dataclass(frozen=True)
class Departure:
    """A modelled curve that is outside the Kaplan-Meier 95% band for a real stretch."""

    slot: Slot
    share: float  # of follow-up
    year: float  # when it is furthest out
    modelled: float
    observed: float


def emptied_early(variant: Variant) -> dict[Slot, float]:
    """Kaplan-Meier curves that reach 0 while some patients have yet to enter, with the year."""
    model, found = variant.model, {}
    for slot in with_trial_endpoints(model):
        if (observed := variant.observed(slot)) and observed.sample.entry is not None:
            drops, share = observed.sample.deaths()
            if (early := drops[(share == 1) & (drops < observed.sample.last_time)]).size:
                found[slot] = model.time.years(early[0], observed.unit)
    return found


def departures(variant: Variant) -> Iterator[Departure]:
    """Follow-up counts until fewer than ten patients are at risk."""
    trace, model, emptied = trace_of(variant), variant.model, emptied_early(variant)
    for slot in (slot for slot in with_trial_endpoints(model) if slot not in emptied):
        spec = model.curves.get(slot)
        if not (observed := variant.observed(slot)) or not (seen := well_observed(observed.sample)):
            continue
        sample, unit = observed.sample, model.time.years(1, observed.unit)
        end = min(seen[1], model.time.horizon_years / unit)
        times = np.linspace(min(seen[0], end), end, 201)[1:]
        years = times * unit
        if getattr(spec, "other_deaths_censored", False):
            modelled = trace.plan.sources[slot].survival(years)
        elif spec and any(
            getattr(each, "other_deaths_censored", 0) for _, each in pieces_of(slot, spec)
        ):
            modelled = np.interp(years, trace.years, trace.cohort.curves.source(slot).survival[0])
        else:  # read at cycle ends, since the model says nothing between them
            years = trace.years[np.searchsorted(trace.years, years + ROUNDING) - 1]
            modelled = np.interp(years, trace.years, trace.cohort.endpoint(slot)[0])
            times = years / unit * (1 + 1e-12)
        low, high = sample.band(times)
        # Before the first event the band has no width, so the exact binomial limit stands in.
        low = np.where(low < 1, low, 0.025 ** (1 / np.maximum(sample.effective_at_risk(times), 1)))
        gap = np.maximum(low - modelled, modelled - high)
        if (share := float(np.mean(gap > _OUTSIDE_BAND))) >= _REAL_STRETCH:
            k = int(gap.argmax())
            yield Departure(slot, share, years[k], modelled[k], sample.kaplan_meier(times)[k])


def _tabled_steps(plan: CurvePlan, slot: Slot) -> float:
    """The year in which the steps of any supplied table behind a curve end."""
    tables = (source for source in plan.sources_behind(slot).values() if not source.origin)
    return max((source.stepped_until for source in tables), default=0.0)


def steps_that_waning_reads(variant: Variant) -> dict[Slot, float]:
    """Stepped curves, with the year in which their steps end.

    A plain blend is linear, so the noise averages out. A guard or an anchor does not let it.
    """
    model, plan, setting = variant.model, trace_of(variant).plan, variant.model.waning
    if setting.method == "none" or (setting.method == "blend" and not setting.guard):
        return {}
    first_read = waning_window(variant)[0] - model.time.cycle_years * (setting.method != "blend")
    arms = (*model.moved_arms(setting), model.reference_arm(setting))
    slots = model.slots_under(setting, arms)
    ends = {
        slot: max(plan.rule(slot).stepped_until.year, _tabled_steps(plan, slot)) for slot in slots
    }
    return {slot: end for slot, end in ends.items() if end and end > first_read + ROUNDING}


def steps_under_a_floor(variant: Variant) -> dict[Slot, float]:
    """Stepped tables that a floor on the hazard lowers, with the share of survivors it takes."""
    trace, found = trace_of(variant), {}
    plan, curves = trace.plan, trace.cohort.curves
    for slot in plan.mortality_rules:
        floors = plan.rule(slot).only("floor").within(START, DerivedYear(_tabled_steps(plan, slot)))
        background = curves.background_in(slot.move[0]) if slot.move else curves.background
        lacking = np.maximum(background.hazard - curves.source(slot).hazard, 0)[0]
        taken = 1 - exp(-sum(lacking @ share_of(each, plan.grid) for each in floors.stretches))
        if taken > _FLOOR_ERROR:
            found[slot] = taken
    return found


def unlikely_knots(variant: Variant) -> dict[CurveAddress, SuppliedCurve]:
    """Splines whose knots, as logs, put the first event after a year or the last after twenty."""

    def is_unlikely(spec: SuppliedCurve) -> bool:
        years = np.exp(spec.knots) * variant.model.time.years(1, spec.unit)
        return bool(spec.knots[0] > 0 and (years[0] > 1 or years[-1] > 20))

    return {
        place: spec
        for place, spec in variant.model.pieces.items()
        if isinstance(spec, SuppliedCurve) and spec.knots and is_unlikely(spec)
    }


def on_a_finer_grid(variant: Variant, comparator: str) -> tuple[Settings, Comparison] | None:
    """Shorter cycles and their result, if that differs by more than `GRID_ERROR`."""
    time = variant.model.time
    unit: Unit = "weeks" if time.cycle_years > time.years(1.99, "weeks") else "days"
    cycle = max(1, int(time.cycle_years / time.years(2, "days"))) if unit == "days" else 1
    length = time.years(cycle, unit)
    if length > 0.75 * time.cycle_years or time.horizon_years / length > limits.CYCLES:
        return None
    finer: Settings = {"time/cycle": cycle, "time/unit": unit}
    ours, theirs = (base_case(v).against(comparator) for v in (variant, variant.changed(finer)))
    if ours.icer and theirs.icer and ours.verdict == theirs.verdict:
        gap, size = abs(ours.icer - theirs.icer), theirs.icer
    else:
        gap = abs(ours.nmb - theirs.nmb)
        size = abs(theirs.incremental_cost) + abs(theirs.threshold * theirs.weighted_qalys)
    return (finer, theirs) if gap > max(GRID_ERROR * size, 1e-3) else None
