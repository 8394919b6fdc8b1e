"""What a fit is told from outside the trial: the life table, counts of survivors and opinions."""

from collections.abc import Sequence
from math import exp, log

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.curves.fitting import External, Fitted, Opinion
from ...case.evidence import Observed
from ...case.model import Slot
from ...errors import InputError
from ...survival.likelihood import Background
from ...survival.outside import Belief, Outside, Survivors
from .mortality import GeneralMortality

_LONGEST_LIFE = 120  # years


def general_hazard(variant: Variant, until: float) -> tuple[Array, Array]:
    """Each month's end in years, and the cumulative background hazard by then."""
    years = np.arange(int(12 * until) + 3) / 12
    hazard = GeneralMortality.of(variant, years).hazard(variant.model.mortality.smr.value)[0]
    return years, np.append(0.0, np.cumsum(hazard))


def background_of(variant: Variant, groups: Sequence[Observed]) -> Background:
    unit = variant.model.time.years(1, groups[0].unit)
    years, cumulative = general_hazard(variant, unit * max(g.sample.last_time for g in groups))
    return Background(tuple(years / unit), tuple(cumulative))


def span_of(row: External | Opinion) -> tuple[float, float]:
    return (row.start, row.end) if isinstance(row, External) else (0, row.time)


def outside_terms(
    variant: Variant,
    slot: Slot,
    spec: Fitted,
    observed: Observed,
    is_excess: bool = False,
    cut: float = 0,
    group: int = 0,
) -> tuple[Outside, ...]:
    """In the data's unit, from any cut. Like the trial's rows, they count every cause of death."""
    years, terms = variant.model.time.years, list[Outside]()
    for row in spec.outside:
        where = f"{slot.arm} {slot.endpoint} is given {row.sentence(spec.unit)}"
        in_years = np.array(span_of(row)) * years(1, spec.unit)
        if in_years[1] > _LONGEST_LIFE:
            raise InputError(f"{where}, which is past any lifetime. Is the time unit right?")
        times, besides = in_years / years(1, observed.unit), 0.0
        if times[1] <= cut * (1 + 1e-9):
            raise InputError(
                f"{where}, but the curve is Kaplan-Meier until then, so nothing fitted can meet it."
            )
        if cut:
            before, after = observed.sample.kaplan_meier(np.minimum(times, cut))
            besides = log((before if times[0] else 1) / after) if after else np.inf
        elif is_excess:
            besides = float(np.diff(np.interp(in_years, *general_hazard(variant, in_years[1])))[0])
        if isinstance(row, Opinion) and row.low >= exp(-besides):
            limit = "the Kaplan-Meier curve at the cut" if cut else "the general population by then"
            raise InputError(
                f"{where}, but even its lower limit is above {limit}, at {exp(-besides):.1%}."
            )
        start, end = np.maximum(times - cut, 0).tolist()
        place = {"start": start, "end": end, "besides": besides, "group": group}
        stated = row.model_dump(exclude={"start", "end", "time", "source"})
        terms.append((Survivors if isinstance(row, External) else Belief)(**place, **stated))
    return tuple(terms)
