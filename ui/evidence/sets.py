"""These controls choose among a case's sets of evidence, and name them. One set needs none."""

from functools import partial

import streamlit as st

from engine.case.case import Variant
from engine.case.schema.model import ORIGINAL, Slot
from engine.wording.labels import slot_label
from engine.workspace.editing import evidence_sets, renaming
from engine.workspace.workspace import Workspace

from .. import show, state
from ..controls import Write


def for_all_curves(variant: Variant, write: Write, key: str, with_value: bool = False) -> None:
    """Draw the choice of a set for every curve. `with_value` names it in the change's label."""

    def choose(work: Workspace, name: str) -> Workspace:
        return write(work, f"Data: {name}" if with_value else "Data", {"evidence": name})

    st.selectbox(
        "Data",
        variant.case.document.set_names,
        help=f"Curves are fitted again, in the same family. "
        f"One that a set lacks keeps the {ORIGINAL} data.",
        **state.bound(key, variant.model.evidence, choose),
    )
    groups = variant.case.document.subgroups
    for part in variant.parts:
        if variant.model.evidence not in groups[part.subgroup].sets:
            show.note(f"It has nothing for {part.subgroup}, which keeps the {ORIGINAL} data.")


def with_a_choice(variant: Variant) -> list[Slot]:
    """Return the curves for which more than one set has data."""
    subgroup = variant.case.document.subgroups[variant.subgroup]
    return [slot for slot in variant.model.curves if len(subgroup.sets_with(slot)) > 1]


def for_one_curve(
    variant: Variant, slot: Slot, write: Write, key: str, with_value: bool = False
) -> None:
    """Draw the choice of a set for one curve. `with_value` names it in the change's label."""
    subgroup = variant.case.document.subgroups[variant.subgroup]
    label = f"Data for {slot_label(variant.model, slot)}"

    def choose(work: Workspace, name: str) -> Workspace:
        own = None if name == subgroup.usual_set(variant.model, slot) else name
        description = f"{label}: {name}" if with_value else label
        return write(work, description, {evidence_sets.choice_path(slot): own})

    arguments = state.bound(f"{key}-{slot}", variant.set_of(slot), choose)
    st.selectbox(show.plain(label), subgroup.sets_with(slot), **arguments)


def name_for_import(work: Workspace) -> str | None:
    """Ask what to do with new data for a curve that already has some.

    Return the name of the set to put them in, which is "" until one is typed, or None to replace
    the old data.
    """
    others = work.case.document.set_names[1:]
    replacing = f"Replace the {ORIGINAL} data" if others else "Replace the data"
    ways = [replacing, "Keep both, as a named set"]
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if st.radio("There are data for this already", ways, horizontal=True) == replacing:
            return None
        hint = f"A new name, or one of: {'; '.join(others)}." if others else None
        name: str = st.text_input(
            "Name of the set",
            placeholder="Such as: Later data cut",
            help=hint and show.plain(hint),
            max_chars=80,
            width=320,
        )
        return name


def names(work: Workspace) -> None:
    """Draw the controls that rename or delete each set but the original."""
    for index, name in enumerate(work.case.document.set_names[1:]):
        if index == 0:
            show.heading(f"Sets of data, besides the {ORIGINAL}")
        with st.container(horizontal=True, wrap=False):
            st.text_input(
                f"Set of data {index + 1}",
                label_visibility="collapsed",
                **state.bound(f"set-{index}", name, partial(_renamed, name)),
            )
            delete = state.on_click(partial(evidence_sets.without_set, name=name))
            st.button("Delete", key=f"delete-set-{index}", on_click=delete)


def _renamed(old: str, work: Workspace, new: str) -> Workspace:
    return renaming.with_set_renamed(work, old, new)
