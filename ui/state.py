"""One browser tab's workspace, and the only way in which widgets change it.

The workspace is the truth. A widget is set from it on every run, and asks for a new one when moved.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.case.links import from_link
from engine.case.redaction import carried_back, in_public
from engine.case.worksheet import Worksheet
from engine.case.workspace import Workspace
from engine.errors import InputError

T = TypeVar("T")
Edit = Callable[[Workspace], Workspace]
_UNDO_STEPS = 100


@dataclass
class Session:
    work: Workspace
    history: list[Workspace] = field(default_factory=list)
    problem: str = ""  # why the last edit was refused; shown once
    draws: int = 1000
    seed: int = 1
    public: bool = False
    worksheet: Worksheet | None = None


def _begin() -> Session:
    problem = ""
    if token := st.query_params.get("link"):
        del st.query_params["link"]
        try:
            return Session(from_link(token))
        except InputError as error:
            problem = str(error)
    case = load_case(os.environ.get("EAG_CASE") or example_names()[0])
    return Session(Workspace.open(case), problem=problem)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _begin()
    found: Session = st.session_state["session"]
    return found


def workspace() -> Workspace:
    """What pages may show. In public mode it is at list prices, with no trace of a discount."""
    now = session()
    return in_public(now.work) if now.public else now.work


def runs(work: Workspace) -> bool:
    try:
        base_case(work.current)
    except InputError:
        return False
    return True


def apply(edit: Edit, must_run: bool = True) -> bool:
    """Make an edit.

    If it is invalid, or stops a working model, say why and keep the last good state.
    """
    now = session()
    try:
        edited = edit(workspace())
        if now.public:
            edited = carried_back(edited, now.work)
        _ = edited.current.model
        if must_run and runs(now.work):
            base_case(edited.current)
    except InputError as problem:
        now.problem = f"{problem} Nothing was changed."
        return False
    now.history = [*now.history[-_UNDO_STEPS:], now.work]
    now.work = edited
    return True


def on_click(edit: Edit, must_run: bool = True) -> Callable[[], None]:
    def clicked() -> None:
        apply(edit, must_run)

    return clicked


def undo() -> None:
    now = session()
    if now.history:
        now.work = now.history.pop()


def mirrored(key: str, value: T, changed: Callable[[T], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and reports a new one."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: changed(st.session_state[key])}


def bound(
    key: str, value: T, edit: Callable[[Workspace, T], Workspace], must_run: bool = True
) -> dict[str, Any]:
    """Arguments for a widget that shows a part of the workspace, and edits it."""
    return mirrored(key, value, lambda new: apply(lambda work: edit(work, new), must_run))


def remembered(key: str, default: T, options: list[T] | None = None) -> dict[str, Any]:
    """Arguments for a page's own choice, which lasts across pages but not across cases."""
    kept = st.session_state.setdefault("choices", {}).setdefault(workspace().case.name, {})
    value = kept.get(key, default)
    return mirrored(
        key,
        value if options is None or value in options else default,
        lambda new: kept.update({key: new}),
    )
