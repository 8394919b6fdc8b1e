"""Ways of turning curves into named series."""

from ...case.schema.model import Model
from .partitioned import Partitioned
from .structure import Structure
from .transitions import Transitions


def structure_of(model: Model) -> type[Structure]:
    """The one place in which a structure is chosen."""
    return Transitions if model.has_transitions else Partitioned


def states_of(model: Model) -> dict[str, str]:
    """The living states in order, each with its name on screen."""
    return model.state_names
