"""What a cache hands back is the caller's own, and is of the caller's case."""

import gc
from dataclasses import replace
from types import BuiltinFunctionType, FunctionType, ModuleType

import pytest

from engine import base_case, load_case, probabilistic
from engine.analysis.bridge import combinations
from engine.analysis.severity import shortfalls
from engine.case.case import Case
from engine.case.files import example_names
from engine.case.schema.model import Model
from engine.checks.findings import model_warnings
from engine.checks.verification.black_box import checks
from engine.confidential.public_mode import in_public
from engine.memory import cached, cached_longer
from engine.model.plan import plan_of
from engine.model.trace import trace_of
from engine.workspace.editing.case_edits import raw_document, rebuilt
from engine.workspace.workspace import Workspace
from tests.support.builders import changes, usual, usual_case


def reachable(root, kind):
    """Every object of a kind that can be reached from `root`, other than by way of code."""
    seen, pending = {}, [root]
    while pending:
        thing = pending.pop()
        if id(thing) in seen or isinstance(thing, type | ModuleType | BuiltinFunctionType):
            continue
        seen[id(thing)] = thing
        is_function = isinstance(thing, FunctionType)
        pending.extend(thing.__closure__ or () if is_function else gc.get_referents(thing))
    return [thing for thing in seen.values() if isinstance(thing, kind)]


def test_contributions_follow_a_submitted_value_that_both_ends_override():
    def contributions(work):
        pairs = zip(work.route.steps, combinations(work.route).shares, strict=True)
        return [share for step, share in pairs if step.paths == ["population/age"]]

    work = Workspace.open(load_case("endometrial")).on_scenario("Company").compared_with("EAG")
    work = work.moved("Start age 70", {"population/age": 70})
    assert contributions(work) == pytest.approx([47, -417], abs=0.5)
    document = raw_document(work)
    document["model"]["population"]["age"] = 45
    assert contributions(rebuilt(work, document)) == pytest.approx([333, -1011], abs=0.5)


@pytest.mark.parametrize("analyse", [base_case, lambda variant: probabilistic(variant, 20, 1)])
def test_a_caller_cannot_change_a_later_result(analyse):
    variant = usual({"discounts/Drug": 0.3})
    first = analyse(variant)
    before = (first.arms, first.comparisons, first.best_arm)
    first.arms.sort(key=lambda arm: arm.cost)
    first.comparisons.clear()
    assert (first.arms, first.comparisons, first.best_arm) == before
    totals = first.totals
    for array in (totals.cost, totals.qalys, totals.spend["Drug"], first.increments.cost):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    totals.discounts.clear()
    again = analyse(variant)
    assert (again.arms, again.comparisons, again.best_arm) == before


@pytest.mark.parametrize(
    "ask",
    [
        lambda work: checks(work.current),
        lambda work: model_warnings(work.current, work.versus),
        lambda work: shortfalls(work.current),
        lambda work: combinations(work.route).shares,
        lambda work: combinations(work.route).results,
        lambda _: example_names(),
    ],
)
def test_each_caller_gets_a_list_of_its_own(ask):
    work = Workspace.open(load_case("endometrial")).moved("Short", {"time/horizon": 5})
    count = len(ask(work))
    ask(work).clear()
    assert len(ask(work)) == count > 0


def test_the_arrays_behind_a_trace_are_read_only():
    variant = load_case("endometrial").variant()
    trace, slot = trace_of(variant), next(iter(variant.model.curves))
    fit = trace.plan.sources[slot].parts[0].fit
    shared = (trace.years, variant.observed(slot).sample.times, variant.life_table.values)
    for array in (*shared, fit.theta, trace.plan.lines[0].weights.start):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("is_unsaved", [False, True])
def test_nothing_in_a_public_result_leads_to_a_discount_or_the_private_case(is_unsaved):
    def results(work):
        variant = work.current
        psa = probabilistic(variant, 5, 1)
        return base_case(variant), psa, plan_of(variant), trace_of(variant), checks(variant)

    secret = {"discounts/Drug": 0.37}
    if is_unsaved:
        private = Workspace.open(usual_case()).moved("PAS", secret)
    else:
        scenarios = {"Company": {}, "With PAS": {"changes": changes(secret)}}
        private = Workspace.open(usual_case({"costs/Drug/source": "PAS 37%"}, scenarios=scenarios))
    cached.forget()
    cached_longer.forget()
    results(private)
    results(replace(private.reset(), scenario="Company"))
    public = in_public(private)
    found = results(public)
    assert reachable(found, Case) == [public.case]
    assert not any(model.discounts for model in reachable(found, Model))
    assert not any("PAS" in text for text in reachable(found, str))


def test_a_result_is_of_the_variant_that_asked_for_it():
    one, other = (usual_case(follow_up_months=months).variant() for months in (12, 36))
    assert one.digest == other.digest
    for variant in (one, other):
        assert base_case(variant).variant is variant
        assert trace_of(variant).plan.variant.case is variant.case
