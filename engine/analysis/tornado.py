"""The result at each end of every uncertain input's interval, one input at a time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.base import Quantity
from ..case.case import Variant
from ..case.model import Slot
from ..case.paths import Number, curve_path
from ..model.batch import Batch
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from .memory import Recent
from .parallel import Progress, each, quiet
from .psa import unpriced
from .results import Comparison, Increments
from .sampling import CHUNK, Sampler, quantile
from .varying import inputs, vary

_LIMITS = np.array([0.025, 0.975])
CURVE_DRAWS = 2 * CHUNK


@dataclass(frozen=True)
class Swing:
    """The result at each end of one input's 95% interval. A curve has no single value."""

    path: str
    values: tuple[float, float] | None
    low: Comparison
    high: Comparison

    @property
    def width(self) -> float:
        return abs(self.high.nmb - self.low.nmb)


def interval(number: Number) -> Array | None:
    quantity = number.setting
    if not isinstance(quantity, Quantity) or not quantity.is_uncertain:
        return None
    ends = (
        quantile(quantity, _LIMITS)
        if quantity.low is None
        else np.array([quantity.low, quantity.high])
    )
    return np.clip(ends, number.measure.low, number.measure.high)


def tornado(
    variant: Variant, comparator: str | None = None, progress: Progress = quiet
) -> list[Swing]:
    """Widest first."""
    ranges = {
        path: ends
        for path, number in inputs(variant.model).items()
        if (ends := interval(number)) is not None
    }
    swings = []
    for path, ends in ranges.items():
        found = vary(variant, {path: ends})
        swings.append(
            Swing(path, (ends[0], ends[1]), found.at(0, comparator), found.at(1, comparator))
        )
    plain = unpriced(variant)
    for slot, totals in _CURVE_DRAWS.get(
        plain.digest, lambda: _each_curve_alone(plain, progress)
    ).items():
        found = Increments.of(variant, totals.priced(variant.model.discount_values))
        low, high = np.argsort(found.nmb[:, found.column(comparator)])[
            (_LIMITS * (CURVE_DRAWS - 1)).round().astype(int)
        ]
        swings.append(
            Swing(curve_path(slot), None, found.at(low, comparator), found.at(high, comparator))
        )
    return sorted(swings, key=lambda swing: -swing.width)


_CURVE_DRAWS: Recent[dict[Slot, Totals]] = Recent(room=8)


def _each_curve_alone(variant: Variant, progress: Progress) -> dict[Slot, Totals]:
    """Drawing a curve moves its correlated parameters together, and a joint fit's arms too."""
    sampler = Sampler(plan_of(variant), seed=1)
    chunks = [sampler.curves(chunk) for chunk in range(CURVE_DRAWS // CHUNK)]
    streams: dict[str, list[Slot]] = {}
    for slot in chunks[0]:
        streams.setdefault(sampler.curve_stream(slot), []).append(slot)

    def run(slots: list[Slot]) -> Totals:
        draws = {slot: np.vstack([chunk[slot] for chunk in chunks]) for slot in slots}
        return run_batch(sampler.plan, Batch(CURVE_DRAWS, {}, draws))

    groups = list(streams.values())
    return {
        slots[0]: totals for slots, totals in zip(groups, each(run, groups, progress), strict=True)
    }
