"""How sure is the decision?"""

import streamlit as st

from engine.report.uncertainty import psa_results
from engine.report.uncertainty.held_fixed import held_fixed_notes
from ui import common_controls, frame, show

with frame.page("psa") as work:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        summary = st.container()
        common_controls.psa_settings()
    runs = [common_controls.psa(variant) for variant in work.pair]
    with summary:
        show.answer(psa_results.headline(runs[-1], work.versus))
        show.note(held_fixed_notes(work.pair))
    repairs = [psa_results.repairs_table(run) for run in reversed(runs)]
    tabs = ["Plane and curve", "Means and intervals"]
    if any(table.rows for table in repairs):
        tabs.append("Crossings and repairs")
    match show.tab(*tabs, key="psa"):
        case "Plane and curve":
            show.charts(psa_results.plane(runs, work.versus), psa_results.acceptability_chart(runs))
        case "Means and intervals":
            show.table(psa_results.summary_table(runs, work.versus))
        case "Crossings and repairs":
            for table in repairs:
                show.table(table)
    show.note(" ".join(f"† {text}" for text in work.case.document.assumptions))
