"""EAG Workbench. In a checkout, the same names come from `engine`."""

from typing import Any

from . import engine

__version__ = engine.__version__
__all__ = engine.__all__


def __getattr__(name: str) -> Any:
    return getattr(engine, name)
