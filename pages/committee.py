"""This page is one screen for the committee, readable from the back of the room."""

from functools import partial

import streamlit as st

from engine.analysis.bridge import bridge
from engine.report.compare.waterfall import waterfall
from engine.report.decision import committee, pricing
from engine.report.decision.disputed_curves import disputed_curves, is_about_curves
from engine.workspace.issues import in_session, issues_between_sides
from engine.workspace.workspace import Workspace
from ui import frame, result_strip, show, state

OPEN = "dispute-shown"  # the place and label of the issue whose curves are on the screen


def choose(index: int, label: str, holders: tuple[str, ...], work: Workspace) -> Workspace:
    """Return the workspace with an option chosen, or unchanged if that option is not on offer.

    The click was on the rows as they were last drawn, and they may have changed since.
    """
    for dispute in issues_between_sides(work)[index : index + 1]:
        if dispute.step.label == label:
            for option in dispute.options:
                if option.holders == holders and not option.is_chosen:
                    return option.work
    return work


def show_curves(which: tuple[int, str] | None) -> None:
    st.session_state[OPEN] = which


def row(issue: committee.ShownIssue, is_open: bool = False) -> None:
    """Draw an issue's name, and a button for each option. `is_open` means that its curves show."""
    index, dispute = issue.place, issue.dispute
    label = dispute.step.label
    with st.container(key=f"dispute-{index}", horizontal=True):
        with st.container(key=f"about-{index}", horizontal=True, wrap=False):
            show.text(issue.label)
            if is_open or is_about_curves(dispute):
                st.button(
                    "Back" if is_open else "Curves",
                    f"curves-{index}",
                    type="tertiary",
                    icon=f":material/{'arrow_back' if is_open else 'show_chart'}:",
                    on_click=partial(show_curves, None if is_open else (index, label)),
                )
            show.note(issue.size)
        for place, option in enumerate(issue.options):
            texts = (option.icer, option.holders, option.words if is_open else option.brief)
            icer, holders, words = map(show.plain, texts)
            pick = partial(choose, index, label, dispute.options[place].holders)
            tick = " :material/check_circle:" if option.is_chosen else ""
            # The style sheet gives a button whose key starts with "both" the width of two.
            kind = "both" if dispute.is_agreed and place == 0 else "position"
            st.button(
                f"**{icer}** {holders}{tick} *{words}*",
                f"{kind}-{index}-{place}",
                type="primary" if option.is_chosen else "secondary",
                width="stretch",
                disabled=not option.result,
                on_click=state.on_click(pick),
            )


def curves(work: Workspace, issue: committee.ShownIssue) -> None:
    """Draw one issue alone, with the curves that its options give."""
    with st.container(key="one-dispute"):
        row(issue, is_open=True)
    frame.one_subgroup(work)
    charts = disputed_curves(issue)
    if not charts:
        show.text(f"These positions give all but the same curves in {work.subgroup}.")
        return
    for column, chart in zip(st.columns(len(charts), gap="medium"), charts, strict=True):
        with column:
            show.chart(chart, 17, fills=True)


def rows(work: Workspace) -> None:
    """Draw every issue, or only the one whose curves are open."""
    issues = committee.issues(work)
    for issue in issues:
        if (issue.place, issue.dispute.step.label) == st.session_state.get(OPEN):
            curves(work, issue)
            return
    if not issues:
        show.answer("Compare two scenarios to choose between their assumptions.")
        return
    widest = max(len(issue.options) + issue.dispute.is_agreed for issue in issues)
    with st.container(key=f"issues-of-{min(widest, 3)}"):
        for issue in issues:
            row(issue)
    show.note(committee.issues_note(work))


with frame.page("committee", "presenting") as work, st.container(key="committee"):
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        result_strip.caption(work, [move.label for move in work.shared_unsaved_changes])
        result_strip.buttons(work)
        result_strip.public_switch()
    tabs = ("Disputes", "Bridge", "Preferred assumptions")
    can_differ = len(work.case.scenarios) > 1 or work.alterations
    match show.tab(*tabs, key="committee") if can_differ else "Disputes":
        case "Disputes":
            rows(work)
        case "Bridge":
            with show.progress("Running each change") as progress:
                steps = bridge(in_session(work).route, work.versus, progress)
            show.chart(waterfall(steps), 18 if len(steps.steps) < 14 else 14, fills=True)
        case "Preferred assumptions":
            show.table(committee.preferred_assumptions(work))
    if work.current.model.product and not state.session().public:
        show.answer(pricing.discount_needed(work.current, work.versus))
