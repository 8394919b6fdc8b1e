"""Warnings about curves that do something other than what their settings seem to say."""

from collections.abc import Iterator
from math import isclose

from ...case.document import Settings
from ...case.paths import curve_path
from ...case.probabilities import CERTAIN, Period
from ...case.schema.curves import SameCurve, Slot
from ...drawing.formats import duration, listed, significant
from ...model.trace import CohortTrace
from ...wording.labels import slot_label, value_label
from .extreme_ratios import extreme_ratios
from .warning import Finder, Fix, ModelWarning

_OVERTAKES = 0.005  # of the cohort


def _extreme_ratios(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for found in extreme_ratios(trace.plan.variant):
        label = slot_label(trace.plan.model, found.place)
        size = "over a million" if found.ratio > 1e6 else significant(found.ratio)
        when = (
            f"in its first {duration(2 * found.year)}"
            if found.is_early
            else f"at {duration(found.year)}"
        )
        text = (
            f"The fractional-polynomial hazard ratio of {label} is {size} {when}, which decides "
            "the curve. A polynomial holds only over the times that it was fitted to."
        )
        side = "before" if found.is_early else "after"
        fix = Fix(f"{label}: ratio constant {side} month {found.held_at}", found.holding)
        topic = "A hazard ratio explodes" if found.ratio > 1 else "A hazard ratio vanishes"
        arm = found.place.arm
        yield ModelWarning(topic, text, (fix,), is_serious=True, gives_results=True, about_arm=arm)


def states_that_empty(trace: CohortTrace) -> dict[str, list[Period]]:
    """Return, by state, the periods in any arm in which its probabilities make 100% or more."""
    model = trace.plan.model
    found: dict[str, list[Period]] = {}
    for state in model.health_states if model.has_transitions else ():
        for arm in model.arms:
            for period in trace.plan.probabilities.competing(arm, state):
                if period.total >= CERTAIN and period.start.year < model.time.horizon_years:
                    found.setdefault(state, []).append(period)
    return found


def _certain_exits(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn where the probabilities out of a state pass 100%, or reach it in a unit of their own.

    A probability of 100% cannot be converted to a cycle of another length.
    """
    model = trace.plan.model
    for state, periods in states_that_empty(trace).items():
        label, most = model.state_names[state], max(period.total for period in periods)
        if most > 1 + 1e-9:
            text = (
                f"The probabilities out of {label} sum to {100 * most:.4g}%, counting those inside "
                "splices, ratios and other arms' curves. They are scaled down to 100%. Lower them, "
                "or enter rates."
            )
            yield ModelWarning("Probabilities pass 100%", text, is_serious=True)
            continue
        misfits = [
            each
            for period in periods
            for each in period.by_destination.values()
            if not isclose(model.time.years(1, each.unit), model.time.cycle_years, rel_tol=0.01)
        ]
        if not misfits:
            continue
        unit, cycle = misfits[0].unit, value_label(model, "time/cycle")
        text = (
            f"The probabilities out of {label} make 100% a {unit[:-1]}, and 100% cannot be spread "
            f"over cycles of {cycle}. Patients leave in their first cycle there, however long that "
            f"is, and do not stay for a {unit[:-1]}."
        )
        as_rates: Settings = {
            curve_path(each.place): {
                "kind": "constant",
                "rate": each.quantity.value,
                "unit": each.unit,
            }
            for each in misfits
        }
        fixes = (
            Fix(f"A mean stay of 1 {unit[:-1]} in {label}", as_rates),
            Fix(f"Cycles of 1 {unit[:-1]}", {"time/cycle": 1, "time/unit": unit}),
        )
        topic = "A probability of 100% does not fit the cycle"
        yield ModelWarning(topic, text, fixes, is_serious=True, gives_results=True)


def _escapes_waning(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of an arm that escapes waning because its curves are made from a waned arm's.

    A curve that is made from another takes it as it was before waning.
    """
    model = trace.plan.model
    if not model.waning.is_on:
        return
    waned, reference = model.moved_arms(model.waning), model.reference_arm(model.waning)
    unwaned = trace.cohort.curves.unwaned

    def escapes(slot: Slot, followed: Slot) -> bool:
        if isinstance(model.curves[slot], SameCurve):
            return True
        was_behind = (unwaned[slot].survival - unwaned[followed].survival).max() < _OVERTAKES
        lead = trace.cohort.endpoint(slot) - trace.cohort.endpoint(followed)
        return bool(was_behind and lead.max() > _OVERTAKES)

    found = {
        slot.arm: followed.arm
        for slot in model.slots_under(model.waning, model.arms)
        if slot.arm not in (*waned, reference) and slot in model.curves
        for followed in model.curves_behind(slot)
        if followed in model.waned_slots and followed.endpoint == slot.endpoint
        if escapes(slot, followed)
    }
    if found:
        arms, sources = listed(list(found)), listed(list(dict.fromkeys(found.values())))
        text = (
            f"The curves of {arms} are made from those of {sources} as they are before waning. So "
            f"they do not wane, and can end up better than those of {sources}."
        )
        everyone = [*(model.waning.arms or [model.intervention]), *found]
        fix = Fix(f"Waning on {arms} too", {"waning/arms": [*everyone]})
        topic, arm = "A comparator escapes waning", next(iter(found))
        yield ModelWarning(topic, text, (fix,), is_serious=True, gives_results=True, about_arm=arm)


CURVE_WARNINGS: tuple[Finder, ...] = (_extreme_ratios, _certain_exits, _escapes_waning)
