"""This tab names, explains, reorders and deletes scenarios and their changes."""

from functools import partial

import streamlit as st

from engine.case.change_algebra import pieces
from engine.case.document import Change, ChangeKind
from engine.case.paths import options_of
from engine.report.compare.changes import change_shifts
from engine.wording.labels import describe, word
from engine.workspace.editing import case_edits, regrouping
from engine.workspace.workspace import Workspace

from .. import show, state
from .settings import adder


def _change_buttons(work: Workspace, changes: tuple[Change, ...], index: int) -> None:
    def button(label: str, icon: str, edit: state.Edit, is_possible: bool = True) -> None:
        st.button(
            label,
            f"{label}-{index}",
            on_click=state.on_click(edit),
            type="tertiary",
            icon=f":material/{icon}:",
            disabled=not is_possible,
        )

    def name(path: str) -> str:
        return describe(work.named(work.scenario).model, path)

    count = len(changes)
    with st.popover(
        "Merge",
        type="tertiary",
        icon=":material/merge:",
        disabled=count < 2,
        key=f"merge-{index}-of-{count}",
    ):
        for other in (other for other in range(count) if other != index):
            merge = partial(regrouping.with_changes_merged, index=index, other=other)
            st.button(
                show.plain(f"With {changes[other].label}"),
                f"merge-{index}-{other}",
                on_click=state.on_click(merge),
                type="tertiary",
            )
    split = partial(regrouping.with_change_split, index=index, name=name)
    button("Split", "call_split", split, len(pieces(changes[index])) > 1)
    move = partial(case_edits.with_change_moved, index=index)
    button("Earlier", "arrow_upward", partial(move, places=-1), index > 0)
    button("Later", "arrow_downward", partial(move, places=1), index < count - 1)
    button("Delete", "delete", partial(case_edits.without_change, index=index))


def _changes(work: Workspace) -> None:
    changes = work.case.document.scenarios[work.scenario].changes
    model = work.current.model
    variant = work.case.variant(work.scenario, work.subgroup)
    inherited = len(variant.changes) - len(changes)

    def edit(index: int, field: str, work: Workspace, value: str) -> Workspace:
        return case_edits.with_change_edited(work, index, **{field: value})

    for index, change in enumerate(changes):
        bind = {
            name: state.bound(
                f"change-{index}-{name}", getattr(change, name), partial(edit, index, name)
            )
            for name in ("label", "kind", "reason", "assumed")
        }
        with st.container(border=True, key=f"block-change-{index}"):
            with st.container(horizontal=True, wrap=False):
                st.text_input("Label", **bind["label"])
                st.selectbox(
                    "Kind",
                    options_of(ChangeKind),
                    format_func=partial(word, model),
                    width=250,
                    **bind["kind"],
                )
                st.text_input("What is assumed", **bind["assumed"])
            st.text_input("Reason", **bind["reason"])
            found = change_shifts(variant, inherited + index)
            where = f" in {work.subgroup}" if len(work.case.subgroups) > 1 else ""
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                show.bullets(map(str, found) if found else [f"No input differs{where}."])
                _change_buttons(work, changes, index)
    if not changes:
        show.text("No changes yet. Edit an input in another tab, or move levers and save them.")


def _add(analysis: bool, work: Workspace, name: str) -> Workspace:
    return case_edits.with_scenario_added(work, name, work.scenario, analysis)


def scenarios(work: Workspace) -> None:
    scenario = work.case.document.scenarios[work.scenario]
    names = work.case.document.base_cases
    for column, what in zip(st.columns(2), ("scenario", "scenario analysis"), strict=True):
        with column:
            adder(what, partial(_add, what != "scenario"))
    show.heading(f"{work.scenario} and its changes")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Scenario's name",
            width=200,
            **state.bound("scenario-rename", work.scenario, case_edits.with_scenario_renamed),
        )
        arguments = state.bound(
            "scenario-parent",
            scenario.parent,
            lambda w, parent: case_edits.with_scenario_edited(w, parent=parent),
        )
        st.selectbox(
            "Built on",
            [name for name in names if name != work.scenario],
            None,
            placeholder="The base",
            width=180,
            **arguments,
        )
        st.text_input(
            "Description",
            **state.bound(
                "scenario-description",
                scenario.description,
                lambda w, text: case_edits.with_scenario_edited(w, description=text),
            ),
        )
        st.button(
            "List earlier",
            disabled=work.scenario == names[0] or scenario.analysis,
            on_click=state.on_click(partial(case_edits.with_scenario_moved, places=-1)),
        )
        st.button(
            "Delete scenario", on_click=state.on_click(case_edits.without_scenario, must_run=False)
        )
    if scenario.parent and not scenario.between:
        st.toggle(
            show.plain(f"It is a scenario analysis on {scenario.parent}"),
            help="Otherwise it is a position, in the sidebar and before the committee.",
            **state.bound(
                "scenario-analysis",
                scenario.analysis,
                lambda w, on: case_edits.with_scenario_edited(w, analysis=on),
            ),
        )
    _changes(work)
