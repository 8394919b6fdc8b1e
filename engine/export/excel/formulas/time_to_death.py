"""Each state's own survival under state transitions, as columns.

These give the figures of `model/structures/time_to_death.py` by other means. A state that leads
only to death has a formula of its own, as have the cured, and the first state has the rest of the
living. No formula of reasonable size follows a state that leads on to others, so its survival is
data, and a rule hides the ICER if anything that it depends on is edited.
"""

from collections.abc import Callable

import numpy as np

from ....case.paths import join
from ....case.schema.series import CURED, Edge, Group
from ....case.schema.transitions import DEAD
from ....model.structures.occupancy import TINY
from ....model.structures.time_to_death import alive_later
from ....wording.labels import describe, word
from ..drafting.layout import CycleColumn
from ..drafting.terms import ABS, EXP, INDEX, INT, MATCH, MAX, MIN, SUMPRODUCT, Term, total
from .transitions import StayColumns, TransitionFormulas

RowReader = Callable[[CycleColumn], Term]  # reads a column in each cycle's row, or in that of entry


class OwnSurvival:
    """This counts those in each state of one pathway who are still alive a fixed time later."""

    def __init__(self, structure: TransitionFormulas, arm: str, edge: Edge) -> None:
        self.structure, self.arm, self.edge = structure, arm, edge
        self.cohort = structure.cohorts[arm]
        self.context, self.model = self.cohort.context, structure.model  # on whole cycles
        self.sheet, self.label = self.cohort.sheet, describe(self.model, join(*edge.place))
        self.years = self.context.years(join(*edge.place))
        self._on_whole_cycles: dict[str, CycleColumn] = {}
        self._at_model_times: dict[str, CycleColumn] = {}
        self._row, self._along = self._position()

    def share_of(self, group: Group, row: RowReader) -> Term:
        """Return the share of a group, within one state, who are alive that much later."""

        def counts(series: str) -> tuple[Term, Term]:
            if series not in self._at_model_times:
                whole = self._alive(series)
                self._at_model_times[series] = self.structure.read(
                    self.arm, self._heading(series), whole
                )
            return row(self._at_model_times[series]), row(self.structure.series(self.arm, series))

        alive, there = counts(group.state)
        if self.cohort.cured and group.state == self.model.series.first:
            if CURED in group.on:
                alive, there = counts(CURED)
            elif CURED in group.off:
                cured_alive, cured = counts(CURED)
                alive, there = alive - cured_alive, there - cured
        return MIN(MAX(alive / MAX(there, TINY), 0), 1)

    def _heading(self, series: str) -> str:
        return f"{self.label}: {word(self.model, series).lower()}, and alive that much later"

    def _add(self, heading: str, formula: Callable[[RowReader], Term]) -> CycleColumn:
        return self.sheet.add(heading, formula(lambda c: c.now), formula(lambda c: c.at_entry))

    def _position(self) -> tuple[CycleColumn, CycleColumn]:
        """Return the row before each row's later time, and how far it is to the next."""
        time, last = self.context.time, len(self.context.time.values)

        def later(row: RowReader) -> Term:
            return MIN(row(time) + self.years, INDEX(time.whole, last))

        place = self._add(
            f"{self.label}: row, in whole cycles",
            lambda row: MIN(MATCH(later(row), time.whole), last - 1),
        )

        def along(row: RowReader) -> Term:
            passed = later(row) - INDEX(time.whole, row(place))
            return passed / INDEX(self.context.width.whole, row(place) + 1)

        return place, self._add(f"{self.label}: how far to the next row", along)

    def _later(self, value_at: Callable[[Term], Term], row: RowReader) -> Term:
        """Interpolate `value_at` between the two rows either side of the later time."""
        place, along = row(self._row), row(self._along)
        return (1 - along) * value_at(place) + along * value_at(place + 1)

    def _alive(self, series: str) -> CycleColumn:
        if series not in self._on_whole_cycles:
            self._on_whole_cycles[series] = self._build_alive(series)
        return self._on_whole_cycles[series]

    def _build_alive(self, series: str) -> CycleColumn:
        cohort, first = self.cohort, self.model.series.first
        if series == CURED:
            return self._dying_at(cohort.background(first), CURED)
        if series == first:
            living = self.structure.whole(self.arm, "alive")
            others = [self._alive(state) for state in self.model.health_states if state != first]
            return self._add(
                self._heading(first),
                lambda row: (
                    self._later(lambda at: INDEX(living.whole, at), row)
                    - total([row(other) for other in others])
                ),
            )
        stays = cohort.own_clocks.get(series)
        if set(cohort.moves.exits[series]) - {DEAD} or (stays and stays.exact):
            return self._as_exported(series)
        if stays:
            return self._on_own_clock(series, stays)
        return self._dying_at(cohort.leaving[series].now, series)

    def _dying_at(self, hazard: Term, series: str) -> CycleColumn:
        """Return those alive later, of a group whose only exit is death, on model time."""
        there = self.structure.whole(self.arm, series)
        summed = self.sheet.running_sum(f"{self._heading(series)}: cumulative hazard", hazard)

        def alive(row: RowReader) -> Term:
            def surviving_to(at: Term) -> Term:
                return EXP(MIN(row(summed) - INDEX(summed.whole, at), 0))

            return row(there) * self._later(surviving_to, row)

        return self._add(self._heading(series), alive)

    def _on_own_clock(self, state: str, stays: StayColumns) -> CycleColumn:
        """Return those alive later, of a state with its own clock whose only exit is death.

        Each entrant's stay is followed for a further whole number of cycles, and for one more, and
        the result is interpolated between the two.
        """
        context, heading, last = self.context, self._heading(state), len(stays.staying.values)
        cycles = self.years / context.cycle

        def further(more: Term, name: str) -> CycleColumn:
            def shifted(column: CycleColumn, row: RowReader) -> Term:
                return INDEX(column.whole, MIN(row(context.count) + more + 1, last))

            kernel = self._add(f"{name}, by time in it", lambda row: shifted(stays.staying, row))
            each = self.sheet.convolution(name, stays.scaled, kernel, context.count)
            entry = stays.scaled.at_entry * kernel.at_entry
            summed = self.sheet.add(f"{name}, before background mortality", each, entry)
            return self._add(name, lambda row: row(summed) * shifted(stays.spared, row))

        early = further(INT(cycles), f"{heading}, rounded down")
        late = further(INT(cycles) + 1, f"{heading}, rounded up")
        along = cycles - INT(cycles)
        return self._add(heading, lambda row: (1 - along) * row(early) + along * row(late))

    def _as_exported(self, state: str) -> CycleColumn:
        """Return those alive later from the engine's data, with rules that lock their inputs."""
        engine, there = self.structure.engine.cohorts[self.arm], self.cohort.occupancy[state]
        alive = alive_later(engine, [self.edge.year])[self.edge.year][state][0]
        shares = np.clip(alive / np.maximum(there.values, TINY), 0, 1)
        data = self.sheet.data(f"{self._heading(state)}: as a share, as exported", shares)
        rule = (
            f"Time to death in {word(self.model, state)} is data. Its windows, and the hazards of "
            "that state and later ones, can be changed only by exporting again"
        )
        self.context.lock(join(*self.edge.place), "since time to death in a state is data")
        # Weighting by the living leaves out the rounding in a tail that nobody reaches.
        living = self.sheet.data(
            "Alive, as exported", self.structure.whole(self.arm, "alive").values
        )
        for column in self._columns_behind(state):
            checksum = SUMPRODUCT(column.whole, living.whole)
            exported = float(checksum.value)
            is_kept = ABS(checksum - exported) <= 1e-8 * max(abs(exported), 1)
            self.context.rules.require(is_kept, rule)
        return self._add(self._heading(state), lambda row: row(there) * row(data))

    def _columns_behind(self, state: str) -> list[CycleColumn]:
        """Return columns that change whenever the survival of those in a state does."""
        cohort, found = self.cohort, []
        reached = {state, *cohort.moves.beyond(state)}
        for each in (each for each in self.model.health_states if each in reached):
            if stays := cohort.own_clocks.get(each):
                found += [stays.hazard, cohort.occupancy[each]]
                found += [flow for (origin, _), flow in cohort.flows.items() if origin == each]
            else:
                found.append(cohort.leaving[each])
                found += [share for (origin, _), share in cohort.shares.items() if origin == each]
        if cohort.cured and self.model.series.first in reached:
            found.append(cohort.cured)
        return found
