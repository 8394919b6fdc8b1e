"""Which curves fit, and what ICER does each give?"""

from functools import partial

import pandas as pd
import streamlit as st

from engine.analysis import candidates
from engine.analysis.results import Comparison
from engine.case.schema.curves import FittedCurve
from engine.case.schema.model import Slot
from engine.drawing.table import Table
from engine.report.survival import diagnostics, fit_charts, fits, parameters
from engine.report.survival.outside import outside_table
from engine.wording.labels import slot_label
from engine.workspace.editing.refitting import AnyFit
from ui import frame, show, state
from ui.curves import fitting
from ui.curves.curve_editor import edit_curve


def pictures(view: fits.FitsView, outcomes: list[Comparison | None], comparator: str) -> None:
    """Draw the candidates' charts, with the table that picks one beside them as their legend."""
    table = fits.candidates_table(view, outcomes, comparator)
    charts = [fit_charts.lifetime_chart(view)]
    if data := view.observed:
        charts = [fit_charts.fit_chart(view, data), *charts, fit_charts.hazard_chart(view, data)]
    has_choice = len(view.candidates) > 1
    if has_choice:
        left, right = st.columns([6, 5], gap="medium")
        with left:
            pick(view, fits.choice_table(view, table, comparator), table)
        with right:
            for chart in charts[:2]:
                show.chart(chart, legend=False)
        show.shared_legend(*(fit_charts.without_candidates(view, chart) for chart in charts))
        charts = charts[2:]
    else:
        show.shared_legend(*charts)
    ratio = fit_charts.implied_ratio_chart(view, comparator)
    if ratio:
        charts.append(ratio)
    columns = show.grid(len(charts), min(len(charts), 2), gap="medium", vertical_alignment="top")
    for column, chart in zip(columns, charts, strict=True):
        with column:
            show.chart(chart, legend=chart is ratio)
    if view.candidates:
        show.table(fits.survival_table(view, table) if has_choice or not data else table)


def pick(view: fits.FitsView, table: Table, whole: Table) -> None:
    """Draw the table in which a click puts a candidate to use. Its download is `whole`."""
    key = f"pick-{view.variant.digest}-{view.slot}-{len(view.candidates)}"

    def use() -> None:
        chosen = st.session_state[key]["selection"]
        for row in [cell[0] for cell in chosen["cells"]] or chosen["rows"]:
            state.apply(partial(fitting.use, slot=view.slot, spec=view.candidates[row].spec))

    rows = pd.DataFrame(
        [[str(cell) for cell in row] for row in table.rows], columns=list(table.headings)
    )
    rows.insert(0, "Line", [pen.svg(3) for pen in table.pens])
    columns = {"Line": st.column_config.ImageColumn("", width=40)} | {
        name: st.column_config.Column(alignment="right")
        for i, name in enumerate(table.headings)
        if table.is_numeric(i)
    }
    with show.block(table.title, table.note, show.table_files(whole)):
        st.dataframe(
            rows,
            hide_index=True,
            column_config=columns,
            row_height=28,
            height="content",
            key=key,
            on_select=use,
            selection_mode=["single-row", "single-cell"],
            selection_default={"selection": {"rows": list(table.strong)}},
        )


with frame.page("fits") as work:
    model = work.current.model
    summary = st.container()
    slots = {slot_label(model, slot): slot for slot in model.curves}
    with st.container(horizontal=True, vertical_alignment="center"):
        usual = slot_label(model, Slot(model.intervention, "OS"))
        arguments = state.sticky(
            "slot", usual if usual in slots else next(iter(slots)), list(slots)
        )
        slot = slots[
            st.selectbox("Curve", list(slots), label_visibility="collapsed", width=370, **arguments)
        ]
        groups = []
        if work.current.observed(slot):
            arguments = state.sticky("groups", list(candidates.USUAL_GROUPS))
            groups = st.pills(
                "Candidates",
                list(candidates.GROUPS),
                selection_mode="multi",
                label_visibility="collapsed",
                **arguments,
            )
        with show.progress("Fitting each model") as progress:
            fitted = candidates.candidates(work.current, slot, groups, progress)
        view = fits.FitsView(work.current, slot, fitted)
        if observed := view.observed:
            with st.popover("Fitting"):
                fitting.manner(view)
    with show.progress("Running the model with each") as progress:
        outcomes = candidates.each_result(work.current, slot, fitted, work.versus, progress)
    with summary:
        show.answer(fits.headline(view, outcomes))
    tabs = ["Curves"]
    if observed:
        tabs.append("Hazards and tests")
        if isinstance(view.spec, AnyFit):
            tabs.append("Outside evidence")
    match show.tab(*tabs, "Parameters", key="fits"):
        case "Curves":
            pictures(view, outcomes, work.versus)
            show.note(fits.data_sentence(observed) if observed else "")
        case "Hazards and tests":
            show.charts(diagnostics.arms_hazard_chart(view), diagnostics.log_cumulative_chart(view))
            if tests := diagnostics.hazards_test_table(view):
                show.table(tests)
        case "Outside evidence" if isinstance(view.spec, AnyFit):
            show.note("Every candidate is fitted to these as well as to the trial.")
            fitting.outside_evidence(work, slot, view.spec)
            if told := outside_table(work.current, view.place):
                show.table(told)
        case _:
            is_built = not isinstance(model.curves[slot], FittedCurve)
            with st.expander("Edit this curve", expanded=is_built):
                edit_curve(work, slot)
            for table in parameters.parameter_tables(view):
                show.table(table)
            if isinstance(view.spec, FittedCurve) and view.spec.model != "exponential":
                with st.expander("Fix a parameter, or take it from another curve"):
                    fitting.holding(view, view.spec)
