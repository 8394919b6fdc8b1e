"""After any sequence of edits, each analysis equals the same analysis with the caches emptied.

A warm analysis follows all the earlier ones. A cold one starts from empty caches and from the
workspace as it would be saved and opened again, so it shares no object with any other.
"""

import random
from contextlib import suppress

import numpy as np
import pytest

from engine import InputError, base_case, price_for_icer, probabilistic
from engine.analysis import curve_sweep
from engine.analysis.breakdown import sums
from engine.analysis.bridge import bridge, combinations
from engine.analysis.checks import checks
from engine.analysis.tornado import tornado
from engine.case.case import Case
from engine.case.document import Document
from engine.case.fields import Node, Quantity
from engine.case.paths import assign, join, lookup, numbers, options_of, parts
from engine.case.steps import Route
from engine.evidence.patients import rows_csv
from engine.memory import remembered, remembered_longer
from engine.model import ledger, plan
from engine.report.checks.findings import concerns
from engine.workspace.editing import raw_document, rebuilt
from engine.workspace.links import Choices
from engine.workspace.workspace import Workspace
from tests.generated import generated, generated_pool

TWO_SCENARIOS = {"Company": {}, "EAG": {}}


# The analyses. Each gives plain numbers and texts.


def figures(comparison):
    if comparison is None:
        return None
    return [comparison.incremental_cost, comparison.incremental_qalys, comparison.nmb]


def deterministic(work):
    result = base_case(work.current)
    arms = [[arm.cost, arm.qalys, arm.life_years] for arm in result.arms]
    return [arms, figures(result.against()), [each.absolute for each in result.severity.values()]]


def draws(work):
    result = probabilistic(work.current, 4, 1)
    return [result.totals.cost, result.totals.qalys, result.nmb()]


def breakdown(work):
    return [sums(work.current, outcome) for outcome in ("cost", "qalys")]


def effects_of_changes(work):
    steps = [[figures(s.alone), figures(s.cumulative), s.acts] for s in bridge(work.route).steps]
    return [steps, combinations(work.route).shares]


def price(work):
    return price_for_icer(work.current, 30_000).discount


def warnings(work):
    return [str(concern.sentence) for concern in concerns(work.current, work.versus)]


def model_checks(work):
    return [[check.name, check.outcome] for check in checks(work.current)]


def tornado_bars(work):
    return {bar.path: [figures(bar.low), figures(bar.high)] for bar in tornado(work.current)}


def curve_choices(work):
    return curve_sweep.sweep(work.alone.current, 1).results.nmb


def results(work):
    return [deterministic(work), draws(work), breakdown(work)]


RESULTS = (results,)
QUICK = (results, effects_of_changes, price)
SLOW = (warnings, model_checks, tornado_bars, curve_choices)


def flattened(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return [leaf for item in value for leaf in flattened(item)]
    return [value]


def outcome(analysis, work):
    try:
        return flattened(analysis(work))
    except InputError as refusal:
        return [str(refusal)]


def agree(ours, theirs):
    def same(one, other):
        if isinstance(one, float) and isinstance(other, float):
            return np.isclose(one, other, rtol=1e-9, atol=1e-9, equal_nan=True)
        return one == other

    return len(ours) == len(theirs) and all(map(same, ours, theirs))


def empty_the_caches():
    remembered.forget()
    remembered_longer.forget()


def reopened(work):
    document = Document.model_validate_json(work.case.document.model_dump_json())
    choices = Choices.model_validate_json(Choices.of(work).model_dump_json())
    return choices.opened(Case(document, dict(work.case.files)))


def stale_results(states, analyses):
    """Return the edit and the analysis of each warm result that differs from the cold one."""
    empty_the_caches()
    warm = [[outcome(analysis, work) for analysis in analyses] for _, work in states]
    assert any(isinstance(leaf, float) for result in warm[0] for leaf in result), warm[0]
    stale = []
    for (edit, work), found in zip(states, warm, strict=True):
        for analysis, result in zip(analyses, found, strict=True):
            empty_the_caches()
            if not agree(result, outcome(analysis, reopened(work))):
                stale.append(f"{analysis.__name__}, after {edit}")
    return stale


# The edits.


def switches_and_choices(node, *place):
    """Yield the path of each switch and choice, with the values that it does not have."""
    if isinstance(node, Node) and not isinstance(node, Quantity):
        for name, field in type(node).model_fields.items():
            value = getattr(node, name)
            options = options_of(field.annotation)
            if field.annotation in (bool, bool | None):
                yield join(*place, name), [not value]
            elif isinstance(value, str) and len(options) > 1:
                yield join(*place, name), [option for option in options if option != value]
            else:
                yield from switches_and_choices(value, *place, name)
    elif isinstance(node, dict):
        for name, value in node.items():
            yield from switches_and_choices(value, *place, str(name))


def other_values(model):
    """Return, by path, some other values for every number, switch and choice."""
    found = {
        path: [factor * number.value or factor / 100 for factor in (0.9, 0.8, 0.7)]
        for path, number in numbers(model).items()
    }
    found = {path: values for path, values in found.items() if "time/cycle" not in path}
    found |= dict(switches_and_choices(model))
    found |= {join("discounts", product): [0.1, 0.3, 0.5] for product in model.products}
    found["time/cycle"] = [1.5 * model.time.cycle]
    found["time/unit"] = ["weeks" if model.time.unit == "months" else "months"]  # days are slow
    return found | {"ageing/norms": ["3L", "5L"], "mortality/table": ["England", "United States"]}


def in_the_base(work, path, value, _):
    document = raw_document(work)
    return rebuilt(work, document | {"model": assign(document["model"], path, value)})


def in_a_subgroup(work, path, value, rng):
    document = raw_document(work)
    document["subgroups"][rng.choice(work.case.subgroups)]["set"][path] = value
    return rebuilt(work, document)


def in_a_scenario(work, path, value, rng):
    document = raw_document(work)
    scenario = document["scenarios"][rng.choice(work.case.scenarios)]
    others = [change for change in scenario["changes"] if change["label"] != path]
    scenario["changes"] = [*others, {"label": path, "set": {path: value}}]
    return rebuilt(work, document)


def unsaved(work, path, value, _):
    return work.moved(path, {path: value})


def switching_a_step(work, _path, _value, rng):
    steps = work.route.every_step
    return work.switched(step := rng.choice(steps), step in work.switched_off) if steps else work


def replacing_data(work, _path, _value, rng):
    """The file keeps its name, so only its content tells the two cases apart."""
    if not (filed := work.case.document.filed()):
        return work
    subgroup, slot, of_set, evidence = rng.choice(filed)
    sample = work.case.observed(subgroup, slot, of_set).sample.scaled(1.1)
    files = {**work.case.files, evidence.file: rows_csv(sample)}
    return work.with_case(work.case.with_document(work.case.document, files))


EDITS = [in_the_base, in_a_scenario, unsaved] * 3 + [
    in_a_subgroup,
    switching_a_step,
    replacing_data,
]


def opened(seed):
    """Every third case is a pool, and seeds from 30 have state transitions."""
    if seed % 3 != 2:
        return Workspace.open(generated(seed, scenarios=TWO_SCENARIOS))
    work = Workspace.open(generated_pool(seed))
    case = rebuilt(work, raw_document(work) | {"scenarios": TWO_SCENARIOS}).case
    return Workspace.open(case).in_subgroup(case.pooled)


def edited_at_random(seed, count):
    """Return each state in turn. Edits keep to a few paths, so that they override each other."""
    rng, work = random.Random(seed), opened(seed)
    values = other_values(work.current.model)
    sections = sorted({parts(path)[0] for path in values} - {"population"})
    paths = ["population/age"] + [
        rng.choice([path for path in values if parts(path)[0] == section])
        for section in rng.sample(sections, 3)
    ]
    states = [("opening the case", work)]
    while len(states) <= count:
        edit, path = rng.choice(EDITS), rng.choice(paths)
        with suppress(InputError):
            edited = edit(work, path, value := rng.choice(values[path]), rng)
            base_case(edited.current)
            if edited is not work:
                work = edited
                states.append((f"{edit.__name__}: {path} = {value}", work))
    return states


def each_setting_in_turn(seed):
    """Return the case with one unsaved change at a time, for each setting that it has once.

    Of the settings that are repeated for every item or curve, there are a few from each section.
    """
    rng, work = random.Random(seed), opened(seed)
    values, by_section = other_values(work.current.model), {}
    for path in values:
        by_section.setdefault(parts(path)[0], []).append(path)
    states = [("opening the case", work)]
    for section, paths in by_section.items():
        is_listed = isinstance(lookup(work.current.model, section), dict)
        for path in rng.sample(paths, min(len(paths), 4)) if is_listed else paths:
            with suppress(InputError):
                value = rng.choice(values[path])
                states.append((f"{path} = {value}", work.moved(path, {path: value})))
    return states


def overridden_at_both_ends(seed):
    """Return states in which only some combinations of steps show the base's discount rate."""
    work, rng, path = opened(seed), random.Random(seed), "discounting/effects"
    document = raw_document(work)
    document["scenarios"]["Company"]["changes"] = [{"label": "Rate", "set": {path: 0.03}}]
    work = rebuilt(work, document).moved("Higher", {path: 0.05})
    return [(f"a base rate of {rate}", in_the_base(work, path, rate, rng)) for rate in (0.04, 0.01)]


# The properties.


@pytest.fixture(autouse=True)
def _leave_nothing_cached():
    yield
    empty_the_caches()  # some tests fill them under broken keys


@pytest.mark.parametrize("seed", [4, 37, 2, 0, 3, 7, 31, 32, 33, 8])
@pytest.mark.sampled(3)
def test_after_any_edits_the_results_are_those_of_a_fresh_start(seed):
    assert stale_results(edited_at_random(seed, 8), QUICK) == []


@pytest.mark.parametrize("seed", [1, 34, 14])
@pytest.mark.sampled(0)
def test_so_are_the_slower_analyses(seed):
    assert stale_results(edited_at_random(seed, 3), SLOW) == []


@pytest.mark.parametrize("seed", [0, 31, 3])
@pytest.mark.sampled(1)
def test_no_number_switch_or_choice_is_missing_from_a_key(seed):
    assert stale_results(each_setting_in_turn(seed), RESULTS) == []


def test_a_value_that_both_ends_override_is_not_missing_from_a_key():
    assert stale_results(overridden_at_both_ends(0), QUICK) == []


@pytest.mark.parametrize(
    ("module", "left_out", "section"),
    [(ledger, "_NOT_READ", "ageing"), (plan, "_AFTER_THE_CURVES", "mortality")],
)
def test_a_section_left_out_of_a_key_is_caught(monkeypatch, module, left_out, section):
    monkeypatch.setattr(module, left_out, (*getattr(module, left_out), section))
    opening, *states = each_setting_in_turn(0)
    own = [state for state in states if state[0].startswith(section)]
    assert stale_results([opening, *own], RESULTS)


def test_a_key_made_from_only_the_ends_of_a_route_is_caught(monkeypatch):
    def key(route):
        return route.start.digest, route.goal.digest, repr(route.steps)

    monkeypatch.setattr(Route, "key", property(key))
    stale = stale_results(overridden_at_both_ends(0), QUICK)
    assert stale == ["effects_of_changes, after a base rate of 0.01"]


def test_a_key_that_misses_the_content_of_the_data_is_caught(monkeypatch):
    monkeypatch.setattr(Case, "data_digest", "The same for any data")
    work = opened(3)
    states = [("opening", work), ("new data", replacing_data(work, "", 0, random.Random(0)))]
    assert "results, after new data" in stale_results(states, RESULTS)
