"""Putting a different fitted model in a curve's place, and deciding what of the old curve stays."""

from collections.abc import Sequence
from typing import Any

from .addresses import CurveAddress, Slot
from .composed import BoundedCurve, CurveSpec, RatioCurve, SplicedCurve, pieces_of
from .direct import AveragedCurve, FittedCurve

_ANYWHERE = Slot("", "")


def fit_in(curve: CurveSpec) -> FittedCurve | AveragedCurve | None:
    """Return the first piece of a curve that is fitted to the data, if there is one."""
    pieces = (piece for _, piece in pieces_of(_ANYWHERE, curve))
    return next((p for p in pieces if isinstance(p, FittedCurve | AveragedCurve)), None)


def open_to_choice(place: CurveAddress, curve: CurveSpec) -> CurveAddress:
    """Return the address of the piece that is replaced when the user chooses another model.

    A splice keeps its join, a bound stays in force, and so does a ratio on a fit of its own.
    """
    if isinstance(curve, SplicedCurve):
        key = "first" if fit_in(curve.first) and not fit_in(curve.then) else "then"
    elif isinstance(curve, BoundedCurve):
        key = "curve"
    elif isinstance(curve, RatioCurve) and fit_in(curve):
        key = "base"
    else:
        return place
    return open_to_choice(place.part(key), getattr(curve, key))


def with_part(curve: CurveSpec, within: Sequence[str], part: CurveSpec) -> CurveSpec:
    """Return a copy of a curve with the piece at the keys `within` replaced."""
    if not within:
        return part
    key, *deeper = within
    return curve.model_copy(update={key: with_part(getattr(curve, key), deeper, part)})


def _evidence(curve: CurveSpec) -> dict[str, Any]:
    return fit.evidence if (fit := fit_in(curve)) else {}


def plain_fit(model: str, replaced: CurveSpec) -> FittedCurve:
    """Return a fit of one model, in one piece and to one arm, to replace a curve.

    It uses the same evidence, and keeps any fixed or shared parameters that mean the same in it.
    """
    fit = fit_in(replaced)
    held = fit.held_in(fit.model, model) if isinstance(fit, FittedCurve) else {}
    if fit and held.get("fixed"):
        held["unit"] = fit.unit
    return FittedCurve(kind="fit", model=model, **(_evidence(replaced) | held))


def like(model: str, replaced: CurveSpec) -> FittedCurve:
    """Return another model fitted in the same way as a curve, so that their AICs compare."""
    if isinstance(replaced, FittedCurve):
        return replaced.as_model(model)
    return plain_fit(model, replaced)


def average(replaced: CurveSpec, **settings: Any) -> AveragedCurve:
    return AveragedCurve(kind="average", **_evidence(replaced), **settings)
