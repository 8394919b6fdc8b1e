"""This module lists the pages, and runs the one that is chosen."""

from pathlib import Path

import streamlit as st

from . import state

PAGES = Path(__file__).parents[1] / "pages"
SECTIONS = {
    "": {"compare": "Company vs EAG"},
    "Survival": {
        "fits": "Survival fits",
        "extrapolation": "Extrapolation and waning",
        "traces": "PSM traces",
        "recurrence": "Recurrence",
    },
    "Uncertainty": {
        "psa": "CE plane and CEAC",
        "sensitivity": "Sensitivity",
        "information": "Value of information",
        "checks": "Model checks",
    },
    "Decision": {"price": "PAS solver", "committee": "Committee view"},
    "My case": {
        "cases": "New, open and save",
        "data": "Data",
        "inputs": "Inputs",
        "export": "Export",
    },
}
TITLES = {name: title for pages in SECTIONS.values() for name, title in pages.items()}


def file_of(name: str) -> Path:
    return PAGES / f"{name}.py"


def title_of(name: str) -> str:
    is_of_states = name == "traces" and state.session().work.current.model.has_transitions
    return "State-transition traces" if is_of_states else TITLES[name]


def _navigate() -> st.Page:
    """Draw the menu and return the chosen page, listing the pages anew if a title has changed."""
    traces = title_of("traces")
    if st.session_state.get("traces-title") != traces:
        st.session_state["traces-title"] = traces
        st.session_state["pages"] = {
            section: [
                st.Page(file_of(name), title=title_of(name), url_path=name, default=not section)
                for name in names
            ]
            for section, names in SECTIONS.items()
        }
    return st.navigation(st.session_state["pages"], position="top")


def run() -> None:
    _navigate().run()


def ensure(name: str) -> None:
    """Set up the navigation and rerun the page, if this session has not been through app.py.

    A fresh server runs a deep link's page by itself, without app.py.
    """
    if "pages" not in st.session_state:
        _navigate()
        st.switch_page(file_of(name), query_params=st.query_params.to_dict())
