"""What has been typed into tables. It outlives their widgets until the model has taken it."""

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
Save = Callable[
    [list[EditableRow]], str
]  # takes all the rows, and gives its reason if it refuses them


@dataclass(frozen=True)
class TableKey:
    """A table of a case. One that names no scenario, or no subgroup, is the same in all."""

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
        base = "correcting the base" * bool(self.target and self.target.base)
        where = ", ".join(filter(None, [self.scenario, self.subgroup, base]))
        return f"“{self.title}”" + f" ({where})" * bool(where)


@dataclass(eq=False)
class Draft:
    place: TableKey
    load: Load
    save: Save
    cells: list[EditableRow] = field(default_factory=list)  # as they stand on screen
    taken: list[EditableRow] = field(
        default_factory=list
    )  # as they stood when the model last agreed
    source: list[EditableRow] | None = None  # the model's own cells at that time
    # The widget holds edits against `drawn`. Giving it new rows would drop one still on its way.
    drawn: list[EditableRow] = field(default_factory=list)
    key: str = ""
    refusal: str = ""
    unfinished: list[str] = field(default_factory=list)
    tried_on: Workspace | None = None
    is_news: bool = False  # that it was refused
    is_on_screen: bool = False

    @property
    def is_waiting(self) -> bool:
        return bool(self.refusal or self.unfinished)

    def restart(self, table: EditableTable, keeps_edits: bool) -> None:
        """For a new widget: the model's cells, with any edits that it has not taken on top."""
        self.cells = table.with_edits(self.taken, self.cells) if keeps_edits else table.cells
        self.drawn, self.taken, self.source = self.cells, table.cells, table.cells
        self.key = f"editor-{uuid4().hex}"

    def discard(self) -> None:
        self.refusal, self.unfinished, self.source = "", [], None

    def offer(self) -> None:
        """Put the cells into the model, or note why they must wait."""
        if not (self.place.is_open and self in of_this_case()):  # it was left in the same moment
            self.refusal, self.tried_on = "The table was left just as they were made.", None
            return
        try:
            if (table := self.load()).cells != self.source:
                self.restart(table, keeps_edits=True)
            self.refusal, self.unfinished = self.save(table.read(self.cells)), []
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
        """Drafts move with a scenario or subgroup that is renamed, and go with one deleted."""
        known, self.names[what] = self.names.get(what, names), names
        fresh = [name for name in names if name not in known]
        for draft in list(self.drafts):
            if getattr(draft.place, what) not in ("", *names):
                if len(fresh) == 1 and len(known) == len(names):
                    renamed: dict[str, Any] = {what: fresh[0]}
                    draft.place = replace(draft.place, **renamed)
                else:
                    self.drafts.remove(draft)


def of_this_case() -> list[Draft]:
    """A case is known by its saved work, and until it has any, by its name."""
    now, cases = state.session(), st.session_state.setdefault("drafts", {})
    case = now.work.case
    if now.saved_id not in cases:
        cases[now.saved_id or (case.name,)] = cases.pop((case.name,), None) or _Drafts()
    found: _Drafts = cases[now.saved_id or (case.name,)]
    found.follow("scenario", case.scenarios)
    found.follow("subgroup", case.subgroups)
    return found.drafts


def draft_at(place: TableKey, load: Load, save: Save) -> Draft:
    drafts = of_this_case()
    if not (draft := next((each for each in drafts if each.place == place), None)):
        drafts.append(draft := Draft(place, load, save))
    return draft


def retry() -> bool:
    """Offer waiting edits again if the case has changed since. True if any fared differently."""
    now, has_moved = state.session(), False
    for draft in of_this_case():
        if draft.is_waiting and draft.place.is_open and draft.tried_on is not now.work:
            work, reasons = now.work, (draft.refusal, draft.unfinished)
            draft.offer()
            has_moved |= now.work is not work or (draft.refusal, draft.unfinished) != reasons
            if now.work is not work:
                now.news = f"Your waiting edits to {draft.place.label} are now in the model."
    return has_moved
