"""Every call to lifelines. Importing it is slow, so this module is imported only on request.

Only lifelines' ready-made models are used. It can also fit a formula that it is given, but a
formula of ours would not be an independent check.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import lifelines
import numpy as np
import pandas as pd

from ...arrays import Array
from ...survival.catalogue import base_of
from ...survival.fit import Fit
from ...survival.sample import Sample
from .rows import ever_at_risk

VERSION: str = lifelines.__version__

# Each distribution's fitter, and a function from our parameters to its own.
_DISTRIBUTIONS: dict[str, tuple[Any, Callable[..., list[float]]]] = {
    "exponential": (lifelines.ExponentialFitter, lambda rate: [1 / rate]),
    "weibull": (lifelines.WeibullFitter, lambda shape, scale: [scale, shape]),
    "lognormal": (lifelines.LogNormalFitter, lambda mean, sd: [mean, sd]),
    "loglogistic": (lifelines.LogLogisticFitter, lambda shape, scale: [scale, shape]),
    "gengamma": (lifelines.GeneralizedGammaFitter, lambda mu, sigma, q: [mu, np.log(sigma), q]),
}
_ACCELERATED_FAILURE_TIME = {
    "weibull": lifelines.WeibullAFTFitter,
    "lognormal": lifelines.LogNormalAFTFitter,
    "loglogistic": lifelines.LogLogisticAFTFitter,
}
_HAZARD_SPLINE, _MIXTURE_CURE = "spline_hazard_", "mixture_cure_"
_COLUMNS = {"duration_col": "time", "event_col": "event", "weights_col": "weight"}
# By default lifelines stops too early for an extrapolation over a lifetime to be compared.
_PRECISE = {"ftol": 1e-13, "maxiter": 200}
_MEAN_TIME = 5  # times are rescaled to this mean, at which its starting values work best
_INSTANT = 1e-12  # stands for time 0, which lifelines' distributions refuse


class NoFitError(Exception):
    """lifelines gave no estimate for these data."""


@dataclass(frozen=True)
class LifelinesFit:
    """A distribution as lifelines has fitted it, in the data's own unit of time."""

    log_likelihood: float
    survival: Callable[[int, Array], Array]  # of the arm with this index, at these times

    def is_survival(self, arms: Sequence[Sample]) -> bool:
        """Return whether each arm's curve stays above 0, and never rises, over its follow-up.

        lifelines does not count a negative hazard against a spline, so its search can run away.
        """
        for index, arm in enumerate(map(ever_at_risk, arms)):
            times = np.union1d(arm.times, arm.entries)
            survival = self.survival(index, times[times > 0])
            if not (survival > 0).all() or (np.diff(survival) > 1e-9).any():
                return False
        return True


@contextmanager
def _calling_lifelines() -> Iterator[None]:
    """Silence its advice, which is for programmers, and turn any failure into one error."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            yield
        except Exception as error:  # awkward data fail in many ways, in SciPy and autograd too
            raise NoFitError(type(error).__name__) from error


def has_model(model: str, is_joint: bool) -> bool:
    if model in _DISTRIBUTIONS or model.startswith(_HAZARD_SPLINE):
        return True
    return model.startswith(_MIXTURE_CURE) and base_of(model) in _DISTRIBUTIONS and not is_joint


def _table(arms: Sequence[Sample]) -> pd.DataFrame:
    """Return one row for each patient, with an indicator column for each arm after the first."""
    tables = [
        pd.DataFrame(
            {"time": arm.times, "event": arm.events, "weight": arm.weights, "entry": arm.entries}
            | _indicators(index, len(arms))
        )
        for index, arm in enumerate(map(ever_at_risk, arms))
    ]
    return pd.concat(tables, ignore_index=True)


def _indicators(arm: int, arms: int) -> dict[str, float]:
    return {f"arm{index}": float(index == arm) for index in range(1, arms)}


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Replace times by their ranks, which are all that Kaplan-Meier and Cox estimates depend on.

    Those who enter at time 0 get rank 0, so that they are at risk of an event at time 0.
    """
    times = np.unique(table[["time", "entry"]])
    entry = np.where(table["entry"] > 0, 1 + np.searchsorted(times, table["entry"]), 0)
    return table.assign(time=1 + np.searchsorted(times, table["time"]), entry=entry)


def kaplan_meier(sample: Sample) -> tuple[Array, Array]:
    """Return each time at which a patient leaves, and survival just after it."""
    table = _table([sample])
    ranked = _ranked(table)
    # lifelines misses a drop to 0 if rounding leaves fewer at risk than have the event. Weights on
    # this grid, which moves each by under 1e-15 of their total, add up with no rounding.
    step = 2 ** (np.ceil(np.log2(table["weight"].sum())) - 51)
    weights = np.ceil(table["weight"] / step) * step
    with _calling_lifelines():
        fitter = lifelines.KaplanMeierFitter().fit(
            ranked["time"], ranked["event"], entry=ranked["entry"], weights=weights
        )
        survival = fitter.survival_function_at_times(np.unique(ranked["time"]))
    return np.unique(table["time"]), survival.to_numpy()


def cox(treated: Sample, reference: Sample) -> tuple[float, float, float]:
    """Return the hazard ratio, and its 95% limits from the model-based variance."""
    table = _ranked(_table([reference, treated]))
    entry = "entry" if table["entry"].any() else None
    with _calling_lifelines():
        fitter = lifelines.CoxPHFitter().fit(
            table, formula="arm1", entry_col=entry, fit_options={"r_precision": 1e-14}, **_COLUMNS
        )
        low, high = np.exp(fitter.confidence_intervals_.loc["arm1"])
        return float(fitter.hazard_ratios_["arm1"]), float(low), float(high)


def distribution(
    arms: Sequence[Sample], ours: Fit, from_our_estimate: bool = False
) -> LifelinesFit:
    """Fit the model that `ours` is a fit of, jointly if there are several arms.

    Unless it starts `from_our_estimate`, lifelines is told only the model's name and any knots.
    """
    table = _table(arms).query("event or time > 0")  # censoring at time 0 adds nothing
    unit = float(table["time"].mean()) / _MEAN_TIME
    table = table.assign(time=table["time"] / unit, entry=table["entry"] / unit)
    model, knots = ours.family.name, np.exp(ours.family.knots) / unit
    with _calling_lifelines():
        start = None
        if from_our_estimate:
            start = _our_estimate(ours, unit)
        elif knots.size:
            start = _constant_hazard(table, len(ours.theta))
        if len(arms) == 1:
            fitted = _one_arm(table, model, knots, start)
        else:
            fitted = _jointly(table, len(arms), model, knots, start)
    if not np.isfinite(fitted.log_likelihood):
        raise NoFitError("its log-likelihood is not finite")

    def survival(arm: int, times: Array) -> Array:
        with _calling_lifelines():
            return fitted.survival(arm, times / unit)

    events = table["weight"] @ table["event"]
    return LifelinesFit(float(fitted.log_likelihood - events * np.log(unit)), survival)


def _constant_hazard(table: pd.DataFrame, terms: int) -> Array:
    """Return a neutral start for a spline. From lifelines' own, the search often runs away."""
    rate = table["weight"] @ table["event"] / (table["weight"] @ (table["time"] - table["entry"]))
    return np.array([np.log(rate), 1, *np.zeros(terms - 2)])


def _our_estimate(ours: Fit, unit: float) -> Array:
    """Return our parameters as lifelines states them, followed by any treatment effects.

    They are for times that are divided by `unit`.
    """
    family = ours.family
    own, effects = np.split(ours.theta, [len(family.parameters)])
    matrix, shift = family.stretch(1 / unit)
    values = [column.item() for column in family.columns((matrix @ own + shift)[None])]
    if not family.knots:
        cured = [values.pop(0)] if family.name.startswith(_MIXTURE_CURE) else []
        _, translate = _DISTRIBUTIONS[base_of(family.name)]
        values = cured + translate(*values)
    return np.append(values, effects)


def _one_arm(
    table: pd.DataFrame, model: str, knots: Array, start: Array | None = None
) -> LifelinesFit:
    if model.startswith(_HAZARD_SPLINE):
        fitter = lifelines.SplineFitter(knots)
    else:
        make_fitter, _ = _DISTRIBUTIONS[base_of(model)]
        fitter = make_fitter()
    if model.startswith(_MIXTURE_CURE):
        fitter = lifelines.MixtureCureFitter(fitter)
    fitter.fit(
        np.maximum(table["time"], _INSTANT),
        table["event"],
        entry=table["entry"],
        weights=table["weight"],
        initial_point=start,
        fit_options=_PRECISE,
    )
    return LifelinesFit(
        fitter.log_likelihood_, lambda _, times: fitter.survival_function_at_times(times).to_numpy()
    )


def _jointly(
    table: pd.DataFrame, arms: int, model: str, knots: Array, start: Array | None
) -> LifelinesFit:
    """Fit a regression on the arm. Only the two flexible models need, or take, a `start`."""
    indicators = list(_indicators(0, arms))
    if model == "exponential":  # with a rate for each arm, the arms have no parameter in common
        arm_of_row = table[indicators] @ np.arange(1, arms)
        each = [_one_arm(table[arm_of_row == arm], model, knots) for arm in range(arms)]
        total = sum(fitted.log_likelihood for fitted in each)
        return LifelinesFit(total, lambda arm, times: each[arm].survival(0, times))

    formula = " + ".join(["1", *indicators])
    arguments: dict[str, Any] = {"formula": formula}
    unused = {}
    if model.startswith(_HAZARD_SPLINE):
        fitter = lifelines.CoxPHFitter(baseline_estimation_method="spline", knots=knots)
        names = ["beta_", *(f"phi{index}_" for index in range(1, len(knots)))]
        unused = {f"phi{len(knots)}_": np.zeros(1)}  # its term for the last knot, which is always 0
    elif model == "gengamma":
        fitter = lifelines.GeneralizedGammaRegressionFitter()
        names = ["mu_", "sigma_", "lambda_"]
        arguments = {"regressors": {"lambda_": "1", "mu_": formula, "sigma_": "1"}}
    else:
        fitter, names = _ACCELERATED_FAILURE_TIME[model](), []
    if names and start is not None:
        # The arm acts on the first parameter. lifelines standardises each covariate as it fits.
        point = {name: np.array([value]) for name, value in zip(names, start, strict=False)}
        effects = start[len(names) :] * table[indicators].std().to_numpy()
        arguments["initial_point"] = point | unused | {names[0]: np.append(start[0], effects)}
    fitter.fit(table, entry_col="entry", fit_options=_PRECISE, **_COLUMNS, **arguments)

    def survival(arm: int, times: Array) -> Array:
        patient = pd.DataFrame([_indicators(arm, arms)])
        return np.asarray(fitter.predict_survival_function(patient, times=times))[:, 0]

    return LifelinesFit(fitter.log_likelihood_, survival)
