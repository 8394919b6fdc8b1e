"""EAG Workbench's engine. The names here are its public interface; see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.pricing import price_for_icer
    from .analysis.psa.simulation import probabilistic
    from .analysis.results import base_case
    from .case.files import load_case
    from .errors import InputError

__version__ = "0.2.0"
__all__ = ["InputError", "base_case", "load_case", "price_for_icer", "probabilistic"]

_HOMES = {
    "InputError": ".errors",
    "base_case": ".analysis.results",
    "load_case": ".case.files",
    "price_for_icer": ".analysis.pricing",
    "probabilistic": ".analysis.psa.simulation",
}


def __getattr__(name: str) -> Any:
    """Imported on first use, so that starting the server does not wait for SciPy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
