"""Subgroups with shares, and the results for all of them together."""

import numpy as np
import pytest

from engine.analysis.bridge import bridge
from engine.analysis.inputs_without_uncertainty import held_fixed
from engine.analysis.pricing import discounted, price_for_icer
from engine.analysis.psa.simulation import probabilistic, simulate
from engine.analysis.results import base_case
from engine.analysis.sensitivity.heat_map import heat_map, opening_axes
from engine.analysis.sensitivity.tipping_point import tipping_point
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import addressed_inputs, vary, with_every_control
from engine.analysis.value_of_information import drawn_inputs
from engine.case.case import in_subgroup, split_address
from engine.case.files import case_from_bytes, case_to_bytes
from engine.case.paths import lookup
from engine.checks.findings import model_warnings
from engine.checks.verification.black_box import run_checks
from engine.confidential.public_mode import carried_back, in_public
from engine.errors import InputError
from engine.model.trace import trace_of
from engine.storage import saved_work
from engine.wording.input_labels import input_name
from engine.workspace.editing import case_edits
from engine.workspace.editing.subgroup_proportions import with_shares, with_subgroup_deleted
from engine.workspace.workspace import Workspace
from tests.support.app_pages import each_tab, opened, shows_the_icer_of, words
from tests.support.builders import changes, discounted_years, exponential, simple_case
from tests.support.generated import generated_pool
from tests.support.pools import ILL, OS, UNSURE, WELL, pool
from ui.navigation import TITLES


def everyone(*settings, **fields):
    return pool(*settings, **fields).variant(subgroup="all")


def qalys(pfs, os):
    return 0.3 * discounted_years(pfs) + 0.5 * discounted_years(os)


def test_the_pooled_icer_is_that_of_mean_costs_and_qalys_and_not_a_mean_of_icers():
    gains = np.array([qalys(12, 48), qalys(12, 24)]) - qalys(6, 12)
    found = base_case(everyone({"costs/Drug/amount": 90_000})).against()
    assert found.icer == pytest.approx(60_000 / (gains @ [0.25, 0.75]), rel=2e-3)
    assert found.icer != pytest.approx([90_000, 50_000] / gains @ [0.25, 0.75], rel=0.02)


def test_shares_that_do_not_sum_to_one_or_are_missing_are_named():
    with pytest.raises(InputError, match="shares sum to 90%, not 100%"):
        pool(shares=(0.2, 0.7))
    with pytest.raises(InputError, match=r"each needs a share\. There is none for: Low"):
        everyone(shares=(0.2, None))
    assert pool(shares=(None, None)).populations == ["High", "Low"]


def test_a_subgroup_that_is_called_all_keeps_its_name():
    case = simple_case(subgroups={"ALL": {"share": 0.5}, "AML": {"share": 0.5}})
    assert case.populations == ["ALL", "AML", "All (pooled)"]
    assert not case.variant(subgroup="All").is_pooled


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"decision/threshold": 50_000}, "High and Low differ in the threshold"),
        ({"currency": "$"}, "differ in the currency"),
        ({"arms/Rival": {}}, "differ in the arms that are compared"),
        ({"arms/Old/curves/PFS": None}, "In High: There is no curve yet for: Old PFS"),
    ],
)
def test_subgroups_that_cannot_be_pooled_say_why(setting, cause):
    with pytest.raises(InputError, match=cause):
        base_case(everyone(setting))


def test_a_pool_has_no_trace_of_its_own_and_refuses_a_setting_that_no_subgroup_has():
    with pytest.raises(InputError, match="for one at a time"):
        trace_of(everyone())
    for path in ("costs/Drog/amount", "discounts/Drog", "subgroups/Mid/population/age"):
        with pytest.raises(InputError, match=r"Drog|Mid"):
            base_case(everyone().changed({path: 0.5}))


def test_each_draw_is_the_mean_of_the_subgroups_own_draws_at_their_own_discounts():
    case = pool({"discounts/Drug": 0.4, ILL: {"value": 0.6, "se": 0.05}})
    high, low = (simulate(case.variant(subgroup=name), 600, 3).totals for name in case.subgroups)
    for run in (simulate, probabilistic):
        found = run(case.variant(subgroup="All"), 600, 3).totals
        assert found.qalys == pytest.approx(0.25 * high.qalys + 0.75 * low.qalys)
        assert found.cost[:, 0] == pytest.approx(0.25 * 30_000 + 0.75 * 50_000)


def test_shared_inputs_are_drawn_once_and_a_subgroups_own_apart():
    def spread(high, low):
        settings = [{"arms/Old/curves/OS": exponential(12)} | own for own in (high, low)]
        return simulate(everyone(*settings), 4000, 1).totals.qalys[:, 1].std()

    one = 0.03 * discounted_years(6)
    own = {WELL: {"value": 0.7, "se": 0.03}}
    assert spread({}, {}) == pytest.approx(one, rel=0.04)
    assert spread({}, own) == pytest.approx(one * np.hypot(0.25, 0.75), rel=0.04)
    linked = [{WELL: {"value": value, "se": 0.03, "linked": "Well"}} for value in (0.8, 0.7)]
    assert spread(*linked) == pytest.approx(one, rel=0.04)


def test_a_curve_is_drawn_once_only_where_the_subgroups_have_the_same_one():
    def correlation(case):
        runs = probabilistic(case.variant(subgroup="All"), 2000, 1).parts
        return np.corrcoef(*(run.totals.life_years[:, 1] for run in runs))[0, 1]

    assert correlation(pool()) == pytest.approx(1)
    own = {"arms/Old/curves/OS": exponential(14) | UNSURE}
    assert abs(correlation(pool(own))) < 0.07
    apart = pool(own, shares=(None, None))
    runs = [probabilistic(apart.variant(subgroup=name), 2000, 1) for name in apart.subgroups]
    assert np.corrcoef(*(run.totals.life_years[:, 1] for run in runs))[0, 1] > 0.99


def test_the_tornado_has_one_bar_for_a_shared_input_and_one_for_each_own():
    ill = [{ILL: {"value": value, "low": 0.4, "high": 0.7}} for value in (0.6, 0.5)]
    variant = with_every_control(everyone(ill[0] | {"discounts/Drug": 0.4}, ill[1]))
    swings = {input_name(variant, swing.path): swing for swing in tornado(variant)}
    names = {"Utility, Well", "Utility, Ill (High)", "Utility, Ill (Low)", "OS, Old"}
    assert set(swings) == names
    progressed = discounted_years(24) - 2 * discounted_years(12) + discounted_years(6)
    width = 35_000 * 0.75 * 0.3 * progressed
    assert swings["Utility, Ill (Low)"].width == pytest.approx(width, rel=2e-3)
    assert swings["OS, Old"].low.incremental_cost == pytest.approx(45_000)
    assert set(drawn_inputs(probabilistic(variant, 10, 1))) == {s.path for s in swings.values()}
    assert f"subgroups/High/{OS}" in held_fixed(variant)["curves"]


def test_a_tipping_point_and_a_price_are_those_of_the_pool():
    variant = everyone({"costs/Drug/amount": 90_000})
    gain = 35_000 * base_case(variant).against().incremental_qalys
    point = tipping_point(variant, "subgroups/Low/costs/Drug/amount")
    assert point.value == pytest.approx((gain - 0.25 * 90_000) / 0.75)
    assert price_for_icer(variant, 35_000).discount == pytest.approx(1 - gain / 60_000)
    levers = with_every_control(variant).changed({"waning/method": "blend"})
    axes = [(path, 0.1, 0.9) for path in opening_axes(levers)]
    assert heat_map(levers, axes, 2).results.cost[:, 0] == pytest.approx([54_000] * 2 + [6000] * 2)


def test_the_severity_weight_comes_from_the_pooled_shortfall():
    variant = everyone({"population/age": 30}, {"population/age": 75})
    variant = variant.changed({"decision/severity": "applied", ILL: 0.95, WELL: 0.95})
    high, low = (base_case(part).severity["Old"] for part in variant.parts)
    found = base_case(variant).severity["Old"]
    assert found.absolute == pytest.approx(0.25 * high.absolute + 0.75 * low.absolute)
    assert (high.weight, low.weight, base_case(variant).against().weight) == (1.7, 1, 1.2)
    ages = vary(variant, {"subgroups/High/population/age": np.array([30.0, 75.0])})
    assert ages.weight[:, 0].tolist() == [1.2, 1]


def test_a_warning_about_one_subgroup_names_it_and_is_put_right_there_alone():
    work = Workspace.open(pool({"time/horizon": 5})).in_subgroup("All")
    (short,) = [c for c in model_warnings(work.current, "Old") if c.topic.startswith("Survivors")]
    assert short.topic == "Survivors at the horizon (High)"
    (move,) = work.moved(short.fixes[0].label, short.fixes[0].settings).moves
    assert (move.set, list(move.subgroups)) == ({}, ["High"])


def test_levers_on_each_subgroups_curves_stay_and_are_saved(tmp_path, monkeypatch):
    monkeypatch.setenv("EAG_DATA", str(tmp_path))
    work = Workspace.open(pool()).in_subgroup("All").moved("PAS", {"discounts/Drug": 0.2})
    work = work.moved("OS", {OS: exponential(30)}).focused_on("Low")
    work = work.moved("OS", {OS: exponential(20)})
    assert work.alterations == ["PAS", "OS (High)", "OS (Low)"]
    gain = 0.25 * qalys(12, 30) + 0.75 * qalys(12, 20) - qalys(6, 12)
    found = bridge(work.route)
    assert found.end.icer == pytest.approx(40_000 / gain, rel=2e-3)
    assert [step.acts for step in found.steps] == ["alone"] * 2
    assert work.alone.current.model == work.current.parts[1].model

    reopened = saved_work.load(saved_work.save(work, saved_work.Preferences(), None).id)[0]
    filed = case_from_bytes("a.eagcase", case_to_bytes(work.as_case()))
    refocused = carried_back(in_public(work).focused_on("High"), work)
    for variant in (reopened.current, filed.variant(filed.scenarios[-1], "All"), refocused.current):
        assert base_case(variant).against().icer == pytest.approx(found.end.icer)


def test_a_step_that_is_switched_off_in_the_pool_is_off_in_each_subgroup():
    theirs = {"label": "Theirs", "subgroups": {"High": {ILL: 0.7}}}
    scenarios = {"Company": {"changes": [theirs]}, "EAG": {"changes": changes({ILL: 0.3})}}
    work = Workspace.open(pool(scenarios=scenarios)).in_subgroup("All")
    work = work.switched(work.route.steps[0], False)
    each = [work.focused_on(name).alone.current.model for name in work.case.subgroups]
    assert [model.utilities["Ill"].utility.value for model in each] == [0.7, 0.5]


def test_shares_are_given_together_and_go_with_a_subgroup_that_had_one():
    work = Workspace.open(pool(shares=(None, None)))
    with pytest.raises(InputError, match="a share for Low too"):
        with_shares(work, {"High": 0.4})
    work = with_shares(work, {"High": 0.4, "Low": 0.6}).in_subgroup("All")
    assert work.current.shares == [0.4, 0.6]
    assert with_shares(work, {}).population == "High"
    three = with_shares(
        case_edits.with_subgroup_added(work, "Mid"), {"High": 0.2, "Low": 0.3, "Mid": 0.5}
    )
    assert with_subgroup_deleted(three).case.populations == ["Low", "Mid"]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sampled(2)
def test_any_pool_is_the_mean_of_its_subgroups_run_without_shares(seed):
    pooled = discounted(generated_pool(seed).variant(subgroup="All"), 0.3)
    apart = generated_pool(seed, shared=False)

    def mean(settings):
        each = (discounted(apart.variant(subgroup=s), 0.3) for s in apart.subgroups)
        pairs = [base_case(v.changed(settings)).against("Old") for v in each]
        return np.dot(pooled.shares, [(p.incremental_cost, p.incremental_qalys) for p in pairs])

    found = base_case(pooled).against("Old")
    assert (found.incremental_cost, found.incremental_qalys) == pytest.approx(mean({}))
    assert [check.name for check in run_checks(pooled) if check.outcome != "passed"] == []
    known = addressed_inputs(pooled)
    own = [address for address in known if address.endswith(("/age", "/utility", "/amount"))]
    for address in own[seed % 3 :: 3]:
        value = 0.9 * known[address].value
        subgroup, path = split_address(address)
        found = {part.subgroup: lookup(part.model, path) for part in pooled.parts}
        alike = [name for name in found if not subgroup or found[name] == found[subgroup]]
        settings = {in_subgroup(name, path): value for name in alike}
        varied = vary(pooled, {address: np.array([value])}).at(0, "Old")
        assert (varied.incremental_cost, varied.incremental_qalys) == pytest.approx(mean(settings))
        assert varied.weight == base_case(pooled.changed(settings)).against("Old").weight


@pytest.mark.parametrize("public", [False, True])
@pytest.mark.sampled(0)
def test_every_page_shows_the_pooled_icer_and_no_lever_for_what_differs(public):
    own = {"population/age": 50, "waning": {"method": "blend"}, "discounts/Drug": 0.1}
    eag = {"Company": {}, "EAG": {"changes": changes({ILL: 0.4})}}
    work = Workspace.open(pool(own, scenarios=eag)).in_subgroup("All").focused_on("Low")
    app = opened(work, public=public)
    assert "Waning differs by subgroup" in words(app)
    assert not [each for each in app.sidebar.number_input if each.label.startswith("Start age")]
    for page in (page for page in TITLES if page not in ("recurrence", "cases")):
        for _ in each_tab(app.switch_page(f"pages/{page}.py").run(), page, not public):
            assert shows_the_icer_of(app, (in_public(work) if public else work).current), page
