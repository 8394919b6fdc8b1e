"""State transitions: each exit is a cause-specific hazard, and the states are taken in order."""

from functools import reduce
from math import inf

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.curves import ConstantCurve
from ...case.model import Model, Slot
from ...case.series import CURED, TREATED, flow_named
from ...case.transitions import DEAD
from ...memory import remembered
from ..batch import Batch, Value
from ..curves.adjusted import AdjustedCurves
from ..curves.curve import Curve
from ..curves.pieces import sources_of
from ..curves.plan import CurvePlan
from ..grid import Weights, grid_of
from ..incidents import Incident
from .occupancy import TINY, ByCohort, OwnClock, carried, leaving, stepped
from .structure import Structure

_TWO_PASS_ERROR = 0.01  # of the time spent in a state
_TRIAL_CYCLES = 250  # on which the two ways are compared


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
            found = [carried(starts[stage[0]], inflows[0], staying[stage[0]])]
        else:
            moving: list[list[Value]] = [
                [np.exp(-staying[a]) if a == b else taking[a] * living[a].get(b, 0) for b in stage]
                for a in stage
            ]
            found = stepped(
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
            self.cured = carried(self.starts[first] * curing[:, :1], newly, self._background(first))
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
        terms = (entered, hazards, background, method, acts, adds)
        stays = OwnClock(*terms)
        if state in self.by_cohort or not stays.is_sound:
            stays = ByCohort(*terms)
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


class Transitions(Structure):
    def __init__(
        self, plan: CurvePlan, batch: Batch, by_cohort: frozenset[str] | None = None
    ) -> None:
        """`by_cohort` names the states that are to be worked out the exact way."""
        super().__init__(plan, batch, plan.on_whole_cycles)
        self.by_cohort = states_by_cohort(plan.variant) if by_cohort is None else by_cohort
        self.cohorts = {arm: Cohort(self.curves, arm, self.by_cohort) for arm in plan.model.arms}
        self._series: dict[tuple[str, str], Array] = {}
        for slot in (slot for slot in plan.model.curves if slot.is_duration):
            self._finished(slot)
        for slot, curve in plan.model.curves.items():
            if slot.move and isinstance(curve, ConstantCurve) and curve.probability:
                total = sum(map(batch, plan.model.competing(slot, curve).values()), -1.0)
                self.gaps[Incident("over_one", slot)] = np.atleast_2d(total)

    @classmethod
    def needs(cls, model: Model) -> list[Slot]:
        moves = list(model.moves()) or [(model.series.first, DEAD)]
        empty = (arm for arm, each in model.arms.items() if not any(each.transitions.values()))
        return [Slot.of(arm, *move) for arm in empty for move in moves] + super().needs(model)

    def _read(self, values: Array) -> Array:
        """From whole cycles, at the times of the model's own grid."""
        if (inner := self.curves.plan) is self.plan:
            return values
        cycle, along = inner.grid.between(self.plan.grid.times)
        return np.asarray((1 - along) * values[:, cycle] + along * values[:, cycle + 1])

    def _read_flow(self, flow: Array) -> Array:
        if self.curves.plan is not self.plan:
            flow = np.diff(self._read(Curve(hazard=flow).cumulative))
        return np.hstack([flow, np.zeros((len(flow), 1))])

    def _whole(self, arm: str, name: str) -> Array:
        """A share of the cohort, on whole cycles."""
        cohort, model = self.cohorts[arm], self.plan.model
        if name == "alive":
            first, *others = cohort.occupancy.values()
            return sum(others, first)
        if name == CURED:
            return 0 * self.curves.plan.grid.times[None] if cohort.cured is None else cohort.cured
        if name in model.health_states:
            return cohort.occupancy[name]
        return self._finished(Slot(arm, "TOT" if name == TREATED else name))

    def _finished(self, slot: Slot) -> Array:
        """With no curve of its own, treatment lasts as long as the first state."""
        model, key = self.plan.model, (slot.arm, f"curve {slot.endpoint}")
        first = model.series.first
        if slot.move:
            return self.curves.adjusted[slot].survival
        if not (slot.is_duration and slot in model.curves):
            return self._whole(slot.arm, "alive" if slot.endpoint == "OS" else first)
        if key not in self._series:
            own = self.curves.duration(slot, self._of_those_in_it).survival
            starts = [self._finished(other)[:, :1] for other in model.references[slot]]
            own = own * reduce(np.minimum, starts) if starts else own
            ceiling = self._whole(slot.arm, first if model.caps.treatment_at_pfs else "alive")
            self.gaps[Incident("treatment_above", slot)] = own - ceiling
            self._series[key] = np.minimum(own, ceiling)
        return self._series[key]

    def _of_those_in_it(self, slot: Slot) -> Curve:
        """A duration that follows the first state is only for those who start there."""
        share = self._finished(slot)
        return Curve(survival=share / np.maximum(share[:, :1], TINY))

    def _flow(self, arm: str, name: str) -> Array | None:
        cohort, first = self.cohorts[arm], self.plan.model.series.first
        nobody = np.zeros((1, len(self.curves.plan.grid.widths)))
        kind, duration = ("ending", "TOT") if name == "stopping" else flow_named(name)
        if kind == "ending" and Slot(arm, duration) in self.plan.model.curves:
            treated = self._finished(Slot(arm, duration))
            return np.asarray(np.maximum(-np.diff(treated) - cohort.deaths_among(treated), 0))
        if name in ("progressing", "stopping"):
            return nobody if (outflow := cohort.outflow(first)) is None else outflow
        match flow_named(name):
            case "entering", state:
                return nobody if (inflow := cohort.inflow(state)) is None else inflow
            case "dying", state:
                return cohort.deaths(state)
        return None

    def series(self, pathway: str, name: str) -> Array:
        if (pathway, name) not in self._series:
            flow = self._flow(pathway, name)
            found = (
                self._read(self._whole(pathway, name)) if flow is None else self._read_flow(flow)
            )
            self._series[pathway, name] = found
        return self._series[pathway, name]

    def endpoint(self, slot: Slot) -> Array:
        """A transition's is the share who would not have taken it, were there no other exit."""
        return self._read(self._finished(slot)) if slot.move else super().endpoint(slot)

    def longer_than(self, pathway: str, state: str, years: float) -> Array | float:
        if years in (0, inf) or not (stays := self.cohorts[pathway].own_clocks.get(state)):
            return super().longer_than(pathway, state, years)
        grid = self.curves.plan.grid
        share = np.clip(1 + (grid.times - years) / grid.timing.cycle_years, 0, 1)
        return np.asarray(
            self._read(stays.weighted(share)) / np.maximum(self.series(pathway, state), TINY)
        )

    def due(self, pathway: str, state: str, weights: Weights) -> Array:
        if not (stays := self.cohorts[pathway].own_clocks.get(state)):
            return super().due(pathway, state, weights)
        by_lag, times = weights.at_points(np.ones(1)), len(self.curves.plan.grid.times)
        return self._read_flow(stays.weighted(np.pad(by_lag, (0, times))[:times])[:, 1:])


@remembered
def states_by_cohort(variant: Variant) -> frozenset[str]:
    """Those for which two passes are too far from flooring each entry cohort, in the base case."""
    model = variant.model
    if not (timed := frozenset(filter(model.has_own_clock, model.health_states))):
        return timed
    cycle = max(model.time.cycle_years, model.time.horizon_years / _TRIAL_CYCLES)
    coarse = grid_of(model.time.model_copy(update={"cycle": cycle, "unit": "years"}))
    quick = Transitions(CurvePlan(variant, coarse, sources_of(variant)), Batch(), frozenset())

    def is_far_out(stays: OwnClock) -> bool:
        terms = (stays.entered, stays.hazards, stays.background, stays.method)
        exact = ByCohort(*terms, stays.acts, stays.adds).weighted(1)
        return bool(abs(stays.weighted(1).sum() - exact.sum()) > _TWO_PASS_ERROR * exact.sum())

    every = (each for cohort in quick.cohorts.values() for each in cohort.own_clocks.items())
    return frozenset(state for state, stays in every if stays.is_approximate and is_far_out(stays))
