"""This module holds the controls that more than one page has."""

import streamlit as st

from engine import limits
from engine.analysis.psa.simulation import Psa, probabilistic
from engine.case.case import Variant
from engine.case.schema.fields import Endpoint
from engine.wording.labels import word
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace

from . import show, state

_DRAWS = [500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, limits.DRAWS]


def endpoint(work: Workspace) -> Endpoint:
    options: list[Endpoint] = ["OS", "PFS"]
    chosen = st.segmented_control(
        "Endpoint",
        options,
        required=True,
        format_func=lambda option: show.plain(word(work.current.model, option)),
        label_visibility="collapsed",
        **state.sticky("endpoint", "OS"),
    )
    return chosen or "OS"


def psa_settings() -> None:
    now = state.session()
    arguments = state.mirrored("draws", now.preferences.draws, lambda new: now.prefer(draws=new))
    st.selectbox("PSA draws", _DRAWS, format_func="{:,}".format, width=130, **arguments)
    st.number_input(
        "Seed",
        0,
        width=130,
        **state.mirrored("seed", now.preferences.seed, lambda new: now.prefer(seed=new)),
    )


def psa(variant: Variant) -> Psa:
    """Return the PSA with the session's draws and seed, showing a progress bar if it is slow."""
    now = state.session()
    with show.progress(f"Running {now.preferences.draws:,} draws of {variant.name}") as progress:
        return probabilistic(variant, now.preferences.draws, now.preferences.seed, progress)


def target(work: Workspace, subgroups: bool = True) -> Target:
    """Ask whether edits change the open scenario or the submitted model, and return the answer.

    In a scenario that builds on another, edits are changes to that scenario by default. With
    `subgroups`, they can also be confined to the open subgroup.
    """
    names = {
        False: f"A change in {work.scenario}",
        True: "A correction to the base, under every scenario",
    }
    is_first = not work.case.document.scenarios[work.scenario].parent
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.markdown("An edit is", width="content")
        arguments = state.sticky(f"target-{work.scenario}", is_first)
        base = st.radio(
            "An edit is",
            list(names),
            format_func=lambda key: show.plain(names[key]),
            horizontal=True,
            label_visibility="collapsed",
            **arguments,
        )
        can_narrow = subgroups and len(work.case.subgroups) > 1
        one_subgroup = can_narrow and st.toggle(
            show.plain(f"For {work.subgroup} only"), **state.sticky("one-subgroup", False)
        )
        return Target(base, one_subgroup)
