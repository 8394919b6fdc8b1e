"""This module draws what surrounds every page: sidebar, result strip, title and any failure."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NoReturn

import streamlit as st

from engine.analysis.results import base_case
from engine.confidential.public_mode import DisclosureError
from engine.drawing.formats import listed
from engine.errors import InputError
from engine.report.provenance import notice
from engine.workspace.workspace import Workspace

from . import drafts, guide, navigation, result_strip, show, sidebar, state, waiting

Role = Literal["results", "presenting", "editing", "standalone"]
_OF_ONE_SUBGROUP = ("fits", "extrapolation", "traces", "data", "inputs")


def one_subgroup(work: Workspace) -> Workspace:
    """Return the workspace of a single subgroup, for content that is about one cohort.

    In a pool, it first draws the choice of subgroup.
    """
    if work.pooled:
        with st.container(horizontal=True, vertical_alignment="center"):
            sidebar.focus(work, "focus")
            show.note(
                f"What is shown below is for {work.subgroup}. The figures at the top are for "
                f"{work.population}."
            )
    return work.alone


def _obstacle(work: Workspace) -> str:
    """Return the reason why the open scenarios cannot be run, or "" if they can."""
    if guide.is_unfinished(work):
        return "This case is not finished yet."
    for variant in reversed(work.pair):
        try:
            base_case(variant).against(work.versus)
        except InputError as problem:
            return f"{variant.name} cannot be run. {problem}"
    return ""


def _notices(session: state.Session) -> None:
    """Show any news once, and warn of edits on the Inputs page that are still waiting."""
    if session.news:
        st.info(show.plain(session.news), icon=":material/info:")
    session.problem = session.news = ""
    if session.page != "inputs" and session.prices == "all":
        edits = [d.place.label for d in drafts.of_this_case() if d.is_waiting and d.place.target]
        if edits:
            show.warnings([f"On Inputs, edits to {listed(edits)} are not in the model yet."])


def _nothing_public(title: str) -> NoReturn:
    """Say that the case cannot be shown in this mode, and stop the page.

    It cannot say why, since the reason is the text that must not be shown.
    """
    state.autosave()
    show.title(title, "")
    audience = "in public" if state.session().public else "to the company"
    show.answer(
        f"This case cannot be shown {audience} yet. Away from the audience, switch this mode off "
        "and open Export, which says what to put right."
    )
    result_strip.public_switch()
    st.stop()


@contextmanager
def page(name: str, role: Role = "results", confidential: bool = False) -> Iterator[Workspace]:
    """Draw the frame of a page, and yield the workspace that its body may show.

    An `editing` page works on an unfinished case too, and a `standalone` one needs no case. A
    `presenting` page has large cards in place of the result strip.

    A `confidential` page is hidden in public mode. The company may see one that shows results, but
    not one that edits the case.
    """
    navigation.ensure(name)
    title = navigation.title_of(name)
    st.set_page_config(f"{title} · EAG Workbench", layout="wide", initial_sidebar_state=320)
    show.begin_page()
    state.session().begin_run(name)
    state.take_moves()
    show.mark_mode(state.session().prices)
    with waiting.counting_runs(), _framed(name, role, confidential) as work:
        yield work


@contextmanager
def _framed(name: str, role: Role, confidential: bool) -> Iterator[Workspace]:
    session = state.session()
    title = navigation.title_of(name)
    try:
        work = state.workspace()
    except DisclosureError:
        _nothing_public(title)
    obstacle = "" if role == "standalone" else _obstacle(work)
    # Streamlit matches elements by position, so these are there even when they are empty.
    top = st.container()
    notices = st.container()
    refusal = st.container(key="refusal")
    badge = None
    with top:
        if obstacle:
            guide.steps(work, obstacle)
        elif role in ("results", "editing"):
            badge = result_strip.strip(work)
    if role == "presenting" and not obstacle:
        result_strip.large_cards(work)
    state.autosave()  # only now, so that no figure waits for the disk
    if role != "standalone":
        with st.sidebar:
            sidebar.sidebar(work, runs=not obstacle)
    if session.problem:
        with refusal:
            show.error(session.problem)
    with notices:
        case_notice = notice(work.current, work.everything())
        show.title(title, "" if role == "standalone" else case_notice)
        _notices(session)
        shown = one_subgroup(work) if name in _OF_ONE_SUBGROUP else work
    if obstacle and role != "editing":
        st.stop()
    if confidential and session.public:
        show.answer(
            "This page is hidden in public mode, because it could show or imply a discount."
        )
        st.stop()
    if confidential and session.prices == "own" and role == "editing":
        show.answer("This page is hidden from the company, as it could show other discounts.")
        st.stop()
    with _no_traceback(name):
        yield shown
    if badge is not None:
        with badge, _no_traceback("checks"):
            result_strip.badge(work)


@contextmanager
def _no_traceback(name: str) -> Iterator[None]:
    """Show an input error as it is, but log any other exception and show only its type."""
    try:
        with show.problems():
            yield
    except Exception as fault:
        logging.getLogger(__name__).exception("The page '%s' failed", name)
        show.error(
            f"This page met a fault in EAG Workbench ({type(fault).__name__}). Your work is "
            "intact: undo the last change to carry on. The details are in the server's log."
        )
