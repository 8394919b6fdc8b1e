"""This module asks before something that the user has entered is replaced."""

from collections.abc import Callable, Sequence

import streamlit as st

from . import show


def agreed(lost: Sequence[str], key: str, offer_download: Callable[[], None]) -> bool:
    """List what would be lost, and return whether the user has agreed to replace it.

    `key` must tell this replacement from any other, so that consent is never carried over.
    """
    with st.container(border=True):
        show.warnings(["This replaces what you have now."])
        show.bullets(lost)
        with st.container(horizontal=True, vertical_alignment="center"):
            offer_download()
            return st.checkbox("Yes, replace it", key=f"replace-{key}")
