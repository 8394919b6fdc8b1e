"""Where do two scenarios differ, and what is each difference worth?"""

from functools import partial

import streamlit as st

from engine.analysis.bridge import bridge, combinations
from engine.analysis.results import base_case
from engine.case.steps import Step
from engine.report import headlines
from engine.report.compare import analyses, comparison, results
from engine.report.compare.changes import in_words, step_shifts
from engine.report.compare.severity import severity_draws_table, severity_sentence, severity_table
from engine.report.compare.waterfall import waterfall
from engine.workspace.workspace import Workspace
from ui import common_controls, controls, frame, result_strip, show, state


def switches(work: Workspace) -> None:
    show.heading("Changes")
    with st.container(key="switches"):
        for index, step in enumerate(work.route.every_step):
            arguments = state.bound(
                f"switch-{index}", step not in work.switched_off, partial(switch, step)
            )
            words = in_words(step_shifts(work.route, step), most=4)
            hint = show.plain(f"{words}. {comparison.step_reason(step)}")
            st.toggle(show.plain(comparison.step_label(step)), help=hint, **arguments)


def switch(step: Step, work: Workspace, on: bool) -> Workspace:
    return work.switched(step, on)


def scenario_analyses(work: Workspace, bases: list[str]) -> None:
    for base in bases:
        found = (work.named(base), analyses.analyses_on(work, base), work.versus)
        show.answer(analyses.analyses_sentence(*found))
        show.table(analyses.analyses_table(*found))
    names = [variant.name for base in bases for variant in analyses.analyses_on(work, base)]
    st.selectbox(
        "Open one, to see or edit it",
        names,
        None,
        width=420,
        **state.bound(
            "open-analysis",
            work.scenario if work.scenario in names else None,
            lambda work, name: work.on_scenario(name or bases[0]),
            False,
        ),
    )


with frame.page("compare") as work:
    with show.progress("Running each change") as progress:
        steps = bridge(work.route, work.versus, progress)
        result = base_case(work.current)
    if len(work.pair) > 1:
        result_strip.figures(headlines.scenario_cards(work), "eag-cards")
    else:  # one card would repeat the strip
        show.answer(results.result_sentence(work.current, work.versus))
    show.answer(comparison.headline(steps))
    bases = analyses.analysed(work)
    tabs = ["Bridge"]
    if steps.steps:
        tabs.append("Key issues")
    if bases:
        tabs.append("Scenario analyses")
    tabs += ["Side by side", "Curves", "Every scenario"]
    if len(result.arms) > 2:
        tabs.append("All arms")
    if work.current.model.decision.severity != "none":
        tabs.append("Severity")
    match show.tab(*tabs, key="compare"):
        case "Bridge":
            if work.route.every_step:
                left, right = st.columns([3, 7], gap="medium")
                with left:
                    switches(work)
                with right:
                    show.chart(waterfall(steps))
                show.table(comparison.changes_table(steps))
            else:
                show.table(results.arms_table(result))
        case "Key issues":
            with show.progress("Running every combination of the changes") as progress:
                found = combinations(work.route, work.versus, progress)
            show.answer(comparison.combinations_sentence(steps, found))
            show.table(comparison.key_issues(steps, found))
        case "Scenario analyses":
            scenario_analyses(work, bases)
        case "Side by side":
            show.table(results.side_by_side(work.pair, work.versus))
            if work.pooled:
                show.table(results.subgroups_table(work.current, work.versus))
            if len(work.pair) > 1:
                show.table(comparison.differences_table(*work.pair))
        case "Curves":
            pair = frame.one_subgroup(work).pair
            show.charts(*(comparison.overlaid_curves(pair, endpoint) for endpoint in ("OS", "PFS")))
        case "Every scenario":
            with show.progress("Running every scenario") as progress:
                show.table(results.scenarios_table(work, work.case.populations, progress))
            show.heading("About this case")
            show.bullets(comparison.about(work.case))
        case "All arms":
            left, right = st.columns([6, 4], gap="medium")
            with left:
                show.table(results.incremental_table(result))
                show.table(results.pairwise_table(result))
            with right:
                show.chart(results.frontier_chart(result))
        case "Severity":
            show.answer(severity_sentence(work.current, work.versus))
            controls.settings(work.current, "", ["ageing/norms", "decision/severity_weight"])
            show.table(severity_table(work.base_cases()))
            show.table(severity_draws_table(common_controls.psa(work.current)))
