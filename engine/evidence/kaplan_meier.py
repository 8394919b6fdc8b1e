"""Non-parametric summaries and tests. lifelines is slow to import, so it loads on first use."""

import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..survival.sample import Sample

_MOST_STEPS = 600


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    times: Array
    survival: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class HazardComparison:
    hazard_ratio: float
    low: float
    high: float
    log_rank_p: float
    proportional_hazards_p: float  # Grambsch-Therneau, on Kaplan-Meier time


def step_times(sample: Sample) -> Array:
    """Where to draw a sample's step function: every drop, thinned if there are very many."""
    times = np.unique([0.0, *sample.times[sample.events], sample.last_time])
    return np.unique(np.quantile(times, np.linspace(0, 1, _MOST_STEPS), method="nearest"))


@lru_cache(maxsize=128)
def kaplan_meier(sample: Sample) -> KaplanMeier:
    """The estimate with its 95% log-log band."""
    from lifelines import KaplanMeierFitter

    times = step_times(sample)
    fitter = KaplanMeierFitter().fit(sample.times, sample.events, timeline=times)
    low, high = fitter.confidence_interval_.to_numpy().T
    return KaplanMeier(times, fitter.survival_function_.to_numpy()[:, 0], low, high)


@lru_cache(maxsize=128)
def compare_hazards(treated: Sample, reference: Sample) -> HazardComparison:
    import pandas as pd
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError
    from lifelines.statistics import logrank_test, proportional_hazard_test

    if min(treated.event_count, reference.event_count) < 2:
        raise InputError("The hazards cannot be compared: an arm has fewer than two events.")
    rows = pd.DataFrame(
        {
            "time": np.concatenate([treated.times, reference.times]),
            "event": np.concatenate([treated.events, reference.events]),
            "treated": np.repeat([1.0, 0.0], [len(treated), len(reference)]),
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cox = CoxPHFitter().fit(rows, "time", "event")
        except ConvergenceError as error:
            raise InputError("The Cox model does not converge on these data.") from error
        proportional = proportional_hazard_test(cox, rows, time_transform="km")
    log_rank = logrank_test(treated.times, reference.times, treated.events, reference.events)
    low, high = np.exp(cox.confidence_intervals_.to_numpy()[0])
    ratio = float(cox.hazard_ratios_.iloc[0])
    return HazardComparison(ratio, low, high, log_rank.p_value, float(proportional.p_value[0]))


def smoothed_hazard(sample: Sample) -> tuple[Array, Array]:
    """Kernel-smoothed Nelson-Aalen increments, up to the time when ten patients are left."""
    end = np.sort(sample.times)[-min(10, len(sample))]
    drops, deaths = np.unique(
        sample.times[sample.events & (sample.times <= end)], return_counts=True
    )
    times = np.linspace(0, end, 80)
    bandwidth = max(end, 1e-9) * 0.55 / max(deaths.sum(), 1) ** 0.2

    def area(u: Array) -> Array:  # under the Epanechnikov kernel, from 0 to u
        return np.asarray(0.75 * np.minimum(u, 1) - 0.25 * np.minimum(u, 1) ** 3)

    kernel = 0.75 * np.maximum(1 - ((times[:, None] - drops) / bandwidth) ** 2, 0) / bandwidth
    inside = area(times / bandwidth) + area((end - times) / bandwidth)
    return times, kernel @ (deaths / sample.at_risk(drops)) / np.maximum(inside, 1e-9)


def median_follow_up(samples: list[Sample]) -> float | None:
    """By reverse Kaplan-Meier, which counts censoring as the event."""
    times = np.concatenate([sample.times for sample in samples])
    reverse = Sample(times, ~np.concatenate([sample.events for sample in samples]))
    grid = np.unique(times)
    reached = grid[reverse.kaplan_meier(grid) <= 0.5]
    return float(reached[0]) if len(reached) else None
