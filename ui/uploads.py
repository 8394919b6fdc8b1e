"""This module takes a table by upload or paste, and asks about whatever in it is ambiguous."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from engine.intake.formats.raw_table import RawTable, read_tables

from . import show

TABLE_TYPES = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "xlsb", "ods", "dat", "out", "ind"]
TABLE_TYPES += ["xpt", "sas7bdat", "dta", "rds", "rda", "rdata"]
_MARKS = {"A point: 1,234 is over a thousand": ".", "A comma: 1,234 is just over one": ","}


class _ReadFile(NamedTuple):
    name: str
    data: bytes
    tables: dict[str, RawTable]


def content(label: str, key: str) -> tuple[str, bytes] | None:
    """Return the name and bytes of an uploaded file or of pasted cells, or None if neither."""
    upload, paste = st.columns(2)
    file = upload.file_uploader(label, TABLE_TYPES, key=key)
    pasted = paste.text_area(
        "Or paste the cells", key=f"{key}-pasted", height=68, disabled=file is not None
    )
    if file:
        return file.name, file.getvalue()
    return ("The pasted cells", pasted.encode()) if pasted.strip() else None


def sheets(name: str, data: bytes, key: str) -> dict[str, RawTable]:
    """Return a file's tables by the name of their sheet.

    They are kept, in this browser's session alone, so that a large file is read once.
    """
    kept: _ReadFile | None = st.session_state.get(f"{key}-read")
    if kept is None or (kept.name, kept.data) != (name, data):
        kept = _ReadFile(name, data, read_tables(name, data))
        st.session_state[f"{key}-read"] = kept
    return kept.tables


def table(label: str, key: str, prefer: Callable[[RawTable], object] = bool) -> RawTable | None:
    """Ask for a table, and return it once every question about it is answered.

    Sheets for which `prefer` is true are offered first.
    """
    if not (given := content(label, key)):
        return None
    tables = sheets(*given, key)
    names = sorted(tables, key=lambda name: not prefer(tables[name]))
    sheet = st.selectbox("Sheet", names, width=320) if len(names) > 1 else names[0]
    return with_decimal_mark(tables[sheet], key)


def with_decimal_mark(table: RawTable, key: str) -> RawTable | None:
    """Return the table, asking for its decimal mark if that is unclear, or None until told."""
    if not (doubt := table.decimal_warning):
        return table
    show.warnings([doubt])
    mark = st.radio("Which is the decimal mark?", list(_MARKS), None, key=f"{key}-mark")
    if not mark:
        return None
    return replace(table, decimal="," if _MARKS[mark] == "," else ".")
