"""Where a curve comes from."""

from .composed import CURVE_KINDS, CurveSpec, RatioCurve
from .direct import AveragedCurve, FittedCurve, SuppliedCurve, TabledCurve

__all__ = [
    "CURVE_KINDS",
    "AveragedCurve",
    "CurveSpec",
    "FittedCurve",
    "RatioCurve",
    "SuppliedCurve",
    "TabledCurve",
]
