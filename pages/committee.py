"""One screen for the committee, readable from the back of the room."""

from functools import partial

import streamlit as st

from engine.analysis.bridge import bridge
from engine.case.steps import Step
from engine.report.compare import comparison
from engine.report.decision import pricing
from engine.workspace.workspace import Workspace
from ui import frame, show, state, strip

ROWS_THAT_FIT = 11


def choose(step: Step, work: Workspace, on: bool) -> Workspace:
    return work.switched(step, on)


def issues(work: Workspace) -> None:
    steps = [step for step in work.route.every_step if step.change not in work.moves]
    names = {False: show.plain(work.compared), True: show.plain(work.scenario)}
    show.heading(
        "Whose assumption?"
        if steps
        else "Compare two scenarios to choose between their assumptions."
    )
    with st.container(
        key="issues", height=560 if len(steps) > ROWS_THAT_FIT else "content", border=False
    ):
        for index, step in enumerate(steps):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                show.text(comparison.step_label(step))
                arguments = state.bound(
                    f"side-{index}", step not in work.switched_off, partial(choose, step)
                )
                st.segmented_control(
                    show.plain(step.label),
                    list(names),
                    required=True,
                    format_func=names.__getitem__,
                    label_visibility="collapsed",
                    **arguments,
                )


with frame.page("committee", "presenting") as work, st.container(key="committee"):
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        strip.caption(work, [move.label for move in work.moves])
        strip.buttons(work, opens_saved=True)
        strip.public_switch()
    left, right = st.columns([4, 6], gap="large")
    with left:
        issues(work)
    with right:
        steps = bridge(work.route, work.versus)
        if work.route.every_step:
            show.chart(comparison.waterfall(steps), 16 if len(steps.steps) < 14 else 13, fills=True)
    if work.current.model.product and not state.session().public:
        show.answer(pricing.discount_needed(work.current, work.versus))
