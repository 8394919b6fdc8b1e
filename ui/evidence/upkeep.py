"""These controls, under the table of curves, remove curves and offer a duration for each drug."""

import streamlit as st

from engine.case.schema.model import Slot
from engine.report.my_case.replacements import replaced
from engine.wording.labels import slot_label
from engine.workspace.editing import curve_removal
from engine.workspace.workspace import Workspace

from .. import result_strip, show, state
from . import common

_PARTS: dict[curve_removal.WhatToRemove, str] = {
    "both": "The curve and its data",
    "curve": "The curve",
    "data": "The data",
}


def _removal(work: Workspace, removable: dict[Slot, list[curve_removal.WhatToRemove]]) -> None:
    model = work.current.model
    slot = st.selectbox(
        "Curve to remove",
        list(removable),
        None,
        lambda each: slot_label(model, each),
        key=common.round_key("remove"),
        placeholder="Choose",
        width=380,
    )
    if slot is None:
        return
    part = st.radio("Remove", removable[slot], format_func=_PARTS.__getitem__, horizontal=True)

    def clicked() -> None:
        if state.apply(lambda work: curve_removal.without(work, slot, part), must_run=False):
            common.done(f"{slot_label(model, slot)}: removed. Undo brings it back.")

    with show.problems():
        show.bullets(replaced(work.case, curve_removal.without(work, slot, part).case))
        with st.container(horizontal=True):
            st.button("Remove it", type="primary", on_click=clicked)
            result_strip.case_download(work, "before-removal")


def controls(work: Workspace) -> None:
    model = work.current.model
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        if removable := curve_removal.removable(work):
            with st.popover("Remove a curve or its data", type="tertiary"):
                _removal(work, removable)
        if curve_removal.slots(model, every_drug=True) != curve_removal.slots(model):
            st.toggle(
                "Offer each drug its own duration",
                key=common.EVERY_DRUG,
                help="For a drug of a combination that stops at other times than the rest.",
            )
