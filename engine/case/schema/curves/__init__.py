"""The kinds of survival curve that a model can specify."""

from .addresses import CurveAddress, CurvePart, Slot
from .composed import (
    CURVE_KINDS,
    BoundedCurve,
    Composed,
    CurveSpec,
    RatioCurve,
    SameCurve,
    SplicedCurve,
    WeightedCurve,
    is_constant,
    pieces_of,
)
from .constant import ConstantCurve
from .direct import (
    AveragedCurve,
    FittedCurve,
    FromEvidence,
    KaplanMeierCurve,
    SuppliedCurve,
    TabledCurve,
    WindowCurve,
)
from .effects import Polynomial

__all__ = [
    "CURVE_KINDS",
    "AveragedCurve",
    "BoundedCurve",
    "Composed",
    "ConstantCurve",
    "CurveAddress",
    "CurvePart",
    "CurveSpec",
    "FittedCurve",
    "FromEvidence",
    "KaplanMeierCurve",
    "Polynomial",
    "RatioCurve",
    "SameCurve",
    "Slot",
    "SplicedCurve",
    "SuppliedCurve",
    "TabledCurve",
    "WeightedCurve",
    "WindowCurve",
    "is_constant",
    "pieces_of",
]
