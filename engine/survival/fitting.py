"""One maximum-likelihood fitter for every family."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import Array
from ..memory import cached_longer
from . import splines
from .catalogue import CURE, SPLINES, base_of, family_of, knot_count, means_the_same
from .external_evidence import ExternalEvidence
from .family import Family
from .fit import Fit
from .fit_diagnostics import WITHOUT_CURE, warning_about_cure, warning_about_peak
from .fixed_parameters import ConstraintSubspace, FixedParameter
from .likelihood import PatientRows, on_one_scale
from .optimise import Optimum, curvature
from .problem import ObservationGroups, Problem
from .sample import Sample


class _CannotFitError(Exception):
    """The data rule the model out. The message is the reason."""


def fit_sample(sample: Sample, model: str) -> Fit:
    return fit_groups((PatientRows(sample),), model)


def fit_groups(
    groups: ObservationGroups,
    model: str,
    outside: tuple[ExternalEvidence, ...] = (),
    held: tuple[FixedParameter, ...] = (),
) -> Fit:
    """Fit one group, or several jointly with an effect on the location for each after the first.

    Never raises for awkward data: the fit comes back failed or doubtful, with the reason.
    """
    return _fit(_problem(groups, outside), model, held)


@cached_longer
def _problem(groups: ObservationGroups, outside: tuple[ExternalEvidence, ...]) -> Problem:
    """Return the problem to fit, cached so that the data are tallied once for all models."""
    rows = [group for group in groups if isinstance(group, PatientRows)]
    return Problem(on_one_scale(rows) or groups, outside)


@cached_longer
def _fit(problem: Problem, model: str, held: tuple[FixedParameter, ...]) -> Fit:
    """Return a model's fit, checked for evidence of cure and against any external evidence."""
    try:
        with np.errstate(all="ignore"):
            fit = _estimate(problem, model, held)
    except _CannotFitError as error:
        family = family_of(model)
        theta = np.full(len(family.parameters) + len(problem.groups) - 1, np.nan)
        return Fit(family, theta, np.diag(theta), np.nan, problem.patients, "failed", str(error))
    if model in CURE and not fit.reason and "theta" not in fit.held:
        rivals = [
            _fit(problem, name, tuple(h for h in held if means_the_same(h.name, model, name)))
            for name in dict.fromkeys([base_of(model), *WITHOUT_CURE])
            if name != base_of(model) or len(held) < len(fit.family.parameters) - 1
        ]
        if doubt := warning_about_cure(fit, rivals):
            fit = replace(fit, status="doubtful", reason=doubt)
    if problem.outside and (alone := _fit(problem.trial_alone, model, held)).status != "failed":
        # The deviance is the trial's loss of fit plus the external evidence's remaining misfit.
        deviance = max(2 * (alone.loglik - fit.loglik), 0)
        fit = replace(fit, agreement=float(special.chdtrc(len(problem.outside), deviance)))
    return fit


def _estimate(problem: Problem, model: str, held: tuple[FixedParameter, ...]) -> Fit:
    """Return the fit in the data's unit of time, or raise `_CannotFitError`."""
    family, subspace, optimum = _peak(problem, model, held)
    doubt = warning_about_peak(family, optimum, subspace, problem.maps(family))
    response = subspace.response(problem.objective(family), optimum) if held else subspace.across
    if problem.is_weighted:
        optimum = replace(optimum, covariance=_sandwich(problem, family, subspace, optimum))
        doubt = warning_about_peak(family, optimum, subspace, problem.maps(family)) or doubt
    own = len(family.parameters)
    matrix, shift = np.eye(len(optimum.point)), np.zeros(len(optimum.point))
    matrix[:own, :own], shift[:own] = family.stretch(problem.unit)
    return Fit(
        family_of(model, [knot + float(np.log(problem.unit)) for knot in family.knots]),
        matrix @ optimum.point + shift,
        matrix @ optimum.covariance @ matrix.T,
        optimum.value,
        problem.patients,
        "doubtful" if doubt else "fine",
        doubt,
        tuple(each.name for each in held),
        matrix @ response,
    )


@cached_longer
def _peak(
    problem: Problem, model: str, held: tuple[FixedParameter, ...]
) -> tuple[Family, ConstraintSubspace, Optimum]:
    """Return the family, its constraints and the maximum, in the fitter's own unit of time."""
    family = _family_for(problem, model)
    objective, starts = problem.objective(family), _starts(problem, family)
    subspace = ConstraintSubspace.of(family, starts.shape[1], held, problem.unit)
    if held:
        with suppress(_CannotFitError):
            _, _, unconstrained = _peak(problem, model, ())
            starts = np.vstack([starts, subspace.nearest(unconstrained)])
        starts = subspace.onto(starts)
    starts = starts[np.argsort(-objective(starts), kind="stable")]
    # Climbing from the best nested fit guarantees at least its likelihood. The generalised F and
    # cure models can have several modes, and a held value can spoil any start, so they try all.
    tries = starts if model == "genf" or model in CURE or held else starts[:1]
    best = max((subspace.maximise(objective, start) for start in tries), key=lambda o: o.value)
    if not np.isfinite(best.value) or not np.isfinite(best.covariance).all():
        where = " at the values held" if held else ""
        raise _CannotFitError(f"The likelihood has no maximum on these data{where}.")
    return family, subspace, best


def _family_for(problem: Problem, model: str) -> Family:
    """Return a model's family, with any knots placed, unless the data rule it out."""
    if any(group.events <= 0 for group in problem.groups):
        raise _CannotFitError("There are no events to fit to.")
    if problem.unit <= 0:
        raise _CannotFitError("Every time is 0.")
    times = np.concatenate([group.event_times for group in problem.groups]) / problem.unit
    family = family_of(model)
    if times.min() <= 0 and family.needs_log_time:
        raise _CannotFitError(
            "An event at time 0 has no likelihood under this model. "
            "Give it a small positive time, such as half a day."
        )
    if model not in SPLINES:
        return family
    weights = np.concatenate([group.event_weights for group in problem.groups])
    knots = splines.place_knots(times, weights, knot_count(model) - 2)
    if np.diff(knots).min() < 1e-9:
        raise _CannotFitError(
            "Knots coincide, because too few event times differ. Use fewer knots."
        )
    return family_of(model, knots)


def _starts(problem: Problem, family: Family) -> Array:
    """Return starting values from simpler models: (starts, parameters and treatment effects)."""
    by_group: list[Array] = []  # each (groups, starts, parameters)
    if not family.starts:
        by_group.append(np.log([[[g.events / g.exposure * problem.unit]] for g in problem.groups]))
    for name, lift in family.starts.items():
        try:
            simpler, _, optimum = _peak(problem, name, ())
            maps = problem.maps(simpler)
            by_group.append(np.array([lift(*(matrix @ optimum.point)) for matrix in maps], float))
        except (_CannotFitError, OverflowError):
            continue
    if not by_group:
        raise _CannotFitError("The simpler models that it starts from could not be fitted.")
    starts = np.concatenate(by_group, axis=1)
    location = starts[:, :, family.names.index(family.location)]
    return np.hstack([starts[0], (location[1:] - location[0]).T])


def _sandwich(
    problem: Problem, family: Family, subspace: ConstraintSubspace, optimum: Optimum
) -> Array:
    """Return the robust (sandwich) covariance of a weighted fit.

    Where the likelihood has no peak the scores say nothing, so the ordinary covariance is returned.
    """
    if (axes := subspace.axes(optimum)) is None:
        return optimum.covariance
    spread = problem.spread_of_scores(family, optimum.point, axes)
    if problem.outside:  # it has no weights, so its score varies as its information says
        outside = curvature(problem.objective(family, trial=False), optimum.point, axes)
        if np.isfinite(outside).all():
            bends, turn = np.linalg.eigh(outside)
            spread += turn * np.maximum(bends, 0) @ turn.T
    return axes @ spread @ axes.T if np.isfinite(spread).all() else optimum.covariance
