"""How does this get into my report?"""

import streamlit as st

from engine.export.files import export, title
from engine.report import provenance
from engine.workspace.workspace import Workspace
from ui import frame, parts, publishing, show, state

FILES = {
    "xlsx": (
        "Excel model",
        "The current scenario as ordinary formulas, with its fits, bridge and PSA draws.",
    ),
    "docx": (
        "Word report",
        "Both scenarios, each change, severity, the PSA, prices and the model checks.",
    ),
    "eagcase": (
        "case file",
        "The case with its data, to reopen or pass on. Moved levers go in as a scenario.",
    ),
}


def offer(work: Workspace, ending: str, redact: bool) -> None:
    """A file is offered only while the levers are as they were when it was made."""
    (name, purpose), choices = FILES[ending], state.session().preferences
    made_for, key = (work, choices.draws, choices.seed, redact), f"export-{ending}"
    show.heading(name[0].upper() + name[1:])
    show.text(purpose)
    place = st.empty()
    if st.session_state.get(key, (None,))[0] != made_for:
        st.session_state.pop(key, None)
        if not place.button(f"Make the {name}", type="primary"):
            return
        with show.progress(f"Making the {name}") as progress:
            st.session_state[key] = (
                made_for,
                export(work, f".{ending}", choices.draws, choices.seed, redact, progress),
            )
    content, file = st.session_state[key][1], show.file_name(title(work, redact), ending)
    with place:
        show.download(f"Download the {name}", lambda: content, file)


with frame.page("export") as work:
    is_public = state.session().public
    show.answer(
        f"Exports are of {work.current.name} in {work.population}, set against "
        f"{work.baseline.name}."
    )
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        parts.psa_settings()
        redact = is_public or st.toggle(
            "Redact: list prices only, with no trace of a discount",
            **state.remembered("redact", False),
        )
    if not is_public:
        publishing.obstacles(work)
    for column, ending in zip(st.columns(len(FILES), border=True), FILES, strict=True):
        with column, show.problems():
            offer(work, ending, redact)
    show.note(
        "In the full report and model, whatever a confidential price can move is underlined and "
        "highlighted turquoise. Redaction removes discounts and wording that may state one. It "
        "cannot find a net price entered as a list price, and a case file still holds its patient "
        f"data. {provenance.WARNING}"
    )
    if not is_public:
        publishing.to_read(work, is_wanted=redact)
