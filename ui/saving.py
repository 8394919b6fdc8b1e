"""This module draws the form that saves unsaved changes, and says what became of them."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import streamlit as st

from engine.case.document import ChangeKind
from engine.case.paths import options_of
from engine.wording.labels import word
from engine.workspace.editing import saving_changes
from engine.workspace.issues import base_cases
from engine.workspace.workspace import Workspace

from . import show, state

SaveTarget = Literal["decision", "analysis", "scenario", "position", "base"]
_NEW: dict[SaveTarget, Callable[[Workspace, str], Workspace]] = {
    "decision": saving_changes.as_decision,
    "analysis": saving_changes.as_analysis,
    "position": saving_changes.as_base_case,
}


def key(name: str) -> str:
    """Return a key that changes on each save, which empties the form and shuts its popover."""
    return f"{name}-{state.session().versions['saves']}"


class _Option(NamedTuple):
    label: str
    meaning: str


def _options(work: Workspace) -> dict[SaveTarget, _Option]:
    """Return the places to which unsaved changes can be saved, with the likeliest first."""
    base = work.case.document.base_case_of(work.scenario)
    sides = base_cases(work)
    options: dict[SaveTarget, _Option] = {
        "analysis": _Option(
            f"As a scenario analysis on {base}",
            f"One question. You then return to {base}.",
        ),
        "scenario": _Option(f"Into {work.scenario}", ""),
        "position": _Option("As a new position", "Another base case, which is then open."),
        "base": _Option("Into the base", "The inputs under every scenario."),
    }
    if state.session().page == "committee" and sides.compared != sides.scenario:
        meaning = "It replaces any decision of the same name."
        return {"decision": _Option("As the committee's decision", meaning), **options}
    return options


def _news(place: SaveTarget, name: str, before: Workspace, after: Workspace) -> str:
    """Return the message that tells the user what a save has done."""
    news = {
        "decision": "",  # its card says so, and the committee's view has no room for more
        "analysis": f"{name} is saved, and you are back on {after.scenario}. Scenario analyses "
        "are listed on Company vs EAG.",
        "scenario": f"Saved into {after.scenario}.",
        "position": f"{name} is saved and open. Save further changes into it.",
        "base": "Saved into the base.",
    }[place]
    if place == "base" and before.current.model != after.current.model:
        news += f" {after.scenario} keeps its own value of an input that it changes."
    if news and after.moves:
        news += " Discounts stay as levers, for every scenario."
    return news


def _save(place: SaveTarget) -> None:
    now = state.session()
    before = state.workspace()
    name, kind, reason = (st.session_state.get(key(f"save-{n}")) for n in ("name", "kind", "why"))
    name = str(name or "").strip()

    def save(work: Workspace) -> Workspace:
        if place == "scenario":
            return saving_changes.into_scenario(work, name, kind, reason or "")
        return saving_changes.into_base(work) if place == "base" else _NEW[place](work, name)

    if state.apply(save, saves=True):
        now.news = _news(place, name, before, state.workspace())
        now.versions["saves"] += 1


def form(work: Workspace) -> None:
    options = _options(work)
    first = next(iter(options))
    usual = "position" if len(work.case.scenarios) == 1 and first == "analysis" else first
    place: SaveTarget = st.radio(
        "Save the current choices",
        list(options),
        format_func=lambda each: show.plain(options[each].label),
        **state.sticky(f"save-place-{first}", usual),
    )
    with st.form(key("save-form"), border=False, width=420):
        show.note(options[place].meaning)
        if place == "scenario":
            hint = "If none is given, each lever is a change"
            st.text_input(
                "Label of the change", key=key("save-name"), max_chars=200, placeholder=hint
            )
            st.selectbox(
                "Kind of change",
                options_of(ChangeKind),
                None,
                partial(word, work.current.model),
                key("save-kind"),
                placeholder="Judgement, unless it replaces another kind",
            )
            st.text_input("Reason for the change", key=key("save-why"))
        elif place != "base":
            st.text_input("Name to save it under", key=key("save-name"), max_chars=80)
        name = options[place].label
        label = f"Save {name[0].lower()}{name[1:]}"
        st.form_submit_button(show.plain(label), type="primary", on_click=partial(_save, place))
