"""Editable tables that keep every edit, however quickly the next one follows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import streamlit as st

from engine.evidence.table import Table
from engine.report.input_tables import IS_NEW, Row

from . import show, state


@dataclass
class _Draft:
    """The widget holds edits against `rows`. Giving it new rows would drop one still on its way."""

    rows: list[Row]
    source: list[Row] | None  # the rows that the caller has; None just after it took an edit
    version: int
    refusal: str = ""
    edited: list[Row] = field(default_factory=list)


def editor(
    name: str,
    rows: list[Row],
    changed: Callable[[list[Row]], str],
    columns: Mapping[str, Any] | None = None,
    disabled: Sequence[str] = (),
    can_add: bool = False,
) -> list[Row]:
    """`changed` gets all the rows after each edit, and gives its reason if it refuses them.

    A refused edit stays on screen to be put right. The table is redrawn only when `rows` changes
    for another reason, such as an undo. Gives the rows as they were last edited.
    """
    draft: _Draft | None = st.session_state.get(f"draft-{name}")
    if draft and draft.source is None:
        draft.source = rows
    if (
        draft is None
        or draft.source != rows
        or f"editor-{name}-{draft.version}" not in st.session_state
    ):
        draft = st.session_state[f"draft-{name}"] = _Draft(
            rows, rows, draft.version + 1 if draft else 0
        )
    key, held = f"editor-{name}-{draft.version}", draft

    def take(edits: dict[str, Any]) -> None:
        kept = [
            row | edits["edited_rows"].get(i, {})
            for i, row in enumerate(held.rows)
            if i not in edits["deleted_rows"]
        ]
        held.edited = kept + [row | {IS_NEW: True} for row in edits["added_rows"]]
        held.refusal = changed(held.edited)
        if not held.refusal:
            held.source = None

    frame = pd.DataFrame(draft.rows, columns=list(columns or rows[0]))
    for heading, column in (columns or {}).items():  # an empty column has no type of its own
        kind = column and column.get("type_config", {}).get("type")
        frame[heading] = frame[heading].astype(
            {"number": float, "checkbox": bool}.get(kind, object)
        )
    count: Literal["dynamic", "fixed"] = "dynamic" if can_add else "fixed"
    st.data_editor(
        frame,
        key=key,
        column_config=columns,
        disabled=disabled,
        num_rows=count,
        hide_index=True,
        placeholder="",
        height="content" if len(rows) < 30 else 420,
    )
    state.watch(key, st.session_state[key], take)
    if draft.refusal:
        show.warnings([f"The latest edits to this table are not in the model yet. {draft.refusal}"])
    return draft.edited


def as_table(name: str, rows: list[Row]) -> Table:
    """Edited rows, for the readers that take uploads."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    columns = {h: ["" if row.get(h) is None else str(row[h]) for row in rows] for h in headings}
    return Table(name, columns, range(1, len(rows) + 1))


def per_cent(share: Any) -> float | None:
    return None if share is None else round(100 * float(share), 10)


def share(per_cent: Any, default: float | None = None) -> float | None:
    return default if per_cent is None else round(float(per_cent) / 100, 12)
