"""Drawing together the pieces of curves that come from the same patients.

Their estimates share the data's errors, so independent draws would make a mean of them look far
more certain than any one. A fit's score is a sum over time of the gradient of its log hazard times
the noise in the events then. So each fit's normal variates are made from one set of variates for
that noise, by the nearest rotation, which leaves the fit's own distribution exactly as it was.
A Kaplan-Meier piece keeps its own resamples, which are put in the order that the noise implies.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...memory import cached_longer
from ...survival.fit import group_map
from ...survival.sample import Sample
from .observed import KaplanMeierSource
from .sources import Average, Parametric

_QUANTILES = (np.arange(40) + 0.5) / 40  # of event times, so each stands for as many events
_NUDGE = 1e-3  # standard errors


class Patients(NamedTuple):
    """The patients behind some noise: one arm's, or those of every arm in a joint fit."""

    samples: tuple[Sample, ...]
    own: int = 0  # which of them a piece that is not a joint fit stands on

    @property
    def sample(self) -> Sample:
        return self.samples[self.own]

    def on_own_noise(self, loadings: Array) -> Array:
        """Widen loadings on one sample's noise to the noise of them all."""
        blocks = [loadings * (position == self.own) for position in range(len(self.samples))]
        return np.hstack(blocks)


@cached_longer
def coupled(source: Parametric, patients: Patients) -> Parametric:
    if source.own is None:
        gradients = patients.on_own_noise(_gradients(source, patients.sample, 0))
    else:
        groups = enumerate(patients.samples)
        gradients = np.hstack([_gradients(source, sample, group) for group, sample in groups])
    left, _, right = np.linalg.svd(gradients, full_matrices=False)
    return replace(source, loadings=left @ right)


@cached_longer
def coupled_average(source: Average, patients: Patients) -> Average:
    return replace(source, members=tuple(coupled(member, patients) for member in source.members))


def _quantiles(sample: Sample) -> Array:
    return np.asarray(np.quantile(sample.times[sample.events], _QUANTILES))


@cached_longer
def coupled_steps(source: KaplanMeierSource, patients: Patients) -> KaplanMeierSource:
    """Each event raises its cumulative hazard by one over the number at risk."""
    times = _quantiles(patients.sample)
    rises = (times <= source.steps.until) / np.maximum(patients.sample.at_risk(times), 1e-300)
    return replace(source, loadings=patients.on_own_noise(rises))


@cached_longer
def coupled_window(source: Parametric, patients: Patients, start: float, end: float) -> Parametric:
    """Its rate answers to the events in its window alone, or to the nearest if it holds few."""
    times = _quantiles(patients.sample)
    distance = np.abs(times - np.clip(times, start, end))
    inside = distance == distance.min()
    return replace(source, loadings=patients.on_own_noise(inside[None] / np.sqrt(inside.sum())))


def _gradients(source: Parametric, sample: Sample, group: int) -> Array:
    """Of the log hazard at each quantile, along each of the source's normal variates."""
    if not sample.event_count:
        return np.zeros((len(source.theta), len(_QUANTILES)))
    times = _quantiles(sample)
    own = group_map(source.family, len(source.theta), group)

    def log_hazard(nudge: float) -> Array:
        theta = (source.theta + nudge * source.factor.T) @ own.T
        before, after = (source.family.on(times * side)(theta) for side in (0.99, 1.01))
        return np.log(after - before)

    with np.errstate(all="ignore"):
        change = np.nan_to_num(log_hazard(_NUDGE) - log_hazard(-_NUDGE), posinf=0, neginf=0)
    return np.asarray(change * np.sqrt(sample.event_count))
