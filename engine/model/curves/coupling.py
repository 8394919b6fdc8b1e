"""Correlating the PSA draws of curve pieces that are estimated from the same patients.

Their estimates share the data's errors, so independent draws would make a mean of them look far
more certain than any one. A fit's score is a sum over time of the gradient of its log hazard times
the noise in the events then. So each fit's normal variates are made from one set of variates for
that noise, by the nearest rotation, which leaves the fit's own distribution exactly as it was.
A Kaplan-Meier piece keeps its own resamples, which are put in the order that the noise implies.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Array
from ...memory import cached_longer
from ...survival.fit import group_map
from ...survival.sample import Sample
from .observed import KaplanMeierSource
from .sources import Average, Parametric

_QUANTILES = (np.arange(40) + 0.5) / 40  # of event times, so each stands for as many events
_NUDGE = 1e-3  # standard errors


class Patients(NamedTuple):
    """The patients whose sampling error pieces have in common: one arm's, or a joint fit's."""

    samples: tuple[Sample, ...]
    own: int = 0  # which of them a piece that is not a joint fit stands on

    @property
    def sample(self) -> Sample:
        return self.samples[self.own]

    def on_own_noise(self, loadings: Array) -> Array:
        """Pad loadings on this sample's noise with zeros for the other samples' noise."""
        blocks = [loadings * (position == self.own) for position in range(len(self.samples))]
        return np.hstack(blocks)


@cached_longer
def coupled(source: Parametric, patients: Patients) -> Parametric:
    """Return a fit whose normal variates are made from its patients' common noise."""
    if source.own is None:
        gradients = patients.on_own_noise(_log_hazard_gradients(source, patients.sample, 0))
    else:
        groups = enumerate(patients.samples)
        gradients = np.hstack(
            [_log_hazard_gradients(source, sample, group) for group, sample in groups]
        )
    left, _, right = np.linalg.svd(gradients, full_matrices=False)
    return replace(source, loadings=left @ right)


@cached_longer
def coupled_average(source: Average, patients: Patients) -> Average:
    return replace(source, members=tuple(coupled(member, patients) for member in source.members))


def _event_time_quantiles(sample: Sample) -> Array:
    return np.asarray(np.quantile(sample.times[sample.events], _QUANTILES))


@cached_longer
def coupled_steps(source: KaplanMeierSource, patients: Patients) -> KaplanMeierSource:
    """Return a Kaplan-Meier piece whose resamples are ordered by its patients' common noise.

    Each event raises its cumulative hazard by one over the number at risk.
    """
    times = _event_time_quantiles(patients.sample)
    rises = (times <= source.steps.until) / np.maximum(patients.sample.at_risk(times), TINY)
    return replace(source, loadings=patients.on_own_noise(rises))


@cached_longer
def coupled_window(source: Parametric, patients: Patients, start: float, end: float) -> Parametric:
    """Return a window's constant hazard, drawn from its patients' common noise.

    The rate depends only on the events in the window, or on the nearest if the window holds few.
    """
    times = _event_time_quantiles(patients.sample)
    distance = np.abs(times - np.clip(times, start, end))
    inside = distance == distance.min()
    return replace(source, loadings=patients.on_own_noise(inside[None] / np.sqrt(inside.sum())))


def _log_hazard_gradients(source: Parametric, sample: Sample, group: int) -> Array:
    """Return the gradient of the log hazard along each normal variate: (variates, quantiles)."""
    if not sample.event_count:
        return np.zeros((len(source.theta), len(_QUANTILES)))
    times = _event_time_quantiles(sample)
    own = group_map(source.family, len(source.theta), group)

    def log_hazard(nudge: float) -> Array:
        theta = (source.theta + nudge * source.factor.T) @ own.T
        before, after = (source.family.on(times * side)(theta) for side in (0.99, 1.01))
        return np.log(after - before)

    with np.errstate(all="ignore"):
        change = np.nan_to_num(log_hazard(_NUDGE) - log_hazard(-_NUDGE), posinf=0, neginf=0)
    return np.asarray(change * np.sqrt(sample.event_count))
