"""The result over a grid of two inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.case import Variant, split_address
from ...case.paths import Number, join
from ...case.pooling import number_at
from ...errors import InputError
from ...parallel import Progress, quiet
from ..extrapolation import with_waning
from ..psa.sampling import interval
from ..results import Comparison, Increments
from .tipping_point import search_range, where_valid
from .varying import addressed_inputs


@dataclass(frozen=True, eq=False)
class HeatMap:
    x: Number
    y: Number
    x_values: Array
    y_values: Array
    results: Increments  # row by row of y
    adds_waning: bool = False  # the scenario has none, and it is switched on for the map

    @property
    def scenario_at(self) -> tuple[float, float] | None:
        """Return where the scenario's own result lies on the map, or None if it is not on it."""
        is_inside = (
            self.x_values[0] <= self.x.value <= self.x_values[-1]
            and self.y_values[0] <= self.y.value <= self.y_values[-1]
        )
        return (self.x.value, self.y.value) if is_inside and not self.adds_waning else None

    def cells(self, comparator: str | None) -> list[list[Comparison | None]]:
        """Return the results by y and then by x, with None where there is no valid model."""
        found = [self.results.at(row, comparator) for row in range(len(self.results.cost))]
        valid = [cell if np.isfinite(cell.nmb) else None for cell in found]
        return [
            valid[start : start + len(self.x_values)]
            for start in range(0, len(valid), len(self.x_values))
        ]


def with_waning_to_map(variant: Variant) -> Variant:
    """Return the variant with waning switched on, so that a heat map can vary its window.

    If it has no waning of its own, a blend of hazards is used.
    """
    has_waning = any(part.model.waning.is_on for part in variant.parts)
    return variant if has_waning else with_waning(variant, "blend")


def opening_axes(variant: Variant) -> tuple[str, str]:
    """Return the default axes: the start of waning, and the price discount.

    A utility takes the place of the discount if no discount may be shown.
    """
    known = addressed_inputs(variant)
    paths = {split_address(address)[1]: address for address in reversed(known)}
    utility = next(a for a in known if "utilities/" in a and a.endswith("utility"))
    discount = join("discounts", variant.model.product or "")
    return paths.get("waning/start", "waning/start"), paths.get(discount, utility)


def map_range(variant: Variant, number: Number) -> tuple[float, float]:
    """Return the default range of an input on a heat map."""
    low, high = search_range(variant, number)
    _, path = split_address(number.path)
    takes_whole_range = path.startswith(("discounts", "waning/exempt", "tail/fraction"))
    if takes_whole_range or (not number.value and high <= 1):
        return low, high
    ends = interval(number)
    if ends is not None:  # go twice as far from the value as each 95% limit
        lower, upper = 2 * ends - number.value
        return float(max(low, lower)), float(min(high, upper))
    reach = abs(number.value) * (1 if number.measure.kind == "time" else 0.5) or high / 4
    return max(low, number.value - reach), min(high, number.value + reach)


def heat_map(
    variant: Variant,
    axes: Sequence[tuple[str, float, float]],
    size: int = 25,
    progress: Progress = quiet,
) -> HeatMap:
    """Run the model on a grid of `size` by `size`. `axes` holds (path, low, high) for x and y."""
    is_about_waning = any(split_address(path)[1].startswith("waning/") for path, *_ in axes)
    mapped = with_waning_to_map(variant) if is_about_waning else variant
    known = {path: number_at(mapped, path) for path, *_ in axes}
    x_path, y_path = (path for path, *_ in axes)
    if x_path == y_path:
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
    values = {x_path: np.tile(x, size), y_path: np.repeat(y, size)}
    results = where_valid(mapped, values, progress)
    return HeatMap(known[x_path], known[y_path], x, y, results, mapped is not variant)
