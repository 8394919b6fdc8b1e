"""Can this model be trusted?"""

from functools import partial

import streamlit as st

from engine.case.workspace import Workspace
from engine.report import plausibility
from ui import frame, parts, show, state


def listed(concerns: list[plausibility.Concern]) -> None:
    for index, concern in enumerate(concerns):
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            with st.container(key=f"block-concern-{concern.topic}-{index}"):
                show.heading(concern.topic)
                show.text(concern.text)
            if concern.fix:
                fix = partial(Workspace.moved, label=concern.fix, settings=concern.settings)
                st.button(
                    show.plain(f"Apply: {concern.fix}"),
                    key=f"fix-{index}",
                    on_click=state.on_click(fix),
                )


with frame.page("checks") as work:
    show.answer(plausibility.headline(work.current, work.versus))
    found = plausibility.concerns(work.current, work.versus)
    table = plausibility.concerns_table(found)
    with (
        show.block(table.title, "" if found else "None.", show.table_files(table)),
        st.container(key="concerns"),
    ):
        listed(found)
    show.table(plausibility.checks_table(work.current))
    show.heading("From the PSA")
    from_psa = plausibility.psa_concerns(parts.psa(work.current), work.versus)
    listed(from_psa)
    show.text(
        ""
        if from_psa
        else (
            "Its mean cost and QALYs agree with the base case's, to within a tenth or to within "
            "chance."
        )
    )
