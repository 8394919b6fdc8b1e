"""The result at each end of every uncertain input's interval, one input at a time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.model import Slot
from ..case.paths import curve_path
from ..case.pooling import address_of
from ..model.batch import Batch
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from .memory import Recent
from .parallel import Progress, each, quiet
from .psa import unpriced
from .results import Comparison, Increments
from .sampling import CHUNK, LIMITS, Sampler, interval
from .varying import addressed_inputs, vary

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
        for path, number in addressed_inputs(variant).items()
        if (ends := interval(number)) is not None
    }
    swings = []
    for path, ends in ranges.items():
        found = vary(variant, {path: ends}, same_weight=True)
        swings.append(
            Swing(path, (ends[0], ends[1]), found.at(0, comparator), found.at(1, comparator))
        )
    plain = unpriced(variant)
    for address, (parts, survival) in _CURVE_DRAWS.get(
        plain.digest, lambda: _each_curve_alone(plain, progress)
    ).items():
        priced = [
            totals.priced(part.model.discount_values)
            for totals, part in zip(parts, variant.parts, strict=True)
        ]
        found = Increments.of(variant, Totals.pooled(priced, variant.shares))
        ranked = np.argsort(found.nmb[:, found.column(comparator)])
        rows = ranked[(LIMITS * (CURVE_DRAWS - 1)).round().astype(int)]
        low, high = rows[np.argsort(survival[rows])]
        swings.append(Swing(address, None, found.at(low, comparator), found.at(high, comparator)))
    return sorted(swings, key=lambda swing: -swing.width)


_Drawn = tuple[list[Totals], Array]  # each part's totals, and the curve's mean survival, by draw
_CURVE_DRAWS: Recent[dict[str, _Drawn]] = Recent(room=8)


def _each_curve_alone(variant: Variant, progress: Progress) -> dict[str, _Drawn]:
    """Drawing a curve moves its correlated parameters together, a joint fit's arms too, and the
    same curve in any other subgroup of a pool."""
    streams: dict[str, dict[Variant, dict[Slot, Array]]] = {}
    for part in variant.parts:
        sampler = Sampler(plan_of(part), seed=1)
        chunks = [sampler.curves(chunk) for chunk in range(CURVE_DRAWS // CHUNK)]
        for slot in chunks[0]:
            drawn = streams.setdefault(sampler.curve_stream(slot), {}).setdefault(part, {})
            drawn[slot] = np.vstack([chunk[slot] for chunk in chunks])

    def run(draws: dict[Variant, dict[Slot, Array]]) -> tuple[str, _Drawn]:
        totals = [
            run_batch(plan_of(part), Batch(CURVE_DRAWS, {}, draws.get(part, {})))
            for part in variant.parts
        ]
        part, slot = next((part, slot) for part, slots in draws.items() for slot in slots)
        years = np.linspace(0, part.model.time.horizon_years, 161)
        cumulative = plan_of(part).sources[slot].on(years)(draws[part][slot])
        address = address_of(variant, part, curve_path(slot))
        return address, (totals, np.exp(-cumulative).mean(axis=1))

    return dict(each(run, list(streams.values()), progress))
