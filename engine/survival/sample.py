"""Right-censored times for one curve, with any weights and delayed entry."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from ..arrays import Array, Flags, Indices
from ..errors import InputError
from .fit import Z_95


@dataclass(frozen=True, eq=False)
class Sample:
    """One time for each patient, and whether it ended in an event. Equal when the data are.

    A patient is at risk after `entry`, up to and including their time. Only the ratios of the
    weights matter to an estimate or its error.
    """

    times: Array
    events: Flags
    weight: Array | None = None
    entry: Array | None = None

    def __post_init__(self) -> None:
        if self.weight is not None:
            _refuse(~np.isfinite(self.weight), "has no weight")
            _refuse(self.weight < 0, "has a negative weight")
            if len(self) and not self.weight.any():
                raise InputError("Every weight is 0.")
        if self.entry is not None:
            _refuse(~np.isfinite(self.entry), "has no entry time")
            _refuse(self.entry < 0, "has a negative entry time")
            _refuse(self.entry > self.times, "enters after leaving")
            at_once = self.events & (self.entry == self.times) & (self.entry > 0)
            _refuse(at_once, "has an event at the moment of entry, so was never at risk")

    @cached_property
    def digest(self) -> bytes:
        digest = sha256(self.times.tobytes() + self.events.tobytes())
        for name, column in ((b"weight", self.weight), (b"entry", self.entry)):
            if column is not None:
                digest.update(name + column.tobytes())
        return digest.digest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self.digest == other.digest

    def __len__(self) -> int:
        return len(self.times)

    @property
    def weights(self) -> Array:
        """Return each patient's weight, which is 1 if none were given."""
        return np.ones(len(self)) if self.weight is None else self.weight

    @property
    def entries(self) -> Array:
        """Return each patient's time of entry, which is 0 if none were given."""
        return np.zeros(len(self)) if self.entry is None else self.entry

    @property
    def event_count(self) -> int:
        """Return the number of patients with an event, whatever their weights."""
        return int(self.events.sum())

    @property
    def effective_size(self) -> float:
        """Return Kish's (Σw)²/Σw², the number of unweighted patients who would tell as much."""
        if self.weight is None:
            return len(self)
        return float(self.weight.sum() ** 2 / (self.weight @ self.weight))

    @property
    def last_time(self) -> float:
        return float(self.counted.times.max())

    @property
    def counted(self) -> "Sample":
        """Return the sample without the patients whose weight is 0."""
        return self if self.weight is None or self.weight.all() else self.select(self.weight > 0)

    def select(self, rows: Flags | Indices) -> "Sample":
        weight, entry = (None if c is None else c[rows] for c in (self.weight, self.entry))
        return Sample(self.times[rows], self.events[rows], weight, entry)

    def scaled(self, factor: float) -> "Sample":
        """Return the sample with every time multiplied by `factor`, as for a change of unit."""
        entry = None if self.entry is None else self.entry * factor
        return Sample(self.times * factor, self.events, self.weight, entry)

    def after(self, cut: float) -> "Sample":
        """Return the patients at risk at some time after `cut`, with times counted from it."""
        later = self.select((self.times > cut) & (self.weights > 0))
        entry = None if later.entry is None else np.maximum(later.entry - cut, 0)
        return Sample(later.times - cut, later.events, later.weight, entry)

    def tally(self, amounts: Array, times: Array) -> Array:
        """Return the sum of the patients' `amounts`, over those at risk at each time."""
        total = _sum_from(self.times, amounts, times)
        if self.entry is not None:
            late = self.entry > 0
            total = total - _sum_from(self.entry[late], amounts[late], times)
        return total

    def at_risk(self, times: Array) -> Array:
        """Return the total weight of the patients at risk at each time, without rescaling."""
        return np.maximum(self.tally(self.weights, times), 0)

    def effective_at_risk(self, times: Array) -> Array:
        """Return the effective sample size of the patients at risk at each time."""
        squares = self.tally(self.weights**2, times)
        anyone = self.tally(np.sign(self.weights), times) > 0
        return np.where(anyone, self.at_risk(times) ** 2 / np.where(squares > 0, squares, 1), 0)

    def deaths(self) -> tuple[Array, Array]:
        """Return each distinct event time, and the proportion of those at risk who have one."""
        rows = self.counted
        drops, which, count = np.unique(
            rows.times[rows.events], return_inverse=True, return_counts=True
        )
        died = np.bincount(which, rows.weights[rows.events], len(drops))
        # Heads are counted exactly, where sums of weights could leave a trace of survival.
        everyone = count == rows.tally(np.ones(len(rows)), drops)
        return drops, np.where(everyone, 1, died / np.maximum(rows.at_risk(drops), died))

    def kaplan_meier(self, times: Array) -> Array:
        """Return the Kaplan-Meier estimate of survival at `times`."""
        drops, share = self.deaths()
        steps = np.concatenate([[1.0], np.cumprod(1 - share)])
        return np.asarray(steps[np.searchsorted(drops, times, side="right")])

    def band(self, times: Array) -> tuple[Array, Array]:
        """Return the lower and upper 95% log-log limits of the Kaplan-Meier estimate."""
        drops, share = self.deaths()
        survival = self.kaplan_meier(times)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.append(0, self.counted._variance_of_log(drops, share))
            error = np.sqrt(variance[np.searchsorted(drops, times, side="right")])
            power = np.nan_to_num(np.exp(-Z_95 * error / np.log(survival)), nan=1)
        return survival**power, survival ** (1 / power)

    def _variance_of_log(self, drops: Array, share: Array) -> Array:
        """Return the variance of ln S at each drop.

        It is Greenwood's formula or, with weights, the infinitesimal jackknife.
        """
        survivors = self.at_risk(drops) * (1 - share)
        greenwood = np.cumsum(share / survivors)
        if self.weight is None:
            return greenwood
        # A patient's influence is their weight times the rise in Greenwood's sum while they are
        # at risk, less 1/survivors once they have had the event.
        level, squares = np.append(0, greenwood), self.weight**2
        first = np.searchsorted(drops, self.entries, side="right") * (self.entries > 0)
        last = np.searchsorted(drops, self.times, side="right")
        final = (
            level[last] - level[first] - np.where(self.events, 1 / np.append(1, survivors)[last], 0)
        )

        def by_then(amounts: Array, step: Indices) -> Array:
            return np.cumsum(np.bincount(step, squares * amounts, len(level)), dtype=float)[1:]

        n, mean, square = (
            by_then(level[first] ** k, first) - by_then(level[first] ** k, last) for k in range(3)
        )
        still_at_risk = n * greenwood**2 - 2 * mean * greenwood + square
        return np.maximum(still_at_risk + by_then(final**2, last), 0)


def _sum_from(times: Array, amounts: Array, at: Array) -> Array:
    """Return, for each time in `at`, the sum of the amounts whose times are at or after it."""
    order = np.argsort(times)
    sums = np.append(np.cumsum(amounts[order][::-1])[::-1], 0)
    return np.asarray(sums[np.searchsorted(times[order], at)], dtype=float)


def _refuse(wrong: Flags, fault: str) -> None:
    if wrong.any():
        message = f"Patient {wrong.argmax() + 1} {fault}."
        if wrong.sum() > 1:
            message += f" The same is true of {wrong.sum() - 1:,} more."
        raise InputError(message)
