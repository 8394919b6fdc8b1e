"""Building the source of a curve that is fitted, averaged, entered as parameters or tabled."""

from math import log

import numpy as np

from ...case.case import Variant
from ...case.schema.curves import (
    AveragedCurve,
    CurveAddress,
    FittedCurve,
    SuppliedCurve,
    TabledCurve,
)
from ...case.schema.model import Slot
from ...errors import InputError
from ...memory import ByIdentity, cached
from ...survival.catalogue import CURE
from .fitted import fitted_source
from .sources import OtherDeaths, Parametric, Source, Tabled

DirectSpec = FittedCurve | AveragedCurve | SuppliedCurve | TabledCurve
_LAST_KNOT = 100  # years; the last knot is the log of a trial's last event time, never so late


def source_of(variant: Variant, place: CurveAddress, spec: DirectSpec) -> Source:
    if isinstance(spec, SuppliedCurve | TabledCurve):
        return _as_given(place.slot, ByIdentity(spec), variant.model.time.years(1, spec.unit))
    return fitted_source(variant, place, spec)


@cached
def _as_given(slot: Slot, same: ByIdentity[SuppliedCurve | TabledCurve], unit: float) -> Source:
    """Return the source of entered parameters or a table.

    It is cached, so that the same curve gives the same source and keeps what was worked out from
    it.
    """
    spec = same.thing
    if isinstance(spec, TabledCurve):
        later = np.array(spec.times) > 0
        times, survival = np.array(spec.times)[later], np.array(spec.survival)[later]
        count = np.count_nonzero(survival) + 1  # rows after the first zero say nothing more
        return Tabled(np.append(0, times[:count] * unit), np.append(1, survival[:count]))
    if spec.knots and spec.knots[-1] > log(_LAST_KNOT / unit):
        raise InputError(
            f"{slot.arm} {slot.endpoint}: a spline's knots are logs of times, and "
            f"{spec.knots[-1]:g} would be over {_LAST_KNOT} years. If they are in {spec.unit}, "
            f"give their natural logs: {log(spec.knots[-1]):.4f} for that one."
        )
    deaths: OtherDeaths = "left_out" if spec.model in CURE else "counted"
    terms = (spec.family, spec.theta, spec.theta_covariance, unit)
    return Parametric(*terms, deaths=deaths, posterior=spec.theta_draws)
