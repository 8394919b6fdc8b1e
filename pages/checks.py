"""Can this model be trusted?"""

import streamlit as st

from engine.report.checks import findings, plausibility
from engine.report.checks.concern import Concern
from ui import frame, parts, show, strip


def listed(found: list[Concern]) -> None:
    for index, concern in enumerate(found):
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            with st.container(key=f"block-concern-{concern.topic}-{index}"):
                show.heading(concern.topic)
                show.text(concern.text)
            strip.fix_button(concern, f"fix-{index}")


with frame.page("checks") as work:
    show.answer(findings.headline(work.current, work.versus))
    found = findings.concerns(work.current, work.versus)
    if found:
        table = findings.concerns_table(found)
        with show.block(table.title, "", show.table_files(table)), st.container(key="concerns"):
            listed(found)
    show.table(findings.checks_table(work.current))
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
