"""This module draws editable tables that keep every edit, however quickly the next one follows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from engine.input_tables.cells import TableColumn
from engine.input_tables.editable import IS_NEW, SPARE, EditableRow

from . import compat, drafts, show, state
from .drafts import Draft, Load, Save, TableKey

_MORE = "_more"
_USUAL_DIGITS = 9
_CHARACTER_WIDTH = 7  # pixels
_CELL_PADDING = 20  # pixels
_TWO_LINES = 69  # pixels. Streamlit wraps text only in rows of over 4 rem, which is up to 68


def _width(column: TableColumn, is_first: bool, rows: Sequence[EditableRow]) -> int | None:
    """Return a column's width in pixels, or None to leave it to Streamlit.

    A long number must fit: cut off on the left, it would read as another number.
    """
    longest = max((len(row.get(column.heading) or "") for row in rows), default=0)
    if column.is_numeric and longest > _USUAL_DIGITS:
        characters = max(longest, len(column.brief or column.heading) + 4)
        return max(column.width or 0, _CHARACTER_WIDTH * characters + _CELL_PADDING)
    return column.width or (150 if is_first and column.options else None)


def _column_config(column: TableColumn, width: int | None, is_pinned: bool) -> Any:
    """Return Streamlit's configuration for a column, which is always a text column.

    Any other kind converts a pasted cell in the browser, and may drop it.
    """
    needs_help = column.expected != "text" or column.brief
    return st.column_config.TextColumn(
        column.brief or None,
        help=show.plain(f"{column.heading}: {column.expected}.") if needs_help else None,
        pinned=is_pinned and column.kind == "text",
        width=width,
        default=column.default,
        alignment="right" if column.is_numeric else "left",
    )


def editor(
    place: TableKey,
    load: Load,
    save: Save,
    open_row: Callable[[str], None] | None = None,
    lines: int = 1,
) -> None:
    """Draw an editable table, in which a refused or unfinished edit stays to be put right.

    The table is redrawn only when the model's rows change for another reason, such as an undo.
    Given `open_row`, each row has a button that calls it with the row's name.
    """
    draft = drafts.draft_at(place, load, save)
    table = load()
    if draft.source != table.cells or draft.key not in st.session_state:
        draft.restart(table, keeps_edits=draft.is_waiting)
    drawn = draft.drawn
    headings = table.headings(drawn)

    def take(edits: dict[str, Any]) -> None:
        kept = [
            row | edits["edited_rows"].get(i, {})
            for i, row in enumerate(drawn)
            if i not in edits["deleted_rows"]
        ]
        added = ({h: cell for h, cell in row.items() if h != _MORE} for row in edits["added_rows"])
        draft.cells = kept + [row | {IS_NEW: True} for row in added]
        draft.offer()
        draft.is_news = bool(draft.refusal)

    columns = {  # a pinned column never widens, which names that wrap need it to
        c.heading: _column_config(c, _width(c, i == 0, drawn), i == 0 and lines == 1)
        for i, c in enumerate(table.columns)
    }
    columns[SPARE] = st.column_config.TextColumn(
        width=20, help="Leave it empty. It catches a pasted block that is too wide."
    )
    cells = pd.DataFrame(drawn, columns=headings, dtype="string")

    def opened() -> None:
        edits = st.session_state[draft.key]
        index = st.session_state[f"more-{draft.key}"].row
        row = [*drawn, *edits["added_rows"]][index] | edits["edited_rows"].get(index, {})
        if open_row:
            open_row((row.get(headings[0]) or "").strip())

    if open_row:
        cells[_MORE] = "More"
        button = st.column_config.ButtonColumn(
            "", width=50, type="tertiary", on_click=opened, key=f"more-{draft.key}"
        )
        columns[_MORE] = button
        compat.label_new_rows(button, "More")
    st.data_editor(
        cells,
        key=draft.key,
        column_config=columns,
        row_height=_TWO_LINES if lines > 1 else None,
        num_rows="dynamic",  # or the rows of a pasted block that run off the end would be dropped
        hide_index=True,
        placeholder="",
        height="content" if len(drawn) < 30 else 420,
    )
    state.watch(draft.key, st.session_state[draft.key], take)
    draft.is_on_screen = True
    if draft.is_waiting:
        _show_why_waiting(draft, "The latest edits to this table are not in the model yet.")
    if draft.is_news:  # the foot of a long table may be out of sight
        draft.is_news = False
        st.toast("That edit is not in the model. The reason is under the table.")
    show.note(table.choices_note)


def _show_why_waiting(draft: Draft, lead: str, rows_lead: str = "") -> None:
    """Say why a draft's edits are waiting, beside a button that discards them.

    `lead` introduces a refusal, and `rows_lead` a list of unfinished rows.
    """
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        reasons = [lead, draft.refusal] if draft.refusal else [rows_lead, *draft.unfinished]
        show.warnings([" ".join(reasons)])
        st.button("Discard", key=f"discard-{draft.key}", on_click=draft.discard)


@contextmanager
def waiting_edits() -> Iterator[None]:
    """Wrap a page, to retry waiting edits and list those whose tables it does not show."""
    top = st.container()
    for draft in drafts.of_this_case():
        draft.is_on_screen = False
    yield
    if drafts.retry():
        st.rerun()  # only now, or Streamlit would forget the widgets that it had yet to reach
    with top:
        for draft in drafts.of_this_case():
            if draft.is_waiting and not draft.is_on_screen:
                where = draft.place.label
                _show_why_waiting(
                    draft, f"Your edits to {where} are not in the model yet.", f"In {where}:"
                )
