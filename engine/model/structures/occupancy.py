"""State occupancy and outflows, from the inflow to a state and the hazard of each exit.

Arrays are (draws, times) for occupancy, and (draws, cycles) for flows and hazards. Those who enter
in one cycle are at risk from the next.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from ...arrays import TINY as TINY
from ...arrays import Array, running_total
from ...case.schema.transitions import DEAD
from ...memory import lazy
from ..batch import Value
from ..curves.curve import Curve

_CERTAIN = 40  # a cycle's hazard at which nobody stays
_MOST_GROWTH = 600  # as a cumulative hazard, short of overflow
_MOST_SCALING = 1e5  # beyond it, an FFT's rounding would show


def leaving(hazard: Array) -> Array:
    """Return (1 − e^−h)/h, where h is the total hazard of leaving a state in a cycle.

    Multiplying one exit's hazard by this gives the proportion who take that exit.
    """
    negative = -hazard
    np.minimum(negative, -TINY, out=negative)
    share: Array = np.expm1(negative)
    share /= negative
    return share


def occupancy_from_inflow(start: Value, inflow: Array | None, hazard: Array) -> Array:
    """Return the occupancy x, where x[0] = start and x[k + 1] = x[k]·e^−h[k] + inflow[k].

    With H the cumulative hazard, x·e^H is a cumulative sum of inflow·e^H, so no loop over cycles is
    needed. Where e^H would overflow, the two halves of the time span are solved in turn.
    """
    if inflow is None:
        return np.asarray(start * Curve(hazard=hazard).survival)
    growth = running_total(hazard)
    if growth.max() > _MOST_GROWTH:
        hazard = np.minimum(hazard, _CERTAIN)
        half = hazard.shape[1] // 2
        if not half:
            return occupancy_from_inflow(start, inflow, hazard)
        early = occupancy_from_inflow(start, inflow[:, :half], hazard[:, :half])
        late = occupancy_from_inflow(early[:, -1:], inflow[:, half:], hazard[:, half:])
        return np.hstack([early[:, :-1], late])
    np.exp(growth, out=growth)
    occupancy = running_total(inflow * growth[:, 1:], start)
    occupancy /= growth
    return occupancy


def markov_loop(
    starts: Sequence[Value], inflows: Sequence[Value], moving: Sequence[Sequence[Value]]
) -> list[Array]:
    """Return the occupancy of each state of a loop, by stepping through the cycles.

    `moving[i][j]` is the proportion of state i that is in state j a cycle later, and `inflows` come
    from outside the loop.
    """
    size = len(starts)
    shape = np.broadcast_shapes(
        *map(np.shape, (*starts, *inflows, *(p for row in moving for p in row)))
    )
    draws, cycles = shape
    matrices = np.empty((cycles, draws, size, size))
    shares = np.zeros((cycles + 1, draws, 1, size))
    for i in range(size):
        shares[0, :, :, i] = starts[i]
        shares[1:, :, 0, i] = np.broadcast_to(inflows[i], shape).T
        for j in range(size):
            matrices[:, :, i, j] = np.broadcast_to(moving[i][j], shape).T
    for cycle, matrix in enumerate(matrices):
        shares[cycle + 1] += shares[cycle] @ matrix
    return [np.ascontiguousarray(shares[:, :, 0, i].T) for i in range(size)]


class OwnClock:
    """A state whose hazards depend on the cycles since entry (the lag), solved by convolution.

    Occupancy is the convolution of the entrants with the proportion still there at each lag, which
    an FFT gives quickly. Background mortality goes by model time instead. Adding it factors out of
    the convolution, but a floor does not. So a floor is approximated in two passes: whatever the
    state's mean hazard of death lacks of the background is added for everyone. `ByCohort` is exact.

        entered     The proportion of the cohort that enters at each time: (draws, times)
        hazards     The hazard of each exit, by destination, at each lag
        background  The background hazard in each cycle of model time
        method      How background mortality acts
        acts        The proportion of each cycle of a stay in which it should act
        adds        The proportion of each cycle of a stay in which it is added
        emptying    The proportion of each cycle of a stay in which everyone leaves, so that
                    background deaths come first

    Only `ByCohort` can follow `acts` and `adds`.
    """

    def __init__(
        self,
        entered: Array,
        hazards: Mapping[str, Array],
        background: Array,
        method: str,
        acts: Array,
        adds: Array,
        emptying: Array | None = None,
    ) -> None:
        self.emptying = emptying
        self.entered, self.hazards, self.background = entered, hazards, background
        self.method, self.acts, self.adds = method, acts, np.minimum(adds, acts)
        self.total = sum(hazards.values(), np.zeros_like(entered[:1, 1:]))
        self.dying = hazards.get(DEAD, 0 * self.total)
        self._fft_size = fft.next_fast_len(2 * entered.shape[1] - 1, real=True)

    @lazy
    def _own_survival(self) -> Array:
        """Return the proportion still in the state at each lag, before background mortality."""
        return Curve(hazard=self.total).survival

    def _convolved(self, spectrum: Array, kernel: Array) -> Array:
        whole = fft.irfft(spectrum * fft.rfft(kernel, self._fft_size), self._fft_size)
        return np.asarray(np.maximum(whole[:, : kernel.shape[1]], 0))

    @lazy
    def _extra_hazard(self) -> Array:
        """Return the hazard that background mortality adds for everyone, by model time."""
        if self.method != "floor":
            return self.background * (self.method == "added")
        spectrum, staying = fft.rfft(self.entered, self._fft_size), self._own_survival[:, :-1]
        there, deaths = (
            self._convolved(spectrum, each) for each in (staying, staying * self.dying)
        )
        return np.asarray(np.maximum(self.background - deaths / np.maximum(there, TINY), 0))

    @lazy
    def _extra_survival(self) -> Array:
        """Return survival from the extra hazard alone, by model time."""
        return np.maximum(Curve(hazard=self._extra_hazard).survival, TINY)

    @lazy
    def _scaled_entrants(self) -> Array:
        """Return the entrants over the extra survival, which takes that out of the convolution."""
        return np.asarray(self.entered / self._extra_survival)

    @property
    def is_approximate(self) -> bool:
        """Return whether the convolution can differ from the exact result of `ByCohort`."""
        return self.method == "floor" or (self.method == "added" and self.adds.min() < 1)

    @property
    def is_sound(self) -> bool:
        """Return whether the scaled entrants are small enough for the FFT to stay accurate."""
        return bool(self._scaled_entrants.max() < _MOST_SCALING)

    @lazy
    def _spectrum(self) -> Array:
        return np.asarray(fft.rfft(self._scaled_entrants, self._fft_size))

    def weighted(self, by_lag: Array | float) -> Array:
        """Return occupancy, with each patient weighted by `by_lag` at their cycles since entry."""
        return self._extra_survival * self._convolved(self._spectrum, self._own_survival * by_lag)

    def flow(self, end: str) -> Array:
        """Return the proportion of the cohort that moves to a living state in each cycle."""
        kernel = self._own_survival[:, :-1] * leaving(self.total) * self.hazards[end]
        moved = leaving(self._extra_hazard) * self._convolved(self._spectrum, kernel)
        if self.emptying is not None:
            overcounted = leaving(self._extra_hazard) - np.exp(-self._extra_hazard)
            moved = moved - overcounted * self._convolved(self._spectrum, kernel * self.emptying)
        return self._extra_survival[:, :-1] * moved

    def share_staying(self, lag: int) -> Array:
        """Return the proportion who stay through cycle `lag` of their stay, by time of entry."""
        return np.asarray(
            np.exp(-self.total[:, lag, None]) * self._extra_survival_in_cycle[:, lag:]
        )

    def share_moving(self, lag: int, end: str) -> Array:
        """Return the proportion who move to `end` in cycle `lag` of a stay, by time of entry."""
        own, extra = self.total[:, lag, None], self._extra_hazard[:, lag:]
        return self._moving(lag, end, leaving(own) * leaving(extra), extra)

    @lazy
    def _extra_survival_in_cycle(self) -> Array:
        return np.exp(-self._extra_hazard)

    def _moving(self, lag: int, end: str, taking: Array, extra: Array) -> Array:
        """Return the proportion who move to `end`, with deaths first where everyone leaves.

        `taking` turns an exit's hazard into a proportion, and `extra` is the hazard that background
        mortality adds.
        """
        if self.emptying is not None:
            if_deaths_come_first = leaving(self.total[:, lag, None]) * np.exp(-extra)
            taking = taking + self.emptying[:, lag, None] * (if_deaths_come_first - taking)
        return taking * self.hazards[end][:, lag, None]

    def by_cohort(self) -> "ByCohort":
        """Return the same state, to be solved exactly."""
        mortality = (self.background, self.method, self.acts, self.adds)
        return ByCohort(self.entered, self.hazards, *mortality, self.emptying)


class ByCohort(OwnClock):
    """The exact solution of a state on its own clock, which follows each cycle's entrants apart."""

    def _added(self, lag: int) -> Array:
        """Return what background mortality adds to one cycle of a stay, by time of entry."""
        general = self.background[:, lag:] * (self.method != "none")
        lacking = self.acts[lag] * general - self.dying[:, lag, None]
        return np.asarray(np.maximum(lacking, self.adds[lag] * general))

    def share_staying(self, lag: int) -> Array:
        return np.exp(-self.total[:, lag, None] - self._added(lag))

    def share_moving(self, lag: int, end: str) -> Array:
        extra = self._added(lag)
        return self._moving(lag, end, leaving(self.total[:, lag, None] + extra), extra)

    def _follow_entry_cohorts(self, by_lag: Array | float, end: str | None = None) -> Array:
        """Return occupancy weighted by `by_lag` or, if `end` is given, the flow to that state."""
        times = self.entered.shape[1]
        draws = max(len(each) for each in (self.entered, self.total, self.background))
        # Column j of `cohorts` holds those who entered at time j and are still there at this lag.
        cohorts = np.broadcast_to(self.entered, (draws, times)).copy()
        found = np.zeros((draws, times))
        by_lag = np.broadcast_to(by_lag, times)
        general = self.background * (self.method != "none")
        other = self.total - self.dying
        others_kept, own_kept, general_kept = (
            np.exp(-each) for each in (other, self.dying, general)
        )
        has_other_exits = other.any()
        for lag in range(times):
            if end is None and by_lag[lag]:
                found[:, lag:] += cohorts if by_lag[lag] == 1 else by_lag[lag] * cohorts
            cohorts = cohorts[:, :-1]  # the latest entrants have reached the end of the grid
            now = slice(lag, lag + 1)
            if not cohorts.size:
                break
            acts, adds, spared = self.acts[lag], self.adds[lag], general_kept[:, lag:]
            if end is not None:
                found[:, lag:-1] += cohorts * self.share_moving(lag, end)
            if adds == 1:
                cohorts *= own_kept[:, now] * spared
            else:
                kept = own_kept[:, now] * (spared**adds if adds else 1)
                cohorts *= np.minimum(kept, spared if acts == 1 else spared**acts)
            if has_other_exits:
                cohorts *= others_kept[:, now]
        return found

    def weighted(self, by_lag: Array | float) -> Array:
        return self._follow_entry_cohorts(by_lag)

    def flow(self, end: str) -> Array:
        return self._follow_entry_cohorts(1, end)[:, :-1]
