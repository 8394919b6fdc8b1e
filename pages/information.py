"""What is further research worth?"""

import streamlit as st

from engine.analysis.value_of_information import partial_values
from engine.report.uncertainty import information
from engine.report.uncertainty.held_fixed import held_fixed_note
from ui import common_controls, frame, show, state

with frame.page("information") as work:
    summary = st.container()
    settings = st.container(horizontal=True, vertical_alignment="bottom")
    with settings:
        hint = "A placeholder until you enter your own."
        per_year = st.number_input(
            "Patients a year †",
            1,
            step=100,
            width=170,
            help=hint,
            **state.sticky("patients", 1000),
        )
        years = st.number_input(
            "For years †", 1, 100, width=130, help=hint, **state.sticky("years", 10)
        )
        common_controls.psa_settings()
    psa = common_controls.psa(work.current)
    patients = information.population_of(psa, per_year, years)
    with summary:
        show.answer(information.headline(psa, patients))
        show.note(held_fixed_note(work.current, "the PSA"))
    match show.tab("EVPI", "EVPPI", "Net benefit and convergence", key="information"):
        case "EVPI":
            runs = [common_controls.psa(variant) for variant in work.pair]
            is_for_all = settings.toggle("Chart the population", **state.sticky("evpi-all", False))
            show.chart(information.evpi_chart(runs, patients if is_for_all else 1))
        case "EVPPI" if not psa.evpi():
            show.text(
                "No draw changes the decision, so there is no value to share out. Try a discount "
                "or a threshold at which it is close."
            )
        case "EVPPI":
            with show.progress("Regressing net benefit on each input") as progress:
                values = partial_values(psa, progress)
            for column, groups in zip(st.columns([2, 3], gap="medium"), (True, False), strict=True):
                with column:
                    show.table(information.evppi_table(psa, values, patients, groups))
        case _:
            runs = [common_controls.psa(variant) for variant in work.pair]
            show.charts(
                information.benefit_chart(runs, work.versus),
                information.convergence_chart(psa, work.versus),
            )
