"""From a curve's settings to its source."""

from math import log

import numpy as np

from ...case.case import Variant
from ...case.curves import AveragedCurve, FittedCurve, SuppliedCurve, TabledCurve
from ...case.model import Slot
from ...errors import InputError
from ...survival.catalogue import CURE
from .fitted import fitted_source
from .sources import OtherDeaths, Parametric, Source, Tabled

DirectSpec = FittedCurve | AveragedCurve | SuppliedCurve | TabledCurve
_LAST_KNOT = 100  # years; it is the log of the last event time in a trial


def source_of(variant: Variant, slot: Slot, spec: DirectSpec) -> Source:
    years = variant.model.time.years
    if isinstance(spec, SuppliedCurve):
        if spec.knots and spec.knots[-1] > log(_LAST_KNOT / years(1, spec.unit)):
            raise InputError(
                f"{slot.arm} {slot.endpoint}: a spline's knots are logs of times, and "
                f"{spec.knots[-1]:g} would be over {_LAST_KNOT} years. If they are in {spec.unit}, "
                f"give their natural logs: {log(spec.knots[-1]):.4f} for that one."
            )
        deaths: OtherDeaths = "left_out" if spec.model in CURE else "counted"
        terms = (spec.family, spec.theta, spec.theta_covariance, years(1, spec.unit))
        return Parametric(*terms, deaths=deaths, posterior=spec.theta_draws)
    if isinstance(spec, TabledCurve):
        later = np.array(spec.times) > 0
        times, survival = np.array(spec.times)[later], np.array(spec.survival)[later]
        count = np.count_nonzero(survival) + 1  # rows after the first zero say nothing more
        return Tabled(
            np.append(0, times[:count] * years(1, spec.unit)), np.append(1, survival[:count])
        )

    return fitted_source(variant, slot, spec)
