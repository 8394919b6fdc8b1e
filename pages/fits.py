"""Which curves fit, and what ICER does each give?"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.analysis import candidates
from engine.case.curves import AveragedCurve, FittedCurve
from engine.case.model import Slot
from engine.case.validation import validate
from engine.drawing.table import Table
from engine.report.labels import slot_label, word
from engine.report.survival import diagnostics, fits, parameters
from engine.survival.catalogue import FITTABLE
from engine.workspace.workspace import Workspace
from ui import frame, levers, show, state


def manner_of_fitting(work: Workspace, slot: Slot) -> None:
    model, spec = work.current.model, work.current.model.curves[slot]

    def binding(name: str, value: object) -> dict[str, Any]:
        def edit(work: Workspace, new: object) -> Workspace:
            return levers.use_curve(work, slot, validate(type(spec), {**dict(spec), name: new}))

        return state.bound(f"manner-{name}", value, edit)

    if isinstance(spec, AveragedCurve):
        st.multiselect(
            "Models to average",
            FITTABLE,
            format_func=partial(word, model),
            placeholder=f"The best {spec.keep} standard ones",
            width=360,
            **binding("models", list(spec.models)),
        )
    elif isinstance(spec, FittedCurve):
        st.number_input(
            f"Two-piece: Kaplan-Meier until ({spec.unit})",
            value=None,
            step=1.0,
            format="%g",
            placeholder="One piece",
            **binding("cut", spec.cut),
        )
        st.toggle("Fit the arms jointly, with a treatment effect", **binding("joint", spec.joint))
        if model.is_excess_fit(slot, spec) and not spec.excess:
            show.note("A cure model is fitted as an excess hazard over the life table.")
        elif not slot.is_duration:
            st.toggle("Fit as excess hazard over the life table", **binding("excess", spec.excess))
    else:
        show.text("Pick a fitted curve or an average first.")
        return
    if not slot.is_duration:
        st.toggle(
            "Deaths from other causes were censored in these data",
            **binding("other_deaths_censored", spec.other_deaths_censored),
        )


def pick(view: fits.FitsView, table: Table) -> None:
    key = f"pick-{view.variant.digest}-{view.slot}-{len(view.candidates)}"

    def use() -> None:
        chosen = st.session_state[key]["selection"]
        for row in [cell[0] for cell in chosen["cells"]] or chosen["rows"]:
            state.apply(partial(levers.use_curve, slot=view.slot, spec=view.candidates[row].spec))

    rows = pd.DataFrame(
        [[str(cell) for cell in row] for row in table.rows], columns=list(table.headings)
    )
    columns = {
        name: st.column_config.Column(alignment="right")
        for i, name in enumerate(table.headings)
        if table.is_numeric(i)
    }
    with show.block(table.title, table.note, show.table_files(table)):
        show.note("Pick a row to use it.")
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
    model, summary = work.current.model, st.container()
    slots = {slot_label(model, slot): slot for slot in model.curves}
    with st.container(horizontal=True, vertical_alignment="center"):
        arguments = state.remembered(
            "slot", slot_label(model, Slot(model.intervention, "OS")), list(slots)
        )
        slot = slots[
            st.selectbox("Curve", list(slots), label_visibility="collapsed", width=320, **arguments)
        ]
        groups = []
        if work.current.observed(slot):
            arguments = state.remembered("groups", list(candidates.USUAL_GROUPS))
            groups = st.pills(
                "Candidates",
                list(candidates.GROUPS),
                selection_mode="multi",
                label_visibility="collapsed",
                **arguments,
            )
            with st.popover("Fitting"):
                manner_of_fitting(work, slot)
    view = fits.FitsView(work.current, slot, candidates.candidates(work.current, slot, groups))
    outcomes = candidates.each_result(work.current, slot, view.candidates, work.versus)
    with summary:
        show.answer(fits.headline(view, outcomes))
    observed = view.observed
    match show.tab("Curves", *["Hazards and tests"] * bool(observed), "Parameters", key="fits"):
        case "Curves":
            show.charts(
                *[fits.fit_chart(view, observed)] if observed else [], fits.lifetime_chart(view)
            )
            table = fits.candidates_table(view, outcomes, work.versus)
            if len(view.candidates) > 1:
                pick(view, table)
            elif view.candidates:
                show.table(table)
            show.note(fits.data_sentence(observed) if observed else "")
        case "Hazards and tests" if observed:
            show.charts(
                diagnostics.hazard_chart(view, observed), diagnostics.log_cumulative_chart(view)
            )
            if tests := diagnostics.hazards_test_table(view):
                show.table(tests)
        case _:
            for table in parameters.parameter_tables(view):
                show.table(table)
