"""Where a curve comes from."""

from .composed import (
    CURVE_KINDS,
    BoundedCurve,
    Composed,
    CurveSpec,
    RatioCurve,
    SameCurve,
    SplicedCurve,
    WeightedCurve,
    pieces_of,
)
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
from .places import Part, Place, Slot

__all__ = [
    "CURVE_KINDS",
    "AveragedCurve",
    "BoundedCurve",
    "Composed",
    "CurveSpec",
    "FittedCurve",
    "FromEvidence",
    "KaplanMeierCurve",
    "Part",
    "Place",
    "Polynomial",
    "RatioCurve",
    "SameCurve",
    "Slot",
    "SplicedCurve",
    "SuppliedCurve",
    "TabledCurve",
    "WeightedCurve",
    "WindowCurve",
    "pieces_of",
]
