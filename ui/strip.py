"""The result strip at the top of every page."""

from html import escape

import streamlit as st

from engine.case.workspace import Workspace
from engine.report.results import Headline, headline_figures, strip_caption

from . import state


def figures(headlines: list[Headline], style: str = "eag-strip") -> None:
    cells = (
        f'<div class="eag-figure"><span class="label">{escape(h.label)}</span>'
        f'<span class="value">{escape(h.value)}</span><span '
        f'class="move">{escape(h.move)}</span></div>'
        for h in headlines
    )
    st.html(f'<div class="{style}">{"".join(cells)}</div>')


def _save() -> None:
    state.apply(lambda work: work.saved_as(st.session_state["scenario-name"]))


def buttons(work: Workspace) -> None:
    st.button(
        "Undo",
        type="tertiary",
        icon=":material/undo:",
        disabled=not state.session().history,
        on_click=state.undo,
    )
    st.button(
        "Reset",
        type="tertiary",
        icon=":material/restart_alt:",
        disabled=not work.alterations,
        on_click=state.apply,
        args=(Workspace.reset,),
    )
    with st.popover("Save", type="tertiary", icon=":material/save:"), st.form("save", border=False):
        st.text_input(
            "Save the current choices as a scenario called", key="scenario-name", max_chars=80
        )
        st.form_submit_button("Save scenario", type="primary", on_click=_save)


def strip(work: Workspace) -> None:
    with st.container(key="strip"):
        with st.container(horizontal=True, wrap=False):
            figures(headline_figures(work))
            with st.container(horizontal=True, width="content", wrap=False):
                buttons(work)
        chips = "".join(
            f'<span class="eag-chip">{escape(label)}</span>' for label in work.alterations
        )
        st.html(f'<span class="eag-note">{escape(strip_caption(work))}&ensp;</span> {chips}')
