"""What is assumed after the data end?"""

import streamlit as st

from engine.analysis.candidates import candidates
from engine.case.schema.model import Slot
from engine.report.survival import extrapolation, fit_charts
from engine.report.survival.fits import FitsView
from engine.wording.curve_corrections import correction_sentences
from ui import common_controls, controls, frame, show
from ui.curves.curve_editor import curve_builder

with frame.page("extrapolation") as work:
    current, versus = work.current, work.versus
    show.answer(extrapolation.headline(current, versus))
    has_data = any(map(current.observed, current.model.curves))
    tabs = ["Lifetime", "Waning methods", "Hazards"]
    if has_data and not current.model.has_transitions:
        tabs.append("Candidates")
    tabs += ["Follow-up", "Assumptions", "Build a curve"]
    match show.tab(*tabs, key="extrapolation"):
        case "Lifetime":
            endpoint = common_controls.endpoint(work)
            show.charts(
                extrapolation.lifetime_chart(current, endpoint),
                extrapolation.hazard_ratio_chart(current, versus, endpoint),
            )
        case "Waning methods":
            show.chart(extrapolation.methods_chart(current, versus, common_controls.endpoint(work)))
        case "Hazards":
            show.charts(
                *(extrapolation.hazards_chart(current, endpoint) for endpoint in ("OS", "PFS"))
            )
        case "Candidates":
            endpoint = common_controls.endpoint(work)
            slots = [Slot(arm, endpoint) for arm in (current.model.intervention, versus)]
            views = (FitsView(current, slot, candidates(current, slot)) for slot in slots)
            fans = list(map(fit_charts.fan_chart, views))
            for column, fan in zip(st.columns(2, gap="medium"), fans, strict=True):
                with column:
                    show.chart(fan, legend=False)
            show.shared_legend(fit_charts.fans_key(fans))
        case "Follow-up":
            left, right = st.columns(2, gap="medium")
            with left:
                show.table(extrapolation.follow_up_table(work.pair, versus))
            with right:
                show.chart(extrapolation.gain_chart(current, versus))
        case "Assumptions":
            controls.survival_assumptions(current)
        case "Build a curve":
            curve_builder(work)
    show.warnings(correction_sentences(current, "guard", "rising"))
