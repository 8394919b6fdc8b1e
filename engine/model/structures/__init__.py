"""Ways of turning curves into named series."""

from ...case.model import Model
from .partitioned import Partitioned
from .structure import Structure


def structure_of(model: Model) -> type[Structure]:
    """The one place in which a structure is chosen."""
    return Partitioned


def states_of(model: Model) -> dict[str, str]:
    return structure_of(model).states(model)
