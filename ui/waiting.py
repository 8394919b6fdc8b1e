"""What is shown first, what is shown while work is slow, and how it gives way to the next move."""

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
    """To what has been sent, since the browser draws all that has reached it in one batch."""
    st.session_state["charts-from"] = time.monotonic() + _HEAD_START


def until_charts_may_follow() -> None:
    time.sleep(max(st.session_state.get("charts-from", 0) - time.monotonic(), 0))


@contextmanager
def reports() -> Iterator[Callable[[Callable[[compat.Container], object]], None]]:
    """Gives a way to draw a report on work, which appears only if the work turns out to be slow."""
    place, due, is_shown = st.empty(), time.monotonic() + _SLOW, False

    def report(draw: Callable[[compat.Container], object]) -> None:
        nonlocal due, is_shown
        compat.stop_if_outdated()
        if (now := time.monotonic()) > due:
            due, is_shown = now + _BETWEEN_REPORTS, True
            draw(place)

    yield report
    if is_shown:
        place.empty()


@contextmanager
def counting_runs() -> Iterator[None]:
    """For any work that has no progress bar of its own."""
    runs = count(1)

    def tell() -> None:
        words = f"Working: run {next(runs):,} of the model"
        report(lambda place: place.html(f'<p class="eag-working" role="status">{words}</p>'))

    with reports() as report, before_each_run(tell):
        yield
