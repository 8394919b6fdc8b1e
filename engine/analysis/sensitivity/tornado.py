"""The result at each end of every uncertain input's interval, one input at a time."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...case.case import Variant, split_address
from ...case.paths import Address
from ...case.schema.assumptions import Timing
from ...case.schema.curves import CurveAddress, Slot
from ...memory import cached_longer
from ...model.batch import Batch
from ...model.curves.adjusted import WholeCurves
from ...model.curves.curve import Curve
from ...model.curves.plan import CurvePlan
from ...model.grid import grid_of
from ...model.plan import AMOUNTS, plan_of
from ...model.run import Totals, run_batch
from ...parallel import Progress, parallel_map, quiet
from ..psa.drawn_curves import PiecesBySampler, drawn_curves
from ..psa.linked_inputs import Links
from ..psa.sampling import CHUNK, LIMITS, interval
from ..psa.simulation import unpriced
from ..results import Comparison, Increments
from .varying import addressed_inputs, vary

CURVE_DRAWS = 2 * CHUNK
_AMOUNTS_AT_ONCE = 250


@dataclass(frozen=True)
class TornadoBar:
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
) -> list[TornadoBar]:
    """Return a bar for each uncertain input and each sampled curve, the widest first.

    A curve's bar is the 95% range of net benefit from sampling that curve alone. Every bar keeps
    the base case's severity weight, as the PSA does.
    """
    bars = _input_bars(variant, comparator, lambda done: progress(done / 2))
    plain = unpriced(variant)
    by_curve = cached_longer.get(
        (_each_curve_alone, plain.digest),
        lambda: _each_curve_alone(plain, lambda done: progress((1 + done) / 2)),
    )
    for address, (by_part, survival) in by_curve.items():
        priced = [
            totals.priced(part.model.discount_values)
            for totals, part in zip(by_part, variant.parts, strict=True)
        ]
        found = Increments.of(variant, Totals.pooled(priced, variant.shares))
        ranked = np.argsort(found.nmb[:, found.column(comparator)])
        rows = ranked[(LIMITS * (CURVE_DRAWS - 1)).round().astype(int)]
        low, high = rows[np.argsort(survival[rows])]
        bars.append(
            TornadoBar(address, None, found.at(low, comparator), found.at(high, comparator))
        )
    return sorted(bars, key=lambda bar: -bar.width)


def _input_bars(variant: Variant, comparator: str | None, progress: Progress) -> list[TornadoBar]:
    """Return the bars of the numeric inputs.

    Varying an amount needs no new trace, so many amounts share one run, with two rows for each.
    """
    inputs = addressed_inputs(variant)
    ranges = {path: ends for path, n in inputs.items() if (ends := interval(n)) is not None}
    links = [Links(part.model) for part in variant.parts]
    amounts = [path for path in ranges if _is_only_an_amount(links, path)]
    runs = [amounts[i : i + _AMOUNTS_AT_ONCE] for i in range(0, len(amounts), _AMOUNTS_AT_ONCE)]
    runs += [[path] for path in ranges if path not in amounts]

    def run(paths: list[str]) -> list[TornadoBar]:
        columns = {path: np.full(2 * len(paths), inputs[path].value) for path in paths}
        for i, path in enumerate(paths):
            columns[path][2 * i : 2 * i + 2] = ranges[path]
        found = vary(variant, columns, same_weight=True)
        ends = [found.at(row, comparator) for row in range(2 * len(paths))]
        return [
            TornadoBar(path, (ranges[path][0], ranges[path][1]), low, high)
            for path, low, high in zip(paths, ends[::2], ends[1::2], strict=True)
        ]

    bars = {bar.path: bar for done in parallel_map(run, runs, progress, threads=1) for bar in done}
    return [bars[path] for path in ranges]


def _is_only_an_amount(by_subgroup: list[Links], address: str) -> bool:
    """Return whether an input is an amount in the ledger that moves no other input with it."""
    path = split_address(address)[1]
    is_alone = all(links.moves_alone(path) for links in by_subgroup if path in links.numbers)
    return Address(path).section in AMOUNTS and is_alone


_Drawn = tuple[list[Totals], Array]  # each part's totals, and the curve's mean survival, by draw


def _each_curve_alone(variant: Variant, progress: Progress) -> dict[str, _Drawn]:
    """Sample one curve at a time, and return the draws' results by the curve's address.

    A curve's correlated parameters are drawn together. So are the arms of a joint fit, and the same
    curve in any other subgroup of a pool.
    """
    curves = drawn_curves(variant, seed=1)

    def run(pieces: PiecesBySampler) -> _Drawn:
        draws: dict[str, dict[CurveAddress, Array]] = {}
        for sampler, places in pieces.items():
            chunks = [sampler.curves(chunk, places) for chunk in range(CURVE_DRAWS // CHUNK)]
            stacked = {place: np.vstack([c[place] for c in chunks]) for place in chunks[0]}
            draws[sampler.plan.variant.subgroup] = stacked
        totals = [
            run_batch(plan_of(part), Batch(CURVE_DRAWS, {}, draws.get(part.subgroup, {})))
            for part in variant.parts
        ]
        first, (place, *_) = next(iter(pieces.items()))
        return totals, _mean_survival(first.plan, place.slot, draws[first.plan.variant.subgroup])

    return dict(zip(curves, parallel_map(run, list(curves.values()), progress), strict=True))


def _mean_survival(plan: CurvePlan, slot: Slot, draws: dict[CurveAddress, Array]) -> Array:
    """Return a curve's survival, averaged over the horizon, for each draw.

    This is before any adjustment. It only ranks the draws, so a coarse grid serves.
    """
    years = plan.model.time.horizon_years
    coarse = replace(plan, grid=grid_of(Timing(cycle=years / 160, unit="years", horizon=years)))
    whole = WholeCurves(coarse, Batch(CURVE_DRAWS, {}, draws))

    def curve(at: Slot) -> Curve:
        if at not in plan.model.curves:  # a duration may follow a state, and any fixed curve serves
            return Curve(hazard=coarse.grid.widths[None])
        return whole.duration(at, curve) if at.is_duration else whole.source(at)

    return np.asarray(curve(slot).survival.mean(axis=1))
