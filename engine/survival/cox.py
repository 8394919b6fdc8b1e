"""Two arms' hazards compared: the Cox ratio, the log-rank test and Grambsch and Therneau's.

With weights, every variance comes from the spread of the patients' own contributions (Lin and
Wei, 1989), so that the scale of the weights does not matter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import InputError
from .fit import Z_95
from .likelihood import PatientRows, on_one_scale
from .optimise import maximise
from .sample import Sample

_NO_OVERLAP = 10.0  # a log hazard ratio this large is on its way to infinity


@dataclass(frozen=True)
class HazardComparison:
    hazard_ratio: float
    low: float
    high: float
    log_rank_p: float
    proportional_hazards_p: float  # Grambsch-Therneau, on Kaplan-Meier time


class _RiskSets:
    """Both arms at each event, in order of time. Tied events leave in Efron's fractions."""

    def __init__(self, treated: Sample, reference: Sample) -> None:
        arms = [treated.counted, reference.counted]
        weights = [rows.weights for rows in on_one_scale([PatientRows(arm) for arm in arms])]
        self.rows = rows = Sample(
            np.concatenate([arm.times for arm in arms]),
            np.concatenate([arm.events for arm in arms]),
            np.concatenate(weights),
            np.concatenate([arm.entries for arm in arms]),
        )
        self.treated = np.repeat([1.0, 0.0], [len(arm) for arm in arms])
        died = np.flatnonzero(rows.events)
        self.died = died = died[np.argsort(rows.times[died], kind="stable")]
        self.times = rows.times[died]
        _, first, tie, tied = np.unique(
            self.times, return_index=True, return_inverse=True, return_counts=True
        )
        self.tied, gone = tied[tie], (np.arange(len(died)) - first[tie]) / tied[tie]
        by_arm = [rows.weights * self.treated, rows.weights * (1 - self.treated)]
        self.at_risk = np.array([rows.tally(each, self.times) for each in by_arm]).clip(0)
        dying = np.array([np.bincount(tie, each[died])[tie] for each in by_arm])
        self.left = (self.at_risk - gone * dying).clip(0)
        self.weight, self.in_treated = dying.sum(axis=0) / self.tied, dying[0] / self.tied

    def log_likelihood(self, beta: Array) -> Array:
        risk = np.log(np.exp(beta) * self.left[0] + self.left[1])
        return np.asarray(beta[:, 0] * self.in_treated.sum() - risk @ self.weight)

    def expected(self, beta: float, at_risk: Array) -> Array:
        """The chance that each event falls in the treated arm."""
        return np.asarray(np.exp(beta) * at_risk[0] / (np.exp(beta) * at_risk[0] + at_risk[1]))

    def spread(self, beta: float, factor: Array) -> float:
        """The robust variance of the score, with each event's term multiplied by `factor`."""
        rows, chance = self.rows, self.expected(beta, self.at_risk)
        hazard = factor * self.weight / (np.exp(beta) * self.at_risk[0] + self.at_risk[1])
        first = np.searchsorted(self.times, rows.entries, side="right") * (rows.entries > 0)
        last = np.searchsorted(self.times, rows.times, side="right")
        exposed, expected = (
            (sums := np.append(0, np.cumsum(each)))[last] - sums[first]
            for each in (hazard, hazard * chance)
        )
        scores = -np.exp(beta * self.treated) * (self.treated * exposed - expected)
        scores[self.died] += factor * (self.treated[self.died] - chance)
        return float(np.sum((rows.weights * scores) ** 2))


def compare(treated: Sample, reference: Sample) -> HazardComparison:
    sets = _RiskSets(treated, reference)
    with np.errstate(all="ignore"):
        peak = maximise(sets.log_likelihood, np.zeros(1))
    beta, variance = float(peak.point[0]), float(peak.covariance[0, 0])
    if not peak.converged or abs(beta) > _NO_OVERLAP or not 0 < variance < _NO_OVERLAP**2:
        raise InputError("The Cox model does not converge on these data.")

    alike, chance = sets.expected(0, sets.at_risk), sets.expected(beta, sets.left)
    log_rank = float(np.sum(sets.in_treated - sets.weight * alike))
    clock = 1 - sets.rows.kaplan_meier(sets.times)
    if treated.weight is None and reference.weight is None:
        everyone, clock = sets.at_risk.sum(axis=0), clock - clock.mean()
        ties = (everyone - sets.tied) / np.maximum(everyone - 1, 1)
        log_rank_variance = float(alike * (1 - alike) @ ties)
        trend_variance = float(np.mean(clock**2)) / variance
    else:
        information, ones = sets.weight * chance * (1 - chance), np.ones_like(clock)
        clock = clock - np.average(clock, weights=information)
        log_rank_variance, trend_variance = sets.spread(0, ones), sets.spread(beta, clock)
        variance = variance**2 * sets.spread(beta, ones)
    trend = float(clock @ (sets.in_treated - sets.weight * chance))
    ratio, low, high = np.exp(beta + Z_95 * np.sqrt(variance) * np.array([0, -1, 1])).tolist()
    return HazardComparison(
        ratio, low, high, _p(log_rank, log_rank_variance), _p(trend, trend_variance)
    )


def _p(score: float, variance: float) -> float:
    return float(special.chdtrc(1, score**2 / variance)) if variance > 0 else 1.0
