"""Change any setting of any case: a result moves, or the product refuses it or says why not."""

import random
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.case.document import Change
from engine.case.paths import join, measures, options_of
from engine.case.schema.costs import DosingCost
from engine.case.schema.fields import Node, Quantity
from engine.checks.findings import safeguard_notes
from engine.checks.warnings.idle_settings import confirms_a_choice
from engine.checks.warnings.ignored_settings import changes_without_effect
from engine.errors import InputError
from engine.model.trace import trace_of
from tests.support.builders import usual
from tests.support.generated import generated

WORDS_ONLY = {"source", "assumed", "kind", "category", "dose_unit", "currency"}
PSA_ONLY = {"covariance", "cholesky", "draws"}
SETTINGS_TRIED = 60  # in each case, of about 250


def other_values(model, node, place=()):
    """Yield the path of every setting under a node, with some other values for it."""
    for name, field in type(node).model_fields.items():
        if name not in WORDS_ONLY | PSA_ONLY and (*place, name) != ("states",):
            is_a_switch = bool in (field.annotation, *get_args(field.annotation))
            options = (True, False) if is_a_switch else options_of(field.annotation)
            value, measure = getattr(node, name), measures(node)[name]
            yield from values_for(model, value, (*place, name), options, measure)


def values_for(model, value, place, options, measure):
    value = value.value if isinstance(value, Quantity) else value
    if isinstance(value, Node):
        yield from other_values(model, value, place)
    elif isinstance(value, tuple) and (options or place[-1] == "arms"):
        yield join(*place), [[each] for each in options or model.arms if (each,) != value]
    elif isinstance(value, dict | tuple):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from values_for(model, each, (*place, str(key)), (), measure)
    elif options:
        yield join(*place), [each for each in options if each != value]
    elif isinstance(value, int | float) and value:
        others = [type(value)(value * factor) for factor in (0.5, 1.5, 0.1, 4)]
        yield join(*place), [each for each in others if each != value]
    elif measure:
        yield join(*place), [0.3, 2, 12, 30]


def figures(variant):
    result = base_case(variant)
    totals = [figure for arm in result.arms for figure in (arm.cost, arm.qalys, arm.life_years)]
    benefits = [comparison.nmb for comparison in result.comparisons]
    return np.array([*totals, *benefits, *variant.model.decision.range])


def with_change(variant, path, value):
    return replace(variant, changes=(*variant.changes, Change(label="Tried", set={path: value})))


def outcome(variant, path, values):
    """Return the most that any of the values does: "moves", "refused", "explained" or "silent"."""
    before, found = figures(variant), set()
    for value in values:
        if confirms_a_choice(path, value):
            continue
        changed = with_change(variant, path, value)
        try:
            after = figures(changed)
        except InputError:
            continue
        if after.shape != before.shape or not np.allclose(after, before, rtol=1e-12, atol=0):
            return "moves"
        said = [*changes_without_effect(trace_of(changed), "Old"), *safeguard_notes(changed)]
        found.add("explained" if said else "silent")
    return next((each for each in ("silent", "explained") if each in found), "refused")


def coarse(seed):
    return with_change(generated(seed).variant(), "time/cycle", 2)


@pytest.mark.parametrize("seed", [0, 30, 1, 31, 2, 33, 5, 34, 9, 43])
@pytest.mark.sampled(2)
def test_a_changed_setting_moves_a_result_or_is_refused_or_explained(seed):
    variant = coarse(seed)
    every = [each for each in other_values(variant.model, variant.model) if each[1]]
    tried = random.Random(seed).sample(every, SETTINGS_TRIED)
    assert [path for path, values in tried if outcome(variant, path, values) == "silent"] == []


@pytest.mark.parametrize(
    "path",
    [
        *("administration", "caps/crossing", "caps/treatment_at_pfs", "caps/comparators"),
        *("ageing/cap", "waning/guard", "waning/endpoints", "mortality/method", "mortality/smr"),
        *("costs/Drug/wastage", "costs/Partner/wastage", "costs/Drug/start", "costs/Later/trigger"),
        *("population/trial_age", "population/weight_sd", "health_states/progressed/clock"),
        *("progression/deaths", "arms/New/stop/time", "time/year_of_52_weeks"),
    ],
)
@pytest.mark.sampled(3)
def test_a_setting_that_has_an_excuse_does_move_a_result_in_some_case(path):
    """Otherwise its reason could hide an engine that never reads it."""

    def moves(variant):
        values = dict(other_values(variant.model, variant.model)).get(path)
        return values and outcome(variant, path, values) == "moves"

    assert any(moves(coarse(seed)) for seed in sorted(range(50), key=lambda seed: seed % 10))


def test_the_net_catches_a_setting_that_the_engine_does_not_read(monkeypatch):
    drug = usual({"costs/Drug/amount": 1234.5})
    assert outcome(drug, "costs/Drug/dose", [2.0]) == "moves"
    monkeypatch.setattr(DosingCost, "cost_of_a_dose", lambda cost, inputs: inputs("amount"))
    assert outcome(drug, "costs/Drug/dose", [3.0]) == "silent"


def test_no_reason_is_given_for_a_change_to_uncertainty_alone():
    idle = usual({"waning/start": 4})
    changed = with_change(idle, "waning/start", {"value": 4, "se": 0.5})
    assert not list(changes_without_effect(trace_of(changed), "Old"))
    (concern,) = changes_without_effect(trace_of(with_change(idle, "waning/start", 3)), "Old")
    assert "switched off" in concern.text
