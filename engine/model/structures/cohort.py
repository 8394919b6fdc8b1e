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


def _starts(model: Model, batch: Batch) -> dict[str, Value]:
    """Unless the first state has a share of its own, it alone makes room for those that vary."""
    shares, first = model.starts, model.series.first
    if model.health_states[first].start:
        return dict(zip(shares, batch.shares(list(shares.values())), strict=True))
    later = {state: batch(share) for state, share in shares.items() if state != first}
    placed = sum(later.values(), 0.0)
    whole = np.maximum(placed, 1)
    return {first: 1 - placed / whole} | {state: share / whole for state, share in later.items()}


class Cohort:
    """One pathway's patients, on whole cycles if any state has its own clock."""

    def __init__(self, curves: AdjustedCurves, arm: str, by_cohort: frozenset[str]) -> None:
        self.curves, self.arm, self.by_cohort = curves, arm, by_cohort
        self.model, self.batch = curves.plan.model, curves.batch
        self.moves, self.starts = self.model.moves(arm), _starts(self.model, self.batch)
        self.occupancy: dict[str, Array] = {}
        self.flows: dict[tuple[str, str], Array] = {}  # between living states
        self.hazards: dict[str, dict[str, Array]] = {}  # of the exits of states on model time
        self._sums: dict[tuple[tuple[str, str], ...], Array] = {}
        self.own_clocks: dict[str, OwnClock] = {}
        self.cured: Array | None = None
        for stage in self.moves.stages:
            (self._by_stay if self.model.has_own_clock(stage[0]) else self._on_model_time)(*stage)

    def inflow(self, state: str) -> Array | None:
        """From the states that have been worked out so far."""
        return self._total(*(move for move in self.flows if move[1] == state))

    def outflow(self, state: str) -> Array | None:
        """To living states."""
        return self._total(*(move for move in self.flows if move[0] == state))

    def _total(self, *moves: tuple[str, str]) -> Array | None:
        if moves and moves not in self._sums:
            self._sums[moves] = reduce(np.add, (self.flows[move] for move in moves))
        return self._sums.get(moves)

    def _hazards(self, state: str) -> dict[str, Array]:
        slots = {end: Slot.of(self.arm, state, end) for end in self.moves.exits[state]}
        return {end: self.curves.adjusted[slot].hazard for end, slot in slots.items()}

    def _background(self, state: str) -> Array:
        return self.curves.background_in(state).hazard

    def _on_model_time(self, *stage: str) -> None:
        hazards, first = {state: self._hazards(state) for state in stage}, self.model.series.first
        for state in (state for state in stage if DEAD not in hazards[state]):
            hazards[state][DEAD] = self._background(state) * self.curves.only_background(
                self.arm, state
            )
        for state in stage:
            if certain := certain_shares(self.curves, self.arm, state):
                background, method = self._background(state), self.model.mortality.method
                hazards[state] = with_others_first(hazards[state], certain, background, method)
        self.hazards |= hazards
        total = {
            state: sum(others, one)
            for state, (one, *others) in ((s, h.values()) for s, h in hazards.items())
        }
        living = {
            state: {end: h for end, h in each.items() if end != DEAD}
            for state, each in hazards.items()
        }
        starts, staying = dict(self.starts), dict(total)
        if (curing := self.curves.curing(self.arm) if first in stage else None) is not None:
            starts[first] = starts[first] * (1 - curing[:, :1])
            staying[first] = total[first] - np.log(np.maximum(1 - curing[:, 1:], TINY))
        inflows, taking = [self.inflow(state) for state in stage], dict[str, Array]()
        if len(stage) > 1 or curing is not None:
            taking = {state: leaving(total[state]) for state in stage}
        if len(stage) == 1:
            found = [occupancy_from_inflow(starts[stage[0]], inflows[0], staying[stage[0]])]
        else:
            moving: list[list[Value]] = [
                [np.exp(-staying[a]) if a == b else taking[a] * living[a].get(b, 0) for b in stage]
                for a in stage
            ]
            found = markov_loop(
                [starts[s] for s in stage], [0.0 if i is None else i for i in inflows], moving
            )
        for state, occupancy in zip(stage, found, strict=True):
            self.occupancy[state] = occupancy
            if not living[state]:
                continue
            if taking:
                leavers = occupancy[:, :-1] * taking[state]
            else:  # they can be counted, which saves an exponential
                leavers = self._left(state).clip(0, np.inf) / total[state].clip(TINY, np.inf)
            self.flows |= {(state, end): leavers * hazard for end, hazard in living[state].items()}
        if curing is not None:
            newly = self.occupancy[first][:, :-1] * np.exp(-total[first]) * curing[:, 1:]
            self.cured = occupancy_from_inflow(
                self.starts[first] * curing[:, :1], newly, self._background(first)
            )
            self.occupancy[first] = self.occupancy[first] + self.cured

    def _by_stay(self, state: str) -> None:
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

    def _left(self, state: str) -> Array:
        fall = self.occupancy[state][:, :-1] - self.occupancy[state][:, 1:]
        return fall if (inflow := self.inflow(state)) is None else fall + inflow

    def deaths(self, state: str) -> Array:
        """Those who leave it, and reach no other."""
        left, outflow = self._left(state), self.outflow(state)
        return (left if outflow is None else left - outflow).clip(0, np.inf)

    def deaths_among(self, treated: Array) -> Array:
        """A duration takes its patients from the first state first, and each dies at its rate."""
        rest, deaths = treated[:, :-1], np.zeros(1)
        for state in self.model.states_on_treatment:
            there = self.occupancy[state][:, :-1]
            theirs = np.minimum(rest, there)
            rest, deaths = rest - theirs, deaths + self.deaths(state) * theirs / there.clip(TINY)
        return deaths
