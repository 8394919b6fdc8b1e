"""This module holds one browser tab's workspace, and the only way in which widgets change it.

The workspace is the single source of truth. A widget is set from it on every run, and asks for a
new workspace when the user changes the widget.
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
from engine.workspace.history import UndoStep, with_undo_step
from engine.workspace.workspace import Workspace

from . import compat

T = TypeVar("T")
Edit = Callable[[Workspace], Workspace]


@dataclass
class Session:
    """A session holds everything that one browser tab keeps between runs of the script."""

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
    # By widget key: the value last seen, and the handler to call with a new one.
    watched: dict[str, tuple[Any, Callable[[Any], object]]] = field(default_factory=dict)
    # By name: a count that goes into a widget's key, so that raising it makes a new widget.
    versions: Counter[str] = field(default_factory=Counter)

    def begin_run(self, page: str) -> None:
        """Note which page is running, and which widgets the browser has already drawn on it.

        The browser reports each widget that it has drawn, and forgets them on a new page.
        """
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
        """Make `work` the current workspace, and record the previous one for undo."""
        self.history = with_undo_step(self.history, self.work, self.saved_id, work)
        self.work, self.saved_id = work, saved_id

    def resume(self, saved_id: str) -> None:
        """Open saved work, with the preferences that were saved with it."""
        work, self.preferences, self.tickets[saved_id] = saved_work.load(saved_id)
        self.go_to(work, saved_id)
        self.on_disk = (work, self.preferences)


def is_shared() -> bool:
    """Return whether the app is running as a shared server, which saves nothing to disk."""
    return bool(os.environ.get("EAG_SHARED"))


def opening_workspace() -> Workspace:
    return Workspace.open(load_case(os.environ.get("EAG_CASE") or example_names()[0]))


def _begin() -> Session:
    """Start a session from the page's address, which may name a link, saved work and prices."""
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
    """Save the work if it has changed, and bring the page's address up to date.

    The address names the saved work and the prices shown, so a refresh comes back to both. A shared
    server saves nothing, so there the address only records that a fresh start has lost something.
    """
    now = session()
    _save(now)
    wanted: dict[str, str] = {}
    if now.saved_id:
        wanted["work"] = now.saved_id
    if now.public:
        wanted["public"] = "yes"
    if now.prices == "own":
        wanted["prices"] = "own"
    if is_shared() and now.history:
        wanted["unsaved"] = "yes"
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def _save(now: Session) -> None:
    """Write the work to disk, unless it is unchanged or is only an untouched example."""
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
        now.saved_id = ticket.id
        now.tickets[ticket.id] = ticket
        now.on_disk = (now.work, now.preferences)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _begin()
    found: Session = st.session_state["session"]
    return found


def workspace() -> Workspace:
    """Return the workspace that pages may show, with no trace of any withheld discount.

    Raises a `DisclosureError` if there can be no such version yet.
    """
    now = session()
    return in_public(now.work, now.prices)


def set_mode(mode: Literal["public", "own_discount_only"], on: bool) -> None:
    now = session()
    now.prefer(**{mode: on})
    now.problem = now.news = ""  # a message from before may quote a price


def runs(work: Workspace) -> bool:
    """Return whether the open scenario can be run without an input error."""
    try:
        base_case(work.current)
    except InputError:
        return False
    return True


@before_each_run(None)  # an edit is never dropped for the next one
def attempt(edit: Edit, must_run: bool = True, saves: bool = False) -> str:
    """Make an edit, and return the reason if it is refused or "" if it is not.

    An edit is refused if it is invalid or, with `must_run`, if it stops a working model from
    running. The last good state is then kept. Pass `saves` for an edit that saves the unsaved
    changes into the case.
    """
    now = session()
    try:
        if saves:
            edited = recorded(edit, now.work, now.prices)
        else:
            before = workspace()
            edited = edit(before)
            if edited is before:
                return ""
            if now.prices != "all":
                edited = carried_back(edited, now.work, now.prices)
        _ = edited.current.model  # building the model validates it
        if must_run and runs(now.work):
            base_case(edited.current)
    except InputError as problem:
        return str(problem)
    now.go_to(edited, now.saved_id)
    return ""


def apply(edit: Edit, must_run: bool = True, saves: bool = False) -> bool:
    """Make an edit as `attempt` does, and return whether it was accepted.

    Any refusal is shown at the top of the page.
    """
    if refusal := attempt(edit, must_run, saves):
        session().problem = f"{refusal} Nothing was changed."
    return not refusal


def open_case(make: Callable[[], Case]) -> bool:
    """Open a case as separate work, and return whether there is no problem to report.

    Whatever was open stays saved as it is.
    """
    try:
        session().go_to(Workspace.open(make()), None)
    except InputError as problem:
        session().problem = f"{problem} Nothing was changed."
    return not session().problem


def on_click(edit: Edit, must_run: bool = True) -> Callable[[], None]:
    """Return a button's callback that applies `edit`."""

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
        now.work = work
        if not is_same:
            now.saved_id = saved_id


def watch(key: str, seen: T, changed: Callable[[T], object]) -> None:
    """Have `changed` called at the start of the next run if a widget no longer holds `seen`."""
    session().watched[key] = (deepcopy(seen), changed)


def take_moves() -> None:
    """Call the handler of each watched widget whose value has changed.

    This stands in for Streamlit's own callbacks, which are lost if the user's next change
    interrupts them. A change stays pending here until its handler has finished.
    """
    watched = session().watched
    for key, (seen, changed) in list(watched.items()):
        if key not in st.session_state:
            del watched[key]
        elif (new := st.session_state[key]) != seen:
            changed(new)
            watched[key] = (deepcopy(new), changed)


def mirrored(key: str, value: T, changed: Callable[[T], object]) -> dict[str, Any]:
    """Return the arguments for a widget that shows `value`, and passes a new one to `changed`."""
    now = session()
    current = f"{key}#{now.versions[key]}"
    if current in st.session_state and st.session_state[current] != value:
        # Something else changed it. A new widget takes over, or the browser's next message could
        # still carry the old value, which would look like the user's own change.
        now.versions[key] += 1
        current = f"{key}#{now.versions[key]}"
    # Telling the browser on every run would snap a slider back while it is being dragged. But a
    # widget that it has yet to draw must be told, or its default would look like a change.
    if current not in now.in_browser or current not in st.session_state:
        st.session_state[current] = value
    watch(current, value, changed)
    return {"key": current}


def bound(
    key: str, value: T, edit: Callable[[Workspace, T], Workspace], must_run: bool = True
) -> dict[str, Any]:
    """Return the arguments for a widget that shows a part of the workspace, and edits it."""
    return mirrored(key, value, lambda new: apply(lambda work: edit(work, new), must_run))


def sticky(key: str, default: T, options: list[T] | None = None) -> dict[str, Any]:
    """Return the arguments for a widget whose value lasts across pages, but not across cases.

    The value is a choice of what to show, and no part of the workspace. If it is no longer among
    `options`, the default is used.
    """
    kept = st.session_state.setdefault("choices", {}).setdefault(workspace().case.name, {})
    value = kept.get(key, default)
    return mirrored(
        key,
        value if options is None or value in options else default,
        lambda new: kept.update({key: new}),
    )
