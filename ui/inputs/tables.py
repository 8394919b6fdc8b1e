"""This module draws one of a model's tables: its grid, the form for a row, and its totals."""

from functools import partial

import streamlit as st

from engine.input_tables.item_table import ItemTable
from engine.input_tables.table_edits import table_of, with_cells, with_rows
from engine.input_tables.tables import DRUGS
from engine.input_tables.totals import comes_to
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace

from .. import editors, show, state
from ..drafts import TableKey

_OPEN = "open-row"
_ACROSS = 3


def place(work: Workspace, target: Target, title: str) -> TableKey:
    return TableKey(title, work.scenario, work.subgroup, target)


def _open(title: str, name: str | None) -> None:
    """Note which row's form is open. A name of None closes it."""
    st.session_state[_OPEN] = (title, name)


def _row_form(target: Target, table: ItemTable, name: str) -> None:
    """Draw a row's rarer settings as one form, since some are valid only with others."""
    row = table.by_name[name]
    typed = {}
    with st.form(f"row-{table.title}-{name}-{row}"):
        show.heading(name)
        for cell, column in zip(show.grid(len(table.rare), _ACROSS), table.rare, strict=True):
            label = show.plain(column.heading)
            text = column.text(row[column.heading])
            with cell:
                if column.kind == "choice":
                    options = list(column.options or ())
                    if not column.required:
                        options.insert(0, "")
                    typed[column.heading] = st.selectbox(label, options, options.index(text))
                else:
                    is_free_text = column.expected == "text"
                    hint = None if is_free_text else show.plain(f"Takes {column.expected}.")
                    typed[column.heading] = st.text_input(label, text, help=hint)
        with st.container(horizontal=True):
            is_saved = st.form_submit_button("Apply", type="primary")
            st.form_submit_button("Close", on_click=_open, args=(table.title, None))
        if is_saved:
            edit = partial(with_cells, target=target, title=table.title, name=name, typed=typed)
            refusal = state.attempt(edit)
            if not refusal:
                _open(table.title, None)
                st.rerun()
            show.error(refusal)


def table(work: Workspace, target: Target, title: str) -> None:
    view = target.view(work)
    own = table_of(view, title)
    items = own if isinstance(own, ItemTable) else None
    with show.block(title, "", show.table_files(own.editable.finished(title))):
        show.note(items.note if items else "")
        editors.editor(
            place(work, target, title),
            lambda: table_of(target.view(state.workspace()), title).editable,
            lambda rows: state.attempt(lambda now: with_rows(now, target, title, rows)),
            partial(_open, title) if items else None,
            lines=2 if title == DRUGS else 1,
        )
        show.text(" ".join(items.out_of_sight) if items else "")
    if not items:
        return
    opened, name = st.session_state.get(_OPEN, ("", ""))
    if opened == title and name in items.by_name:
        _row_form(target, items, name)
    if totals := comes_to(items, view):
        show.table(totals)
