"""Right-censored times for one curve."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from ..arrays import Array, Flags
from .fit import Z_95


@dataclass(frozen=True, eq=False)
class Sample:
    """One time for each patient, and whether it ended in an event. Equal when the data are."""

    times: Array
    events: Flags

    @cached_property
    def digest(self) -> bytes:
        return sha256(self.times.tobytes() + self.events.tobytes()).digest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self.digest == other.digest

    def __len__(self) -> int:
        return len(self.times)

    @property
    def event_count(self) -> int:
        return int(self.events.sum())

    @property
    def last_time(self) -> float:
        return float(self.times.max())

    def after(self, cut: float) -> "Sample":
        """Those still at risk after `cut`, with the clock reset."""
        later = self.times > cut
        return Sample(self.times[later] - cut, self.events[later])

    def at_risk(self, times: Array) -> Array:
        return np.asarray(len(self) - np.searchsorted(np.sort(self.times), times), dtype=float)

    def kaplan_meier(self, times: Array) -> Array:
        """The bare step function at `times`."""
        drops, deaths = np.unique(self.times[self.events], return_counts=True)
        steps = np.concatenate([[1.0], np.cumprod(1 - deaths / self.at_risk(drops))])
        return np.asarray(steps[np.searchsorted(drops, times, side="right")])

    def band(self, times: Array) -> tuple[Array, Array]:
        """The 95% log-log limits of `kaplan_meier`, from Greenwood's variance."""
        drops, deaths = np.unique(self.times[self.events], return_counts=True)
        at_risk, survival = self.at_risk(drops), self.kaplan_meier(times)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.append(0, np.cumsum(deaths / (at_risk * (at_risk - deaths))))
            error = np.sqrt(variance[np.searchsorted(drops, times, side="right")])
            power = np.nan_to_num(np.exp(-Z_95 * error / np.log(survival)), nan=1)
        return survival**power, survival ** (1 / power)
