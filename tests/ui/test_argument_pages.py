"""Saving, regrouping and choosing on the pages, in a pool and in public."""

from engine.workspace.editing import saving_changes
from tests.support.app_pages import each_tab, opened, widget, words
from tests.support.appraisals import AGE, CURVE, HALVES, HORIZON, appraisal, labels, with_experts


def work_of(app):
    return app.session_state["session"].work


def test_a_committee_can_choose_see_curves_and_save_for_a_pool_in_public():
    work = with_experts(CURVE, subgroups=HALVES).in_subgroup("All")
    app = opened(work.moved("PAS", {"discounts/Drug": 0.373}), "committee", public=True)
    app.button(key="position-2-1").click().run().button(key="curves-2").click().run()
    assert len(app.get("plotly_chart")) == 1
    widget(app.text_input, "Name to save").set_value("Committee")
    widget(app.button, "Save as the committee").click().run()
    for _ in each_tab(app, "committee", all_of_them=True):
        assert "37.3" not in words(app)
    saved = work_of(app)
    assert saved.case.document.scenarios[saved.scenario].between == ("Company", "EAG")
    expected = work.current.changed(CURVE | {"discounts/Drug": 0.373})
    assert [p.model for p in saved.current.parts] == [p.model for p in expected.parts]


def test_a_card_says_what_its_change_does_and_can_be_split_and_merged():
    app = opened(appraisal(AGE | HORIZON), "inputs")
    for key, expected in (
        ("Split-0", ["Population: start age", "Time: horizon"]),
        ("merge-1-0", ["Time: horizon"]),
    ):
        app.session_state["tab-inputs"] = "Scenarios"
        assert "start age: 60 → 70" in words(app.run())
        app.button(key=key).click()
        app.session_state["tab-inputs"] = "Scenarios"
        assert labels(work_of(app.run())) == expected


def test_a_scenario_analysis_is_in_the_sidebar_only_while_it_is_open():
    app = opened(saving_changes.as_analysis(appraisal(AGE).moved("Horizon", HORIZON), "Shorter"))
    assert widget(app.selectbox, "Scenario").options == ["Company", "EAG"]
    app.session_state["tab-compare"] = "Scenario analyses"
    widget(app.run().selectbox, "Open one").select("Shorter").run()
    assert widget(app.selectbox, "Scenario").value == "Shorter"
    assert "a scenario analysis on EAG" in words(app)
