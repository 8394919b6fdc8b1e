"""Checks for disagreement among the inputs that say how long treatment lasts."""

from collections.abc import Iterable, Iterator
from math import inf

from ...case.document import Settings
from ...case.paths import curve_path, join
from ...case.schema.costs import DosingCost, RateCost
from ...case.schema.model import Model, Slot
from ...case.schema.series import TREATED
from ...model.trace import CohortTrace
from ...model.utilities import utility_windows

_STILL_TREATED = 0.01  # a smaller proportion still on treatment is not worth a warning


def _drugs(model: Model, arm: str) -> dict[str, DosingCost]:
    """Return the drugs that the arm's stopping rule ends."""
    timed_by = model.stopped_durations(arm)
    return {
        name: cost
        for name, cost in model.costs.items()
        if isinstance(cost, DosingCost) and cost.state in timed_by and cost.falls_on(arm)
    }


def end_of_dosing(model: Model, arm: str) -> float:
    """Return the year in which the last dose's interval ends, ignoring any stopping rule.

    A treatment that is costed as a rate, or given for a duration of its own, counts too.
    """
    ends = (
        model.last_paid(cost)
        for cost in model.costs.values()
        if isinstance(cost, DosingCost) or (isinstance(cost, RateCost) and cost.product)
        if cost.falls_on(arm)
    )
    return max((end for end in ends if end is not None), default=inf) or inf


def stopping_at(model: Model, arm: str, year: float) -> Settings:
    """Return the settings that stop an arm's treatment at a year, or never if that is infinite."""
    weeks = round(year / model.time.years(1, "weeks"), 9)
    rule: Settings = {"time": weeks, "unit": "weeks"}
    if (old := model.arms[arm].stop) and old.durations is not None:
        rule["durations"] = list(old.durations)
    return {join("arms", arm, "stop"): rule if year < inf else None}


def _share_at(trace: CohortTrace, arm: str, series: str, year: float) -> float:
    """Return the share of a pathway that is in a series at a time, before any stopping rule."""
    group = trace.plan.model.series.group(series)
    return trace.plan.grid.read(trace.cohort.of(arm, group), year).item()


def _follows_treatment(model: Model, slot: Slot) -> bool:
    """Return whether a duration is made from its own arm's time on treatment."""
    return Slot(slot.arm, "TOT") in model.curves_behind(slot)


def drugs_past_the_stop(trace: CohortTrace, arm: str) -> dict[str, float]:
    """Return the drugs that run past an arm's stopping rule, perhaps against the user's meaning.

    Each comes with the share still on it at the stop. One drug may well run on beside another that
    stops. So they are returned only if the rule ends no drug, or not the product under appraisal,
    or not a drug whose duration is made from time on treatment.
    """
    model, stop = trace.plan.model, trace.plan.model.stop_year(arm)
    is_any_ended, running = False, {}
    for name, cost in model.costs.items():
        is_drug = isinstance(cost, DosingCost) or (isinstance(cost, RateCost) and cost.product)
        if not (is_drug and cost.falls_on(arm) and isinstance(cost, DosingCost | RateCost)):
            continue
        group = model.series.group(cost.state)
        if model.stopped_durations(arm).intersection(group.on):
            is_any_ended = True
        elif not group.off and (model.last_paid(cost) or 0) > stop + 1e-6:
            running[name] = cost
    shares = {name: _share_at(trace, arm, cost.state, stop) for name, cost in running.items()}
    return {
        name: shares[name]
        for name, cost in running.items()
        if shares[name] > _STILL_TREATED
        if not is_any_ended
        or (cost.product and cost.product == model.product)
        or _follows_treatment(model, Slot(arm, cost.state))
    }


def ending_at_the_stop(model: Model, arm: str, drugs: Iterable[str]) -> Settings:
    """Return the settings that make an arm's stopping rule end these drugs too."""
    settings: Settings = {}
    durations = model.stopped_durations(arm) & model.durations
    for name in drugs:
        cost = model.costs[name]
        assert isinstance(cost, DosingCost | RateCost)
        if cost.state in model.durations:
            durations.add(cost.state)
        elif any(Slot(other, "TOT") in model.curves for other in cost.arms):
            # Giving it only while on treatment would shorten it before the stop as well.
            end = model.stop_year(arm) / model.time.years(1, cost.unit)
            settings[join("costs", name, "end")] = round(end, 9)
        else:
            settings[join("costs", name, "state")] = TREATED
    return settings | {join("arms", arm, "stop", "durations"): [*sorted(durations)]}


def utility_past_the_last_dose(trace: CohortTrace) -> Iterator[tuple[str, float, float]]:
    """Yield each arm whose on-treatment utility outlasts its dosing.

    Each comes with the year in which dosing ends, and the proportion who still count as treated.
    """
    model = trace.plan.model
    for arm in model.arms:
        end, applying = end_of_dosing(model, arm), utility_windows(model, arm, model.series.first)
        groups = (model.series.group(model.utilities[name].state) for name in applying)
        depends = any(TREATED in group.on + group.off for group in groups)
        is_early = end + 1e-6 < min(model.stop_year(arm), model.time.horizon_years)
        if depends and is_early:
            share = _share_at(trace, arm, TREATED, end)
            if share > _STILL_TREATED:
                yield arm, end, share


def doses_cut_short(trace: CohortTrace) -> Iterator[tuple[str, str]]:
    """Yield (arm, drug) where the stopping rule comes before the drug's stated last cycle."""
    model = trace.plan.model
    for arm in model.arms:
        for name, cost in _drugs(model, arm).items():
            last = (model.last_paid(cost) or 0) - model.time.years(cost.every, cost.unit)
            stop = model.stop_year(arm)
            is_cut = cost.doses and last > stop - 1e-6
            if is_cut and _share_at(trace, arm, cost.state, stop) > _STILL_TREATED:
                yield arm, name


def unused_durations(model: Model) -> dict[str, Settings]:
    """Return the durations that nothing is timed by, each with a fix if there is one.

    The fix is the settings that give the drug of the same name for that duration.
    """
    used = {series for *_, series in model.series_named()}
    for slot, others in model.references.items():
        used |= {other.endpoint for other in others if other.endpoint != slot.endpoint}
    found: dict[str, Settings] = {name: {} for name in sorted(model.durations - used)}
    for name, settings in found.items():
        if isinstance(cost := model.costs.get(name), DosingCost):
            settings[join("costs", name, "state")] = name
            for arm in (arm for arm in cost.arms if name not in model.arms[arm].durations):
                usual = "TOT" if "TOT" in model.arms[arm].curves else "PFS"
                same: Settings = {"kind": "hazard_ratio", "ratio": 1, "endpoint": usual}
                settings[curve_path(Slot(arm, name))] = same
    return found
