"""This module shows the steps to a first result, in place of the strip until there is one."""

from typing import NamedTuple

import streamlit as st

from engine.report.my_case.readiness import missing_inputs, missing_survival
from engine.workspace.workspace import Workspace

from . import navigation, result_strip, show, state


def is_unfinished(work: Workspace) -> bool:
    return bool(missing_survival(work.current) or missing_inputs(work.current))


class _Stage(NamedTuple):
    page: str
    label: str
    missing: list[str]
    width: int  # relative to the other stages


def _show_stage(stage: _Stage) -> None:
    st.page_link(
        navigation.file_of(stage.page),
        label=stage.label,
        icon=":material/pending:" if stage.missing else ":material/check_circle:",
    )
    show.note(f"Still missing: {'; '.join(stage.missing)}." if stage.missing else "Done.")


def steps(work: Workspace, obstacle: str) -> None:
    """Show what an unfinished case still needs, or the `obstacle` that stops a finished one."""
    stages = (
        _Stage("cases", "1. Arms and subgroups", [], width=2),
        _Stage("data", "2. Survival evidence", missing_survival(work.current), width=3),
        _Stage("inputs", "3. Costs and utilities", missing_inputs(work.current), width=3),
    )
    with st.container(key="strip"):
        is_finished = not is_unfinished(work)
        if is_finished:
            show.error(obstacle)
        columns = st.columns([stage.width for stage in stages])
        if not is_finished:
            for column, stage in zip(columns, stages, strict=True):
                with column:
                    _show_stage(stage)
        with st.container(
            horizontal=True, vertical_alignment="center", horizontal_alignment="right"
        ):
            st.button(
                "Undo",
                type="tertiary",
                icon=":material/undo:",
                disabled=not state.session().history,
                on_click=state.undo,
            )
            if state.session().prices != "all":
                result_strip.public_switch()
