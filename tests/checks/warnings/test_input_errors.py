"""Warnings that can change the decision: each is raised, and its fix removes it."""

import io

import docx
import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.checks.findings import model_warnings, serious_warnings
from engine.commands.model import run
from engine.export.files import export
from engine.report.headlines import scenario_cards
from engine.workspace.workspace import Workspace
from tests.support.builders import censored, changes, supplied, usual, usual_case
from tests.support.interacting_settings import RESPONDERS, RIVAL, SHORT_LIVED, cured_in_old_age

WANING = {"method": "blend", "start": 1, "end": 2}


def serious(variant):
    return {concern.topic: concern for concern in serious_warnings(variant, "Old")}


def pasted_steps(every=1):
    rng = np.random.default_rng(2)
    sample, weeks = censored(rng.exponential(150, 100), rng, 400), np.arange(every, 260, every)
    survival = sample.kaplan_meier(weeks).tolist()
    return {"kind": "table", "unit": "weeks", "times": weeks.tolist(), "survival": survival}


SPLINE = supplied("spline_hazard_1", "years", gamma0=-0.8, gamma1=1.2, gamma2=0.01)
LOSS = {"decrement": 0.1, "days": 20, "arms": {"New": 0.3}}
PAID = RESPONDERS | {"costs/Drug/arms": {"Responders": 1, "Others": 1}}
OWN_UTILITY = {"state": "progressed", "utility": 0.4, "arms": ["New"]}
PARTLY = RESPONDERS | {"arms/New/branches/Respond/follows": "New"}
FIXABLE = [
    ("An input reaches nobody", RESPONDERS),
    ("An input reaches nobody", PAID | {"losses/Rash": LOSS}),
    ("An input reaches nobody", PAID | {"utilities/Own": OWN_UTILITY}),
    ("A pathway lacks its arm's input", PARTLY),
    ("The cycle is too long", SHORT_LIVED | {"time/unit": "years"}),
    ("Waning acts on Kaplan-Meier steps", {"arms/Old/curves/OS": pasted_steps(), "waning": WANING}),
    (
        "Waning acts on Kaplan-Meier steps",
        {"arms/New/curves/OS": pasted_steps(13), "waning": WANING | {"method": "chain"}},
    ),
    ("Knots may not be in log time", {"arms/Old/curves/OS": SPLINE | {"knots": [0.05, 0.8, 2.5]}}),
]


@pytest.mark.parametrize(("topic", "settings"), FIXABLE)
def test_it_is_raised_and_its_fix_removes_it(topic, settings):
    variant = usual(settings)
    assert topic not in serious(variant.changed(serious(variant)[topic].fixes[0].settings))


def test_the_fix_charges_the_pathways_and_a_share_of_nothing_is_taken_as_meant():
    fixed = usual(RESPONDERS).changed(
        serious(usual(RESPONDERS))["An input reaches nobody"].fixes[0].settings
    )
    assert base_case(fixed).against().icer == pytest.approx(34_937, abs=1)
    assert serious(usual(PARTLY | {"costs/Drug/arms/Others": 0})) == {}


@pytest.mark.parametrize(
    ("topic", "settings"),
    [
        ("An input reaches nobody", {"waning": WANING | {"endpoints": []}}),
        ("An input reaches nobody", PARTLY | {"cure_point": {"time": 5, "arms": ["Responders"]}}),
        ("A reference that nobody follows", PAID | {"caps/comparators": ["OS"]}),
        ("Another arm is better", RIVAL),
    ],
)
def test_warnings_that_only_the_user_can_answer(topic, settings):
    assert topic in serious(usual(settings))


def test_a_smooth_table_is_not_taken_for_steps():
    months = np.arange(1, 121)
    table = {
        "kind": "table",
        "times": months.tolist(),
        "survival": (1 / (1 + (months / 20) ** 1.8)).tolist(),
    }
    assert serious(usual({"arms/Old/curves/OS": table, "waning": WANING})) == {}


def test_a_floor_under_pasted_steps_is_pointed_out():
    topics = [c.topic for c in model_warnings(usual({"arms/Old/curves/OS": pasted_steps()}), "Old")]
    assert "Background mortality lowers observed data" in topics


def test_the_finer_grid_gives_the_weekly_result():
    text = serious(usual(SHORT_LIVED | {"time/unit": "years"}))["The cycle is too long"].text
    assert "£46,451 per QALY, not £68,754 per QALY" in text


def test_a_curve_that_leaves_the_kaplan_meier_band_is_warned_of():
    assert serious(cured_in_old_age()) == {}
    twice = cured_in_old_age().changed({"mortality/method": "added"})
    assert "counts deaths twice" in serious(twice)["A curve leaves its data"].text
    assert "A curve leaves its data" in serious(cured_in_old_age(model="exponential"))


def test_any_warning_is_serious_once_its_fix_would_change_the_decision():
    short = usual({"time/horizon": 2, "costs/Drug/amount": 700})
    assert "which is cost-effective against Old" in serious(short)["Survivors at the horizon"].text
    assert "Survivors at the horizon" not in serious(short.changed({"costs/Drug/amount": 5000}))


def test_the_default_example_opens_with_none():
    work = Workspace.open(load_case("endometrial"))
    assert [serious_warnings(variant, work.versus) for variant in work.pair] == [[], []]


def test_they_are_in_the_command_the_report_and_on_the_other_sides_card():
    paid = {"parent": "Company", "changes": changes({"costs/Drug/arms": PAID["costs/Drug/arms"]})}
    work = Workspace.open(usual_case(RESPONDERS, scenarios={"Company": {}, "EAG": paid}))
    (concern,) = serious_warnings(work.baseline, "Old")
    assert run(work.baseline).data["warnings"][0] == concern.sentence
    assert [card.warning for card in scenario_cards(work)] == [concern.topic, ""]
    report = docx.Document(io.BytesIO(export(work, ".docx", 5, 1)))
    assert f"Warning. {concern.sentence}" in [paragraph.text for paragraph in report.paragraphs]


def topics(variant):
    return [concern.topic for concern in model_warnings(variant, "Old")]


def test_an_input_that_stops_short_of_a_shared_pathway_is_warned_of():
    def half(arm):
        return {"Own": {"weight": 0.5, "follows": arm}, "Rest": {"weight": 0.5, "follows": "Both"}}

    shared = {"arms/Both": usual().raw["arms"]["Old"] | {"compared": False}}
    shared |= {f"arms/{arm}/branches": half(arm) for arm in ("New", "Old")}
    topic, meant = "An input reaches part of its arm", shared | {"costs/Drug/arms/Both": 0}
    assert (
        "“Drug” does not reach those on New who follow Both" in serious(usual(shared))[topic].text
    )
    assert topic not in serious(usual(meant))
    assert serious(usual(meant | {"waning": WANING}))[topic].text.startswith("Waning does not")


@pytest.mark.parametrize("idle", [{"costs/Drug/start": 9000}, {"costs/Drug/arms/New": 0}])
def test_a_cost_that_nobody_pays_is_pointed_out(idle):
    assert "An input comes to nothing" in topics(usual(idle))
    assert "An input comes to nothing" not in topics(usual())


def test_a_comparator_that_is_better_throughout_crosses_nothing():
    worse = {f"arms/New/curves/{endpoint}/ratio": 1.3 for endpoint in ("PFS", "OS")}
    assert "Curves cross" not in topics(usual(worse))
