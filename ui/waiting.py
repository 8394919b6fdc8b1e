"""This module sends results before charts, reports on slow work, and stops outdated runs."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

import streamlit as st

from engine.interruption import before_each_run

from . import compat

_HEAD_START = 0.09  # seconds, which the browser spends on marking the page as outdated
_SLOW = 0.5  # seconds
_BETWEEN_REPORTS = 0.25  # seconds


def give_a_head_start() -> None:
    """Hold charts back briefly, so that what has already been sent is drawn first.

    The browser draws all that has reached it in one batch, so a chart would delay the figures.
    """
    st.session_state["charts-from"] = time.monotonic() + _HEAD_START


def until_charts_may_follow() -> None:
    """Sleep until the delay set by `give_a_head_start` has passed."""
    time.sleep(max(st.session_state.get("charts-from", 0) - time.monotonic(), 0))


@contextmanager
def reports() -> Iterator[Callable[[Callable[[compat.Container], object]], None]]:
    """Yield a function that draws a progress report, but only once the work proves slow.

    Each call also lets Streamlit stop the run if a newer one is waiting.
    """
    place = st.empty()
    due = time.monotonic() + _SLOW
    is_shown = False

    def report(draw: Callable[[compat.Container], object]) -> None:
        nonlocal due, is_shown
        compat.stop_if_outdated()
        now = time.monotonic()
        if now > due:
            due = now + _BETWEEN_REPORTS
            is_shown = True
            draw(place)

    yield report
    if is_shown:
        place.empty()


@contextmanager
def counting_runs() -> Iterator[None]:
    """Show a count of the model's runs during slow work that has no progress bar of its own."""
    runs = count(1)

    def tell() -> None:
        words = f"Working: run {next(runs):,} of the model"
        report(lambda place: place.html(f'<p class="eag-working" role="status">{words}</p>'))

    with reports() as report, before_each_run(tell):
        yield
