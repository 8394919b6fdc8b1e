"""These edits alter how a curve is fitted. Each keeps the fit's other settings."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...case.case import Variant
from ...case.schema.curves import AveragedCurve, FittedCurve, Slot
from ...case.schema.curves.choosing import average, plain_fit
from ...case.schema.curves.fitting import parameter_word
from ...case.validation import validate
from ...errors import InputError
from ...model.curves.fitted import fitted_source, lenders_of, loans_to
from ...survival.catalogue import family_of
from ...survival.family import Parameter

AnyFit = FittedCurve | AveragedCurve
Hold = float | Slot | None  # fixed at a value, taken from a curve, or estimated


def changed(fit: AnyFit, **settings: Any) -> AnyFit:
    """Return a fit with new settings. Its unit of time is reset if nothing is measured in it."""
    edited: AnyFit = validate(type(fit), {**dict(fit), **settings})
    is_idle = not (edited.outside or unit_is_taken(edited))
    return edited.model_copy(update={"unit": "months"}) if is_idle else edited


def _depends_on_time(model: str, parameter: Parameter) -> bool:
    """Return whether a parameter's value depends on the unit of time."""
    return parameter.time != "none" or (bool(family_of(model).knots) and parameter.name == "gamma0")


def unit_is_taken(fit: AnyFit) -> bool:
    """Return whether a cut or a fixed parameter would change its meaning in another time unit."""
    if isinstance(fit, AveragedCurve):
        return False
    fixed = (p for p in family_of(fit.model).parameters if p.name in fit.fixed)
    return bool(fit.cut) or any(_depends_on_time(fit.model, p) for p in fixed)


def can_be_averaged(fit: AnyFit) -> bool:
    """Return whether a fit has none of the special settings that a model average cannot have."""
    is_special = isinstance(fit, FittedCurve) and any(
        [fit.cut, fit.joint, fit.excess, fit.fixed, fit.shared]
    )
    return not is_special


def models_of(fit: AnyFit) -> list[str]:
    return [fit.model] if isinstance(fit, FittedCurve) else list(fit.models)


def with_models(fit: AnyFit, models: Sequence[str]) -> AnyFit:
    """Return a fit of one family, or an average of several."""
    if len(models) == 1 and models_of(fit):
        return plain_fit(models[0], fit)
    if isinstance(fit, AveragedCurve):
        return changed(fit, models=models, best=None)
    return average(fit, models=tuple(models))


def with_weights(fit: AnyFit, weights: str) -> AnyFit:
    """Return an average with its `weights` set to "aic", "bic" or "equal"."""
    if weights == "equal":
        return changed(fit, equal=True)
    return changed(fit, equal=False, criterion=weights)


def _sharing(slot: Slot, other: Slot) -> dict[str, str]:
    """Return the arm and endpoint by which `slot` names `other`, less any that is the same."""
    return {key: name for key, name in other._asdict().items() if name != getattr(slot, key)}


def with_held(fit: FittedCurve, slot: Slot, name: str, hold: Hold) -> AnyFit:
    """Return a fit with one parameter fixed, shared with another curve, or estimated freely."""
    fixed: dict[str, Any] = {key: value for key, value in fit.fixed.items() if key != name}
    shared: dict[str, Any] = {key: value for key, value in fit.shared.items() if key != name}
    if isinstance(hold, Slot):
        shared[name] = _sharing(slot, hold)
    elif hold is not None:
        fixed[name] = hold
    return changed(fit, fixed=fixed, shared=shared)


@dataclass(frozen=True)
class ParameterConstraint:
    """This says how one parameter of a fit is constrained, and which curves could share it."""

    name: str
    label: str
    now: Hold
    value: float  # what it is fixed at, or else its estimate, in the curve's own unit
    lenders: list[Slot]


def holdings(variant: Variant, slot: Slot, fit: FittedCurve) -> Iterator[ParameterConstraint]:
    """Yield each parameter of a fit, with its value, its constraint and who could share it."""
    part = fitted_source(variant, slot, fit).parts[0]
    matrix, shift = part.family.stretch(part.unit / variant.model.time.years(1, fit.unit))
    estimates = part.family.columns((matrix @ part.own_estimate[0] + shift)[None])
    for parameter, estimate in zip(part.family.parameters, estimates, strict=True):
        name = parameter.name
        lenders = []
        for other in variant.model.curves:
            with suppress(InputError):
                sharing = with_held(fit, slot, name, other)
                if isinstance(sharing, FittedCurve) and loans_to(variant, slot, sharing):
                    lenders.append(other)
        label = parameter_word(name)
        if _depends_on_time(fit.model, parameter):
            label += f" (time in {fit.unit})"
        value = fit.fixed.get(name, float(f"{estimate.item():.4g}"))
        now = fit.fixed.get(name, lenders_of(slot, fit).get(name))
        yield ParameterConstraint(name, label, now, value, lenders)
