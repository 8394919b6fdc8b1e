"""Drawing together the pieces of a curve that come from the same patients.

Their estimates share the data's errors, so independent draws would make a mean of them look far
more certain than any one. A fit's score is a sum over time of the gradient of its log hazard times
the noise in the events then. So each fit's normal variates are made from one set of variates for
that noise, by the nearest rotation, which leaves the fit's own distribution exactly as it was.
A Kaplan-Meier piece keeps its own resamples, which are put in the order that the noise implies.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...memory import remembered_longer
from ...survival.fit import group_map
from ...survival.sample import Sample
from .observed import KaplanMeier
from .sources import Parametric

_QUANTILES = (np.arange(40) + 0.5) / 40  # of event times, so each stands for as many events
_NUDGE = 1e-3  # standard errors


@remembered_longer
def coupled(source: Parametric, samples: Sequence[Sample]) -> Parametric:
    """`samples` are those that it was fitted to: several, for a joint fit."""
    gradients = np.hstack([_gradients(source, each, group) for group, each in enumerate(samples)])
    left, _, right = np.linalg.svd(gradients, full_matrices=False)
    return replace(source, loadings=left @ right)


def _quantiles(sample: Sample) -> Array:
    return np.asarray(np.quantile(sample.times[sample.events], _QUANTILES))


@remembered_longer
def coupled_steps(source: KaplanMeier) -> KaplanMeier:
    """Each event raises its cumulative hazard by one over the number at risk."""
    sample = source.steps.sample
    times = _quantiles(sample)
    rises = (times <= source.steps.until) / np.maximum(sample.at_risk(times), 1e-300)
    return replace(source, loadings=rises)


@remembered_longer
def coupled_window(source: Parametric, sample: Sample, start: float, end: float) -> Parametric:
    """Its rate answers to the events in its window alone, or to the nearest if it holds few."""
    times = _quantiles(sample)
    distance = np.abs(times - np.clip(times, start, end))
    inside = distance == distance.min()
    return replace(source, loadings=inside[None] / np.sqrt(inside.sum()))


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
