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
        """Where the scenario's own result lies on the map, or None if it is not on it."""
        is_inside = (
            self.x_values[0] <= self.x.value <= self.x_values[-1]
            and self.y_values[0] <= self.y.value <= self.y_values[-1]
        )
        return (self.x.value, self.y.value) if is_inside and not self.adds_waning else None

    def cells(self, comparator: str | None) -> list[list[Comparison | None]]:
        found = [self.results.at(row, comparator) for row in range(len(self.results.cost))]
        valid = [cell if np.isfinite(cell.nmb) else None for cell in found]
        return [
            valid[start : start + len(self.x_values)]
            for start in range(0, len(valid), len(self.x_values))
        ]


def with_waning_to_map(variant: Variant) -> Variant:
    """Return the variant, with a blend of hazards if it has no waning, so waning can be an axis."""
    has_waning = any(part.model.waning.method != "none" for part in variant.parts)
    return variant if has_waning else with_waning(variant, "blend")


def opening_axes(variant: Variant) -> tuple[str, str]:
    """Waning start against the discount, or against a utility if no discount may be shown."""
    known = addressed_inputs(variant)
    paths = {split_address(address)[1]: address for address in reversed(known)}
    utility = next(a for a in known if "utilities/" in a and a.endswith("utility"))
    discount = join("discounts", variant.model.product or "")
    return paths.get("waning/start", "waning/start"), paths.get(discount, utility)


def map_range(variant: Variant, number: Number) -> tuple[float, float]:
    """A range to start a heat map on."""
    low, high = search_range(variant, number)
    if split_address(number.path)[1].startswith(
        ("discounts", "waning/exempt", "tail/fraction")
    ) or (not number.value and high <= 1):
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
    is_about_waning = any(split_address(path)[1].startswith("waning/") for path, *_ in axes)
    mapped = with_waning_to_map(variant) if is_about_waning else variant
    known = {path: number_at(mapped, path) for path, *_ in axes}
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
    results = where_valid(mapped, values, progress)
    return HeatMap(known[axes[0][0]], known[axes[1][0]], x, y, results, mapped is not variant)
