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
    size: int = 1
    values: Mapping[int, Array] = field(default_factory=dict)  # (draws,), by id of the quantity
    curves: Mapping[CurveAddress, Array] = field(
        default_factory=dict
    )  # (draws, terms) for each source

    def __call__(self, quantity: Quantity) -> Value:
        drawn = self.values.get(id(quantity))
        return quantity.value if drawn is None else drawn[:, None]

    def shares(self, quantities: Sequence[Quantity]) -> list[Value]:
        """Weights that still sum to 1: those that do not vary make room for those that do."""
        varied = sum((self(q) for q in quantities if id(q) in self.values), 0.0)
        steady = sum(q.value for q in quantities if id(q) not in self.values)
        room = np.maximum(1 - varied, 0) / steady if steady else 0.0
        weights = [self(q) if id(q) in self.values else q.value * room for q in quantities]
        total = sum(weights, 0.0)
        return [weight / total for weight in weights]

    def rows(self, start: int, stop: int) -> "Batch":
        return Batch(
            min(stop, self.size) - start,
            {key: values[start:stop] for key, values in self.values.items()},
            {place: draws[start:stop] for place, draws in self.curves.items()},
        )

    def only(self, ids: Collection[int]) -> "Batch":
        """With every other quantity at its usual value."""
        return replace(self, values={key: self.values[key] for key in ids if key in self.values})
