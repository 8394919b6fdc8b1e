"""Warnings about a case that could mean either of two things, until the user says which.

Such a case keeps the result that it has always had. The warning gives the result of each meaning,
with a fix that states it.
"""

from collections.abc import Iterator

import numpy as np

from ...analysis.results import base_case
from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import join
from ...drawing.formats import duration, listed, percent
from ...errors import InputError
from ...model.administration import shared_visits
from ...model.trace import CohortTrace
from . import stopping_rules
from .warning import Finder, Fix, ModelWarning

_CLOCKS_DIFFER = 0.001  # of an arm's cost or QALYs
_PENNY = 0.005


def _choice_warning(topic: str, text: str, *fixes: Fix) -> ModelWarning:
    """Return a serious warning that asks the user to choose a fix, and gives each one's result."""
    return ModelWarning(topic, text, fixes, is_serious=True, gives_results=True)


def _changes_a_total(variant: Variant, settings: Settings, share: float = 0) -> bool:
    """Return whether some settings move any arm's cost or QALYs by more than a proportion `share`.

    Settings that the model refuses count as a change, since the present result is not theirs.
    """
    try:
        before, after = (base_case(each).totals for each in (variant, variant.changed(settings)))
    except InputError:
        return True
    same_cost = np.allclose(after.list_cost, before.list_cost, rtol=share, atol=_PENNY)
    return not (same_cost and np.allclose(after.qalys, before.qalys, rtol=share, atol=1e-9))


def _unstated_clocks(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    variant, model = trace.plan.variant, trace.plan.model
    for state, label in model.state_names.items():
        if model.health_states[state].clock or not model.has_a_choice_of_clock(state):
            continue
        path = join("health_states", state, "clock")
        own = Fix(f"Time since entering {label}", {path: "state"})
        if _changes_a_total(variant, own.settings, _CLOCKS_DIFFER):
            text = (
                f"The curves out of {label} run on model time, because no clock is stated. "
                "Survival after progression is nearly always timed from entering the state."
            )
            model_time = Fix(f"Model time in {label}", {path: "model"})
            yield _choice_warning("A state's clock is not stated", text, own, model_time)


def _unstated_administration(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    variant, model = trace.plan.variant, trace.plan.model
    if model.administration or not model.administered_drugs:
        return
    once = Fix("Administration once a day", {"administration": "once_per_day"})
    if not _changes_a_total(variant, once.settings):
        return
    try:
        visits = [v for arm in model.arms for v in shared_visits(model, arm, trace.plan.grid)]
        drugs = [name for name in model.administered_drugs if any(name in v.doses for v in visits)]
    except InputError:
        drugs = list(model.administered_drugs)
    text = (
        f"Doses of {listed(drugs)} fall on the same day, and each pays for its own administration. "
        "A patient who has them in one visit would pay only the dearest."
    )
    each = Fix("Administration for each drug", {"administration": "each_drug"})
    yield _choice_warning("Administration may be paid twice", text, once, each)


def _drugs_past_the_stop(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    for arm, rule in ((name, each.stop) for name, each in model.arms.items()):
        if not rule or model.stop_year(arm) >= model.time.horizon_years:
            continue
        is_stated = rule.durations is not None and model.durations.issuperset(rule.durations)
        if is_stated:
            continue
        running = stopping_rules.drugs_past_the_stop(trace, arm)
        if not running:
            continue
        drugs = listed(list(running))
        shares = listed([f"{percent(share, 0)} on {drug}" for drug, share in running.items()])
        text = (
            f"Treatment on {arm} stops at {duration(model.stop_year(arm))}, but that rule does not "
            f"reach a drug with a duration or state of its own. It leaves {shares}."
        )
        yield _choice_warning(
            "A drug outlasts the stopping rule",
            text,
            Fix(f"Stop {drugs} too", stopping_rules.ending_at_the_stop(model, arm, running)),
            Fix(f"Let {drugs} run on", stopping_rules.ending_at_the_stop(model, arm, [])),
        )


AMBIGUITIES: tuple[Finder, ...] = (_unstated_clocks, _unstated_administration, _drugs_past_the_stop)
