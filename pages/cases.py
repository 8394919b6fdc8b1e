"""How do I start, open and keep an appraisal of my own?"""

from collections.abc import Callable

import streamlit as st

from engine.case.case import Case
from engine.case.files import case_from_bytes, example, example_names, read_all_evidence
from engine.drawing.formats import counted
from engine.errors import InputError
from engine.storage import saved_work
from engine.workspace.editing.case_edits import new_case, with_details
from engine.workspace.workspace import Workspace
from ui import frame, navigation, result_strip, show, state


def begin(make: Callable[[], Case], page: str) -> None:
    """Open a case and go to `page`, or rerun this page to show why it could not be opened."""
    if state.open_case(make):
        st.switch_page(navigation.file_of(page))
    st.rerun()


def lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


def from_nothing() -> None:
    with st.form("new", border=False):
        left, right = st.columns(2, gap="medium")
        name = left.text_input("Name of the case")
        intervention = right.text_input("Intervention")
        subgroups = left.text_area(
            "Subgroups, one on each line", placeholder="Leave empty if there are none", height=90
        )
        comparators = right.text_area("Comparators, one on each line", height=90)
        with st.container(horizontal=True):
            age = st.number_input("Start age", 0.0, 100.0, 60.0, 1.0, "%g")
            female = st.slider("Share female", 0.0, 1.0, 0.5, format="percent")
            currency = st.text_input("Currency", "£")
        show.note(
            "The rest starts as NICE's reference case: 3.5% discounting, the England life table, "
            "age-adjusted utilities and £25,000–£35,000 per QALY, with weekly cycles to age 100. "
            "Inputs can change it all."
        )
        if st.form_submit_button("Create the case", type="primary"):
            population = {"age": age, "female": female}
            begin(
                lambda: new_case(
                    name,
                    [intervention, *lines(comparators)],
                    lines(subgroups),
                    currency,
                    population,
                ),
                "data",
            )


def from_example() -> None:
    examples = {example(name).name: example(name) for name in example_names()}
    chosen = examples[st.selectbox("Example", list(examples), width=420)]
    show.text(chosen.document.description)
    name = st.text_input("Name of the copy", f"{chosen.name}, copy", width=420)
    if st.button("Copy the example", type="primary"):
        begin(lambda: with_details(Workspace.open(chosen), name=name).case, "inputs")


def from_file() -> None:
    if file := st.file_uploader("A case file", ["eagcase", "yaml", "yml"]):
        case = read_all_evidence(case_from_bytes(file.name, file.getvalue()))
        show.text(
            f"{case.name}. Scenarios: {', '.join(case.scenarios)}. Subgroups: "
            f"{', '.join(case.subgroups)}."
        )
        if st.button("Open this case", type="primary"):
            begin(lambda: case, "compare")


def act(action: Callable[[str], None], saved_id: str) -> None:
    """Do something to saved work, and show any input error at the top of the page."""
    try:
        action(saved_id)
    except InputError as problem:
        state.session().problem = str(problem)


def delete(saved_id: str) -> None:
    """Delete saved work and its steps of undo, and open the first example if it was open."""
    now = state.session()
    saved_work.delete(saved_id)
    if now.saved_id == saved_id:
        now.work, now.saved_id = Workspace.open(example(example_names()[0])), None
        now.prefer(worksheet=None)
    now.history = [step for step in now.history if step.saved_id not in (saved_id, None)]


def from_saved_work() -> None:
    now = state.session()
    found = saved_work.listing()
    show.note(
        "Work is saved as you go, in your own data folder on this computer."
        if found
        else "Nothing is saved yet."
    )
    for saved in found:
        with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
            summary = saved.name
            if saved.is_example:
                summary += f" (example, {counted(saved.moves, 'lever')} moved)"
            summary += f" · {saved.when:%d %b %Y, %H:%M}"
            if saved.id == now.saved_id:
                summary += " · open now"
            if saved.problem:
                summary += f" · {saved.problem}"
            show.text(summary)
            st.button(
                "Open",
                key=f"open-{saved.id}",
                disabled=saved.id == now.saved_id or bool(saved.problem),
                on_click=act,
                args=(now.resume, saved.id),
            )
            with st.popover("Delete"):
                st.button(
                    "Delete it for good",
                    key=f"delete-{saved.id}",
                    on_click=act,
                    args=(delete, saved.id),
                )


with frame.page("cases", "editing", confidential=True) as work:
    with st.container(horizontal=True, vertical_alignment="center"):
        kept = "This shared server keeps nothing: download the case before you refresh or leave."
        show.answer(
            f"{work.case.name} is open. "
            f"{kept if state.is_shared() else 'One file holds a case with its data.'}"
        )
        result_strip.case_download(work, "page-download")
    tabs = {"New case": from_nothing, "Copy an example": from_example, "Open a file": from_file}
    if not state.is_shared():
        tabs["Saved work"] = from_saved_work
    tabs[show.tab(*tabs, key="cases")]()
