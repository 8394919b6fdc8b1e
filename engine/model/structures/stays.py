"""Time since entering a state, where the model knows only the state's size and its inflow.

Everyone in the state is taken to leave at one rate: whatever those two imply, and at least 0.
"""

import numpy as np
from scipy.linalg import toeplitz

from ...arrays import TINY, Array
from ..grid import TimeGrid

LEAST_KEPT = 1e-9  # a floor on the proportion of a state that was already there a cycle earlier
_BLOCK = 32  # cycles; few enough that dividing by LEAST_KEPT in every one cannot overflow


class Stays:
    """The distribution of time since entry among those in a state, at each grid time."""

    def __init__(self, grid: TimeGrid, occupancy: Array, inflow: Array) -> None:
        self.grid, self.occupancy = grid, occupancy
        inflow = inflow[:, :-1]
        stayed = np.clip(occupancy[:, 1:] - inflow, 0, occupancy[:, :-1])
        kept = np.maximum(stayed / np.maximum(stayed + inflow, TINY), LEAST_KEPT)
        self.new = 1 - kept  # of those in it at each cycle's end, the share who have just entered
        # Of those in it at time k, the share who were there by time j is exp(d[j] − d[k]).
        self.dilution = np.pad(np.cumsum(-np.log(kept), axis=1), ((0, 0), (1, 0)))

    def longer_than(self, years: float) -> Array | float:
        """Return the proportion of the state that has been in it for more than `years`.

        Entries are spread evenly over their cycle.
        """
        if years in (0, np.inf):
            return float(years == 0)
        cycle, along = self.grid.between(self.grid.times - years)
        early, late = (
            np.exp(np.minimum(self.dilution[:, cycle + i] - self.dilution, 0)) for i in (0, 1)
        )
        return np.asarray(early + along * (late - early))

    def due(self, by_lag: Array) -> Array:
        """Return the doses in each cycle, given `by_lag`, the doses due in each cycle after entry.

        `dilution` is the cumulative −log of the proportion of occupants who are not new entrants.
        The doses are a convolution of the entrants, scaled by exp(dilution), with `by_lag`. It is
        done in blocks of cycles, and rescaled after each so that the exponential stays finite.
        """
        cycles, reach = self.new.shape[1], len(np.trim_zeros(by_lag, "b"))
        doses, scaled = np.zeros_like(self.dilution), np.zeros_like(self.new)
        level, lags = self.dilution[:, :1], np.pad(by_lag, (0, _BLOCK))
        for start in range(0, cycles, _BLOCK):
            first, end = max(start - reach, 0), min(start + _BLOCK, cycles)
            growth = np.exp(self.dilution[:, start + 1 : end + 1] - level)
            scaled[:, start:end] = self.new[:, start:end] * growth
            back = np.pad(lags[start - first :: -1], (0, end - start - 1))
            kernel = toeplitz(back, lags[start - first : end - first])
            doses[:, start:end] = scaled[:, first:end] @ kernel / growth
            scaled[:, first:end] /= growth[:, -1:]
            level = self.dilution[:, end : end + 1]
        doses[:, :-1] *= self.occupancy[:, 1:]
        return doses
