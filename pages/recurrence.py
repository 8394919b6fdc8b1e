"""What are the monthly transitions out of locoregional recurrence?"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.analysis.recurrence import RecurrenceTransitions, recurrence
from engine.case.recurrence import Worksheet, melanoma, with_registry
from engine.case.schema.model import Slot
from engine.case.schema.transitions import DEAD
from engine.errors import InputError
from engine.input_tables.plain_tables import RegistryTable
from engine.intake.formats.raw_table import RawTable
from engine.intake.population import life_tables
from engine.report.survival import recurrence as report
from engine.wording.labels import word
from engine.workspace.editing.from_recurrence import with_recurrence
from engine.workspace.workspace import Workspace
from ui import editors, frame, replacing, show, state, uploads
from ui.drafts import TableKey

OBJECTIVES = {"absolute": "Least squares on survival", "relative": "The poster's: relative error"}


def worksheet() -> Worksheet:
    return state.session().preferences.worksheet or melanoma()


def attempt(change: Callable[[Worksheet], Worksheet]) -> str:
    """Change the worksheet, and return the reason if the change is refused or "" if it is not."""
    try:
        state.session().prefer(worksheet=change(worksheet()))
    except InputError as problem:
        return str(problem)
    return ""


def edit(change: Callable[[Worksheet], Worksheet]) -> None:
    state.session().problem = attempt(change)


def load(table: RawTable) -> None:
    edit(lambda sheet: with_registry(sheet, table))


def binding(sheet: Worksheet, name: str) -> dict[str, Any]:
    return state.mirrored(
        f"sheet-{name}", getattr(sheet, name), lambda new: edit(lambda s: s.changed(**{name: new}))
    )


def marked(label: str, sheet: Worksheet) -> str:
    """Return the label, with a dagger if the worksheet's figures are assumed."""
    return f"{label} †" if sheet.assumed else label


def registry(sheet: Worksheet) -> None:
    table = report.registry_table(sheet)
    with show.block(
        marked(table.title, sheet),
        sheet.assumed and f"† {sheet.assumed}",
        show.table_files(table),
    ):
        editors.editor(
            TableKey("Registry survival"),
            lambda: RegistryTable(worksheet()).editable,
            lambda rows: attempt(lambda now: RegistryTable(now).edited(rows)),
        )

    def may_replace(key: str) -> bool:
        """Return whether the figures are stand-ins, or the user agrees to lose them.

        Undo does not reach the worksheet, so the user's own figures are never replaced unasked.
        """
        return bool(sheet.assumed) or replacing.agreed(
            ["The registry figures that you entered."],
            f"{key}-{sheet}",
            lambda: show.download(
                "Download the table as it stands", table.to_xlsx, "registry.xlsx", f"before-{key}"
            ),
        )

    with st.container(horizontal=True):
        with st.popover("Load a table"), show.problems():
            show.note("The table's own download is the template.")
            if loaded := uploads.table("Registry survival", "registry-file"):
                st.button(
                    "Use this table",
                    type="primary",
                    on_click=load,
                    args=(loaded,),
                    disabled=not may_replace("load"),
                )
        if sheet == melanoma():
            return
        with st.popover("Back to the melanoma example"):
            st.button(
                "Use the example",
                type="primary",
                on_click=lambda: state.session().prefer(worksheet=None),
                disabled=not may_replace("example"),
            )


def use_in_case(work: Workspace, found: RecurrenceTransitions, assumed: str) -> None:
    """Offer to put the fitted transitions into the open case, if it is a state-transition model."""
    model = work.current.model
    if not model.has_transitions or state.session().public:
        return
    moves = [move for move in reversed(list(model.moves())) if move[1] != DEAD]
    if not moves:
        return

    def use() -> None:
        if state.apply(lambda now: with_recurrence(now, found, *move, assumed)):
            state.session().news = f"It is now a change in {work.scenario}. The PSA keeps it fixed."

    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = {word(model, Slot.of("", *move).endpoint): move for move in moves}
        move = names[st.selectbox("Its move to distant disease is", list(names), width=320)]
        st.button("Use in this case", type="primary", on_click=use)


with frame.page("recurrence", "standalone") as work:
    sheet = worksheet()
    summary = st.container()
    with st.sidebar:
        analyses = {analysis.label: analysis for analysis in sheet.analyses}
        analysis = analyses[st.selectbox("Averaged by, and horizon", list(analyses))]
        st.number_input("Age", step=1.0, format="%g", **binding(sheet, "age"))
        st.slider(
            marked("Share female", sheet),
            0.0,
            1.0,
            format="percent",
            **binding(sheet, "female"),
        )
        st.selectbox("Life table", list(life_tables.LIFE_TABLES), **binding(sheet, "life_table"))
        st.selectbox(
            "Objective",
            list(OBJECTIVES),
            format_func=OBJECTIVES.__getitem__,
            **binding(sheet, "objective"),
        )
        st.toggle("Death is at least background mortality", **binding(sheet, "background_bound"))
    tab = show.tab(
        "Transitions", "Registry survival", "Fits", "Sensitivity analyses", key="recurrence"
    )
    if tab == "Registry survival":
        registry(sheet)
    result = recurrence(sheet, analysis)
    with summary:
        show.answer(report.headline(result))
        if sheet.assumed:
            show.note(
                "† From stand-in figures for melanoma. Enter your own under Registry survival."
            )
    if tab == "Transitions":
        show.table(report.transitions_table(result))
        use_in_case(work, result.two_step, sheet.assumed)
        show.charts(report.area_chart(result), report.trace_chart(result))
    elif tab == "Fits":
        show.table(report.fits_table(result))
    elif tab == "Sensitivity analyses":
        show.table(report.analyses_table(sheet))
