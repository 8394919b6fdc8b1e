"""This module gets the first result ready while the browser is still loading."""

import gc
import sys

from . import frame, state  # noqa: F401 - importing it is most of the work


def warm_up() -> None:
    # Otherwise each element that a page sends can wait 5 ms for the page to let go of Python.
    sys.setswitchinterval(0.0005)
    state.runs(state.opening_workspace())
    gc.freeze()  # the libraries' objects never become garbage, so no collection need visit them
