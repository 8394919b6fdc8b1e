"""Any group of one pathway's patients as a column, in step with `model/structures/structure.py`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from ....case.paths import join
from ....case.schema.series import ALWAYS, Edge, Group, flow
from ....model.structures import states_of
from ....model.structures.stays import LEAST_KEPT
from ....wording.labels import describe, word
from ..drafting.layout import CycleColumn
from ..drafting.terms import EXP, INDEX, LN, MATCH, MAX, MIN, Operand, Term, term, total
from .context import Context
from .partitioned import PartitionedFormulas
from .time_to_death import OwnSurvival, RowReader
from .transitions import TransitionFormulas

StructureFormulas = PartitionedFormulas | TransitionFormulas
_ROWS: tuple[RowReader, RowReader] = (lambda column: column.now, lambda column: column.at_entry)


class GroupFormulas:
    def __init__(self, context: Context, arm: str, structure: StructureFormulas) -> None:
        self.context, self.arm, self.structure = context, arm, structure
        self.sheet, self.series = context.arms[arm], partial(structure.series, arm)
        self._made: dict[object, CycleColumn] = {}
        self._own_survival: dict[Edge, OwnSurvival] = {}

    def label(self, group: Group) -> str:
        model, plain = self.context.model, replace(group, since=ALWAYS, left=ALWAYS)
        named = model.series.name_of(plain)
        words = [word(model, named or group.state)]
        if not named:
            words += [word(model, name).lower() for name in group.on]
            words += [f"not {word(model, name).lower()}" for name in group.off]
        for (start, end), clock in ((group.since, "since entry"), (group.left, "to live")):
            span = f"{12 * start.year:.4g} to {12 * end.year:.4g}".replace("to inf", "or more")
            if (start, end) != ALWAYS:
                words.append(f"{span} months {clock}, as exported")
        return ", ".join(words)

    def _column(
        self, key: object, heading: str, formula: Callable[[RowReader], Term]
    ) -> CycleColumn:
        """Return the column kept under `key`, adding it on first use."""
        if key not in self._made:
            each, first = map(formula, _ROWS)
            self._made[key] = self.sheet.add(heading, each, first)
        return self._made[key]

    def of(self, group: Group) -> CycleColumn:
        """Return the column of the proportion of the cohort that is in a group."""
        if group == Group(group.state):
            return self.series(group.state)
        if len(group.on) == 1 and group == Group("alive", group.on):
            return self.series(group.on[0])
        return self._column(group, self.label(group), lambda row: self._share(group, row))

    def _share(self, group: Group, row: RowReader) -> Term:
        if group.left != ALWAYS and group.spans_states and self.context.model.has_transitions:
            states = states_of(self.context.model)
            return total([row(self.of(replace(group, state=state))) for state in states])
        share = row(self.series(group.state))
        if group.on or group.off:
            earlier = takewhile(group.state.__ne__, states_of(self.context.model))
            start = total([row(self.series(s)) for s in earlier if group.state != "alive"])
            on, off = ([row(self.series(name)) for name in each] for each in (group.on, group.off))
            share = MAX(MIN(start + share, *on) - MAX(start, *off), 0)
        if group.since != ALWAYS:
            first, last = (self._longer_than(group.state, edge, row) for edge in group.since)
            share *= first - last
        if group.left != ALWAYS:
            first, last = (self._surviving(group, edge, row) for edge in group.left)
            share *= first - last
        return share

    def _read_shifted(
        self, edge: Edge, sign: int, value: Callable[[Term], Term], row: RowReader
    ) -> Term:
        """Interpolate `value` between two rows, at `edge` later (sign 1) or earlier (sign −1)."""
        context, label = self.context, describe(self.context.model, join(*edge.place))
        times, years = context.time.whole, context.years(join(*edge.place))
        last = len(context.time.values)

        def time(row: RowReader) -> Term:
            if sign > 0:
                return MIN(row(context.time) + years, INDEX(times, last))
            return MAX(row(context.time) - years, 0)

        place = self._column(
            ("row", edge), f"{label}: row", lambda row: MIN(MATCH(time(row), times), last - 1)
        )
        along = (time(row) - INDEX(times, row(place))) / INDEX(context.width.whole, row(place) + 1)
        return (1 - along) * value(row(place)) + along * value(row(place) + 1)

    def _surviving(self, group: Group, edge: Edge, row: RowReader) -> Operand:
        """Return the proportion of a group that is still alive `edge` later."""
        context, alive = self.context, self.series("alive")
        if not edge.place:
            return 0 if edge.year else 1
        label = describe(context.model, join(*edge.place))
        is_covered = context.years(join(*edge.place)) <= context.ahead
        context.rules.require(is_covered, f"{label} can be this long only by exporting again")
        if isinstance(self.structure, TransitionFormulas) and group.state != "alive":
            if edge not in self._own_survival:
                self._own_survival[edge] = OwnSurvival(self.structure, self.arm, edge)
            return self._own_survival[edge].share_of(group, row)

        def later(row: RowReader) -> Term:
            return self._read_shifted(edge, 1, lambda at: INDEX(alive.whole, at), row)

        still_alive = self._column(("alive", edge), f"{label}: alive that much later", later)
        return row(still_alive) / MAX(row(alive), 1e-300)

    def _stays(self, state: str) -> tuple[CycleColumn, CycleColumn]:
        """Return the proportion of a state who are new in each cycle, and the dilution.

        The dilution is the running sum of −ln(1 − new), as in `model.structures.stays.Stays`.
        """
        if ("new", state) not in self._made:
            size, came = self.series(state), self.series(flow("entering", state)).now
            name = word(self.context.model, state)
            stayed = self.sheet.add(
                f"{name}: stayed", MIN(MAX(size.now - came, 0), size.before)
            ).now
            kept = MAX(stayed / MAX(stayed + came, 1e-300), LEAST_KEPT)
            self._made["new", state] = self.sheet.add(f"{name}: share who are new", 1 - kept)
            self._made["dilution", state] = self.sheet.running_sum(f"{name}: dilution", -LN(kept))
        return self._made["new", state], self._made["dilution", state]

    def _longer_than(self, state: str, edge: Edge, row: RowReader) -> Operand:
        """Return the proportion of those in a state who have been there longer than `edge`."""
        if not edge.place:
            return 0 if edge.year else 1
        path, key = join(*edge.place), ("longer", edge)
        label = f"{describe(self.context.model, path)}: share there for longer"
        if key in self._made:
            return row(self._made[key])
        if exact := self.structure.longer_than(self.arm, state, label, self.context.years(path)):
            return row(self._made.setdefault(key, exact))
        _, dilution = self._stays(state)

        def earlier(row: RowReader) -> Term:
            return self._read_shifted(
                edge, -1, lambda at: EXP(MIN(INDEX(dilution.whole, at) - row(dilution), 0)), row
            )

        return row(self._column(key, label, earlier))

    def due(self, state: str, name: str, at_start: CycleColumn, at_end: CycleColumn) -> Term:
        """Return the doses in each cycle, for a schedule that starts on entry to a state.

        `at_start` and `at_end` are the doses' weights on the two ends of each cycle since entry.
        """
        count, last = self.context.count.now, len(at_start.values)

        def at_lag(lag: Term) -> Term:
            return INDEX(at_start.whole, MIN(lag + 2, last)) + INDEX(at_end.whole, lag + 1)

        if self.context.model.has_own_clock(state):
            heading = f"{name}: doses by cycles since entry"
            by_lag = self.sheet.add(heading, at_lag(count), at_lag(term(0)))
            return term(self.structure.due(self.arm, state, name, by_lag) or 0)
        new, dilution = self._stays(state)
        backwards = self._column(
            at_start,
            f"{name}: doses by cycles since entry, last first",
            lambda row: at_lag(last - 1 - row(self.context.count)),
        )
        lags = f"{INDEX(backwards.whole, last - count).text}:{INDEX(backwards.whole, last).text}"
        thinned = f"EXP({dilution.so_far()}-{dilution.now.text})"
        values = [
            (new.values[: k + 1] * np.exp(dilution.values[: k + 1] - dilution.values[k]))
            @ backwards.values[last - 1 - k :]
            for k in range(1, last)
        ]
        given = Term(f"SUMPRODUCT({new.so_far()},{thinned},{lags})", np.array(values))
        return self.series(state).now * given
