"""What would change the decision: a tornado, tipping points, and a map of two inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..arrays import Array
from ..case.base import Quantity
from ..case.case import Variant
from ..case.model import Slot
from ..case.paths import Number, curve_path, join, lookup, numbers, parts
from ..errors import InputError
from ..model.batch import Batch
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from .memory import Recent
from .parallel import Progress, each, quiet
from .psa import unpriced
from .results import Comparison, Increments, base_case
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
    discounts = {name: off.value for name, off in variant.model.discounts.items()}
    for slot, totals in _CURVE_DRAWS.get(
        plain.digest, lambda: _each_curve_alone(plain, progress)
    ).items():
        found = Increments.of(variant, totals.priced(discounts))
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


@dataclass(frozen=True)
class TippingPoint:
    number: Number
    value: float | None  # the nearest at which the decision flips
    searched: tuple[float, float]
    is_jump: bool = False  # net benefit steps across zero there, as when a dose needs another vial


def search_range(variant: Variant, number: Number) -> tuple[float, float]:
    """The input's own limits where it has them, and otherwise far beyond anything plausible."""
    measure, value, model = number.measure, number.value, variant.model
    if measure.kind == "time" and parts(number.path)[0] != "time":
        parent = lookup(model, join(*parts(number.path)[:-1]))
        widest = model.time.horizon_years / model.time.years(1, parent.unit)
    else:
        widest = max(100 * abs(value), 1e6) if measure.kind == "money" else max(10 * abs(value), 10)
    low = value / 20 if measure.above_low else max(measure.low, -widest)
    return low, min(measure.high, max(widest, value))


def tipping_point(variant: Variant, path: str, comparator: str | None = None) -> TippingPoint:
    number, base = numbers(variant.model)[path], base_case(variant).against(comparator)
    low, high = search_range(variant, number)

    def benefit(values: Array) -> Array:
        found = vary(variant, {path: values})
        return found.nmb[:, found.column(comparator)]

    steps = np.linspace(0, 1, 13)[1:] ** 2.5  # closer together near the present value
    grid = np.unique(
        np.clip(
            [
                number.value,
                *(number.value + (end - number.value) * s for end in (low, high) for s in steps),
            ],
            low,
            high,
        )
    )
    values = benefit(grid)
    grid, values = grid[np.isfinite(values)], values[np.isfinite(values)]
    searched = (float(grid[0]), float(grid[-1])) if len(grid) else (number.value, number.value)
    crossings = np.flatnonzero(np.diff(values >= 0))
    if not len(crossings):
        return TippingPoint(number, None, searched)
    nearest = min(crossings, key=lambda i: np.abs(grid[i : i + 2] - number.value).min())
    root = optimize.brentq(
        lambda x: benefit(np.array([x]))[0],
        *grid[nearest : nearest + 2],
        rtol=1e-12,
        maxiter=200,
        disp=False,
    )
    is_jump = abs(benefit(np.array([root]))[0]) > 1e-6 * max(abs(base.incremental_cost), 1)
    return TippingPoint(number, float(root), searched, bool(is_jump))


def usual_inputs(variant: Variant) -> list[str]:
    """Those that committees ask about: price, waning, and whatever is uncertain."""
    return [
        path
        for path, number in inputs(variant.model).items()
        if path.startswith(("discounts", "waning/start", "waning/end", "decision"))
        or interval(number) is not None
    ]


def tipping_points(
    variant: Variant, paths: Sequence[str], comparator: str | None, progress: Progress = quiet
) -> list[TippingPoint]:
    found = each(lambda path: tipping_point(variant, path, comparator), paths, progress, threads=1)
    return sorted(found, key=lambda point: point.value is None)


@dataclass(frozen=True, eq=False)
class HeatMap:
    x: Number
    y: Number
    x_values: Array
    y_values: Array
    results: Increments  # row by row of y

    def cells(self, comparator: str | None) -> list[list[Comparison | None]]:
        found = [self.results.at(row, comparator) for row in range(len(self.results.cost))]
        valid = [cell if np.isfinite(cell.nmb) else None for cell in found]
        return [
            valid[start : start + len(self.x_values)]
            for start in range(0, len(valid), len(self.x_values))
        ]


def opening_axes(variant: Variant) -> tuple[str, str]:
    """Waning start against the discount, or against a utility if no discount may be shown."""
    known, discount = inputs(variant.model), join("discounts", variant.model.product or "")
    utility = next(
        path for path in known if path.startswith("utilities") and path.endswith("utility")
    )
    return "waning/start", discount if discount in known else utility


def map_range(variant: Variant, number: Number) -> tuple[float, float]:
    """A range to start a heat map on."""
    low, high = search_range(variant, number)
    if number.path.startswith(("discounts", "waning/exempt", "tail/fraction")) or (
        not number.value and high <= 1
    ):
        return low, high
    if (ends := interval(number)) is not None:
        return float(max(low, 2 * ends[0] - number.value)), float(
            min(high, 2 * ends[1] - number.value)
        )
    reach = abs(number.value) * (1 if number.measure.kind == "time" else 0.5) or high / 4
    return max(low, number.value - reach), min(high, number.value + reach)


def heat_map(
    variant: Variant,
    axes: Sequence[tuple[str, float, float]],
    size: int = 25,
    progress: Progress = quiet,
) -> HeatMap:
    """`axes` gives the path and range of x, then of y."""
    known = numbers(variant.model)
    if axes[0][0] == axes[1][0]:
        raise InputError("Choose two different inputs.")
    for path, low, high in axes:
        measure = known[path].measure
        if not measure.low <= low < high <= measure.high or (
            measure.above_low and low == measure.low
        ):
            raise InputError(
                "Each range must rise, and stay within the values that its input allows."
            )
    x, y = (np.linspace(low, high, size) for _, low, high in axes)
    values = {axes[0][0]: np.tile(x, size), axes[1][0]: np.repeat(y, size)}
    return HeatMap(known[axes[0][0]], known[axes[1][0]], x, y, vary(variant, values, progress))
