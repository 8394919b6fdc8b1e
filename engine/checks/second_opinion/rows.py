"""The patient-level data that lifelines is given.

The model has its own code for cutting data and scaling weights. These steps are deliberately stated
a second time here, so that a mistake in either statement shows as a disagreement.
"""

from collections.abc import Sequence

import numpy as np

from ...survival.sample import Sample

# An event at a cut belongs before it, even if a change of time unit has rounded the cut down.
_ROUNDING = 1 + 1e-12


def between(sample: Sample, start: float, end: float = np.inf) -> Sample:
    """Return the follow-up from `start` to `end`, on a clock that is reset at `start`."""
    start, end = start * _ROUNDING, end * _ROUNDING
    kept = sample.select((sample.entries < end) & ((sample.times > start) | (start == 0)))
    return Sample(
        np.minimum(kept.times, end) - start,
        kept.events & (kept.times <= end),
        kept.weight,
        None if kept.entry is None else np.maximum(kept.entry - start, 0),
    )


def with_scaled_weights(arms: Sequence[Sample]) -> tuple[Sample, ...]:
    """Scale the weights to add up to Kish's effective sample size, as the model's fits do.

    Arms share one scale if all of them are weighted. Otherwise each is scaled by itself.
    """
    everyone = np.concatenate([arm.weights for arm in arms])
    all_weighted = all(arm.weight is not None for arm in arms)

    def scaled(arm: Sample) -> Sample:
        if arm.weight is None:
            return arm
        basis = everyone if all_weighted else arm.weight
        return Sample(arm.times, arm.events, arm.weight * basis.sum() / (basis @ basis), arm.entry)

    return tuple(map(scaled, arms))


def ever_at_risk(sample: Sample) -> Sample:
    """Leave out those with no weight or no time at risk. lifelines objects to such rows."""
    is_at_risk = (sample.times > sample.entries) | (sample.entries == 0)
    return sample.select((sample.weights > 0) & is_at_risk)


def unbroken_stretches(sample: Sample) -> list[Sample]:
    """Split the patients wherever nobody is at risk, which delayed entry makes possible."""
    ordered = sample.select(np.argsort(sample.entries, kind="stable"))
    last_exit_so_far = np.maximum.accumulate(ordered.times)[:-1]
    entries = ordered.entries[1:]
    breaks = 1 + np.flatnonzero((entries >= last_exit_so_far) & (entries > 0))
    return [ordered.select(rows) for rows in np.split(np.arange(len(ordered)), breaks)]
