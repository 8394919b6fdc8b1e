"""A hook that is called before each run of the model, so that a caller can cancel long work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener = ContextVar[Callable[[], object] | None]("listener", default=None)


@contextmanager
def before_each_run(listener: Callable[[], object] | None) -> Iterator[None]:
    """Call `listener` before each run of the model inside this block, in this thread only.

    The listener may raise to stop the work. Passing None suspends any outer listener, so that the
    work cannot be stopped.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def check_cancelled() -> None:
    """Call this thread's listener, if it has one, which raises if the work should stop."""
    if listener := _listener.get():
        listener()
