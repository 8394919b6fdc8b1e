"""This module holds what the evidence forms share."""

import streamlit as st

from engine.case.schema.model import Slot
from engine.model.plan import missing_curves
from engine.report.my_case.previews import TEMPLATES
from engine.report.my_case.replacements import replaced
from engine.units import UNITS, Unit
from engine.wording.labels import slot_label
from engine.workspace.editing import curve_removal
from engine.workspace.editing.evidence_sets import as_a_set, overwrites_data
from engine.workspace.workspace import Workspace

from .. import replacing, result_strip, show, state
from . import sets

EVERY_DRUG = "offer-every-drug"
_ADDED = (
    "{} is in the case. To use it, choose it under Data in the sidebar, or in Inputs, Survival."
)


def _slots(work: Workspace) -> list[Slot]:
    return curve_removal.slots(work.current.model, st.session_state.get(EVERY_DRUG, False))


def endpoints(work: Workspace) -> list[str]:
    return list(dict.fromkeys(each.endpoint for each in _slots(work)))


def slot(work: Workspace) -> Slot:
    """Ask which curve the evidence is for, starting on the first that is missing."""
    model = work.current.model
    slots = list(dict.fromkeys([*_slots(work), *missing_curves(model)]))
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
    """Return a widget key that changes after each import, which empties the form for the next."""
    return f"{name}-{st.session_state.get('imports', 0)}"


def done(news: str) -> None:
    """Announce a finished import, and empty the forms."""
    state.session().news = news
    st.session_state["imports"] = st.session_state.get("imports", 0) + 1


def use(label: str, make: state.Edit, news: str) -> None:
    """Draw the button that makes an import, disabled until the user agrees to any replacement."""

    # `edit` and `clicked` read `of_set` and `must_run` as they stand at the end of this function.
    of_set: str | None = None

    def edit(work: Workspace) -> Workspace:
        after = curve_removal.with_drugs_following(work, make(work))
        return after if of_set is None else as_a_set(work, after, of_set)

    def clicked() -> None:
        if state.apply(edit, must_run):
            done(_ADDED.format(of_set.strip()) if of_set else news)

    with show.problems():
        work = state.workspace()
        after = edit(work)
        if overwrites_data(work.case, after.case):
            of_set = sets.name_for_import(work)
        if of_set == "":
            st.button(label, type="primary", disabled=True)
            return
        after = after if of_set is None else as_a_set(work, after, of_set)
        edited = after.case
        # A drug's first duration leaves its other arms needing theirs.
        must_run = after.current.model.durations <= work.current.model.durations
        lost = replaced(work.case, edited)
        is_agreed = not lost or replacing.agreed(
            lost,
            f"{work.case.digest}-{edited.digest}",
            lambda: result_strip.case_download(work, "before-import"),
        )
        st.button(label, type="primary", on_click=clicked, disabled=not is_agreed)
