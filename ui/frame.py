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
def page(name: str, needs_results: bool = True) -> Iterator[Workspace]:
    navigation.ensure(name)
    title = navigation.TITLES[name]
    st.set_page_config(f"{title} · EAG Workbench", layout="wide", initial_sidebar_state=320)
    show.begin_page()
    session, work = state.session(), state.workspace()
    obstacle = _obstacle(work)
    top, notices = st.container(), st.container()
    if needs_results and not obstacle:
        with top:
            strip.strip(work)
    if needs_results:
        with st.sidebar:
            levers.sidebar(work, runs=not obstacle)
    with notices:
        show.title(title, work.case.document.notice * needs_results)
        if session.problem:
            show.error(session.problem)
            session.problem = ""
    if needs_results and obstacle:
        show.error(obstacle)
        st.stop()
    try:
        yield work
    except InputError as problem:
        show.error(str(problem))
    except Exception as fault:
        logging.getLogger(__name__).exception("The page '%s' failed", name)
        show.error(
            f"This page met a fault in EAG Workbench ({type(fault).__name__}). Your work is "
            "intact: "
            "undo the last change to carry on. The details are in the server's log."
        )
