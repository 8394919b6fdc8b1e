"""A test of whether the cycle is short enough to stand for a process in continuous time."""

from ... import limits
from ...analysis.results import Comparison, base_case
from ...case.case import Variant
from ...case.document import Settings
from ...units import Unit

GRID_ERROR = 0.02  # as a proportion of the result


def on_a_finer_grid(variant: Variant, comparator: str) -> tuple[Settings, Comparison] | None:
    """Return settings for shorter cycles, and their result, if it differs by over `GRID_ERROR`.

    A cycle of two weeks or more is compared with one of a week, and a shorter cycle with one of
    about half its length in whole days. The ICERs are compared if both runs have one in the same
    quadrant, and otherwise the net benefits are.
    """
    time = variant.model.time
    unit: Unit = "weeks" if time.cycle_years > time.years(1.99, "weeks") else "days"
    cycle = max(1, int(time.cycle_years / time.years(2, "days"))) if unit == "days" else 1
    length = time.years(cycle, unit)
    if length > 0.75 * time.cycle_years or time.horizon_years / length > limits.CYCLES:
        return None
    finer: Settings = {"time/cycle": cycle, "time/unit": unit}
    coarse, fine = (base_case(v).against(comparator) for v in (variant, variant.changed(finer)))
    if coarse.icer and fine.icer and coarse.verdict == fine.verdict:
        gap, size = abs(coarse.icer - fine.icer), fine.icer
    else:
        gap = abs(coarse.nmb - fine.nmb)
        size = abs(fine.incremental_cost) + abs(fine.threshold * fine.weighted_qalys)
    return (finer, fine) if gap > max(GRID_ERROR * size, 1e-3) else None
