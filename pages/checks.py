"""Can this model be trusted?"""

import streamlit as st

from engine.case.case import Variant
from engine.checks import findings
from engine.checks.second_opinion import asking, reporting
from engine.checks.warnings import implausible_results
from engine.checks.warnings.warning import ModelWarning
from ui import common_controls, frame, result_strip, show


def listed(found: list[ModelWarning]) -> None:
    for index, concern in enumerate(found):
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            with st.container(key=f"block-concern-{concern.topic}-{index}"):
                show.heading(concern.topic)
                show.text(concern.text)
            result_strip.fix_buttons(concern)


def offer_second_opinion(variant: Variant) -> None:
    """Show an opinion only while the model and its data are those that it was asked about."""
    show.heading(reporting.TITLE)
    if not asking.is_available():
        show.text(asking.UNAVAILABLE)
        return
    offer = st.empty()
    digest, opinion = st.session_state.get("second-opinion", (None, None))
    if digest != variant.digest:
        with offer.container():
            show.text(reporting.INVITATION)
            if not st.button("Refit with lifelines"):
                return
        with show.progress("Refitting with lifelines") as progress:
            opinion = asking.second_opinion(variant, progress)
        st.session_state["second-opinion"] = (variant.digest, opinion)
    with offer:
        show.text(reporting.headline(opinion))
    for table in reporting.tables(variant, opinion):
        show.table(table)


with frame.page("checks") as work:
    show.answer(findings.headline(work.current, work.versus))
    found = findings.model_warnings(work.current, work.versus)
    if found:
        table = findings.warnings_table(found)
        with show.block(table.title, "", show.table_files(table)), st.container(key="concerns"):
            listed(found)
    for note in findings.safeguard_notes(work.current):
        show.note(note)
    show.table(findings.checks_table(work.current))
    with st.container(), show.problems():
        offer_second_opinion(work.current)
    show.heading("From the PSA")
    from_psa = implausible_results.psa_warnings(common_controls.psa(work.current), work.versus)
    listed(from_psa)
    if not from_psa:
        show.text(
            "Its mean cost and QALYs agree with the base case's, to within a tenth or to within "
            "chance."
        )
