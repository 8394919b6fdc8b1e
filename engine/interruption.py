"""Letting whoever waits for the engine hear of each run of the model, and stop the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener = ContextVar[Callable[[], object] | None]("listener", default=None)


@contextmanager
def before_each_run(listener: Callable[[], object] | None) -> Iterator[None]:
    """In this thread only. The listener may raise to stop the work, and with None nothing can."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def check_cancelled() -> None:
    if listener := _listener.get():
        listener()
