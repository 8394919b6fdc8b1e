"""The inputs that differ between the draws of one run. The base case is a batch of one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..case.schema.curves import CurveAddress
from ..case.schema.fields import Quantity

Value = Array | float  # a (draws, 1) column, or one number for every draw


@dataclass(frozen=True)
class Batch:
    """The drawn values of a run's inputs. Calling it with a quantity gives that quantity's value.

    A quantity that was not drawn takes its point estimate.
    """

    size: int = 1
    values: Mapping[int, Array] = field(default_factory=dict)  # (draws,), by id of the quantity
    # The parameters of each curve source that was drawn: (draws, terms).
    curves: Mapping[CurveAddress, Array] = field(default_factory=dict)

    def __call__(self, quantity: Quantity) -> Value:
        drawn = self.values.get(id(quantity))
        return quantity.value if drawn is None else drawn[:, None]

    def shares(self, quantities: Sequence[Quantity]) -> list[Value]:
        """Return the quantities as proportions that sum to 1 in every draw.

        Those that were not drawn are rescaled to fill whatever the drawn ones leave.
        """
        varied = sum((self(q) for q in quantities if id(q) in self.values), 0.0)
        steady = sum(q.value for q in quantities if id(q) not in self.values)
        room = np.maximum(1 - varied, 0) / steady if steady else 0.0
        weights = [self(q) if id(q) in self.values else q.value * room for q in quantities]
        total = sum(weights, 0.0)
        return [weight / total for weight in weights]

    def rows(self, start: int, stop: int) -> "Batch":
        """Return the draws from `start` up to, but not including, `stop`."""
        return Batch(
            min(stop, self.size) - start,
            {key: values[start:stop] for key, values in self.values.items()},
            {place: draws[start:stop] for place, draws in self.curves.items()},
        )

    def only(self, ids: Collection[int]) -> "Batch":
        """Return this batch with every quantity outside `ids` back at its point estimate."""
        return replace(self, values={key: self.values[key] for key in ids if key in self.values})
