"""What the evidence forms share."""

import streamlit as st

from engine.case.model import Slot
from engine.model.plan import missing_curves
from engine.report.labels import slot_label
from engine.report.my_case.previews import TEMPLATES
from engine.report.my_case.replacements import replaced
from engine.units import UNITS, Unit
from engine.workspace.workspace import Workspace

from .. import replacing, show, state, strip


def slot(work: Workspace) -> Slot:
    """Starts on the first curve that is missing."""
    model = work.current.model
    slots = [Slot(arm, endpoint) for arm in model.arms for endpoint in ("PFS", "OS", "TOT")]
    first = slots.index(next(iter(missing_curves(model)), slots[0]))
    return st.selectbox(
        "For the curve", slots, first, lambda each: slot_label(model, each), width=380
    )


def unit(default: Unit = "months", label: str = "Time unit") -> Unit:
    return st.selectbox(label, UNITS, UNITS.index(default), str.capitalize, width=190)


def templates(*names: str) -> None:
    with st.container(horizontal=True):
        for name in names:
            file = show.file_name(f"template {name}", "csv")
            st.download_button(
                f"Template: {name}",
                TEMPLATES[name],
                file,
                type="tertiary",
                on_click="ignore",
                icon=":material/download:",
            )


def round_key(name: str) -> str:
    """A key that changes after each import, which empties the form for the next."""
    return f"{name}-{st.session_state.get('imports', 0)}"


def use(label: str, edit: state.Edit, news: str) -> None:
    """The button that makes an import. It waits for consent if anything would be replaced."""

    def clicked() -> None:
        if state.apply(edit):
            state.session().news = news
            st.session_state["imports"] = st.session_state.get("imports", 0) + 1

    with show.problems():
        work = state.workspace()
        edited = edit(work).case
        lost = replaced(work.case, edited)
        is_agreed = not lost or replacing.agreed(
            lost,
            f"{work.case.digest}-{edited.digest}",
            lambda: strip.case_download(work, "before-import"),
        )
        st.button(label, type="primary", on_click=clicked, disabled=not is_agreed)
