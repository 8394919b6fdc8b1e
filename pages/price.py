"""What discount makes it cost-effective?"""

import streamlit as st

from engine.analysis.pricing import Price, price_for_icer, price_for_probability, price_implied_by
from engine.case.case import Variant
from engine.report.decision import pricing
from engine.report.uncertainty.held_fixed import held_fixed_note
from engine.wording.verdicts import weight_sentence
from ui import common_controls, frame, show, state

with frame.page("price", confidential=True) as work:
    current, versus, model = work.current, work.versus, work.current.model
    summary = st.container()
    tab = show.tab("Target ICER", "Target probability", "Price behind a reported ICER", key="price")
    target = model.threshold
    inputs = st.container(horizontal=True, vertical_alignment="bottom")
    with inputs:
        if tab == "Target probability":
            chance = st.slider(
                "Chance of being cost-effective",
                0.05,
                0.99,
                step=0.01,
                format="percent",
                width=320,
                **state.sticky("chance", 0.5),
            )
            common_controls.psa_settings()
            aim = pricing.probability_aim(current, chance)
        else:
            kind = "Target" if tab == "Target ICER" else "Reported"
            label = show.plain(f"{kind} ICER ({model.currency} per QALY)")
            target = st.number_input(
                label,
                0.0,
                step=1000.0,
                format="%.0f",
                width=260,
                **state.sticky(f"{tab}-{target}", float(target)),
            )
            aim = pricing.icer_aim(current, target, versus)

    def solve(variant: Variant) -> Price:
        if tab == "Target probability":
            return price_for_probability(common_controls.psa(variant), chance, versus, target)
        if tab == "Target ICER":
            return price_for_icer(variant, target, versus)
        return price_implied_by(variant, target, versus)

    sentence = pricing.price_sentence(current, solve(current), aim, versus)
    with summary:
        show.answer(f"{sentence} {weight_sentence(current, versus)}")
        if tab == "Target probability":
            show.note(held_fixed_note(current, "the PSA"))
    left, right = st.columns(2, gap="medium")
    with left:
        show.table(pricing.prices_table(work.base_cases(), versus, solve, aim))
        if len(model.comparators) > 1:
            show.table(pricing.at_price_table(current, solve(current)))
    with right:
        show.chart(pricing.discount_chart(work.pair, versus, target))
