"""Every page in every scenario of every example, and every tab in the one that it opens on."""

import pytest
from streamlit.testing.v1 import AppTest

from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.wording.money import money_of
from engine.workspace.workspace import Workspace
from tests.support.app_pages import each_tab, opened, shows_the_icer_of, widget, words
from tests.support.builders import ROOT, usual_case
from ui.navigation import TITLES

SCENARIOS = [(name, scenario) for name in example_names() for scenario in load_case(name).scenarios]
SCENARIOS.sort(key=lambda pair: pair != ("myeloma", "Reviewed"))  # every tab of this one is quick


@pytest.mark.parametrize(("name", "scenario"), SCENARIOS)
@pytest.mark.sampled(1)
def test_every_page_shows_its_title_and_the_icer(name, scenario):
    work = Workspace.open(load_case(name))
    is_opening = scenario == work.scenario
    work = work.in_subgroup(
        work.case.subgroups[len(scenario) % len(work.case.subgroups)]
    ).on_scenario(scenario)
    icer, app = money_of(work.current).icer(base_case(work.current).against()), opened(work)
    has_states = work.current.model.has_transitions
    for page, title in TITLES.items():
        for _ in each_tab(app.switch_page(f"pages/{page}.py").run(), page, is_opening):
            shown = title.replace("PSM", "State-transition") if has_states else title
            assert f">{shown}</h1>" in words(app)
            assert ("months" if page == "recurrence" else icer) in words(app), page


def test_a_case_with_no_patient_data_shows_its_supplied_curves():
    app = opened(Workspace.open(load_case("car-t")), "fits")
    assert "Mixture cure, Log-logistic, supplied" in words(app)
    assert len(app.get("plotly_chart")) == 2  # its lifetime, and the ratio that it implies


def test_a_bad_lever_is_explained_and_the_last_good_state_stays():
    app = opened(Workspace.open(load_case("myeloma")))
    widget(app.number_input, "Start age").set_value(140).run()
    assert "start age" in app.error[0].value
    assert widget(app.number_input, "Start age").value == 70


def test_changing_case_leaves_no_lever_behind_and_undo_brings_them_back():
    app = opened(Workspace.open(load_case("myeloma")))
    widget(app.slider, "PAS discount").set_value(40).run()
    widget(app.selectbox, "Case").select("Breast cancer in India").run()
    assert (widget(app.slider, "PAS discount").value, widget(app.selectbox, "Waning").value) == (
        0,
        "none",
    )
    widget(app.button, "Undo").click().run()
    assert widget(app.slider, "PAS discount").value == 40


def test_public_mode_lasts_through_a_refresh_even_with_nothing_saved():
    before = opened(Workspace.open(load_case("myeloma")))
    widget(before.toggle, "Public mode").set_value(True).run()
    after = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    after.query_params.update(before.query_params)
    assert widget(after.run().toggle, "Public mode").value


def test_the_prices_chosen_for_export_last_through_a_refresh():
    work = Workspace.open(load_case("myeloma")).moved("Age", {"population/age": 60})
    before = opened(work, "export")
    widget(before.radio, "Prices").set_value("list").run()
    after = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    after.query_params.update(before.query_params)
    assert widget(after.run().switch_page("pages/export.py").run().radio, "Prices").value == "list"


def test_a_supplied_parameter_is_edited_in_place_and_an_impossible_one_refused():
    work = Workspace.open(load_case("myeloma"))
    edited = work.current.changed({"arms/Isavetinib/curves/PFS/parameters/shape": 1.3})
    app = opened(work, "inputs")
    assert not shows_the_icer_of(app, edited)
    app.session_state["tab-inputs"] = "Survival"
    for shape in (1.3, -1):
        widget(app.run().number_input, "shape").set_value(shape)
        app.session_state["tab-inputs"] = "Survival"
        assert shows_the_icer_of(app.run(), edited)
        app.session_state["tab-inputs"] = "Survival"
    assert "shape" in app.error[0].value


def test_the_models_in_an_average_can_be_chosen():
    path, models = "arms/Pembrolizumab + chemotherapy/curves/OS", ["gompertz", "lognormal"]
    work = Workspace.open(load_case("endometrial")).moved("Average", {path: {"kind": "average"}})
    chosen, app = work.current.changed({f"{path}/models": models}), opened(work, "fits")
    assert not shows_the_icer_of(app, chosen)
    assert shows_the_icer_of(widget(app.multiselect, "Models to").set_value(models).run(), chosen)


def test_an_arms_own_share_of_deaths_can_be_set_and_cleared():
    work = Workspace.open(load_case("endometrial"))
    own, app = work.current.changed({"progression/arms/Chemotherapy": 0.6}), opened(work, "inputs")
    app.session_state["inputs-table"] = "Later treatments"
    app.run()
    assert shows_the_icer_of(widget(app.number_input, "Chemotherapy (%)").set_value(60).run(), own)
    cleared = widget(app.number_input, "Chemotherapy (%)").set_value(None).run()
    assert shows_the_icer_of(cleared, work.current)


def test_a_lever_or_tab_that_has_nothing_to_do_is_not_offered():
    def offered(app):
        return {each.label for each in (*app.selectbox, *app.slider, *app.tabs)}

    idle = {"Scenario", "Compared with", "Waning window (years)", "Key issues"}
    assert idle <= offered(opened(Workspace.open(load_case("myeloma"))))
    app = opened(Workspace.open(usual_case()))
    assert not idle & offered(app)
    widget(app.selectbox, "Waning").set_value("blend").run()
    assert idle & offered(app) == {"Waning window (years)", "Key issues"}
    assert len(app.session_state["session"].work.alterations) == 1
