"""Pasting or uploading tables: questions, a preview, and only then a change to the case."""

from dataclasses import replace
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


def _source(work: Workspace) -> tuple[str, dict[str, Sheet], dict[str, str]] | None:
    """Its name, its pages and the answers so far. Pasted text outlasts a change of tab."""
    key, (upload, paste) = round_key("tables"), st.columns(2)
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
    arms, kept = list(work.current.model.arms), st.session_state.get("tables-read")
    if kept is None or kept[:3] != (name, data, arms):
        answers = kept[4] if kept and not file and kept[5] == key else {}
        kept = st.session_state["tables-read"] = (
            name,
            data,
            arms,
            read_pages(name, data, arms),
            answers,
            key,
        )
    return name, kept[3], kept[4]


def _answering(answers: dict[str, str], text: str, value: str | None) -> dict[str, Any]:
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
        label = (
            ""
            if reading.target.base
            else st.text_input("Call the change", "Edited inputs", width=320)
        )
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
    if not (source := _source(work)):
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
    name, pages, answers = source
    reading = read_inputs(work, target, name, pages, answers)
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
