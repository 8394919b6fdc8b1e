"""What surrounds every page: levers, result strip, title, and the handling of failure."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from engine.analysis.results import base_case
from engine.case.workspace import Workspace
from engine.errors import InputError

from . import levers, navigation, show, state, strip


def _obstacle(work: Workspace) -> str:
    """Why the open scenarios cannot be run, if they cannot."""
    for variant in reversed(work.pair):
        try:
            base_case(variant).against(work.versus)
        except InputError as problem:
            return f"{variant.name} cannot be run. {problem}"
    return ""


@contextmanager
def page(
    name: str, needs_results: bool = True, with_strip: bool = True, confidential: bool = False
) -> Iterator[Workspace]:
    navigation.ensure(name)
    title = navigation.TITLES[name]
    st.set_page_config(f"{title} · EAG Workbench", layout="wide", initial_sidebar_state=320)
    show.begin_page()
    session, work = state.session(), state.workspace()
    obstacle = _obstacle(work) if needs_results else ""
    # Streamlit matches elements by position, so these two are there even when they are empty.
    top, notices, badge = st.container(), st.container(), None
    if needs_results and with_strip and not obstacle:
        with top:
            badge = strip.strip(work)
    if needs_results:
        with st.sidebar:
            levers.sidebar(work, runs=not obstacle)
    with notices:
        show.title(title, work.case.document.notice * needs_results)
        if session.problem:
            show.error(session.problem)
            session.problem = ""
    if obstacle:
        show.error(obstacle)
        st.stop()
    if confidential and session.public:
        show.answer(
            "This page is hidden in public mode, because a discount could be worked out from it."
        )
        if badge is None:
            strip.public_switch()
        st.stop()
    with _no_traceback(name):
        yield work
    if badge is not None:
        with badge, _no_traceback("checks"):
            strip.badge(work)


@contextmanager
def _no_traceback(name: str) -> Iterator[None]:
    try:
        with show.problems():
            yield
    except Exception as fault:
        logging.getLogger(__name__).exception("The page '%s' failed", name)
        show.error(
            f"This page met a fault in EAG Workbench ({type(fault).__name__}). Your work is "
            "intact: "
            "undo the last change to carry on. The details are in the server's log."
        )
