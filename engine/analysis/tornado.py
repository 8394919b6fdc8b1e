"""The result at each end of every uncertain input's interval, one input at a time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.model import Slot
from ..case.paths import curve_path
from ..model.batch import Batch
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from .memory import Recent
from .parallel import Progress, each, quiet
from .psa import unpriced
from .results import Comparison, Increments
from .sampling import CHUNK, LIMITS, Sampler, interval
from .varying import inputs, vary

CURVE_DRAWS = 2 * CHUNK


@dataclass(frozen=True)
class Swing:
    """The result at each end of one input's 95% interval.

    A curve has no single value. Its low end is the one with the lower survival.
    """

    path: str
    values: tuple[float, float] | None
    low: Comparison
    high: Comparison

    @property
    def width(self) -> float:
        return abs(self.high.nmb - self.low.nmb)


def tornado(
    variant: Variant, comparator: str | None = None, progress: Progress = quiet
) -> list[Swing]:
    """Widest first. Every bar keeps the base case's severity weight, as the PSA does."""
    ranges = {
        path: ends
        for path, number in inputs(variant.model).items()
        if (ends := interval(number)) is not None
    }
    swings = []
    for path, ends in ranges.items():
        found = vary(variant, {path: ends}, same_weight=True)
        swings.append(
            Swing(path, (ends[0], ends[1]), found.at(0, comparator), found.at(1, comparator))
        )
    plain = unpriced(variant)
    for slot, (totals, survival) in _CURVE_DRAWS.get(
        plain.digest, lambda: _each_curve_alone(plain, progress)
    ).items():
        found = Increments.of(variant, totals.priced(variant.model.discount_values))
        ranked = np.argsort(found.nmb[:, found.column(comparator)])
        rows = ranked[(LIMITS * (CURVE_DRAWS - 1)).round().astype(int)]
        low, high = rows[np.argsort(survival[rows])]
        swings.append(
            Swing(curve_path(slot), None, found.at(low, comparator), found.at(high, comparator))
        )
    return sorted(swings, key=lambda swing: -swing.width)


_CURVE_DRAWS: Recent[dict[Slot, tuple[Totals, Array]]] = Recent(room=8)


def _each_curve_alone(variant: Variant, progress: Progress) -> dict[Slot, tuple[Totals, Array]]:
    """Drawing a curve moves its correlated parameters together, and a joint fit's arms too.

    Gives each draw's totals, and the curve's mean survival in it.
    """
    sampler = Sampler(plan_of(variant), seed=1)
    chunks = [sampler.curves(chunk) for chunk in range(CURVE_DRAWS // CHUNK)]
    streams: dict[str, list[Slot]] = {}
    for slot in chunks[0]:
        streams.setdefault(sampler.curve_stream(slot), []).append(slot)

    def run(slots: list[Slot]) -> tuple[Totals, Array]:
        draws = {slot: np.vstack([chunk[slot] for chunk in chunks]) for slot in slots}
        totals = run_batch(sampler.plan, Batch(CURVE_DRAWS, {}, draws))
        years = np.linspace(0, variant.model.time.horizon_years, 161)
        cumulative = sampler.plan.sources[slots[0]].on(years)(draws[slots[0]])
        return totals, np.exp(-cumulative).mean(axis=1)

    groups = list(streams.values())
    return dict(zip((slots[0] for slots in groups), each(run, groups, progress), strict=True))
