"""Fractional-polynomial hazard ratios that explode or vanish where they decide the curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor, log

import numpy as np

from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import curve_path
from ...case.schema.curves import CurveAddress, RatioCurve
from ...errors import InputError
from ...model.trace import trace_of

_EXTREME = log(20)  # of a ratio or its reciprocal
_ORDINARY = log(4)
_MATTERS = 0.02  # of the cohort


@dataclass(frozen=True)
class ExtremeRatio:
    place: CurveAddress
    ratio: float
    year: float  # when it has that value
    is_early: bool  # it explodes towards time 0, and not in the extrapolation
    held_at: int  # a month at which it is still ordinary
    holding: Settings  # settings that hold the ratio constant before that month, or after it


def extreme_ratios(variant: Variant) -> Iterator[ExtremeRatio]:
    """Yield each fractional-polynomial hazard ratio that is extreme enough to decide its curve.

    Ratios are judged on weekly cycles or shorter, since a long cycle only hides an explosion.
    """
    model = variant.model
    pieces = model.pieces.items()
    polynomials = {at: p for at, p in pieces if isinstance(p, RatioCurve) and p.polynomial}
    if not polynomials:
        return
    is_long = model.time.cycle_years > model.time.years(1, "weeks")
    fine = variant.changed({"time/cycle": 1, "time/unit": "weeks"}) if is_long else variant
    try:
        for place, spec in polynomials.items():
            yield from _at_either_end(fine, place, spec)
    except InputError:  # such as a horizon of too many weeks
        return


def _at_either_end(
    variant: Variant, place: CurveAddress, spec: RatioCurve
) -> Iterator[ExtremeRatio]:
    """Yield a ratio that explodes near time 0, and one that becomes extreme in the extrapolation.

    Each counts only if holding the ratio constant there moves survival by more than `_MATTERS`.
    """
    trace = trace_of(variant)
    plan, survival = trace.plan, trace.cohort.endpoint(place.slot)[0]
    ratios = plan.ratios[place](plan.sources[place].estimate)[0]
    size, months = np.abs(np.log(np.maximum(ratios, 1e-300))), 12 * plan.middles
    ordinary = np.flatnonzero(size <= max(_ORDINARY, size.min()))

    def if_it_matters(cycle: int, is_early: bool, month: int) -> Iterator[ExtremeRatio]:
        key = "constant_before" if is_early else "constant_after"
        time = round(month / 12 / variant.model.time.years(1, spec.unit), 6)
        holding: Settings = {f"{curve_path(place)}/{key}": time}
        held = trace_of(variant.changed(holding)).cohort.endpoint(place.slot)[0]
        if np.abs(held - survival).max() > _MATTERS:
            year = float(plan.middles[cycle])
            yield ExtremeRatio(place, float(ratios[cycle]), year, is_early, month, holding)

    if ratios[0] > 1 and size[0] > _EXTREME and ordinary[0]:
        yield from if_it_matters(0, True, ceil(months[ordinary[0]]))
    later = np.flatnonzero((size > _EXTREME) & (np.arange(len(size)) > ordinary[0]))
    if later.size and survival[later[0]] > _MATTERS:
        last_ordinary = ordinary[ordinary < later[0]][-1]
        yield from if_it_matters(int(later[0]), False, max(floor(months[last_ordinary]), 1))
