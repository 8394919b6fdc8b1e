"""The steps to a first result, shown in place of the result strip until there is one."""

import streamlit as st

from engine.report.my_case.readiness import missing_inputs, missing_survival
from engine.workspace.workspace import Workspace

from . import navigation, result_strip, show, state


def is_unfinished(work: Workspace) -> bool:
    return bool(missing_survival(work.current) or missing_inputs(work.current))


def steps(work: Workspace, obstacle: str) -> None:
    stages: tuple[tuple[str, str, list[str]], ...] = (
        ("cases", "1. Arms and subgroups", []),
        ("data", "2. Survival evidence", missing_survival(work.current)),
        ("inputs", "3. Costs and utilities", missing_inputs(work.current)),
    )
    with st.container(key="strip"):
        if not is_unfinished(work):
            show.error(obstacle)
        for column, (page, label, missing) in zip(
            st.columns([2, 3, 3]), stages * is_unfinished(work), strict=False
        ):
            with column:
                st.page_link(
                    navigation.file_of(page),
                    label=label,
                    icon=":material/pending:" if missing else ":material/check_circle:",
                )
                show.note(f"Still missing: {'; '.join(missing)}." if missing else "Done.")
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
