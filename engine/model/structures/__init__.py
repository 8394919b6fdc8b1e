"""Model structures, which turn survival curves into state occupancy and other named series."""

from ...case.schema.model import Model
from .partitioned import Partitioned
from .structure import Structure
from .transitions import Transitions


def structure_of(model: Model) -> type[Structure]:
    """Return the class of a model's structure. This is the only place in which one is chosen."""
    return Transitions if model.has_transitions else Partitioned


def states_of(model: Model) -> dict[str, str]:
    """Return the living states in order, each with its name on screen."""
    return model.state_names
