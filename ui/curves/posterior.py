"""This form takes posterior draws, for one curve or for several at once."""

from dataclasses import replace

import streamlit as st

from engine.case.schema.curves import CurveAddress, RatioCurve
from engine.intake.curves import posterior_draws
from engine.intake.formats.raw_table import RawTable, words
from engine.report.survival.composition import draws_table, number_name
from engine.wording.labels import slot_label
from engine.workspace.editing import posterior
from engine.workspace.editing.curve_edits import Edits, whole_curves
from engine.workspace.workspace import Workspace

from .. import show, state, uploads
from ..evidence import common
from .piece import Editor, edited, row


def form(editor: Editor) -> None:
    """Draw the form for posterior draws, if the curve has hazard ratios or entered parameters."""
    pieces = posterior.drawable(editor.model)
    own = [place for place in pieces if place.slot == editor.place.slot]
    if not own:
        return
    with st.expander("Posterior draws"), show.problems():
        show.note(
            "One row for each draw, under headings; a long table; or a CODA file. Curves that are "
            "given draws of one length are read at the same row, so they stay correlated."
        )
        table = uploads.table("The draws", common.round_key("posterior"))
        if table is None:
            return
        table = _unstacked(table)
        labels = {place: slot_label(editor.model, place) for place in pieces}
        key = editor.key("drawn")
        chosen = st.multiselect("They are for", list(pieces), own, labels.__getitem__, key=key)
        columns = {place: _columns(table, labels[place], pieces[place]) for place in chosen}
        are_logs = st.toggle("Ratios and positive parameters are logs, and a cure fraction a logit")
        centred = st.toggle("Take each estimate from its draws", True)
        every = posterior.thinning(table)
        if every > 1:
            show.warnings([f"There are {len(table):,} rows, so one in every {every} will be kept."])
        edits = {
            place: posterior.with_draws(pieces[place], table, named, are_logs, centred)
            for place, named in columns.items()
            if named
        }
        if edits:
            _offer(editor, edits)


def _unstacked(table: RawTable) -> RawTable:
    """Give each block of draws its own column, so that two treatments are not pooled unasked."""
    index = None
    if posterior_draws.may_be_coda(table):
        index = uploads.content("Its CODA index, to name the draws", common.round_key("coda"))
    blocks = (
        posterior_draws.coda_blocks(table, *index) if index else posterior_draws.blocks_in(table)
    )
    if not blocks:
        return table
    names = list(blocks) if len(blocks) <= 6 else [*list(blocks)[:5], "and others"]
    show.text(f"The draws are in {len(blocks):,} blocks: {'; '.join(names)}. Choose which to use.")
    if st.toggle("Pool the blocks, since they are chains of the same quantity"):
        return table
    return posterior_draws.side_by_side(table, blocks)


def _columns(table: RawTable, label: str, spec: posterior.Drawable) -> dict[str, str]:
    """Ask which column holds the draws of each of a piece's numbers, and return those chosen.

    A column is the default only if it has the number's name and no other column does.
    """
    show.text(label)
    chosen = {}
    with row():
        for name in spec.estimates:
            names = ["hr", "ratio"] if name == "ratio" else ["".join(words(name))]
            is_timed = isinstance(spec, RatioCurve) and bool(spec.steps)
            found = [] if is_timed else table.matches(names)
            headings = list(table.columns)
            chosen[name] = st.selectbox(
                show.plain(number_name(spec, name)),
                headings,
                headings.index(found[0]) if len(found) == 1 else None,
                placeholder="Its column",
                key=common.round_key(f"column-{label}-{name}-{headings}"),
                width=190,
            )
    return {name: column for name, column in chosen.items() if column}


def _offer(editor: Editor, edits: dict[CurveAddress, Edits]) -> None:
    """Summarise the draws as they would be read, and draw the button that uses them."""
    model = editor.variant.changed(whole_curves(editor.model, edits)).model
    for place, piece in posterior.drawable(model).items():
        if place in edits:
            show.table(replace(draws_table(piece), title=slot_label(model, place), note=""))

    def edit(work: Workspace) -> Workspace:
        return edited(work, editor.target, edits)

    def clicked() -> None:
        if state.apply(edit):
            common.done("The PSA now reads these draws.")

    st.button("Use these draws", type="primary", on_click=clicked)
