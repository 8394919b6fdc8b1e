"""This module draws the table in which clinical bounds on survival are typed."""

from engine.input_tables.plain_tables import BoundsTable
from engine.workspace.workspace import Workspace

from . import editors, show, state
from .drafts import TableKey


def editor(work: Workspace) -> None:
    show.text("And inside these clinical bounds on survival")
    editors.editor(
        TableKey("Clinical bounds", subgroup=work.subgroup),
        lambda: BoundsTable(state.workspace()).editable,
        lambda rows: state.attempt(lambda now: BoundsTable(now).edited(rows)),
    )
