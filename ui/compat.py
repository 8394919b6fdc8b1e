"""Everything that the dashboard uses of Streamlit beyond its public interface is gathered here.

Any release of Streamlit may change these without notice. Each has a test in
tests/ui/test_compat.py, so run that file first when upgrading.
"""

from typing import Any, TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

# The type of `st.container()`, `st.empty()` and a column, for which `st` exports no name.
Container: TypeAlias = DeltaGenerator

# The values of `data-testid` by which the style sheet and scripts find Streamlit's elements.
DOM_TEST_IDS = frozenset(
    {
        "stCheckbox",
        "stDataFrame",
        "stElementContainer",
        "stForm",
        "stHorizontalBlock",
        "stLayoutWrapper",
        "stMain",
        "stMainBlockContainer",
        "stPageLink",
        "stPlotlyChart",
        "stPopoverBody",
        "stPopoverButton",
        "stSidebar",
        "stSidebarHeader",
        "stSidebarUserContent",
        "stSlider",
        "stSliderTickBar",
        "stTabs",
        "stVerticalBlock",
        "stWidgetLabel",
    }
)
# The `data-` attributes of Streamlit's elements on which they select.
DOM_ATTRIBUTES = frozenset(
    {"data-collapsed", "data-stale", "data-test-script-state", "data-testid"}
)
# An element with a key has this prefix and the key as a CSS class. The rule that blanks the page
# while prices are being withheld finds the mode switches in this way.
KEY_CLASS_PREFIX = "st-key-"


def keys_of_drawn_widgets() -> set[str]:
    """Return the keys of the widgets that the browser has drawn.

    Call it at the start of a run, when the only widget states are those that the browser reported.
    A widget's id has the form `$$ID-<hash>-<key>`.
    """
    context = get_script_run_ctx()
    if context is None:
        return set()
    return {widget.id.split("-", 2)[-1] for widget in context.session_state.get_widget_states()}


def stop_if_outdated() -> None:
    """Let Streamlit end this run, by raising an exception, if a newer run is waiting.

    Streamlit checks whenever session state is read, whatever the key. Unlike drawing an element,
    that sends nothing to the browser.
    """
    st.session_state.get("any-key")


def label_new_rows(button_column: Any, label: str) -> None:
    """Set the label that a keyed `ButtonColumn` shows in a row that the user has just added.

    Other kinds of column take a `default` argument, but this kind does not.
    """
    button_column.config["default"] = label
