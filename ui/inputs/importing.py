"""This form imports pasted or uploaded tables, with questions and a preview before any change."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from engine.export.excel.inputs import inputs_workbook
from engine.input_tables.differences import differences
from engine.input_tables.questions import LEAVE_OUT, Question
from engine.input_tables.tables import PRINTED, item_tables
from engine.input_tables.totals import comes_to
from engine.intake.formats.documents import read_pages
from engine.intake.formats.sheets import Sheet
from engine.intake.tables.reading import Found, TableReading, read_inputs
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace

from .. import show, state
from ..evidence.common import round_key

_TYPES = ["xlsx", "xlsm", "xls", "ods", "docx", "pdf", "csv", "tsv", "txt"]


@dataclass(frozen=True)
class _Source:
    """A source is a file or pasted text, kept between runs so that it is read only once."""

    name: str
    data: bytes
    arms: list[str]  # the model's arms when it was read
    pages: dict[str, Sheet]
    answers: dict[str, str]  # the user's answers so far, by the text of the question
    key: str  # the uploader's key, which changes after each import


def _source(work: Workspace) -> _Source | None:
    """Ask for a file or pasted text, and return it as read. Pasted text outlasts a tab change."""
    key = round_key("tables")
    upload, paste = st.columns(2)
    file = upload.file_uploader("A workbook, a Word file or a PDF", _TYPES, key=key)
    pasted = paste.text_area(
        "Or paste tables, with their captions and notes",
        height=68,
        disabled=file is not None,
        **state.sticky(f"{key}-pasted", ""),
    )
    if not (file or pasted.strip()):
        return None
    name, data = (file.name, file.getvalue()) if file else ("the pasted text", pasted.encode())
    arms = list(work.current.model.arms)
    kept: _Source | None = st.session_state.get("tables-read")
    if kept is None or (kept.name, kept.data, kept.arms) != (name, data, arms):
        # Answers survive an edit to the pasted text, but not a new file or a finished import.
        answers = kept.answers if kept and not file and kept.key == key else {}
        kept = _Source(name, data, arms, read_pages(name, data, arms), answers, key)
        st.session_state["tables-read"] = kept
    return kept


def _answering(answers: dict[str, str], text: str, value: str | None) -> dict[str, Any]:
    """Return the arguments for a widget that records its value as the answer to `text`."""
    return state.mirrored(f"answer-{text}", value, lambda new: answers.update({text: new or ""}))


def _ask(question: Question, answers: dict[str, str]) -> None:
    label = show.plain(question.text)
    if not question.options:
        st.text_input(label, **_answering(answers, question.text, question.answer or ""))
    elif len(question.options) < 4:
        arguments = _answering(answers, question.text, question.answer)
        st.radio(label, question.options, None, show.plain, horizontal=True, **arguments)
    else:
        st.selectbox(
            label, question.options, None, **_answering(answers, question.text, question.answer)
        )
    if question.fault:
        show.error(question.fault)


def _found(found: Found, answers: dict[str, str]) -> None:
    """Show a table that was found in the source, with a choice of what to read it as."""
    left, right = st.columns([3, 1])
    with left:
        show.text(found.label)
        show.note(" ".join(found.remarks))
    arguments = _answering(answers, found.label, found.title or LEAVE_OUT)
    right.selectbox(
        show.plain(f"Read {found.label} as"),
        [*PRINTED, LEAVE_OUT],
        label_visibility="collapsed",
        **arguments,
    )


def _use(reading: TableReading, opened: Workspace) -> None:
    """Draw the button that applies a reading, provided that the workspace is still `opened`."""

    def clicked(label: str) -> None:
        if state.apply(
            lambda now: reading.applied(label.strip() or "Edited inputs") if now is opened else now
        ):
            state.session().news = "The tables are in the case. Undo takes them out again."
            st.session_state["imports"] = st.session_state.get("imports", 0) + 1
            st.session_state["inputs-table"] = next(
                (f.title for f in reading.found if f.title), PRINTED[0]
            )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = ""
        if not reading.target.base:
            label = st.text_input("Call the change", "Edited inputs", width=320)
        st.button("Use these tables", type="primary", on_click=clicked, args=(label,))


def _preview(reading: TableReading, work: Workspace) -> None:
    changes = differences(reading.before, reading.after, with_new_rows=not reading.found)
    if not (reading.settings or reading.work is not work):
        show.answer("Nothing in it differs from the case.")
        return
    _use(reading, work)
    if changes.rows:
        show.table(changes)
    for title in dict.fromkeys(found.title for found in reading.found if found.title):
        table = item_tables(reading.after)[title]
        show.table(
            replace(
                table.editable.finished(f"{title}, as understood"),
                note=" ".join(table.out_of_sight),
            )
        )
        if totals := comes_to(table, reading.after):
            show.table(totals)


def importing(work: Workspace, target: Target) -> None:
    source = _source(work)
    if source is None:
        show.note(
            "Any of the five tables as the submission prints it, or all of them at once. You see "
            "what was understood before the case changes. To edit in Excel, download the inputs "
            "workbook and bring it back here."
        )
        view = target.view(work)
        show.download(
            "Inputs workbook",
            lambda: inputs_workbook(view),
            show.file_name(f"{work.case.name} inputs", "xlsx"),
        )
        return
    answers = source.answers
    reading = read_inputs(work, target, source.name, source.pages, answers)
    if reading.questions:
        with st.container(border=True):
            show.heading("Questions")
            for question in reading.questions:
                _ask(question, answers)
    if reading.refusal:
        show.error(f"{reading.refusal} Nothing was changed.")
    for found in reading.found:
        _found(found, answers)
    show.warnings(reading.remarks)
    if reading.settings is not None:
        _preview(reading, work)
