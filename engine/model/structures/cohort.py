"""One pathway's patients in a state-transition model, worked out state by state."""

from functools import reduce
from math import inf

import numpy as np

from ...arrays import Array
from ...case.schema.model import Model, Slot
from ...case.schema.transitions import DEAD
from ..batch import Batch, Value
from ..curves.adjusted import AdjustedCurves
from .certain_exits import certain_shares, with_others_first
from .occupancy import TINY, OwnClock, leaving, markov_loop, occupancy_from_inflow


def _starting_proportions(model: Model, batch: Batch) -> dict[str, Value]:
    """Return the proportion of the cohort that starts in each state.

    Unless the first state has a stated proportion, it takes whatever the others leave in each draw.
    """
    shares, first = model.starts, model.series.first
    if model.health_states[first].start:
        return dict(zip(shares, batch.shares(list(shares.values())), strict=True))
    later = {state: batch(share) for state, share in shares.items() if state != first}
    placed = sum(later.values(), 0.0)
    whole = np.maximum(placed, 1)
    return {first: 1 - placed / whole} | {state: share / whole for state, share in later.items()}


def _transition_matrix(
    stage: tuple[str, ...],
    depletion: dict[str, Array],
    taking: dict[str, Array],
    living: dict[str, dict[str, Array]],
) -> list[list[Value]]:
    """Return the proportion of each state of a loop that is in each of them a cycle later."""

    def moving(origin: str, end: str) -> Value:
        if origin == end:
            return np.exp(-depletion[origin])
        return taking[origin] * living[origin].get(end, 0)

    return [[moving(origin, end) for end in stage] for origin in stage]


class Cohort:
    """The occupancy of each state, and the flows between states, for one pathway.

    States are solved in stages, so that the inflow from earlier stages is known. A stage is one
    state, or several that form a loop. If any state has its own clock (its hazards depend on the
    time since entering it), the grid's cycles are all of one length.
    """

    def __init__(self, curves: AdjustedCurves, arm: str, by_cohort: frozenset[str]) -> None:
        self.curves, self.arm, self.by_cohort = curves, arm, by_cohort
        self.model, self.batch = curves.plan.model, curves.batch
        self.moves, self.starts = (
            self.model.moves(arm),
            _starting_proportions(self.model, self.batch),
        )
        self.occupancy: dict[str, Array] = {}
        self.flows: dict[tuple[str, str], Array] = {}  # between living states
        self.hazards: dict[str, dict[str, Array]] = {}  # of the exits of states on model time
        self._sums: dict[tuple[tuple[str, str], ...], Array] = {}
        self.own_clocks: dict[str, OwnClock] = {}
        self.cured: Array | None = None
        for stage in self.moves.stages:
            if self.model.has_own_clock(stage[0]):
                self._solve_on_own_clock(*stage)
            else:
                self._solve_on_model_time(*stage)

    def inflow(self, state: str) -> Array | None:
        """Return the flow into a state in each cycle, from the states solved so far, if any."""
        return self._sum_of_flows(*(move for move in self.flows if move[1] == state))

    def outflow(self, state: str) -> Array | None:
        """Return the flow from a state to other living states in each cycle, if there is any."""
        return self._sum_of_flows(*(move for move in self.flows if move[0] == state))

    def _sum_of_flows(self, *moves: tuple[str, str]) -> Array | None:
        if moves and moves not in self._sums:
            self._sums[moves] = reduce(np.add, (self.flows[move] for move in moves))
        return self._sums.get(moves)

    def _hazards(self, state: str) -> dict[str, Array]:
        slots = {end: Slot.of(self.arm, state, end) for end in self.moves.exits[state]}
        return {end: self.curves.adjusted[slot].hazard for end, slot in slots.items()}

    def _background(self, state: str) -> Array:
        return self.curves.background_in(state).hazard

    def _exit_hazards(self, state: str) -> dict[str, Array]:
        """Return the hazard of each exit from a state on model time, always including death."""
        hazards = self._hazards(state)
        if DEAD not in hazards:
            hazards[DEAD] = self._background(state) * self.curves.only_background(self.arm, state)
        if certain := certain_shares(self.curves, self.arm, state):
            method = self.model.mortality.method
            return with_others_first(hazards, certain, self._background(state), method)
        return hazards

    def _solve_on_model_time(self, *stage: str) -> None:
        """Work out the occupancy and outflows of one state, or of the states of a loop."""
        first = self.model.series.first
        total: dict[str, Array] = {}  # the hazard of leaving each state by any exit
        living: dict[str, dict[str, Array]] = {}  # the hazards of its exits to living states
        for state in stage:
            hazards = self.hazards[state] = self._exit_hazards(state)
            total[state] = reduce(np.add, hazards.values())
            living[state] = {end: hazard for end, hazard in hazards.items() if end != DEAD}

        # Cure is treated as one more exit from the first state. The cured are added back below.
        starts, depletion = dict(self.starts), dict(total)
        curing = self.curves.curing(self.arm) if first in stage else None
        if curing is not None:
            starts[first] = starts[first] * (1 - curing[:, :1])
            depletion[first] = total[first] - np.log(np.maximum(1 - curing[:, 1:], TINY))

        inflows = [self.inflow(state) for state in stage]
        taking: dict[str, Array] = {}  # turns an exit's hazard into the proportion who take it
        if len(stage) > 1 or curing is not None:
            taking = {state: leaving(total[state]) for state in stage}
        if len(stage) == 1:
            found = [occupancy_from_inflow(starts[stage[0]], inflows[0], depletion[stage[0]])]
        else:
            found = markov_loop(
                [starts[state] for state in stage],
                [0.0 if inflow is None else inflow for inflow in inflows],
                _transition_matrix(stage, depletion, taking, living),
            )

        for state, occupancy in zip(stage, found, strict=True):
            self.occupancy[state] = occupancy
            if not living[state]:
                continue
            if taking:
                per_hazard = occupancy[:, :-1] * taking[state]
            else:  # the leavers can be counted from the occupancy, which saves an exponential
                per_hazard = self._leavers(state).clip(0, np.inf) / total[state].clip(TINY, np.inf)
            for end, hazard in living[state].items():
                self.flows[state, end] = per_hazard * hazard
        if curing is not None:
            self._add_the_cured(curing, total[first])

    def _add_the_cured(self, curing: Array, exit_hazard: Array) -> None:
        """Add the cured back to the first state. They leave it only by background mortality."""
        first = self.model.series.first
        newly_cured = self.occupancy[first][:, :-1] * np.exp(-exit_hazard) * curing[:, 1:]
        self.cured = occupancy_from_inflow(
            self.starts[first] * curing[:, :1], newly_cured, self._background(first)
        )
        self.occupancy[first] = self.occupancy[first] + self.cured

    def _solve_on_own_clock(self, state: str) -> None:
        """Work out the occupancy and outflows of a state whose hazards go by time since entry."""
        background, inflow = self._background(state), self.inflow(state)
        entered = np.pad(0 * background if inflow is None else inflow, ((0, 0), (1, 0)))
        entered = entered + self.starts[state] * (np.arange(entered.shape[1]) == 0)
        hazards, plan = self._hazards(state), self.curves.plan
        to_dead = Slot.of(self.arm, state, DEAD)
        steps_end = plan.rule(to_dead).stepped_until.year if DEAD in hazards else 0
        acts = plan.grid.share(steps_end, inf)  # a Kaplan-Meier piece counts every death
        method, adds = plan.mortality_in(self.arm, state), plan.added_in(self.arm, state)
        emptying = None
        if certain := certain_shares(self.curves, self.arm, state):
            hazards = with_others_first(hazards, certain, background, "none")
            emptying = reduce(np.maximum, certain.values())
        stays = OwnClock(entered, hazards, background, method, acts, adds, emptying)
        if state in self.by_cohort or not stays.is_sound:
            stays = stays.by_cohort()
        self.own_clocks[state], self.occupancy[state] = stays, stays.weighted(1)
        self.flows |= {(state, end): stays.flow(end) for end in hazards if end != DEAD}

    def _leavers(self, state: str) -> Array:
        """Return the proportion of the cohort that leaves a state in each cycle, by any exit."""
        fall = self.occupancy[state][:, :-1] - self.occupancy[state][:, 1:]
        return fall if (inflow := self.inflow(state)) is None else fall + inflow

    def deaths(self, state: str) -> Array:
        """Return the deaths from a state in each cycle: those who leave it and reach no other."""
        left, outflow = self._leavers(state), self.outflow(state)
        return (left if outflow is None else left - outflow).clip(0, np.inf)

    def deaths_among(self, treated: Array) -> Array:
        """Return the deaths in each cycle among the `treated` proportion of the cohort.

        The treated are drawn from the states in order, starting with the first, and die at the rate
        of the state that they are in.
        """
        rest, deaths = treated[:, :-1], np.zeros(1)
        for state in self.model.states_on_treatment:
            there = self.occupancy[state][:, :-1]
            theirs = np.minimum(rest, there)
            rest = rest - theirs
            deaths = deaths + self.deaths(state) * theirs / there.clip(TINY)
        return deaths
