"""Comparing two arms' hazards: the Cox ratio, and the log-rank and Grambsch-Therneau tests.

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
    """Those at risk in each arm at each event, in time order, with Efron's handling of ties."""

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
        self.tied = tied[tie]  # the number of events at each event's time
        gone = (np.arange(len(died)) - first[tie]) / tied[tie]  # Efron's fraction of those
        by_arm = [rows.weights * self.treated, rows.weights * (1 - self.treated)]
        self.at_risk = np.array([rows.tally(each, self.times) for each in by_arm]).clip(0)
        dying = np.array([np.bincount(tie, each[died])[tie] for each in by_arm])
        self.left = (self.at_risk - gone * dying).clip(0)
        self.weight = dying.sum(axis=0) / self.tied  # the mean weight of the tied events
        self.in_treated = dying[0] / self.tied  # the treated arm's part of that

    def log_likelihood(self, beta: Array) -> Array:
        """Return the partial log-likelihood at each log hazard ratio in `beta`, (points, 1)."""
        risk = np.log(np.exp(beta) * self.left[0] + self.left[1])
        return np.asarray(beta[:, 0] * self.in_treated.sum() - risk @ self.weight)

    def expected(self, beta: float, at_risk: Array) -> Array:
        """Return the probability that each event falls in the treated arm."""
        return np.asarray(np.exp(beta) * at_risk[0] / (np.exp(beta) * at_risk[0] + at_risk[1]))

    def robust_variance(self, beta: float, factor: Array) -> float:
        """Return the robust variance of the score, with each event's term times `factor`."""
        rows, chance = self.rows, self.expected(beta, self.at_risk)
        hazard = factor * self.weight / (np.exp(beta) * self.at_risk[0] + self.at_risk[1])
        first = np.searchsorted(self.times, rows.entries, side="right") * (rows.entries > 0)
        last = np.searchsorted(self.times, rows.times, side="right")

        def sum_while_at_risk(by_event: Array) -> Array:
            sums = np.append(0, np.cumsum(by_event))
            return np.asarray(sums[last] - sums[first])

        exposed, expected = sum_while_at_risk(hazard), sum_while_at_risk(hazard * chance)
        scores = -np.exp(beta * self.treated) * (self.treated * exposed - expected)
        scores[self.died] += factor * (self.treated[self.died] - chance)
        return float(np.sum((rows.weights * scores) ** 2))


def compare(treated: Sample, reference: Sample) -> HazardComparison:
    """Return the hazard ratio of `treated` to `reference`, its 95% interval, and both tests."""
    sets = _RiskSets(treated, reference)
    with np.errstate(all="ignore"):
        peak = maximise(sets.log_likelihood, np.zeros(1))
    beta, variance = float(peak.point[0]), float(peak.covariance[0, 0])
    if not peak.converged or abs(beta) > _NO_OVERLAP or not 0 < variance < _NO_OVERLAP**2:
        raise InputError("The Cox model does not converge on these data.")

    null_chance, chance = sets.expected(0, sets.at_risk), sets.expected(beta, sets.left)
    log_rank = float(np.sum(sets.in_treated - sets.weight * null_chance))
    clock = 1 - sets.rows.kaplan_meier(sets.times)
    if treated.weight is None and reference.weight is None:
        everyone = sets.at_risk.sum(axis=0)
        clock = clock - clock.mean()
        ties = (everyone - sets.tied) / np.maximum(everyone - 1, 1)
        log_rank_variance = float(null_chance * (1 - null_chance) @ ties)
        trend_variance = float(np.mean(clock**2)) / variance
    else:
        information = sets.weight * chance * (1 - chance)
        ones = np.ones_like(clock)
        clock = clock - np.average(clock, weights=information)
        log_rank_variance = sets.robust_variance(0, ones)
        trend_variance = sets.robust_variance(beta, clock)
        variance = variance**2 * sets.robust_variance(beta, ones)
    trend = float(clock @ (sets.in_treated - sets.weight * chance))
    ratio, low, high = np.exp(beta + Z_95 * np.sqrt(variance) * np.array([0, -1, 1])).tolist()
    return HazardComparison(
        ratio, low, high, _p_value(log_rank, log_rank_variance), _p_value(trend, trend_variance)
    )


def _p_value(score: float, variance: float) -> float:
    """Return the p-value of a score test, from chi-squared with one degree of freedom."""
    return float(special.chdtrc(1, score**2 / variance)) if variance > 0 else 1.0
