"""This module draws the result strip at the top of every page."""

from functools import partial
from html import escape

import streamlit as st

from engine.case.case import digest_of
from engine.case.files import case_to_bytes
from engine.checks import findings
from engine.checks.warnings.warning import ModelWarning
from engine.confidential.tiers import TIERS, has_three_tiers
from engine.drawing.formats import counted
from engine.report.decision.committee import committee_cards
from engine.report.headlines import Headline, headline_figures, strip_caption
from engine.storage.links import link_for
from engine.workspace.workspace import Workspace

from . import compat, navigation, saving, show, state, waiting

_MOST_WARNINGS = 2


def _figure_html(headline: Headline) -> str:
    spans = (
        f'<span class="label">{escape(headline.label)}</span>'
        f'<span class="value">{escape(headline.value)}</span>'
        f'<span class="move">{escape(headline.move)}</span>'
    )
    if headline.warning:
        spans += f'<span class="warning">⚠ {escape(headline.warning)}</span>'
    return f'<div class="eag-figure">{spans}</div>'


def figures(headlines: list[Headline], style: str = "eag-strip") -> None:
    cells = "".join(_figure_html(headline) for headline in headlines)
    st.html(f'<div class="{style}">{cells}</div>')


def _leading_figures(headlines: list[Headline], style: str = "eag-strip") -> None:
    """Draw the headline figures and, if they have changed, let them appear before any chart."""
    figures(headlines, style)
    if st.session_state.get("headlines") != headlines:
        st.session_state["headlines"] = headlines
        waiting.give_a_head_start()


def large_cards(work: Workspace) -> None:
    _leading_figures(committee_cards(work), "eag-cards eag-large")


def _link(work: Workspace) -> None:
    if token := link_for(work):
        show.note(
            "Or copy a link that reopens this example with these levers. It carries no discount."
        )
        st.code(f"{st.context.url or ''}?link={token}", language=None, width=420)


def case_download(work: Workspace, key: str = "case-download") -> None:
    without = {"list": " at list prices", "own": " without comparators' discounts", "all": ""}
    label = "Download the case" + without[state.session().prices]
    show.download(
        label, lambda: case_to_bytes(work.as_case()), show.file_name(work.case.name, "eagcase"), key
    )


def buttons(work: Workspace) -> None:
    now = state.session()
    st.button(
        "Undo",
        type="tertiary",
        icon=":material/undo:",
        disabled=not now.history,
        on_click=state.undo,
    )
    st.button(
        "Reset",
        type="tertiary",
        icon=":material/restart_alt:",
        disabled=not work.alterations,
        on_click=state.on_click(Workspace.reset),
    )
    with st.popover("Save", type="tertiary", icon=":material/save:", key=saving.key("save")):
        saving.form(work)
        _link(work)
        case_download(work)


def public_switch() -> None:
    """Draw the switch for public mode, and where it applies the switch for company mode.

    Company mode is for a case that has a product of its own and others besides.
    """
    now = state.session()
    is_own = now.preferences.own_discount_only
    if not now.public and (is_own or has_three_tiers(now.work.case)):
        st.toggle(
            "Company mode",
            help="While the company is present: every page and export uses its own discount, and "
            "list prices for every other product.",
            **state.mirrored("own-discount", is_own, partial(state.set_mode, "own_discount_only")),
        )
    st.toggle(
        "Public mode",
        help="For the open part of a meeting: every page and export uses list prices, and shows no "
        "discount.",
        **state.mirrored("public", now.public, partial(state.set_mode, "public")),
    )


def caption(work: Workspace, changes: list[str]) -> None:
    """Say what is being compared, with a chip for each change and for any withheld prices."""
    prices = state.session().prices
    chips = changes if prices == "all" else [TIERS[prices], *changes]
    marked = "".join(f'<span class="eag-chip">{escape(label)}</span>' for label in chips)
    st.html(f'<span class="eag-note">{escape(strip_caption(work))}&ensp;</span> {marked}')


def strip(work: Workspace) -> compat.Container:
    """Draw the result strip, and return the empty container for the badge of model checks.

    The badge is filled last, so that no figure waits for the checks.
    """
    with st.container(key="strip"):
        with st.container(horizontal=True, wrap=False):
            _leading_figures(headline_figures(work))
            with st.container(horizontal=True, width="content", wrap=False):
                buttons(work)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            caption(work, work.alterations)
            place = st.container(width="content", key="badge")
            public_switch()
        if state.session().page != "checks":  # which lists them all
            _warnings(work)
    return place


def fix_buttons(concern: ModelWarning) -> None:
    """Draw a button for each of a warning's fixes, one above the other.

    A button is known by what it does, so a late click cannot land on another warning's fix.
    """
    if not concern.fixes:
        return
    with st.container(width="content", gap="xsmall", horizontal_alignment="right"):
        for fix in concern.fixes:
            apply = partial(Workspace.moved, label=fix.label, settings=fix.settings)
            st.button(
                show.plain(f"Apply: {fix.label}"),
                key=f"fix-{digest_of(concern.sentence, fix.label, fix.settings)}",
                on_click=state.on_click(apply),
            )


def _warnings(work: Workspace) -> None:
    """Show the first few warnings that can change the decision. Model checks lists the rest."""
    found = findings.serious_warnings(work.current, work.versus)
    for concern in found[:_MOST_WARNINGS]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.html(
                f'<p class="eag-warning" role="alert"><b>⚠ {escape(concern.topic)}.</b> '
                f"{escape(concern.text)}</p>"
            )
            fix_buttons(concern)
    if more := found[_MOST_WARNINGS:]:
        st.page_link(navigation.file_of("checks"), label=f"{counted(len(more), 'more warning')}")


def badge(work: Workspace) -> None:
    """Draw a link to Model checks that says whether they pass."""
    words, passed = findings.badge(work.current)
    label = (
        f":green[:material/check_circle:] {words}"
        if passed
        else f":red[:material/error: **{words}**]"
    )
    st.page_link(navigation.file_of("checks"), label=label)
