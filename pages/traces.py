"""Where is the cohort, and where do costs and QALYs come from?"""

import streamlit as st

from engine.analysis.results import base_case
from engine.report.compare import results
from engine.report.survival import structure, traces
from engine.wording.curve_corrections import correction_sentences
from ui import frame, show, state

with frame.page("traces") as work:
    current, versus, model = work.current, work.versus, work.current.model
    show.answer(traces.headline(current, versus))
    trees = [arm for arm in model.compared_arms if model.arms[arm].branches]
    tabs = ["Occupancy", "Life years, QALYs and costs"]
    if trees:
        tabs.append("Decision tree")
    if model.has_both_structures:
        tabs.append("Both structures")
    match show.tab(*tabs, key="traces"):
        case "Occupancy":
            for first in range(0, len(model.compared_arms), 3):
                arms = model.compared_arms[first : first + 3]
                show.charts(*(traces.occupancy_chart(current, arm) for arm in arms))
            if model.has_transitions:
                show.chart(structure.diagram(current, versus))
            show.warnings(correction_sentences(current, "pfs_above_os", "treatment_above"))
            show.table(results.arms_table(base_case(current)))
            with st.container(horizontal=True):
                show.download(
                    "Trace as CSV", lambda: traces.trace_table(current).to_csv(), "trace.csv"
                )
                show.download(
                    "Trace as Excel", lambda: traces.trace_table(current).to_xlsx(), "trace.xlsx"
                )
        case "Both structures":
            show.text(structure.structures_sentence(current, versus))
            show.charts(*(structure.structures_chart(current, each) for each in ("PFS", "OS")))
        case "Decision tree":
            for arm in trees:
                show.chart(traces.tree_chart(current, arm))
        case _:
            with st.container(horizontal=True, vertical_alignment="center", gap="large"):
                discounted = st.toggle("Discounted", **state.sticky("discounted", True))
                arguments = state.sticky("costs-by", "category")
                by = st.radio(
                    "Costs by",
                    ["category", "state", "item"],
                    format_func="Costs by {}".format,
                    horizontal=True,
                    label_visibility="collapsed",
                    **arguments,
                )
            if len(model.compared_arms) < 3:
                left, right = st.columns(2, gap="medium")
            else:  # wider tables go one above another
                left = right = st.container()
            with left:
                show.table(traces.breakdown(current, versus, "qalys", discounted))
                show.table(traces.breakdown(current, versus, "life_years", discounted))
            with right:
                show.table(traces.breakdown(current, versus, "cost", discounted, by))
