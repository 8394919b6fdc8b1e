"""State transitions: each exit is a cause-specific hazard, and the states are taken in order."""

from dataclasses import replace
from functools import reduce
from itertools import product
from math import inf

import numpy as np

from ...arrays import TINY, Array
from ...case.case import Variant
from ...case.schema.model import Model, Slot
from ...case.schema.series import ALWAYS, CURED, TREATED, Group, flow_named
from ...case.schema.transitions import DEAD
from ...memory import cached
from ..batch import Batch
from ..curve_corrections import CurveCorrection
from ..curves.curve import Curve
from ..curves.pieces import sources_of
from ..curves.plan import CurvePlan
from ..grid import Weights, grid_of
from ..postings import times_to_death
from .cohort import Cohort
from .occupancy import OwnClock
from .stepped_curves import falls_less_deaths
from .structure import DosesSince, Structure
from .time_to_death import alive_later

_TWO_PASS_ERROR = 0.01  # the most that is accepted, as a proportion of the time in a state
_COARSE_CYCLES = 250  # in the coarse grid on which the quick and exact solutions are compared


class Transitions(Structure):
    """A state-transition model, solved on cycles of equal length and read on the model's grid."""

    def __init__(
        self, plan: CurvePlan, batch: Batch, by_cohort: frozenset[str] | None = None
    ) -> None:
        """Solve every pathway. `by_cohort` names the states to solve exactly, by entry cohort."""
        super().__init__(plan, batch, plan.on_whole_cycles)
        self.by_cohort = states_by_cohort(plan.variant) if by_cohort is None else by_cohort
        self.cohorts = {arm: Cohort(self.curves, arm, self.by_cohort) for arm in plan.model.arms}
        self._series: dict[tuple[str, str], Array] = {}
        for slot in (slot for slot in plan.model.curves if slot.is_duration):
            self._finished(slot)
        self._alive_later: dict[str, dict[float, dict[str, Array]]] = {}
        for arm, state in product(plan.model.arms, plan.model.health_states):
            self._record_probabilities_over_one(arm, state)

    def _record_probabilities_over_one(self, arm: str, state: str) -> None:
        for period in self.plan.probabilities.competing(arm, state):
            total = sum((self.batch(each.quantity) for each in period.by_destination.values()), 0.0)
            for end in period.by_destination:
                correction = CurveCorrection("over_one", Slot.of(arm, state, end))
                excess = np.maximum(total - 1, self.gaps.get(correction, -1))
                self.gaps[correction] = np.atleast_2d(excess)

    @classmethod
    def needs(cls, model: Model) -> list[Slot]:
        moves = list(model.moves()) or [(model.series.first, DEAD)]
        empty = (arm for arm, each in model.arms.items() if not any(each.transitions.values()))
        return [Slot.of(arm, *move) for arm in empty for move in moves] + super().needs(model)

    def _on_model_grid(self, values: Array) -> Array:
        """Interpolate a series from the grid of whole cycles to the model's own grid."""
        if (inner := self.curves.plan) is self.plan:
            return values
        cycle, along = inner.grid.between(self.plan.grid.times)
        return np.asarray((1 - along) * values[:, cycle] + along * values[:, cycle + 1])

    def _flow_on_model_grid(self, flow: Array) -> Array:
        """Return a flow in each of the model's cycles, with a last column of zeros."""
        if self.curves.plan is not self.plan:
            flow = np.diff(self._on_model_grid(Curve(hazard=flow).cumulative))
        return np.hstack([flow, np.zeros((len(flow), 1))])

    def _on_whole_cycles(self, arm: str, name: str) -> Array:
        """Return the proportion of the cohort in a state or on a duration, on whole cycles."""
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
        """Return the final survival of an endpoint, a transition or a duration, on whole cycles.

        With no curve of its own, treatment lasts as long as the first state.
        """
        model, key = self.plan.model, (slot.arm, f"curve {slot.endpoint}")
        first = model.series.first
        if slot.move:
            return self.curves.adjusted[slot].survival
        if not (slot.is_duration and slot in model.curves):
            return self._on_whole_cycles(slot.arm, "alive" if slot.endpoint == "OS" else first)
        if key not in self._series:
            own = self.curves.duration(slot, self._conditional_on_starting).survival
            starts = [self._finished(other)[:, :1] for other in model.references[slot]]
            own = own * reduce(np.minimum, starts) if starts else own
            ceiling = self._on_whole_cycles(
                slot.arm, first if model.caps.treatment_at_pfs else "alive"
            )
            self.gaps[CurveCorrection("treatment_above", slot)] = own - ceiling
            self._series[key] = np.minimum(own, ceiling)
        return self._series[key]

    def _conditional_on_starting(self, slot: Slot) -> Curve:
        """Return a finished curve rescaled to start at 1, for a duration to refer to.

        A duration that follows the first state applies only to those who start there.
        """
        share = self._finished(slot)
        return Curve(survival=share / np.maximum(share[:, :1], TINY))

    def _flow(self, arm: str, name: str) -> Array | None:
        """Return a named flow in each whole cycle, or None if `name` is not a flow."""
        cohort, first = self.cohorts[arm], self.plan.model.series.first
        nobody = np.zeros((1, len(self.curves.plan.grid.widths)))
        kind, duration = ("ending", "TOT") if name == "stopping" else flow_named(name)
        if kind == "ending" and Slot(arm, duration) in self.plan.model.curves:
            treated = self._finished(Slot(arm, duration))
            falls, deaths = -np.diff(treated), cohort.deaths_among(treated)
            if self.plan.has_steps(Slot(arm, duration)):
                return falls_less_deaths(falls, deaths)
            return np.asarray(np.maximum(falls - deaths, 0))
        if name in ("progressing", "stopping"):
            outflow = cohort.outflow(first)
            return nobody if outflow is None else outflow
        match flow_named(name):
            case "entering", state:
                inflow = cohort.inflow(state)
                return nobody if inflow is None else inflow
            case "dying", state:
                return cohort.deaths(state)
        return None

    def series(self, pathway: str, name: str) -> Array:
        if (pathway, name) not in self._series:
            flow = self._flow(pathway, name)
            if flow is None:
                found = self._on_model_grid(self._on_whole_cycles(pathway, name))
            else:
                found = self._flow_on_model_grid(flow)
            self._series[pathway, name] = found
        return self._series[pathway, name]

    def endpoint(self, slot: Slot) -> Array:
        """Return the series that an endpoint measures.

        For a transition, that is the proportion who would not have taken it if there were no other
        exit.
        """
        return self._on_model_grid(self._finished(slot)) if slot.move else super().endpoint(slot)

    def of(self, pathway: str, who: Group | DosesSince) -> Array:
        """Return the proportion of the cohort in a group, or the doses due: (draws, times).

        Time to death depends on the state, so a group that spans states is summed state by state.
        """
        if isinstance(who, Group) and who.left != ALWAYS and who.spans_states:
            by_state = (replace(who, state=state) for state in self.plan.model.health_states)
            return reduce(np.add, (self.of(pathway, each) for each in by_state))
        return super().of(pathway, who)

    def surviving(self, pathway: str, who: Group, years: float) -> Array | float:
        """Return the proportion of a group that is alive `years` later.

        Each state has its own survival, and so do the cured.
        """
        if who.state == "alive" or years in (0, inf):
            return super().surviving(pathway, who, years)
        later = self._alive_after(pathway, years)
        alive, there = later[who.state], self.series(pathway, who.state)
        if CURED in later and who.state == self.plan.model.series.first:
            if CURED in who.on:
                alive, there = later[CURED], self.series(pathway, CURED)
            elif CURED in who.off:
                alive, there = alive - later[CURED], there - self.series(pathway, CURED)
        return np.clip(alive / np.maximum(there, TINY), 0, 1)

    def _alive_after(self, pathway: str, years: float) -> dict[str, Array]:
        """Return, by state, the proportion of the cohort that is in it and alive `years` later."""
        if pathway not in self._alive_later:
            longer = self._running_on
            assert isinstance(longer, Transitions)
            cycle, along = longer.curves.plan.grid.between(self.plan.grid.times)
            found = alive_later(longer.cohorts[pathway], times_to_death(self.plan.model))
            self._alive_later[pathway] = {
                ahead: {
                    state: (1 - along) * shares[:, cycle] + along * shares[:, cycle + 1]
                    for state, shares in by_state.items()
                }
                for ahead, by_state in found.items()
            }
        return self._alive_later[pathway][years]

    def longer_than(self, pathway: str, state: str, years: float) -> Array | float:
        stays = self.cohorts[pathway].own_clocks.get(state)
        if years in (0, inf) or not stays:
            return super().longer_than(pathway, state, years)
        grid = self.curves.plan.grid
        share = np.clip(1 + (grid.times - years) / grid.timing.cycle_years, 0, 1)
        return np.asarray(
            self._on_model_grid(stays.weighted(share))
            / np.maximum(self.series(pathway, state), TINY)
        )

    def due(self, pathway: str, state: str, weights: Weights) -> Array:
        if not (stays := self.cohorts[pathway].own_clocks.get(state)):
            return super().due(pathway, state, weights)
        by_lag, times = weights.at_points(np.ones(1)), len(self.curves.plan.grid.times)
        return self._flow_on_model_grid(stays.weighted(np.pad(by_lag, (0, times))[:times])[:, 1:])


@cached
def states_by_cohort(variant: Variant) -> frozenset[str]:
    """Return the states that must be solved exactly, because the quick solution is too far out.

    The two are compared on a coarse grid, at the point estimates. See `OwnClock` and `ByCohort`.
    """
    model = variant.model
    if not (timed := frozenset(filter(model.has_own_clock, model.health_states))):
        return timed
    cycle = max(model.time.cycle_years, model.time.horizon_years / _COARSE_CYCLES)
    coarse = grid_of(model.time.model_copy(update={"cycle": cycle, "unit": "years"}))
    quick = Transitions(CurvePlan(variant, coarse, sources_of(variant)), Batch(), frozenset())

    def is_far_out(stays: OwnClock) -> bool:
        exact = stays.by_cohort().weighted(1)
        return bool(abs(stays.weighted(1).sum() - exact.sum()) > _TWO_PASS_ERROR * exact.sum())

    every = (each for cohort in quick.cohorts.values() for each in cohort.own_clocks.items())
    return frozenset(state for state, stays in every if stays.is_approximate and is_far_out(stays))
