"""These tabs edit the model's general and survival settings, and the case's own details."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine.case.case import Variant
from engine.case.paths import curve_path
from engine.case.schema.curves import SuppliedCurve
from engine.case.schema.fields import Sourced
from engine.wording.labels import curve_label, describe, slot_label
from engine.workspace.editing import case_edits
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.renaming import with_arm_renamed
from engine.workspace.editing.subgroup_proportions import with_shares, with_subgroup_deleted
from engine.workspace.workspace import Workspace

from .. import controls, show, state
from ..evidence import sets
from .structure import structure

_GENERAL = ("time", "discounting", "population", "decision", "states")


def general(work: Workspace, target: Target) -> None:
    view = target.view(work)
    for section in _GENERAL:
        show.heading(describe(view.model, section))
        names = type(getattr(view.model, section)).model_fields
        notes_last = sorted(names, key=lambda name: name in Sourced.model_fields)
        controls.settings(view, section, notes_last, target.write)
    controls.settings(view, "", ["currency", "intervention"], target.write)


def _sets_in_use(view: Variant, target: Target) -> None:
    show.heading("Sets of data")
    own = replace(target, one_subgroup=True)
    slots = sets.with_a_choice(view)
    columns = show.grid(1 + len(slots), across=3)
    with next(columns):
        sets.for_all_curves(view, target.write, "form-data")
    for slot, column in zip(slots, columns, strict=True):
        with column:
            sets.for_one_curve(view, slot, own.write, "form-data")


def survival(work: Workspace, target: Target) -> None:
    view = target.view(work)
    structure(work, target)
    if len(work.case.document.set_names) > 1:
        _sets_in_use(view, target)
    controls.survival_assumptions(view, target.write)
    for slot, spec in view.model.curves.items():
        if isinstance(spec, SuppliedCurve):
            label = slot_label(view.model, slot)
            show.heading(f"{label}: {curve_label(view.model, spec)} (time in {spec.unit})")
            _parameters(target, f"{curve_path(slot)}/parameters", spec, label)


def _parameters(target: Target, path: str, spec: SuppliedCurve, label: str) -> None:
    def edit(name: str, work: Workspace, value: float) -> Workspace:
        return target.write(work, label, {f"{path}/{name}": value})

    with st.container(horizontal=True):
        for name, value in spec.parameters.items():
            arguments = state.bound(f"{path}/{name}", value, partial(edit, name))
            st.number_input(name, format="%g", width=140, **arguments)


def adder(label: str, add: Callable[[Workspace, str], Workspace]) -> None:
    """Draw a form that passes the name of a new arm, subgroup or scenario to `add`."""
    key = f"add-{label}"
    with (
        st.form(key, clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input(f"Name of a new {label}", key=f"{key}-name", width=380)
        st.form_submit_button(
            f"Add the {label}",
            on_click=state.on_click(
                lambda work: add(work, st.session_state[f"{key}-name"]), must_run=False
            ),
        )


def details(work: Workspace) -> None:
    document = work.case.document

    def binding(name: str) -> dict[str, Any]:
        return state.bound(
            f"detail-{name}",
            getattr(document, name),
            lambda work, value: case_edits.with_details(work, **{name: value}),
        )

    left, right = st.columns(2, gap="medium")
    left.text_input("Name of the case", **binding("name"))
    right.number_input(
        "Reported median follow-up (months)", value=None, format="%g", **binding("follow_up_months")
    )
    left.text_area("Description", **binding("description"))
    right.text_area("Notice on every page", **binding("notice"))
    notes = "\n".join(document.assumptions)
    st.text_area(
        "General assumptions, one on each line",
        **state.bound(
            "detail-assumptions",
            notes,
            lambda w, text: case_edits.with_details(w, assumptions=text.strip().splitlines()),
        ),
    )
    left, right = st.columns(2, gap="medium")
    with left:
        show.heading("Arms")
        for index, arm in enumerate(document.model.arms):
            with st.container(horizontal=True, wrap=False):
                st.text_input(
                    f"Arm {index + 1}",
                    label_visibility="collapsed",
                    **state.bound(f"arm-{index}", arm, partial(_rename_arm, arm)),
                )
                st.button(
                    "Delete",
                    key=f"delete-arm-{index}",
                    disabled=len(document.model.arms) < 3,
                    on_click=state.on_click(partial(case_edits.without_arm, arm=arm)),
                )
        adder("arm", case_edits.with_arm_added)
        sets.names(work)
    with right:
        show.heading("The open subgroup")
        with st.container(horizontal=True, wrap=False):
            st.text_input(
                "Subgroup's name",
                label_visibility="collapsed",
                **state.bound("subgroup-name", work.subgroup, case_edits.with_subgroup_renamed),
            )
            st.button(
                "Delete",
                key="delete-subgroup",
                disabled=len(document.subgroups) < 2,
                on_click=state.on_click(with_subgroup_deleted, False),
            )
        adder("subgroup", case_edits.with_subgroup_added)
        if len(document.subgroups) > 1:
            _subgroup_proportions(work)


def _subgroup_proportions(work: Workspace) -> None:
    """Ask for the subgroups' proportions in one form, since only together can they sum to 100%."""
    groups = work.case.document.subgroups
    keys = {name: f"share-{name}-{group.share}" for name, group in groups.items()}

    def use() -> None:
        typed = {name: st.session_state[key] for name, key in keys.items()}
        shares = {name: each and round(each / 100, 14) for name, each in typed.items()}
        if state.apply(lambda w: with_shares(w, shares), must_run=False):
            pooled = state.workspace().case.pooled
            state.session().news = f"{pooled} is now offered under Subgroup." if pooled else ""

    show.heading("Shares of patients")
    show.note("Give each subgroup a share, and results for them all together are offered too.")
    with (
        st.form("shares", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        for name, group in groups.items():
            shown = group.share and round(100 * group.share, 12)
            st.number_input(
                show.plain(f"{name} (%)"), value=shown, format="%g", key=keys[name], width=150
            )
        st.form_submit_button("Use these shares", on_click=use)


def _rename_arm(old: str, work: Workspace, new: str) -> Workspace:
    return with_arm_renamed(work, old, new)
