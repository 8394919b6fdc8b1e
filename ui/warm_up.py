"""Getting the first result ready while the browser is still loading."""

import gc

from . import frame, state  # noqa: F401 - importing it is most of the work


def warm_up() -> None:
    state.runs(state.opening_workspace())
    gc.freeze()  # the libraries' objects never become garbage, so no collection need visit them
