"""The table in which clinical bounds on survival are typed."""

from engine.case.workspace import Workspace
from engine.report.plain_tables import BoundsTable

from . import editors, show, state
from .drafts import Place


def editor(work: Workspace) -> None:
    show.text("And inside these clinical bounds on survival")
    editors.editor(
        Place("Clinical bounds", subgroup=work.subgroup),
        lambda: BoundsTable(state.workspace()).editable,
        lambda rows: state.attempt(lambda now: BoundsTable(now).edited(rows)),
    )
