"""Non-parametric summaries and tests."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..memory import cached_longer
from .cox import HazardComparison, compare
from .sample import Sample

_MOST_STEPS = 600
_ENOUGH_AT_RISK = 10


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    times: Array
    survival: Array
    low: Array
    high: Array


def step_times(sample: Sample) -> Array:
    """Return the times at which to plot a sample's steps: every drop, thinned if very many."""
    times = np.unique([0.0, *sample.deaths()[0], sample.last_time])
    return np.unique(np.quantile(times, np.linspace(0, 1, _MOST_STEPS), method="nearest"))


@cached_longer
def kaplan_meier(sample: Sample) -> KaplanMeier:
    """Return the Kaplan-Meier estimate with its 95% log-log band."""
    times = step_times(sample)
    return KaplanMeier(times, sample.kaplan_meier(times), *sample.band(times))


@cached_longer
def compare_hazards(treated: Sample, reference: Sample) -> HazardComparison:
    if min(treated.counted.event_count, reference.counted.event_count) < 2:
        raise InputError("The hazards cannot be compared: an arm has fewer than two events.")
    return compare(treated, reference)


def well_observed(sample: Sample) -> tuple[float, float] | None:
    """Return the first and last times at which the effective number at risk is at least ten."""
    times = np.unique([*np.nextafter(sample.entries[sample.entries > 0], np.inf), 0, *sample.times])
    enough = times[sample.effective_at_risk(times) > _ENOUGH_AT_RISK - 1e-6]
    return (float(enough[0]), float(enough[-1])) if len(enough) else None


def smoothed_hazard(sample: Sample) -> tuple[Array, Array]:
    """Return times and the hazard at each, over the period when ten patients are at risk.

    The Nelson-Aalen increments are smoothed with an Epanechnikov kernel, which is rescaled near
    each end for the part of it that falls outside.
    """
    start, end = well_observed(sample) or (float(sample.entries.min()), sample.last_time)
    drops, share = sample.deaths()
    seen = (drops >= start) & (drops <= end)
    events = np.count_nonzero(sample.events & (sample.times >= start) & (sample.times <= end))
    drops, share, end = drops[seen] - start, share[seen], end - start
    times = np.linspace(0, end, 80)
    bandwidth = max(end, 1e-9) * 0.55 / max(events * sample.effective_size / len(sample), 1) ** 0.2

    def area(u: Array) -> Array:  # under the Epanechnikov kernel, from 0 to u
        return np.asarray(0.75 * np.minimum(u, 1) - 0.25 * np.minimum(u, 1) ** 3)

    kernel = 0.75 * np.maximum(1 - ((times[:, None] - drops) / bandwidth) ** 2, 0) / bandwidth
    inside = area(times / bandwidth) + area((end - times) / bandwidth)
    return start + times, kernel @ share / np.maximum(inside, 1e-9)


def median_follow_up(samples: list[Sample]) -> float | None:
    """Return the median follow-up by reverse Kaplan-Meier, with censoring as the event."""
    times = np.concatenate([sample.times for sample in samples])
    weights = [s.weights * s.effective_size / s.weights.sum() for s in samples]
    censored = ~np.concatenate([sample.events for sample in samples])
    reverse = Sample(times, censored, np.concatenate(weights))
    grid = np.unique(times)
    reached = grid[reverse.kaplan_meier(grid) <= 0.5]
    return float(reached[0]) if len(reached) else None
