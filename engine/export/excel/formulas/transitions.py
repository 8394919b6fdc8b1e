"""State transitions as columns, in step with `model/structures/transitions.py`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....case.paths import join
from ....case.schema.model import Slot
from ....case.schema.series import CURED, TREATED, flow_named
from ....case.schema.transitions import DEAD
from ....model.batch import Batch
from ....model.structures.occupancy import TINY, ByCohort, OwnClock, markov_loop
from ....model.structures.transitions import Transitions
from ....wording.labels import word
from ..drafting.layout import CycleColumn, CycleSheet
from ..drafting.terms import EXP, MAX, MIN, Operand, Term, term, total
from .certain_exits import certain_shares, leaving, with_others_first
from .context import Context
from .curves import CurveFormulas
from .stepped_curves import falls_less_deaths

_CORRECTED = "the engine's cohort-by-cohort mortality, over two passes, as exported"


class StayColumns:
    """These columns follow a state that has its own clock, as the engine's `OwnClock` does.

    In a column headed "by time in it", a row is a number of cycles since entry to the state.
    """

    def __init__(self, cohort: "CohortColumns", state: str, hazards: dict[str, Term]) -> None:
        self.sheet, self.count, self.hazards = cohort.sheet, cohort.context.count, hazards
        self.name, self.exact = word(cohort.model, state), cohort.exact(state)
        sheet, name = self.sheet, self.name
        method = cohort.context.plan.mortality_in(cohort.arm, state)
        self.emptying: Term | None = None
        if certain := certain_shares(cohort.curves, cohort.arm, state):
            self.hazards = hazards = with_others_first(
                sheet, name, hazards, certain, term(0), "none"
            )
            self.emptying = MAX(*certain.values())
        self.hazard = sheet.add(
            f"{name}: hazard of leaving, by time in it", total([*hazards.values()])
        )
        summed = sheet.running_sum(f"{name}: its cumulative sum", self.hazard.now)
        self.staying = sheet.add(f"{name}: still there, by time in it", EXP(-summed.now), 1)
        entered = sheet.add(f"{name}: entrants", cohort.inflow(state), cohort.starts[state])
        extra = cohort.background(state) * float(method != "none")
        if method == "floor" and DEAD in hazards:
            there = self._convolved("occupancy, first pass", entered, self.staying)
            kernel = sheet.add(
                f"{name}: hazard of death, of those there", self.staying.before * hazards[DEAD]
            )
            dying = self._convolved("hazard of death, first pass", entered, kernel)
            extra = MAX(extra - dying.now / MAX(there.before, TINY), 0)
        self.extra = sheet.add(f"{name}: hazard added by background mortality", extra)
        summed = sheet.running_sum(f"{name}: its cumulative sum", self.extra.now)
        self.spared = sheet.add(f"{name}: share spared by that", MAX(EXP(-summed.now), TINY), 1)
        self.scaled = sheet.add(
            f"{name}: entrants over that share", entered.now / self.spared.now, entered.at_entry
        )

    def _convolved(self, what: str, entered: CycleColumn, kernel: CycleColumn) -> CycleColumn:
        each = self.sheet.convolution(f"{self.name}: {what}", entered, kernel, self.count)
        return self.sheet.add(f"{self.name}: {what}", each, entered.at_entry * kernel.at_entry)

    def _add_matched_to_engine(
        self, heading: str, each: Term, first: Operand, exact: Array | None
    ) -> CycleColumn:
        """Add a column, scaled to the engine's `exact` values if there are any.

        No single formula can floor each entry cohort's hazard at background mortality, so the ratio
        of the exact values to the formula's is exported as data.
        """
        if exact is not None:
            ratio = np.divide(exact, each.value, out=np.ones_like(exact), where=each.value > 1e-14)
            each = each * self.sheet.data(f"{heading}: {_CORRECTED}", np.append(1, ratio)).now
        return self.sheet.add(heading, each, first)

    def weighted(self, heading: str, by_lag: CycleColumn | None = None) -> CycleColumn:
        """Return the state's occupancy, weighting each patient by `by_lag` at their time in it."""
        kernel = self.staying
        if by_lag:
            kernel = self.sheet.add(
                f"{heading}, by time in it", kernel.now * by_lag.now, by_lag.at_entry
            )
        each = self.spared.now * self.sheet.convolution(heading, self.scaled, kernel, self.count)
        exact = self.exact.weighted(by_lag.values if by_lag else 1)[0, 1:] if self.exact else None
        return self._add_matched_to_engine(
            heading, each, self.scaled.at_entry * kernel.at_entry, exact
        )

    def flow(self, heading: str, end: str) -> CycleColumn:
        """Return the column of those who move to the state `end` in each cycle."""
        share = self.staying.before * leaving(self.hazard.now) * self.hazards[end]
        kernel = self.sheet.add(f"{heading}, by time in it", share)
        moved = self.sheet.convolution(heading, self.scaled, kernel, self.count)
        moved = leaving(self.extra.now) * moved
        if self.emptying:
            kernel = self.sheet.add(f"{heading}, when all leave", kernel.now * self.emptying)
            overcounted = leaving(self.extra.now) - EXP(-self.extra.now)
            moved -= overcounted * self.sheet.convolution(heading, self.scaled, kernel, self.count)
        each = self.spared.before * moved
        return self._add_matched_to_engine(
            heading, each, 0, self.exact.flow(end)[0] if self.exact else None
        )


class CohortColumns:
    """These columns hold one arm's occupancy of each state, and the flows between states."""

    def __init__(self, structure: "TransitionFormulas", arm: str) -> None:
        self.structure, self.arm, self.curves = structure, arm, structure.curves
        self.context, self.model = structure.curves.context, structure.model
        self.sheet: CycleSheet = self.context.arms[arm]
        self.moves, self.starts = self.model.moves(arm), structure.starts
        self.occupancy: dict[str, CycleColumn] = {}
        self.flows: dict[tuple[str, str], CycleColumn] = {}
        self.leaving: dict[str, CycleColumn] = {}  # the whole hazard of each state on model time
        # The proportion of each such state who move to each other living state in a cycle.
        self.shares: dict[tuple[str, str], CycleColumn] = {}
        self.own_clocks: dict[str, StayColumns] = {}
        self.cured: CycleColumn | None = None
        for stage in self.moves.stages:
            self.sheet.group(", ".join(word(self.model, state) for state in stage))
            if self.model.has_own_clock(stage[0]):
                self._by_stay(*stage)
            else:
                self._on_model_time(*stage)

    def inflow(self, state: str) -> Term:
        return total([flow.now for (_, end), flow in self.flows.items() if end == state])

    def background(self, state: str) -> Term:
        return self.context.in_state(state).background.now

    def exact(self, state: str) -> OwnClock | None:
        """Return the engine's cohort-by-cohort result, if a state's formulas need correcting."""
        stays = self.structure.engine.cohorts[self.arm].own_clocks[state]
        return stays if isinstance(stays, ByCohort) and stays.is_approximate else None

    def _hazards(self, state: str) -> dict[str, Term]:
        slots = {end: Slot.of(self.arm, state, end) for end in self.moves.exits[state]}
        return {end: self.curves.adjusted[slot].now for end, slot in slots.items()}

    def _label(self, origin: str, end: str) -> str:
        return word(self.model, Slot.of(self.arm, origin, end).endpoint)

    def _on_model_time(self, *stage: str) -> None:
        """Add the columns of a stage of states whose hazards depend on model time alone."""
        sheet, first = self.sheet, self.model.series.first
        curing = self.curves.curing(self.arm) if first in stage else None
        moving: dict[tuple[str, str], Term] = {}
        for state in stage:
            hazards, name = self._hazards(state), word(self.model, state)
            if DEAD not in hazards:
                hazards[DEAD] = self.background(state) * self.curves.only_background(
                    self.arm, state
                )
            if certain := certain_shares(self.curves, self.arm, state):
                background, method = self.background(state), self.model.mortality.method
                hazards = with_others_first(sheet, name, hazards, certain, background, method)
            self.leaving[state] = sheet.add(
                f"{name}: hazard of leaving", total([*hazards.values()])
            )
            whole = self.leaving[state].now
            moving[state, state] = sheet.add(f"{name}: share who stay", EXP(-whole)).now
            for end in (end for end in hazards if end != DEAD):
                self.shares[state, end] = sheet.add(
                    f"{self._label(state, end)}: share", leaving(whole) * hazards[end]
                )
                moving[state, end] = self.shares[state, end].now
        starts, kept = dict(self.starts), dict(moving)
        if curing:
            starts[first] = starts[first] * (1 - curing.at_entry)
            kept[first, first] = moving[first, first] * (1 - curing.now)
        names = [
            word(self.model, state) + (", not cured" if curing and state == first else "")
            for state in stage
        ]
        columns = self._recurrent(
            names,
            [starts[s] for s in stage],
            [self.inflow(s) for s in stage],
            [[kept.get((a, b)) for b in stage] for a in stage],
        )
        self.occupancy |= dict(zip(stage, columns, strict=True))
        for (origin, end), share in moving.items():
            if origin == end:
                continue
            self.flows[origin, end] = sheet.add(
                self._label(origin, end), self.occupancy[origin].before * share
            )
        if curing:
            rest = self.occupancy[first]
            newly = rest.before * moving[first, first] * curing.now
            start, lives = self.starts[first] * curing.at_entry, EXP(-self.background(first))
            (cured,) = self._recurrent(["Cured"], [start], [newly], [[lives]])
            self.occupancy[first] = sheet.add(
                word(self.model, first), rest.now + cured.now, self.starts[first]
            )
            self.cured = cured

    def _recurrent(
        self,
        names: Sequence[str],
        starts: Sequence[Term],
        inflows: Sequence[Term],
        moving: Sequence[Sequence[Term | None]],
    ) -> list[CycleColumn]:
        """Add occupancy columns in which each row is the one above, moved on by a cycle.

        `moving[i][j]` is the proportion of state i who are in state j a cycle later, or None if
        there are none.
        """
        shares = [[np.atleast_2d(p.value if p else 0.0) for p in row] for row in moving]
        values = markov_loop(
            [s.value for s in starts], [np.atleast_2d(i.value) for i in inflows], shares
        )

        def formula(columns: Sequence[CycleColumn], j: int) -> Term:
            moved = [
                column.before * p
                for column, row in zip(columns, moving, strict=True)
                if (p := row[j])
            ]
            if inflows[j].text != "0":
                moved.append(inflows[j])
            return total(moved)

        return self.sheet.together(names, starts, [each[0] for each in values], formula)

    def _by_stay(self, state: str) -> None:
        hazards = self._hazards(state)
        stays = self.own_clocks[state] = StayColumns(self, state, hazards)
        self.occupancy[state] = stays.weighted(word(self.model, state))
        self.flows |= {
            (state, end): stays.flow(self._label(state, end), end) for end in hazards if end != DEAD
        }

    def deaths(self, state: str) -> Term:
        there = self.occupancy[state]
        moved = total([flow.now for (origin, _), flow in self.flows.items() if origin == state])
        return MAX(there.before - there.now + self.inflow(state) - moved, 0)

    def deaths_among(self, treated: CycleColumn) -> Term:
        """Return deaths among the treated, who fill the states on treatment in their order."""
        rest, deaths = treated.before, []
        for state in self.model.states_on_treatment:
            there = self.occupancy[state].before
            deaths.append(self.deaths(state) * MIN(MAX(rest, 0), there) / MAX(there, TINY))
            rest = rest - there
        return total(deaths)


class TransitionFormulas:
    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self.curves = CurveFormulas(context.on_whole_cycles)
        self.engine = Transitions(replace(context.plan, grid=context.grid), Batch())
        self.starts = self._starts()
        self.cohorts = {arm: CohortColumns(self, arm) for arm in self.model.arms}
        self._whole_cycles: dict[tuple[str, str], CycleColumn] = {}
        self._series: dict[tuple[str, str], CycleColumn] = {}
        for arm, sheet in context.arms.items():
            for slot in (
                slot for slot in self.model.curves if slot.is_duration and slot.arm == arm
            ):
                self._finished(slot)
            sheet.group("Occupancy")
            for state in self.model.health_states:
                self.series(arm, state)
            alive = self.series(arm, "alive")
            sheet.add("Dead", 1 - alive.now)

    def _starts(self) -> dict[str, Term]:
        states, first = self.model.health_states, self.model.series.first
        given = {
            n: self.context.input(join("health_states", n, "start"))
            for n, s in states.items()
            if s.start
        }
        if first in given:
            self.context.rules.sum_to_one([*given.values()], "The shares who start in each state")
        elif given:
            self.context.rules.require(
                total([*given.values()]) <= 1, "The shares who start must not pass 100%"
            )
        rest = 1 - total([*given.values()]) if given else term(1)
        return {state: given.get(state, rest if state == first else term(0)) for state in states}

    def whole(self, arm: str, name: str) -> CycleColumn:
        """Return a state's or duration's column on whole cycles, before `read` adjusts it."""
        cohort, sheet = self.cohorts[arm], self.context.arms[arm]
        if name in cohort.occupancy:
            return cohort.occupancy[name]
        if name not in ("alive", CURED):
            return self._finished(Slot(arm, "TOT" if name == TREATED else name))
        if (arm, name) not in self._whole_cycles:
            living = total([column.now for column in cohort.occupancy.values()])
            made = (
                sheet.add("Alive", living, 1)
                if name == "alive"
                else cohort.cured or sheet.add("Cured", term(0))
            )
            self._whole_cycles[arm, name] = made
        return self._whole_cycles[arm, name]

    def _finished(self, slot: Slot) -> CycleColumn:
        model = self.model
        key = (slot.arm, f"curve {slot.endpoint}")
        sheet = self.context.arms[slot.arm]
        if not (slot.move or (slot.is_duration and slot in model.curves)):
            return self.whole(slot.arm, "alive" if slot.endpoint == "OS" else model.series.first)
        if key not in self._whole_cycles and slot.move:
            self._whole_cycles[key] = self.curves.survival(
                slot, self.curves.name(slot), self.curves.adjusted[slot]
            )
        elif key not in self._whole_cycles:
            own = self.curves.duration(slot, self._of_those_in_it)
            start = MIN(1, *(self._finished(other).at_entry for other in model.references[slot]))
            ceiling = self.whole(
                slot.arm, model.series.first if model.caps.treatment_at_pfs else "alive"
            )
            each, first = MIN(start * own.now, ceiling.now), MIN(start, ceiling.at_entry)
            self._whole_cycles[key] = sheet.add(f"{self.curves.name(slot)}, capped", each, first)
        return self._whole_cycles[key]

    def _of_those_in_it(self, slot: Slot) -> CycleColumn:
        """Return a finished curve, divided by its value at entry so that it starts at 1."""
        share, heading = self._finished(slot), f"{self.curves.name(slot)}, of those who start so"
        return self.context.arms[slot.arm].add(heading, share.now / MAX(share.at_entry, TINY), 1)

    def _flow(self, arm: str, name: str) -> Term | None:
        """Return the named flow in each whole cycle, or None if the name is not of a flow."""
        cohort, first = self.cohorts[arm], self.model.series.first
        kind, state = ("ending", "TOT") if name == "stopping" else flow_named(name)
        if kind == "ending" and Slot(arm, state) in self.model.curves:
            treated = self._finished(Slot(arm, state))
            falls, deaths = treated.before - treated.now, cohort.deaths_among(treated)
            if self.context.plan.has_steps(Slot(arm, state)):
                return falls_less_deaths(cohort.sheet, word(self.model, name), falls, deaths)
            return MAX(falls - deaths, 0)
        if name in ("progressing", "stopping"):
            return total(
                [flow.now for (origin, _), flow in cohort.flows.items() if origin == first]
            )
        if kind == "entering":
            return cohort.inflow(state)
        return cohort.deaths(state) if kind else None

    def read(self, arm: str, heading: str, whole: CycleColumn) -> CycleColumn:
        """Return a column at the model's own times, where the horizon cuts a cycle short."""
        if not (along := self.context.along_whole_cycles):
            return whole
        return self.context.arms[arm].add(
            f"{heading}, at the row's time",
            whole.before + along.now * (whole.now - whole.before),
            whole.at_entry,
        )

    def _read_flow(self, arm: str, heading: str, each: Term) -> CycleColumn:
        sheet = self.context.arms[arm]
        flow = sheet.add(heading, each)
        if not (along := self.context.along_whole_cycles):
            return flow
        return sheet.add(
            f"{heading}, in the row's time", along.now * flow.now + (1 - along.before) * flow.before
        )

    def series(self, arm: str, name: str) -> CycleColumn:
        if (arm, name) not in self._series:
            flow, label = self._flow(arm, name), word(self.model, name)
            found = (
                self._read_flow(arm, label, flow)
                if flow
                else self.read(arm, label, self.whole(arm, name))
            )
            self._series[arm, name] = found
        return self._series[arm, name]

    def longer_than(self, arm: str, state: str, heading: str, years: Term) -> CycleColumn | None:
        """Return the proportion of a state there for over `years`, if it has its own clock."""
        if not (stays := self.cohorts[arm].own_clocks.get(state)):
            return None
        sheet, cycle, there = self.context.arms[arm], self.context.cycle, self.series(arm, state)
        lags = (self.context.count.now, term(0))
        each, first = (MIN(MAX(1 + lag - years / cycle, 0), 1) for lag in lags)
        by_lag = sheet.add(f"{heading}: by cycles in it", each, first)
        longer = self.read(arm, heading, stays.weighted(f"{heading}: patients", by_lag))
        return sheet.add(heading, longer.now / MAX(there.now, TINY))

    def due(self, arm: str, state: str, heading: str, by_lag: CycleColumn) -> Term | None:
        """Return the doses due in each cycle, given those by time in a state with its own clock."""
        if not (stays := self.cohorts[arm].own_clocks.get(state)):
            return None
        return self._read_flow(arm, f"{heading}, due", stays.weighted(heading, by_lag).now).now
