"""How does this get into my report?"""

import streamlit as st

from engine.checks.second_opinion import asking
from engine.confidential.tiers import TIERS, Prices, own_product
from engine.export.files import export, title
from engine.export.word.subject import on_base_cases
from engine.report import provenance
from engine.workspace.workspace import Workspace
from ui import common_controls, frame, publishing, show, state

FILES = {
    "xlsx": (
        "Excel model",
        "The current scenario as ordinary formulas, with a switch for each change.",
    ),
    "docx": (
        "Word report",
        "A summary, the key issues and the results, with survival, inputs and checks appended.",
    ),
    "eagcase": (
        "case file",
        "The case with its data, to reopen or pass on. Moved levers go in as a scenario.",
    ),
}


def wants_second_opinion() -> bool:
    if not asking.is_available():
        show.note(asking.UNAVAILABLE)
        return False
    label = "Add a second opinion from lifelines"
    return st.checkbox(label, **state.sticky("report-second-opinion", False))


def offer(work: Workspace, ending: str, prices: Prices) -> None:
    """Draw the button that makes a file, and then the one that downloads it.

    A file is offered only while the workspace and the options are as they were when it was made.
    """
    name, purpose = FILES[ending]
    choices = state.session().preferences
    show.heading(name[0].upper() + name[1:])
    show.text(purpose)
    with_opinion = ending == "docx" and wants_second_opinion()
    wanted = (work, choices.draws, choices.seed, prices, with_opinion)
    key = f"export-{ending}"
    place = st.empty()
    made_for, content = st.session_state.get(key, (None, b""))
    if made_for != wanted:
        st.session_state.pop(key, None)
        if not place.button(f"Make the {name}", type="primary"):
            return
        with show.progress(f"Making the {name}") as progress:
            content = export(
                work, f".{ending}", choices.draws, choices.seed, prices, progress, with_opinion
            )
            st.session_state[key] = (wanted, content)
    file = show.file_name(title(work, prices), ending)
    with place:
        show.download(f"Download the {name}", lambda: content, file)


def chosen_prices(work: Workspace) -> Prices:
    """Ask which prices the exports use, offering none that shows more than the mode does."""
    tiers = list(TIERS)[list(TIERS).index(state.session().prices) :]
    if "all" in tiers and not own_product(work.case):
        tiers.remove("own")
    if len(tiers) == 1:
        return tiers[0]
    now = state.session()
    last = now.preferences.exported if now.preferences.exported in tiers else tiers[0]
    chosen: Prices = st.radio(
        "Prices",
        tiers,
        format_func=TIERS.__getitem__,
        horizontal=True,
        **state.mirrored(f"prices-{tiers[0]}", last, lambda new: now.prefer(exported=new)),
    )
    return chosen


with frame.page("export") as work:
    where = f" in {work.population}" if len(work.case.subgroups) > 1 else ""
    against = f", set against {work.baseline.name}" if len(work.pair) > 1 else ""
    show.answer(f"Exports are of {work.current.name}{where}{against}.")
    if (reported := on_base_cases(work)) is not work:
        show.note(
            f"The Word report gives it beside the base cases, and leads with {reported.scenario}."
        )
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        common_controls.psa_settings()
        prices = chosen_prices(work)
    is_private = state.session().prices == "all"
    checked: Prices = "own" if prices == "own" else "list"
    if is_private:
        publishing.obstacles(work, checked)
    for column, ending in zip(st.columns(len(FILES), border=True), FILES, strict=True):
        with column, show.problems():
            offer(state.session().work, ending, prices)
    show.note(
        "Use the company's discount only for the main report, and all discounts for its "
        "confidential appendix. Each figure that a discount can move is underlined and highlighted "
        "turquoise. Withholding a discount also removes wording that may state it, but cannot find "
        "a net price entered as a list price, and a case file still holds its patient data. "
        f"{provenance.WARNING}"
    )
    if is_private:
        publishing.to_read(work, checked, is_wanted=prices != "all")
