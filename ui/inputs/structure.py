"""This form edits the model's structure, and the transitions of a state-transition model."""

import streamlit as st

from engine.case.paths import join
from engine.input_tables.editable import EditableRow
from engine.input_tables.transitions import FORMS, TransitionTable, illness_death, unpaired
from engine.wording.labels import word
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace

from .. import controls, editors, show, state
from .tables import place

_TITLE = "Transitions"


def _offer_fits(work: Workspace, target: Target) -> None:
    """Offer to fit an illness-death model to the patient-level data, or say why none can be."""
    view = target.view(work)
    others = unpaired(view)
    if len(others) == len(view.model.arms):
        show.note(f"To fit an illness-death model: {next(iter(others.values()))}")
        return
    fit = state.on_click(
        lambda now: target.write(now, _TITLE, illness_death(target.view(now))), must_run=not others
    )
    st.button("Fit the three transitions to the PFS and OS rows", type="primary", on_click=fit)
    if others:
        show.note(
            f"{' '.join(others.values())} Afterwards, type the curves that are missing, such as "
            "a hazard ratio on another arm."
        )


def _transitions(work: Workspace, target: Target) -> None:
    def edit(work: Workspace, rows: list[EditableRow]) -> Workspace:
        settings = TransitionTable(target.view(work)).settings(rows)
        return target.write(work, _TITLE, settings) if settings else work

    view = target.view(work)
    if not any(view.model.moves()):
        _offer_fits(work, target)
    editors.editor(
        place(work, target, _TITLE),
        lambda: TransitionTable(target.view(state.workspace())).editable,
        lambda rows: state.attempt(lambda now: edit(now, rows), must_run=False),
    )
    show.note(
        f"A new name makes a new state. A curve is one of: {FORMS}. Build any other under "
        "Extrapolation and waning."
    )
    model = view.model
    for name, label in model.state_names.items():
        if model.has_a_choice_of_clock(name) or model.health_states[name].clock == "state":
            question = f"The curves out of {label} are timed by"
            controls.choice(view, join("health_states", name, "clock"), question, target.write)
    with st.expander("Each state's starting share and mortality ratio"):
        for name, label in model.state_names.items():
            show.text(label)
            controls.settings(view, join("health_states", name), ["start", "smr"], target.write, 3)


def structure(work: Workspace, target: Target) -> None:
    def choose(work: Workspace, name: str) -> Workspace:
        return target.write(work, "Structure", {"structure": name})

    model = target.view(work).model
    st.radio(
        "Structure",
        ["partitioned", "transitions"],
        format_func=lambda name: word(model, name),
        horizontal=True,
        **state.bound("form-structure", str(model.structure), choose, must_run=False),
    )
    if model.has_transitions:
        _transitions(work, target)
