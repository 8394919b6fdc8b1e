"""Where the inputs that say how long treatment lasts disagree with each other."""

from collections.abc import Iterator
from math import inf

from ..case.costs import DosingCost, RateCost
from ..case.document import Settings
from ..case.model import Model, Slot
from ..case.paths import curve_path, join
from ..case.series import TREATED
from ..model.trace import Trace
from ..model.utilities import utility_windows

_STILL_TREATED = 0.01


def _drugs(model: Model, arm: str) -> dict[str, DosingCost]:
    """Those that are given for as long as treatment lasts."""
    return {
        name: cost
        for name, cost in model.costs.items()
        if isinstance(cost, DosingCost) and cost.state == TREATED and cost.falls_on(arm)
    }


def end_of_dosing(model: Model, arm: str) -> float:
    """The year in which the last dose's interval ends, whatever the stopping rule.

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
    weeks = round(year / model.time.years(1, "weeks"), 9)
    return {join("arms", arm, "stop"): {"time": weeks, "unit": "weeks"} if year < inf else None}


def _treated_at(trace: Trace, arm: str, year: float) -> float:
    return trace.plan.grid.read(trace.cohort.series(arm, TREATED), year).item()


def utility_past_the_last_dose(trace: Trace) -> Iterator[tuple[str, float, float]]:
    """An arm, the year in which its dosing ends, and the share who still count as on treatment."""
    model = trace.plan.model
    for arm in model.arms:
        end, applying = end_of_dosing(model, arm), utility_windows(model, arm, model.series.first)
        groups = (model.series.group(model.utilities[name].state) for name in applying)
        depends = any(TREATED in group.on + group.off for group in groups)
        is_early = end + 1e-6 < min(model.stop_year(arm), model.time.horizon_years)
        if depends and is_early and (share := _treated_at(trace, arm, end)) > _STILL_TREATED:
            yield arm, end, share


def doses_cut_short(trace: Trace) -> Iterator[tuple[str, str]]:
    """An arm, and a drug whose own most cycles its stopping rule does not let it reach."""
    model = trace.plan.model
    for arm in model.arms:
        for name, cost in _drugs(model, arm).items():
            last = (model.last_paid(cost) or 0) - model.time.years(cost.every, cost.unit)
            stop = model.stop_year(arm)
            if cost.doses and last > stop - 1e-6 and _treated_at(trace, arm, stop) > _STILL_TREATED:
                yield arm, name


def unused_durations(model: Model) -> dict[str, Settings]:
    """Each with the settings that give the drug of its name for that long, if there is one."""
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
