"""The sidebar draws every control, however many there are."""

import pytest
from streamlit.testing.v1 import AppTest

from ui import sidebar

USUAL = ["discounting/costs", "discounting/effects", "time/horizon", "population/age"]


def settings_by_column():
    """Draw the sidebar's last controls, and return the paths of the settings in each column."""

    def script():
        import streamlit as st

        from engine.case.files import load_case
        from engine.workspace.workspace import Workspace
        from ui import sidebar, state

        st.session_state["session"] = state.Session(Workspace.open(load_case("myeloma")))
        sidebar.others(state.workspace())

    app = AppTest.from_function(script, default_timeout=60).run()
    assert not app.exception
    assert {column.weight for column in app.columns} == {0.5}
    return [
        [field.key.removeprefix("setting-").split("#")[0] for field in column.number_input]
        for column in app.columns
    ]


def test_the_usual_settings_fill_two_rows_of_two():
    assert settings_by_column() == [[path] for path in USUAL]


@pytest.mark.parametrize("paths", [USUAL[:3], ["mortality/smr", *USUAL]])
def test_no_setting_pushes_another_out_and_an_odd_one_keeps_half_the_width(monkeypatch, paths):
    monkeypatch.setattr(sidebar, "_half_width_settings", lambda model: dict.fromkeys(paths, "A"))
    assert settings_by_column() == [*([path] for path in paths), []]
