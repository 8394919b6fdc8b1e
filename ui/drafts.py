"""This module keeps what is typed into tables, beyond its widget, until the model accepts it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import streamlit as st

from engine.errors import InputError
from engine.input_tables.editable import EditableRow, EditableTable
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace

from . import state

Load = Callable[[], EditableTable]  # the table as the model has it now
# Takes all the rows, and returns the reason if it refuses them.
Save = Callable[[list[EditableRow]], str]


@dataclass(frozen=True)
class TableKey:
    """A key identifies a table of a case. With no scenario or subgroup, it is the same in all."""

    title: str
    scenario: str = ""
    subgroup: str = ""
    target: Target | None = None

    @property
    def is_open(self) -> bool:
        work = state.session().work
        return self.scenario in ("", work.scenario) and self.subgroup in ("", work.subgroup)

    @property
    def label(self) -> str:
        base = "correcting the base" if self.target and self.target.base else ""
        where = ", ".join(filter(None, [self.scenario, self.subgroup, base]))
        return f"“{self.title}” ({where})" if where else f"“{self.title}”"


@dataclass(eq=False)
class Draft:
    """A draft holds one table's cells as typed, and any reason why they are not in the model."""

    place: TableKey
    load: Load
    save: Save
    cells: list[EditableRow] = field(default_factory=list)  # as they stand on screen
    # The cells as they stood when the model last accepted them.
    taken: list[EditableRow] = field(default_factory=list)
    source: list[EditableRow] | None = None  # the model's own cells at that time
    # The widget holds edits against `drawn`. Giving it new rows would drop one still on its way.
    drawn: list[EditableRow] = field(default_factory=list)
    key: str = ""
    refusal: str = ""
    unfinished: list[str] = field(default_factory=list)
    tried_on: Workspace | None = None
    is_news: bool = False  # whether the user has yet to be told of a refusal
    is_on_screen: bool = False

    @property
    def is_waiting(self) -> bool:
        return bool(self.refusal or self.unfinished)

    def restart(self, table: EditableTable, keeps_edits: bool) -> None:
        """Start a new widget from the model's cells, with any unaccepted edits on top if asked."""
        self.cells = table.with_edits(self.taken, self.cells) if keeps_edits else table.cells
        self.drawn = self.cells
        self.taken = self.source = table.cells
        self.key = f"editor-{uuid4().hex}"

    def discard(self) -> None:
        self.refusal = ""
        self.unfinished = []
        self.source = None  # so that the next run redraws the table from the model

    def offer(self) -> None:
        """Put the cells into the model, or note why they must wait."""
        if not (self.place.is_open and self in of_this_case()):  # it was left in the same moment
            self.refusal = "The table was left just as they were made."
            self.tried_on = None
            return
        try:
            table = self.load()
            if table.cells != self.source:
                self.restart(table, keeps_edits=True)
            self.refusal = self.save(table.read(self.cells))
            self.unfinished = []
            if not self.refusal:
                table = self.load()
                self.taken, self.unfinished = table.taken(self.cells), table.waiting(self.cells)
                has_same_rows = table.is_open or len(table.cells) == len(self.source or ())
                self.source = table.cells if has_same_rows else None
        except InputError as problem:
            self.refusal = str(problem)
        self.tried_on = state.session().work


@dataclass
class _Drafts:
    drafts: list[Draft] = field(default_factory=list)
    names: dict[str, list[str]] = field(default_factory=dict)  # of scenarios and subgroups

    def follow(self, what: str, names: list[str]) -> None:
        """Move drafts with a renamed scenario or subgroup, and drop those of a deleted one.

        `what` is "scenario" or "subgroup". One new name in a list of the same length is taken to be
        a renaming.
        """
        known = self.names.get(what, names)
        self.names[what] = names
        fresh = [name for name in names if name not in known]
        for draft in list(self.drafts):
            if getattr(draft.place, what) not in ("", *names):
                if len(fresh) == 1 and len(known) == len(names):
                    renamed: dict[str, Any] = {what: fresh[0]}
                    draft.place = replace(draft.place, **renamed)
                else:
                    self.drafts.remove(draft)


def of_this_case() -> list[Draft]:
    """Return the drafts of the open case.

    A case is known by the id of its saved work, and until it has one, by its name.
    """
    now = state.session()
    cases = st.session_state.setdefault("drafts", {})
    case = now.work.case
    unsaved_key = (case.name,)  # a tuple, so that no name can be mistaken for a saved id
    key = now.saved_id or unsaved_key
    if now.saved_id not in cases:
        cases[key] = cases.pop(unsaved_key, None) or _Drafts()
    found: _Drafts = cases[key]
    found.follow("scenario", case.scenarios)
    found.follow("subgroup", case.subgroups)
    return found.drafts


def draft_at(place: TableKey, load: Load, save: Save) -> Draft:
    """Return the draft of a table, starting one if there is none."""
    drafts = of_this_case()
    for draft in drafts:
        if draft.place == place:
            return draft
    draft = Draft(place, load, save)
    drafts.append(draft)
    return draft


def retry() -> bool:
    """Offer waiting edits again if the case has changed, and return whether any outcome did."""
    now = state.session()
    has_changed = False
    for draft in of_this_case():
        if draft.is_waiting and draft.place.is_open and draft.tried_on is not now.work:
            work = now.work
            reasons = (draft.refusal, draft.unfinished)
            draft.offer()
            has_changed |= now.work is not work or (draft.refusal, draft.unfinished) != reasons
            if now.work is not work:
                now.news = f"Your waiting edits to {draft.place.label} are now in the model."
    return has_changed
