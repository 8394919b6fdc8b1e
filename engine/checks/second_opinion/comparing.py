"""Comparing one of our estimates with the one that lifelines makes from the same patients."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...survival.fit import Fit
from ...survival.kaplan_meier import compare_hazards
from ...survival.sample import Sample
from . import fitters
from .fitters import NoFitError
from .opinion import (
    HAZARD_RATIO_TOLERANCE,
    KAPLAN_MEIER_TOLERANCE,
    LOG_LIKELIHOOD_TOLERANCE,
    SURVIVAL_TOLERANCE,
    ComparedFigure,
    Refit,
)
from .rows import ever_at_risk, unbroken_stretches, with_scaled_weights

OfTime = Callable[[Array], Array]  # takes rising times, in the data's own unit
_RESTARTED = "lifelines was restarted from the workbench's estimate."


def _no_fit(error: NoFitError) -> Refit:
    return Refit(remark=f"lifelines could not fit these data ({error}).")


def _furthest_apart(ours: Array, theirs: Array, tolerance: float) -> ComparedFigure:
    at = np.argmax(np.abs(ours - theirs))  # which is the first NaN, if there is one
    return ComparedFigure("survival", float(ours[at]), float(theirs[at]), tolerance)


def kaplan_meier_of_data(sample: Sample) -> Refit:
    """Compare the curve that the charts show, at every time at which a patient leaves."""
    times, theirs, level = [], [], 1.0
    for stretch in unbroken_stretches(ever_at_risk(sample)):
        try:
            exits, survival = fitters.kaplan_meier(stretch)
        except NoFitError as error:
            return _no_fit(error)
        times.append(exits)
        theirs.append(level * survival)
        level *= survival[-1]
    ours = sample.kaplan_meier(np.concatenate(times))
    return Refit((_furthest_apart(ours, np.concatenate(theirs), KAPLAN_MEIER_TOLERANCE),))


def kaplan_meier_in_model(sample: Sample, cumulative_hazard: OfTime) -> Refit:
    """Compare the steps that the model runs on, over the follow-up in `sample`.

    A transition goes on for later entrants after its curve has reached 0, so each stretch with
    anyone at risk is compared from its own start.
    """
    ours, theirs, hazard_so_far = [], [], 0.0
    for stretch in unbroken_stretches(ever_at_risk(sample)):
        try:
            exits, survival = fitters.kaplan_meier(stretch)
        except NoFitError as error:
            return _no_fit(error)
        hazard = cumulative_hazard(exits)
        ours.append(np.exp(hazard_so_far - hazard))
        theirs.append(survival)
        hazard_so_far = hazard[-1]
    figure = _furthest_apart(np.concatenate(ours), np.concatenate(theirs), KAPLAN_MEIER_TOLERANCE)
    return Refit((figure,))


def cox_ratio(treated: Sample, reference: Sample) -> Refit:
    try:
        ours = compare_hazards(treated, reference)
        ratio, low, high = fitters.cox(*with_scaled_weights([treated, reference]))
    except InputError as problem:
        return Refit(remark=str(problem))
    except NoFitError as error:
        return _no_fit(error)
    estimate = ComparedFigure("hazard ratio", ours.hazard_ratio, ratio, HAZARD_RATIO_TOLERANCE)
    if treated.weight is not None or reference.weight is not None:
        # lifelines' robust variance takes no account of ties or of delayed entry.
        return Refit((estimate,), "The robust interval of a weighted ratio is not compared.")
    limits = [
        replace(estimate, workbench=our_limit, lifelines=their_limit, is_limit=True)
        for our_limit, their_limit in ((ours.low, low), (ours.high, high))
    ]
    return Refit((estimate, *limits))


def distribution(
    arms: Sequence[Sample], arm: int, fit: Fit, cumulative_hazard: OfTime, until: float
) -> Refit:
    """Compare the log-likelihood of `fit`, and one arm's survival from time 0 `until` a time."""
    if not fitters.has_model(fit.family.name, is_joint=len(arms) > 1):
        manner = " as a joint fit" if fitters.has_model(fit.family.name, is_joint=False) else ""
        return Refit(remark=f"lifelines does not have this distribution{manner}.")
    until = max(until, arms[arm].last_time)
    times = np.union1d(np.linspace(0, until, 201)[1:], np.geomspace(until / 1e4, until, 200))
    ours, arms = np.exp(-cumulative_hazard(times)), with_scaled_weights(arms)

    # lifelines often stops short of the maximum of a flexible model. Restarted from our estimate,
    # it stays there if that is a maximum of its own likelihood, and otherwise climbs away.
    best, result = -np.inf, Refit(remark="lifelines reached no valid survival curve.")
    for is_restart in (False, True):
        try:
            theirs = fitters.distribution(arms, fit, from_our_estimate=is_restart)
            figures = (
                _furthest_apart(ours, theirs.survival(arm, times), SURVIVAL_TOLERANCE),
                ComparedFigure(
                    "log-likelihood", fit.loglik, theirs.log_likelihood, LOG_LIKELIHOOD_TOLERANCE
                ),
            )
            refit = Refit(figures, _RESTARTED if is_restart else "")
            if theirs.log_likelihood >= best and (
                refit.outcome == "agrees" or theirs.is_survival(arms)
            ):
                best, result = theirs.log_likelihood, refit
        except NoFitError as error:
            result = result if result.figures else _no_fit(error)
        if result.outcome == "agrees":
            break
    return _explained(result, fit)


def _explained(refit: Refit, fit: Fit) -> Refit:
    """Say of a disagreement which program has the better fit, as far as that can be told."""
    if refit.outcome != "disagrees":
        return refit
    _, peak = refit.figures
    if peak.agrees:
        remark = "The log-likelihoods agree, but the curves do not."
    elif peak.lifelines > peak.workbench:
        remark = "lifelines found a higher log-likelihood, so a better fit."
    else:
        remark = "lifelines stopped at a lower log-likelihood, so its own fit may be at fault."
    if fit.status == "doubtful":
        remark += f" The workbench marks its fit as doubtful. {fit.reason}"
    return replace(refit, remark=remark)
