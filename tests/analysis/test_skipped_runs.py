"""Each way of saving a run gives what the run itself would, with nothing remembered."""

import random
from dataclasses import replace

import pytest

from engine import base_case, load_case
from engine.analysis.bridge import bridge, combinations
from engine.analysis.psa.sampling import interval
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import evaluate
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import inputs
from engine.analysis.separable import with_fewest_runs
from engine.case.document import Change
from engine.case.paths import join
from engine.case.steps import Route
from engine.errors import InputError
from engine.memory import cached
from engine.model.structures.partitioned import Partitioned
from tests.support.builders import simple
from tests.support.generated import generated

SEEDS = [0, 1, 2, 3, 31, 32]


def afresh(variant):
    cached.forget()
    try:
        return evaluate(replace(variant))
    except InputError:
        return None


def figures(comparison):
    return pytest.approx([comparison.incremental_cost, comparison.incremental_qalys], rel=1e-11)


def route_through(start, settings):
    changes = tuple(Change(label=str(i), set=each) for i, each in enumerate(settings))
    return Route(start, replace(start, changes=(*start.changes, *changes), name="Goal"))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(1)
def test_a_change_to_any_input_is_not_hidden_by_what_was_remembered(seed):
    variant = generated(seed).variant()
    by_section = {}
    for path, number in inputs(variant.model).items():
        by_section.setdefault(path.split("/")[0], []).append({path: 0.9 * number.value or 0.01})
    for options in by_section.values():
        changed = variant.changed(random.Random(seed).choice(options))
        if expected := afresh(changed):
            cached.forget()
            base_case(variant)
            assert base_case(changed).arms == expected.arms


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(2)
def test_bars_that_share_a_run_are_those_of_each_input_alone(seed):
    variant = generated(seed).variant()
    bars = [s for s in tornado(variant) if s.path.startswith(("costs", "losses", "utilities"))]
    assert bars
    for bar in (s for s in bars if not inputs(variant.model)[s.path].setting.linked):
        for value, end in zip(bar.values, (bar.low, bar.high), strict=True):
            alone = base_case(variant.changed({bar.path: {"value": float(value)}})).against()
            assert [end.incremental_cost, end.incremental_qalys] == figures(alone)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(2)
def test_combinations_summed_from_few_runs_are_those_of_a_run_each(seed):
    start = generated(seed).variant()
    costs = [name for name, cost in start.model.costs.items() if cost.amount][:3]
    settings = [{join("costs", name, "amount"): 900 + i} for i, name in enumerate(costs)]
    settings += [{join("costs", costs[0], "arms", start.model.intervention): 0.3}]
    route = route_through(start, [*settings, {"discounting/costs": 0.06}])
    found = combinations(route).results
    assert len(found) == 2 ** len(route.steps)
    for key, summed in found.items():
        chosen = [i for i in range(len(route.steps)) if key >> i & 1]
        run = evaluate(route.taking(chosen)).against()
        assert [summed.incremental_cost, summed.incremental_qalys] == figures(run)


def with_costs(count):
    each = {"kind": "one_off", "amount": 10, "arms": {"New": 1}}
    added = Change(label="Items", set={f"costs/Item {n}": each for n in range(count)})
    return replace(simple(), changes=(added,))


def test_edits_to_separate_costs_take_a_run_each():
    route = route_through(with_costs(8), [{f"costs/Item {n}/amount": 11 + n} for n in range(8)])
    runs = []

    def run(key):
        runs.append(key)
        return evaluate(route.taking([i for i in range(8) if key >> i & 1])).against()

    result = with_fewest_runs(route, range(256), run)
    costs = [result(key).incremental_cost for key in range(256)]
    assert len(runs) == 9
    assert costs[-1] - costs[0] == pytest.approx(sum(range(1, 9)))


def test_the_bridge_reports_progress_and_can_be_stopped():
    route = route_through(with_costs(4), [{f"costs/Item {n}/amount": 11 + n} for n in range(4)])
    seen = []
    bridge(route, progress=seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 0.75)
    with pytest.raises(ZeroDivisionError):
        bridge(route, progress=lambda _: 1 / 0)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(2)
def test_a_psa_that_reuses_its_traces_is_the_psa_run_afresh(seed):
    variant = generated(seed).variant()
    uncertain = [p for p, n in inputs(variant.model).items() if interval(n) is not None]
    for path in {path.split("/")[0]: path for path in uncertain}.values():
        changed = variant.changed({path: 0.97 * inputs(variant.model)[path].value})
        if afresh(changed):
            expected = simulate(changed, 8, seed).totals
            cached.forget()
            simulate(variant, 8, seed)
            found = simulate(changed, 8, seed).totals
            assert (found.cost == expected.cost).all()
            assert (found.qalys == expected.qalys).all()


def test_a_new_cost_traces_no_draw_again(monkeypatch):
    variant = load_case("myeloma").variant()
    cached.forget()
    before = simulate(variant, 20, 1).totals
    monkeypatch.setattr(Partitioned, "__init__", None)
    after = simulate(variant.changed({"costs/Isavetinib/amount": 5000}), 20, 1).totals
    assert (after.cost[:, 0] > before.cost[:, 0]).all()
