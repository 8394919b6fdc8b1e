"""This module lets the user read, withhold or clear a case's text before it is made public."""

from functools import partial

import streamlit as st

from engine.confidential.disclosure import Ruling, remaining, ruled, secrets
from engine.confidential.tiers import Prices
from engine.workspace.workspace import Workspace

from . import show, state


def _row(text: str, group: str, index: int, rulings: dict[str, Ruling]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show.text(text)
        for label, ruling in rulings.items():
            edit = partial(ruled, text=text, ruling=ruling)
            key = f"{group}-{index}-{ruling}"
            st.button(label, key, type="tertiary", on_click=state.on_click(edit))


def obstacles(work: Workspace, prices: Prices) -> None:
    """List each text that may state a price, with buttons to withhold it or to clear it."""
    found = [wording for wording in remaining(work, prices) if wording.states_a_price]
    if not found:
        return
    outcome = "made public" if prices == "list" else "shown to the company"
    with st.container(border=True, key="block-obstacles"):
        show.heading(f"This text may state a price, so nothing can be {outcome} yet")
        for index, wording in enumerate(found):
            rulings: dict[str, Ruling] = {} if wording.is_name else {"Withhold it": "withheld"}
            _row(wording.text, "price", index, rulings | {"It is no price: show it": "cleared"})
        show.note("Or edit it on the Inputs page. A name or a category cannot be withheld.")


def to_read(work: Workspace, prices: Prices, is_wanted: bool) -> None:
    """List the remaining text that holds figures, and the text that the user has withheld.

    No rule can know every way of putting a price, so the user must read the rest.
    """
    if not (is_wanted or secrets(work).discounts):
        return
    redaction = work.case.document.redaction
    found = [wording for wording in remaining(work, prices) if not wording.states_a_price]
    if not (found or redaction.withheld):
        return
    label = f"Before you publish, read the text with figures that remains ({len(found)})"
    with st.expander(label, key="to-read"), st.container(key="block-to-read"):
        notes = [wording.text for wording in found if not wording.is_name]
        for index, text in enumerate(notes):
            _row(text, "note", index, {"Withhold it": "withheld"})
        if names := [wording.text for wording in found if wording.is_name]:
            show.text(f"Names: {'; '.join(names)}")
        if redaction.withheld:
            show.heading("Withheld by you")
        for index, text in enumerate(redaction.withheld):
            _row(text, "withheld", index, {"Put it back": None})
