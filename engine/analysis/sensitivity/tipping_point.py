"""The value of one input at which the decision flips."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...case.case import Variant, split_address
from ...case.paths import Address, Number, segments, time_unit
from ...case.pooling import located, number_at
from ...errors import InputError
from ...parallel import Progress, parallel_map, quiet
from ..psa.sampling import interval
from ..results import Increments, base_case
from .varying import addressed_inputs, vary


@dataclass(frozen=True)
class TippingPoint:
    number: Number
    value: float | None  # the nearest at which the decision flips
    searched: tuple[float, float]
    is_jump: bool = False  # net benefit steps across zero there, as when a dose needs another vial
    flips_above: bool = False  # the other decision holds just above `value`, and not just below


def search_range(variant: Variant, number: Number) -> tuple[float, float]:
    """Return the range to search: the input's own limits, or else far beyond the plausible."""
    part, path = located(variant, number.path)
    measure, value, model = number.measure, number.value, part.model
    if measure.kind == "time" and Address(path).section != "time":
        widest = model.time.horizon_years / model.time.years(1, time_unit(model, path))
        if Address(path).name in ("mean", "median"):  # a rare event's is well past the horizon
            widest = max(widest, 10 * value)
    else:
        widest = max(100 * abs(value), 1e6) if measure.kind == "money" else max(10 * abs(value), 10)
    low = value / 20 if measure.above_low else max(measure.low, -widest)
    return low, min(measure.high, max(widest, value))


def where_valid(
    variant: Variant, values: Mapping[str, Array], progress: Progress = quiet
) -> Increments:
    """Return the results of `vary`, with NaN where the parts of one whole sum to over 100%.

    A batch would scale such proportions down, and give a result for values that were not asked for.
    """
    found = vary(variant, values, progress)
    shares = [address for address in values if _is_part_of_a_whole(*located(variant, address))]
    if not shares:
        return found

    @cache
    def is_valid(*row: float) -> bool:
        try:
            changed = variant.changed(dict(zip(shares, row, strict=True)))
            return all(part.model for part in changed.parts)
        except InputError:
            return False

    rows = np.transpose([values[address] for address in shares]).tolist()
    undefined = np.array([[0 if is_valid(*row) else np.nan] for row in rows])
    return replace(found, cost=found.cost + undefined, qalys=found.qalys + undefined)


def _is_part_of_a_whole(part: Variant, path: str) -> bool:
    """Return whether an input is one of several proportions that must not sum to over 100%.

    That is a probability out of a state, or a starting proportion for which the first state makes
    room.
    """
    section, *_, name = segments(path)
    if section == "health_states":
        return name == "start" and not part.model.health_states[part.model.series.first].start
    return section == "arms" and name == "probability"


def tipping_point(variant: Variant, path: str, comparator: str | None = None) -> TippingPoint:
    """Find the value of an input, nearest its present one, at which the decision flips.

    A grid over the search range brackets each change in the sign of net benefit. Brent's method
    then solves within the nearest bracket.
    """
    number, base = number_at(variant, path), base_case(variant).against(comparator)
    low, high = search_range(variant, number)

    def benefit(values: Array) -> Array:
        found = where_valid(variant, {path: values})
        return found.nmb[:, found.column(comparator)]

    steps = np.linspace(0, 1, 13)[1:] ** 2.5  # closer together near the present value
    towards_ends = [number.value + (end - number.value) * s for end in (low, high) for s in steps]
    grid = np.unique(np.clip([number.value, *towards_ends], low, high))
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
    flips_above = (values[nearest + 1] >= 0) != base.cost_effective
    return TippingPoint(number, float(root), searched, bool(is_jump), bool(flips_above))


def usual_inputs(variant: Variant) -> list[str]:
    """Return the inputs that committees ask about: price, waning, and whatever is uncertain."""
    known = addressed_inputs(variant)
    asked = ("discounts", "decision", "waning/start", "waning/end")
    first = [path for start in asked for path in known if split_address(path)[1].startswith(start)]
    return first + [
        path for path in known if path not in first and interval(known[path]) is not None
    ]


def tipping_points(
    variant: Variant, paths: Sequence[str], comparator: str | None, progress: Progress = quiet
) -> list[TippingPoint]:
    found = parallel_map(
        lambda path: tipping_point(variant, path, comparator), paths, progress, threads=1
    )
    return sorted(found, key=lambda point: point.value is None)
