"""These edits give the columns of a table of posterior draws to the curves that they belong to."""

from collections.abc import Mapping
from math import ceil

import numpy as np

from ... import limits
from ...case.paths import join
from ...case.schema.curves import CurveAddress, RatioCurve, SuppliedCurve
from ...case.schema.curves.uncertainty import TO_ESTIMATION
from ...case.schema.model import Model
from ...intake.formats.raw_table import RawTable
from ...survival.family import Parameter
from .curve_edits import Edits

Drawable = RatioCurve | SuppliedCurve


def drawable(model: Model) -> dict[CurveAddress, Drawable]:
    """Return the pieces of curves that can take posterior draws."""
    return {place: piece for place, piece in model.pieces.items() if isinstance(piece, Drawable)}


def thinning(table: RawTable) -> int:
    """Return n such that keeping every nth row stays within the limit on draws."""
    return max(ceil(len(table) / limits.PASTED_DRAWS), 1)


def with_draws(
    spec: Drawable, table: RawTable, columns: Mapping[str, str], are_logs: bool, centred: bool
) -> Edits:
    """Return edits that give a piece of a curve its draws from a table.

    `columns` names the table's column for each of the piece's numbers. If `centred`, each estimate
    becomes the mean of its draws on the estimation scale.
    """
    settings: Edits = {}
    drawn = {}
    every = thinning(table)
    # Blocks of unequal length, set side by side, end in blanks.
    lengths = (i + 1 for c in columns.values() for i, cell in enumerate(table.columns[c]) if cell)
    table = table.take(range(max(lengths, default=len(table))))
    for name, column in columns.items():
        values = table.numbers(column)
        parameter = Parameter(name, spec.scales[name])
        with np.errstate(all="ignore"):
            logs = values if are_logs else TO_ESTIMATION[parameter.scale](values)
            natural = parameter.natural(values) if are_logs else values
        cause = "is too large to be a log." if are_logs else "is out of range. Are these logs?"
        table.require(np.isfinite(logs) & np.isfinite(natural), column, cause)
        drawn[name] = natural[::every].tolist()
        mean = float(f"{parameter.natural(logs.mean()):.6g}")
        mean = min(max(mean, min(drawn[name])), max(drawn[name]))  # rounding may overshoot
        settings |= _estimate(spec, name, mean if centred else spec.estimates[name])
    return settings | {"draws": {"columns": drawn}}


def _estimate(spec: Drawable, name: str, value: float) -> Edits:
    """Return edits that set one estimate, and clear the uncertainty that the draws replace."""
    if isinstance(spec, SuppliedCurve):
        return {join("parameters", name): value, "covariance": None, "cholesky": None}
    if spec.polynomial:
        return {f"polynomial/coefficients/{name[1:]}": value, "polynomial/covariance": None}
    return {name if name == "ratio" else join("steps", name): {"value": value}}
