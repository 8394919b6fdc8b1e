"""One browser tab's workspace, and the only way in which widgets change it.

The workspace is the truth. A widget is set from it on every run, and asks for a new one when moved.
"""

import os
from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import streamlit as st

from engine.analysis.results import base_case
from engine.case.case import Case
from engine.case.files import example_names, example_of, load_case
from engine.confidential.public_mode import carried_back, in_public, recorded
from engine.confidential.tiers import Prices
from engine.errors import InputError
from engine.interruption import before_each_run
from engine.storage import saved_work
from engine.storage.links import from_link
from engine.workspace.history import UndoStep, lengthened
from engine.workspace.workspace import Workspace

from . import compat

T = TypeVar("T")
Edit = Callable[[Workspace], Workspace]


@dataclass
class Session:
    work: Workspace
    preferences: saved_work.Preferences = field(default_factory=saved_work.Preferences)
    # The saved work that this tab writes to, and the latest revision that it has seen of each.
    saved_id: str | None = None
    tickets: dict[str, saved_work.Ticket] = field(default_factory=dict)
    on_disk: tuple[Workspace, saved_work.Preferences] | None = None
    history: list[UndoStep] = field(default_factory=list)
    problem: str = ""  # why the last edit was refused; shown once
    news: str = ""
    page: str = ""
    in_browser: set[str] = field(default_factory=set)  # the keys of the widgets that it has drawn
    watched: dict[str, tuple[Any, Callable[[Any], object]]] = field(default_factory=dict)
    versions: Counter[str] = field(default_factory=Counter)

    def begin_run(self, page: str) -> None:
        """The browser reports each widget that it has drawn, and forgets them on a new page."""
        is_same_page = page == self.page
        self.page = page
        self.in_browser = compat.keys_of_drawn_widgets() if is_same_page else set()

    @property
    def public(self) -> bool:
        return self.preferences.public

    @property
    def prices(self) -> Prices:
        return self.preferences.prices

    def prefer(self, **choices: object) -> None:
        self.preferences = self.preferences.model_copy(update=choices)

    def go_to(self, work: Workspace, saved_id: str | None) -> None:
        self.history = lengthened(self.history, self.work, self.saved_id, work)
        self.work, self.saved_id = work, saved_id

    def resume(self, saved_id: str) -> None:
        work, self.preferences, self.tickets[saved_id] = saved_work.load(saved_id)
        self.go_to(work, saved_id)
        self.on_disk = (work, self.preferences)


def is_shared() -> bool:
    return bool(os.environ.get("EAG_SHARED"))


def opening_workspace() -> Workspace:
    return Workspace.open(load_case(os.environ.get("EAG_CASE") or example_names()[0]))


def _begin() -> Session:
    now = Session(opening_workspace())
    try:
        if token := st.query_params.pop("link", None):
            now.work = from_link(token)
        elif (saved_id := st.query_params.get("work")) and not is_shared():
            now.resume(saved_id)
            now.history.clear()
    except InputError as error:
        now.problem = str(error)
    if "unsaved" in st.query_params:
        now.problem = (
            "Your earlier work on this shared server has gone, discounts included, so this is a "
            "fresh start. Open the case file if you downloaded one."
        )
    prices = st.query_params.get("prices", "all")
    if prices == "own":
        now.prefer(own_discount_only=True)
    if "public" in st.query_params or prices not in ("own", "all"):
        now.prefer(public=True)
    return now


def autosave() -> None:
    """The address names the saved work and the prices shown, so a refresh comes back to both.

    A shared server saves nothing, so there it only says that a fresh start has lost something.
    """
    now = session()
    _save(now)
    address = {"work": now.saved_id, "public": now.public and "yes"}
    address["prices"] = now.prices == "own" and "own"
    address["unsaved"] = is_shared() and bool(now.history) and "yes"
    if (
        wanted := {name: value for name, value in address.items() if value}
    ) != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def _save(now: Session) -> None:
    is_own = now.history and not example_of(now.work.case)
    is_worth_keeping = now.saved_id or is_own or now.work.alterations or now.preferences.worksheet
    if is_worth_keeping and not is_shared() and now.on_disk != (now.work, now.preferences):
        try:
            ticket = saved_work.save(now.work, now.preferences, now.tickets.get(now.saved_id or ""))
        except InputError as error:
            now.problem = str(error)
            return
        if now.saved_id not in (None, ticket.id):
            now.news = (
                "This work was changed or deleted in another tab, so yours is saved as a copy."
            )
            now.history = [
                step._replace(saved_id=ticket.id) if step.saved_id == now.saved_id else step
                for step in now.history
            ]
        now.saved_id, now.tickets[ticket.id], now.on_disk = (
            ticket.id,
            ticket,
            (now.work, now.preferences),
        )


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _begin()
    found: Session = st.session_state["session"]
    return found


def workspace() -> Workspace:
    """What pages may show. It has no trace of any discount that the mode withholds.

    Raises a `DisclosureError` if there can be no such version yet.
    """
    now = session()
    return in_public(now.work, now.prices)


def set_mode(mode: Literal["public", "own_discount_only"], on: bool) -> None:
    now = session()
    now.prefer(**{mode: on})
    now.problem = now.news = ""  # a message from before may quote a price


def runs(work: Workspace) -> bool:
    try:
        base_case(work.current)
    except InputError:
        return False
    return True


@before_each_run(None)  # an edit is never dropped for the next one
def attempt(edit: Edit, must_run: bool = True, saves: bool = False) -> str:
    """Make an edit, or one that `saves` levers into the case.

    If it is invalid, or stops a working model, say why and keep the last good state.
    """
    now = session()
    try:
        if saves:
            edited = recorded(edit, now.work, now.prices)
        elif (edited := edit(before := workspace())) is before:
            return ""
        elif now.prices != "all":
            edited = carried_back(edited, now.work, now.prices)
        _ = edited.current.model
        if must_run and runs(now.work):
            base_case(edited.current)
    except InputError as problem:
        return str(problem)
    now.go_to(edited, now.saved_id)
    return ""


def apply(edit: Edit, must_run: bool = True, saves: bool = False) -> bool:
    """As `attempt`, with any refusal shown at the top of the page."""
    if refusal := attempt(edit, must_run, saves):
        session().problem = f"{refusal} Nothing was changed."
    return not refusal


def open_case(make: Callable[[], Case]) -> bool:
    """As separate work: whatever was open stays saved as it is."""
    try:
        session().go_to(Workspace.open(make()), None)
    except InputError as problem:
        session().problem = f"{problem} Nothing was changed."
    return not session().problem


def on_click(edit: Edit, must_run: bool = True) -> Callable[[], None]:
    def clicked() -> None:
        apply(edit, must_run)

    return clicked


def undo() -> None:
    now = session()
    if now.history:
        work, saved_id, _ = now.history.pop()
        # The step before the first save belongs to the same work.
        is_same = (
            saved_id is None and example_of(work.case) and now.work.case.name == work.case.name
        )
        now.work, now.saved_id = work, now.saved_id if is_same else saved_id


def watch(key: str, seen: T, changed: Callable[[T], object]) -> None:
    """Report any new value of a widget at the start of the next run."""
    session().watched[key] = (deepcopy(seen), changed)


def take_moves() -> None:
    """Streamlit's own callbacks are lost if the next move interrupts them, so these wait here."""
    watched = session().watched
    for key, (seen, changed) in list(watched.items()):
        if key not in st.session_state:
            del watched[key]
        elif (new := st.session_state[key]) != seen:
            changed(new)
            watched[key] = (deepcopy(new), changed)


def mirrored(key: str, value: T, changed: Callable[[T], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and reports a new one."""
    now = session()
    current = f"{key}#{now.versions[key]}"
    if current in st.session_state and st.session_state[current] != value:
        # Something else changed it. A new widget takes over, or the browser's next message could
        # still carry the old value, which would look like the user's own move.
        now.versions[key] += 1
        current = f"{key}#{now.versions[key]}"
    # Telling the browser on every run would snap a slider back while it is being dragged. But a
    # widget that it has yet to draw must be told, or its default would look like a move.
    if current not in now.in_browser or current not in st.session_state:
        st.session_state[current] = value
    watch(current, value, changed)
    return {"key": current}


def bound(
    key: str, value: T, edit: Callable[[Workspace, T], Workspace], must_run: bool = True
) -> dict[str, Any]:
    """Arguments for a widget that shows a part of the workspace, and edits it."""
    return mirrored(key, value, lambda new: apply(lambda work: edit(work, new), must_run))


def sticky(key: str, default: T, options: list[T] | None = None) -> dict[str, Any]:
    """Arguments for a page's own choice, which lasts across pages but not across cases."""
    kept = st.session_state.setdefault("choices", {}).setdefault(workspace().case.name, {})
    value = kept.get(key, default)
    return mirrored(
        key,
        value if options is None or value in options else default,
        lambda new: kept.update({key: new}),
    )
