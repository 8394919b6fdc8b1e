"""Records of where a curve had to be repaired, guarded or capped on the way to a result."""

from typing import Literal, NamedTuple

from ..case.schema.model import Slot

CorrectionKind = Literal[
    "undefined",
    "rising",
    "guard",
    "comparator_above",
    "pfs_above_os",
    "treatment_above",
    "over_one",
]


NEGLIGIBLE = 1e-12  # a smaller hazard or proportion is taken to be rounding error
NOTICEABLE = 1e-6  # a smaller gap between two curves is not counted as a crossing


class CurveCorrection(NamedTuple):
    """Something that had to be repaired, guarded or capped on one curve."""

    kind: CorrectionKind
    slot: Slot
