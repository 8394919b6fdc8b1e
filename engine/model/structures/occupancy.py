"""How many are in a state, and leave it, given who enters it and the hazard of each exit.

Arrays are (draws, times) for occupancy, and (draws, cycles) for flows and hazards. Those who enter
in one cycle are at risk from the next.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from ...arrays import Array, running_total
from ...case.schema.transitions import DEAD
from ...memory import lazy
from ..batch import Value
from ..curves.curve import Curve

TINY = 1e-300
_CERTAIN = 40  # a cycle's hazard at which nobody stays
_MOST_GROWTH = 600  # as a cumulative hazard, short of overflow
_MOST_SCALING = 1e5  # beyond it, an FFT's rounding would show


def leaving(hazard: Array) -> Array:
    """Multiplies an exit's hazard to give the share who take it: (1 − e^−h)/h."""
    negative = -hazard
    np.minimum(negative, -TINY, out=negative)
    share: Array = np.expm1(negative)
    share /= negative
    return share


def occupancy_from_inflow(start: Value, inflow: Array | None, hazard: Array) -> Array:
    """x[k + 1] = x[k]·e^−h[k] + inflow[k], as a cumulative sum of inflow over survival."""
    if inflow is None:
        return np.asarray(start * Curve(hazard=hazard).survival)
    growth = running_total(hazard)
    if growth.max() > _MOST_GROWTH:
        hazard, half = np.minimum(hazard, _CERTAIN), hazard.shape[1] // 2
        if not half:
            return occupancy_from_inflow(start, inflow, hazard)
        early = occupancy_from_inflow(start, inflow[:, :half], hazard[:, :half])
        return np.hstack(
            [
                early[:, :-1],
                occupancy_from_inflow(early[:, -1:], inflow[:, half:], hazard[:, half:]),
            ]
        )
    np.exp(growth, out=growth)
    occupancy = running_total(inflow * growth[:, 1:], start)
    occupancy /= growth
    return occupancy


def markov_loop(
    starts: Sequence[Value], inflows: Sequence[Value], moving: Sequence[Sequence[Value]]
) -> list[Array]:
    """The states of a loop. `moving[i][j]` is the share of state i who are next in state j."""
    size = len(starts)
    shape = np.broadcast_shapes(
        *map(np.shape, (*starts, *inflows, *(p for row in moving for p in row)))
    )
    matrices, shares = (
        np.empty((shape[1], shape[0], size, size)),
        np.zeros((shape[1] + 1, shape[0], 1, size)),
    )
    for i in range(size):
        shares[0, :, :, i], shares[1:, :, 0, i] = starts[i], np.broadcast_to(inflows[i], shape).T
        for j in range(size):
            matrices[:, :, i, j] = np.broadcast_to(moving[i][j], shape).T
    for cycle, matrix in enumerate(matrices):
        shares[cycle + 1] += shares[cycle] @ matrix
    return [np.ascontiguousarray(shares[:, :, 0, i].T) for i in range(size)]


class OwnClock:
    """A state whose hazards go by cycles since entry, so that it is a convolution of its entrants.

    Background mortality goes by model time, so a floor does not separate. It takes two passes:
    whatever the state's mean hazard of death lacks of it is added for everyone. `acts` is the
    share of each cycle of a stay in which it should act, and `adds` that in which it is added.
    Only the exact way can heed those. `emptying` is the share of each cycle of a stay in which
    everyone leaves, so that background deaths come first.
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
        self._size = fft.next_fast_len(2 * entered.shape[1] - 1, real=True)

    @lazy
    def _staying(self) -> Array:
        return Curve(hazard=self.total).survival

    def _convolved(self, spectrum: Array, kernel: Array) -> Array:
        whole = fft.irfft(spectrum * fft.rfft(kernel, self._size), self._size)
        return np.asarray(np.maximum(whole[:, : kernel.shape[1]], 0))

    @lazy
    def _extra(self) -> Array:
        if self.method != "floor":
            return self.background * (self.method == "added")
        spectrum, staying = fft.rfft(self.entered, self._size), self._staying[:, :-1]
        there, deaths = (
            self._convolved(spectrum, each) for each in (staying, staying * self.dying)
        )
        return np.asarray(np.maximum(self.background - deaths / np.maximum(there, TINY), 0))

    @lazy
    def _spared(self) -> Array:
        return np.maximum(Curve(hazard=self._extra).survival, TINY)

    @lazy
    def _scaled(self) -> Array:
        return np.asarray(self.entered / self._spared)

    @property
    def is_approximate(self) -> bool:
        return self.method == "floor" or (self.method == "added" and self.adds.min() < 1)

    @property
    def is_sound(self) -> bool:
        return bool(self._scaled.max() < _MOST_SCALING)

    @lazy
    def _spectrum(self) -> Array:
        return np.asarray(fft.rfft(self._scaled, self._size))

    def weighted(self, by_lag: Array | float) -> Array:
        """Occupancy, with each patient counted by the number of whole cycles since they entered."""
        return self._spared * self._convolved(self._spectrum, self._staying * by_lag)

    def flow(self, end: str) -> Array:
        """To a living state."""
        kernel = self._staying[:, :-1] * leaving(self.total) * self.hazards[end]
        moved = leaving(self._extra) * self._convolved(self._spectrum, kernel)
        if self.emptying is not None:
            overcounted = leaving(self._extra) - np.exp(-self._extra)
            moved = moved - overcounted * self._convolved(self._spectrum, kernel * self.emptying)
        return self._spared[:, :-1] * moved

    def share_staying(self, lag: int) -> Array:
        """Return the share who stay through cycle `lag` of their stay, by time of entry."""
        return np.asarray(np.exp(-self.total[:, lag, None]) * self._spared_in_cycle[:, lag:])

    def share_moving(self, lag: int, end: str) -> Array:
        """Return the share who move to a living state in that cycle, by time of entry."""
        own, extra = self.total[:, lag, None], self._extra[:, lag:]
        return self._moving(lag, end, leaving(own) * leaving(extra), extra)

    @lazy
    def _spared_in_cycle(self) -> Array:
        return np.exp(-self._extra)

    def _moving(self, lag: int, end: str, taking: Array, extra: Array) -> Array:
        """`taking` turns an exit's hazard into its share, and `extra` is the background's part."""
        if self.emptying is not None:
            if_deaths_come_first = leaving(self.total[:, lag, None]) * np.exp(-extra)
            taking = taking + self.emptying[:, lag, None] * (if_deaths_come_first - taking)
        return taking * self.hazards[end][:, lag, None]

    def by_cohort(self) -> "ByCohort":
        """Return the same state, to be worked out the exact way."""
        mortality = (self.background, self.method, self.acts, self.adds)
        return ByCohort(self.entered, self.hazards, *mortality, self.emptying)


class ByCohort(OwnClock):
    """The exact way, which follows each cycle's entrants by themselves."""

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

    def _walk(self, by_lag: Array | float, end: str | None = None) -> Array:
        times = self.entered.shape[1]
        draws = max(len(each) for each in (self.entered, self.total, self.background))
        cohorts, found = (
            np.broadcast_to(self.entered, (draws, times)).copy(),
            np.zeros((draws, times)),
        )
        by_lag, general = np.broadcast_to(by_lag, times), self.background * (self.method != "none")
        other = self.total - self.dying
        others_kept, own_kept, general_kept = (
            np.exp(-each) for each in (other, self.dying, general)
        )
        has_other_exits = other.any()
        for lag in range(times):
            if end is None and by_lag[lag]:
                found[:, lag:] += cohorts if by_lag[lag] == 1 else by_lag[lag] * cohorts
            cohorts, now = cohorts[:, :-1], slice(lag, lag + 1)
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
        return self._walk(by_lag)

    def flow(self, end: str) -> Array:
        return self._walk(1, end)[:, :-1]
