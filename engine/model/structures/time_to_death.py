"""How many of those in each state at one time are still alive some years later.

A state-transition model knows each state's own prospects, so it need not share the whole cohort's
deaths among the states as a partitioned model must. The method steps through k = 1, 2… cycles
ahead. Arrays are (draws, times), and at step k they lack the last k times.
"""

from collections import deque
from collections.abc import Collection, Sequence
from functools import reduce

import numpy as np

from ...arrays import Array
from ...case.schema.series import CURED
from ...case.schema.transitions import DEAD
from .cohort import Cohort
from .occupancy import OwnClock, leaving

ByState = dict[str, Array]  # the cured count as a state of their own, and in the first state too


def alive_later(cohort: Cohort, years_ahead: Collection[float]) -> dict[float, ByState]:
    """Return the proportion of the cohort in each state at each time that is alive years later."""
    grid, prospects = cohort.curves.plan.grid, _Prospects(cohort)
    now = np.arange(len(grid.times))
    positions = {years: grid.between(grid.times + years) for years in years_ahead}
    furthest = max(int((cycle - now).max()) for cycle, _ in positions.values()) + 1
    found: dict[float, ByState] = {years: {} for years in years_ahead}
    for lag in range(furthest + 1):
        if lag:
            prospects.step()
        for years, (cycle, along) in positions.items():
            weights = (cycle - now == lag) * (1 - along) + (cycle - now == lag - 1) * along
            if (times := np.flatnonzero(weights)).size:
                for state, alive in prospects.alive().items():
                    total = found[years].setdefault(state, np.zeros((cohort.batch.size, len(now))))
                    total[:, times] += weights[times] * alive[:, times]
    return found


class _Prospects:
    """Survival over the next `lag` cycles, from every state and every time."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort, self.lag = cohort, 0
        self.times = len(cohort.curves.plan.grid.times)
        self.moves = _moves_on_model_time(cohort)
        self.stays = {state: _Entrants(stays) for state, stays in cohort.own_clocks.items()}
        # The chance of surviving for someone who has just entered a state, latest lag last.
        # Only a state with its own clock that leads to another needs more than the latest.
        needs_history = any(
            entrants.stays.hazards.keys() - {DEAD} for entrants in self.stays.values()
        )
        self.chances = deque[ByState](maxlen=None if needs_history else 1)
        self.chances.append(dict.fromkeys([*self.moves, *self.stays], np.ones((1, self.times))))
        # On a state's own clock, newcomers and long stayers differ, so these are followed too.
        self.alive_on_own_clock = {state: cohort.occupancy[state] for state in self.stays}

    def step(self) -> None:
        """Look one cycle further ahead."""
        self.lag += 1
        kept = self.times - self.lag
        later = {state: chance[:, 1:] for state, chance in self.chances[-1].items()}
        chances = {
            state: reduce(np.add, (share[:, :kept] * later[end] for end, share in moves.items()))
            for state, moves in self.moves.items()
        }
        for state, entrants in self.stays.items():
            chances[state] = entrants.step(self.chances)
            # Those there now are those there next time, less the newcomers, plus the leavers.
            alive = self.alive_on_own_clock[state][:, 1:]
            for (origin, end), flow in self.cohort.flows.items():
                if end == state:
                    alive = alive - flow[:, :kept] * later[state]
                elif origin == state:
                    alive = alive + flow[:, :kept] * later[end]
            self.alive_on_own_clock[state] = alive
        self.chances.append(chances)

    def alive(self) -> ByState:
        """Return the proportion of the cohort in each state at each time that outlives the lag."""
        cohort, first = self.cohort, self.cohort.model.series.first
        kept = self.times - self.lag
        there = {state: cohort.occupancy[state] for state in self.moves if state != CURED}
        if cohort.cured is not None:
            there |= {first: there[first] - cohort.cured, CURED: cohort.cured}
        found = {state: share[:, :kept] * self.chances[-1][state] for state, share in there.items()}
        if cohort.cured is not None:
            found[first] = found[first] + found[CURED]
        return found | self.alive_on_own_clock


def _moves_on_model_time(cohort: Cohort) -> dict[str, ByState]:
    """Return the proportion of each state that is in each living state a cycle later."""
    found: dict[str, ByState] = {}
    for state, hazards in cohort.hazards.items():
        total = reduce(np.add, hazards.values())
        found[state] = {end: leaving(total) * h for end, h in hazards.items() if end != DEAD}
        found[state][state] = np.exp(-total)
    first, curing = cohort.model.series.first, cohort.curves.curing(cohort.arm)
    if curing is not None:
        staying = found[first][first]
        found[first] |= {first: staying * (1 - curing[:, 1:]), CURED: staying * curing[:, 1:]}
        found[CURED] = {CURED: np.exp(-cohort.curves.background_in(first).hazard)}
    return found


class _Entrants:
    """Follows one patient who enters a state with its own clock, for each time of entry."""

    def __init__(self, stays: OwnClock) -> None:
        self.stays = stays
        self.still_there = np.ones((1, stays.entered.shape[1]))
        self.moved: list[ByState] = []  # to each living state, in each cycle of the stay so far

    def step(self, chances: Sequence[ByState]) -> Array:
        """Return the chance of surviving one cycle more, given other states' at earlier lags."""
        lag, there = len(self.moved), self.still_there[:, :-1]
        self.moved.append(
            {
                end: there * self.stays.share_moving(lag, end)
                for end in self.stays.hazards
                if end != DEAD
            }
        )
        surviving = self.still_there = there * self.stays.share_staying(lag)
        for cycle, moved in enumerate(self.moved):
            for end, share in moved.items():
                afterwards = chances[lag - cycle][end][:, cycle + 1 :]
                surviving = surviving + share[:, : afterwards.shape[1]] * afterwards
        return surviving
