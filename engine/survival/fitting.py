"""One maximum-likelihood fitter for every family."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array
from . import splines
from .catalogue import CURE, SPLINES, family_of, knot_count
from .family import Family
from .fit import Fit, estimates, group_map
from .likelihood import Observations, PatientRows, on_one_scale
from .optimise import Objective, Optimum, maximise
from .sample import Sample

Groups = tuple[Observations, ...]

# A standard error this large, on a log or logit scale, means that the likelihood is flat there.
_UNBOUNDED_SE = 8.0
_WIDE_CURE_INTERVAL = 0.5
_SCORE_STEP = 1e-3  # in standard errors


class _CannotFitError(Exception):
    """The data rule the model out. The message is the reason."""


def fit_sample(sample: Sample, model: str) -> Fit:
    return fit_groups((PatientRows(sample),), model)


@lru_cache(maxsize=2048)
def fit_groups(groups: Groups, model: str) -> Fit:
    """Fit one group, or several jointly with an effect on the location for each after the first.

    Never raises for awkward data: the fit comes back failed or doubtful, with the reason.
    """
    rows = [group for group in groups if isinstance(group, PatientRows)]
    groups = on_one_scale(rows) or groups
    patients = sum(group.size for group in groups)
    try:
        family, optimum = _fit_rescaled(groups, model)
    except _CannotFitError as error:
        family = family_of(model)
        theta = np.full(len(family.parameters) + len(groups) - 1, np.nan)
        return Fit(family, theta, np.diag(theta), np.nan, patients, "failed", str(error))

    doubt = _doubt(groups, family, optimum)
    if any(group.sample.weight is not None for group in rows):
        optimum = replace(optimum, covariance=_sandwich(groups, family, optimum))
        doubt = _doubt(groups, family, optimum) or doubt
    unit, own = _unit(groups), len(family.parameters)
    matrix, shift = np.eye(len(optimum.point)), np.zeros(len(optimum.point))
    matrix[:own, :own], shift[:own] = family.stretch(unit)
    return Fit(
        family_of(model, [knot + float(np.log(unit)) for knot in family.knots]),
        matrix @ optimum.point + shift,
        matrix @ optimum.covariance @ matrix.T,
        optimum.value,
        patients,
        "doubtful" if doubt else "fine",
        doubt,
    )


def _unit(groups: Groups) -> float:
    """The fitter's own unit of time, so that days, months and years give the same curve."""
    return sum(group.exposure for group in groups) / sum(group.size for group in groups)


@lru_cache(maxsize=2048)
def _fit_rescaled(groups: Groups, model: str) -> tuple[Family, Optimum]:
    family = _family_for(groups, model)
    with np.errstate(all="ignore"):
        objective = _objective(groups, family)
        starts = _starts(groups, family)
        starts = starts[np.argsort(-objective(starts), kind="stable")]
        # Climbing from the best nested fit guarantees at least its likelihood. The generalised F
        # and cure models can have several modes, so they climb from every start.
        tries = starts if model == "genf" or model in CURE else starts[:1]
        best = max((maximise(objective, start) for start in tries), key=lambda o: o.value)
    if not np.isfinite(best.value) or not np.isfinite(best.covariance).all():
        raise _CannotFitError("The likelihood has no maximum on these data.")
    return family, best


def _family_for(groups: Groups, model: str) -> Family:
    if any(group.events <= 0 for group in groups):
        raise _CannotFitError("There are no events to fit to.")
    if _unit(groups) <= 0:
        raise _CannotFitError("Every time is 0.")
    times = np.concatenate([group.event_times for group in groups]) / _unit(groups)
    family = family_of(model)
    if times.min() <= 0 and family.needs_log_time:
        raise _CannotFitError(
            "An event at time 0 has no likelihood under this model. "
            "Give it a small positive time, such as half a day."
        )
    if model not in SPLINES:
        return family
    weights = np.concatenate([group.event_weights for group in groups])
    knots = splines.place_knots(times, weights, knot_count(model) - 2)
    if np.diff(knots).min() < 1e-9:
        raise _CannotFitError(
            "Knots coincide, because too few event times differ. Use fewer knots."
        )
    return family_of(model, knots)


def _group_maps(groups: Groups, family: Family) -> list[Array]:
    size = len(family.parameters) + len(groups) - 1
    return [group_map(family, size, group) for group in range(len(groups))]


def _objective(groups: Groups, family: Family) -> Objective:
    parts = [group.log_likelihood(family, _unit(groups)) for group in groups]
    maps = _group_maps(groups, family)

    def objective(theta: Array) -> Array:
        total = sum(part(theta @ matrix.T) for part, matrix in zip(parts, maps, strict=True))
        return np.where(np.isfinite(total), total, -np.inf)

    return objective


def _sandwich(groups: Groups, family: Family, optimum: Optimum) -> Array:
    """The covariance from the spread of the patients' weighted scores."""
    variances, turn = np.linalg.eigh(optimum.covariance)
    axes = turn * np.sqrt(np.abs(variances))  # along which the information is the identity
    steps = _SCORE_STEP * axes.T / np.maximum(np.sqrt(np.abs(variances)), 1)[:, None]
    lengths = np.linalg.norm(steps, axis=1) / np.linalg.norm(axes, axis=0)
    spread = np.zeros_like(axes)
    for group, own in zip(groups, _group_maps(groups, family), strict=True):
        assert isinstance(group, PatientRows)
        with np.errstate(all="ignore"):
            up, down = (
                group.each_patient(family, _unit(groups), (optimum.point + step) @ own.T)
                for step in (steps, -steps)
            )
        scores = (up - down) / (2 * lengths[:, None])
        scores -= scores.mean(axis=1, keepdims=True)
        spread += scores @ scores.T
    # Where the likelihood is flat or has no peak the scores say nothing, and its own doubt stands.
    if variances.min() <= 0 or not np.isfinite(spread).all():
        return optimum.covariance
    return np.asarray(axes @ spread @ axes.T)


def _starts(groups: Groups, family: Family) -> Array:
    """Starting values from the simpler models: (starts, parameters and treatment effects)."""
    by_group: list[Array] = []  # each (groups, starts, parameters)
    if not family.starts:
        by_group.append(np.log([[[g.events / g.exposure * _unit(groups)]] for g in groups]))
    for name, lift in family.starts.items():
        try:
            simpler, optimum = _fit_rescaled(groups, name)
            maps = _group_maps(groups, simpler)
            by_group.append(np.array([lift(*(matrix @ optimum.point)) for matrix in maps], float))
        except (_CannotFitError, OverflowError):
            continue
    if not by_group:
        raise _CannotFitError("The simpler models that it starts from could not be fitted.")
    starts = np.concatenate(by_group, axis=1)
    location = starts[:, :, family.names.index(family.location)]
    return np.hstack([starts[0], (location[1:] - location[0]).T])


def _doubt(groups: Groups, family: Family, optimum: Optimum) -> str:
    """Why the fit should not be taken at face value, if there is a reason."""
    for own in _group_maps(groups, family) if family.name in CURE else ():
        cured = estimates(family, own @ optimum.point, own @ optimum.covariance @ own.T)[0]
        if not cured.high - cured.low < _WIDE_CURE_INTERVAL:
            interval = f"{cured.low:.0%} to {cured.high:.0%}" if cured.se > 0 else "0% to 100%"
            return f"The cure fraction is barely identified (95% interval {interval})."
    if not optimum.converged:
        return "The estimate runs towards a boundary, so the likelihood has no clear peak."
    if np.linalg.eigvalsh(optimum.covariance).min() <= 0:
        return "The covariance is not positive definite."
    if family.knots:
        rises = splines.rises(family, optimum.point[: len(family.parameters)])
        return "Survival rises over part of the curve." if rises else ""
    for name, variance in zip(family.names, np.diag(optimum.covariance), strict=False):
        if variance > _UNBOUNDED_SE**2:
            return f"The data barely constrain {name}, which is at or near a boundary."
    return ""
