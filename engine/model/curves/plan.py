"""Everything about a run's curves that is the same in every draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from ... import limits
from ...arrays import Array
from ...case.case import Variant
from ...case.paths import curve_path
from ...case.probabilities import Probabilities
from ...case.schema.curves import (
    Composed,
    ConstantCurve,
    CurveAddress,
    RatioCurve,
    SplicedCurve,
    WeightedCurve,
)
from ...case.schema.model import Model, Slot
from ...case.schema.transitions import DEAD
from ...memory import cached
from ..batch import Value
from ..grid import CYCLE_ROUNDING, ROUNDING, TimeGrid, grid_of
from ..postings import years_looked_ahead
from .curve import Curve
from .interpolation import interpolated
from .mortality import GeneralMortality
from .observed import KaplanMeierSource
from .ratios import Ratios
from .rules import NEVER, DerivedYear, MortalityRule, bounded, latest, mixed, spliced
from .sources import Evaluate, Source, at_estimate


class Staged(NamedTuple):
    """A mortality rule in two parts: what acts before waning and tail reduction, and what after."""

    early: MortalityRule
    late: MortalityRule


@dataclass(frozen=True, eq=False)
class CurvePlan:
    """A variant's curve sources on a time grid, with the rules for their background mortality."""

    variant: Variant
    grid: TimeGrid
    # A curve that is made of others may have no source of its own.
    sources: Mapping[CurveAddress, Source]

    @property
    def model(self) -> Model:
        return self.variant.model

    @cached_property
    def running_on(self) -> "CurvePlan":
        """Return this plan on a grid long enough to tell who is near to death at the horizon."""
        until = float(self.grid.times[-1]) + years_looked_ahead(self.model)
        until += self.grid.later_cycle  # whole cycles may pass the grid's end by up to one
        return CurvePlan(self.variant, grid_of(self.model.time, until), self.sources)

    @cached_property
    def on_whole_cycles(self) -> "CurvePlan":
        """Return this plan on cycles of equal length, if a state with its own clock needs them.

        The last cycle may then pass the horizon.
        """
        if not any(map(self.model.has_own_clock, self.model.health_states)):
            return self
        end, timing = float(self.grid.times[-1]), self.grid.timing
        cycle = max(timing.cycle_years, end / limits.CYCLES)
        if np.abs(self.grid.widths - cycle).max() < ROUNDING:
            return self
        whole = {"cycle": cycle, "horizon": cycle * ceil(end / cycle - CYCLE_ROUNDING)}
        timing = timing.model_copy(update=whole | {"unit": "years", "horizon_unit": "years"})
        return CurvePlan(self.variant, grid_of(timing), self.sources)

    @cached_property
    def population(self) -> GeneralMortality:
        return GeneralMortality.of(self.variant, self.grid.times)

    def cumulative(self, place: CurveAddress, draws: Array | None = None) -> Array:
        """Return a source's cumulative hazard in each draw, or else at its point estimate."""
        if draws is None:
            return at_estimate(self.sources[place], self._times)
        if place not in self._evaluators:
            self._evaluators[place] = _for_draws(self.sources[place], self.grid)
        return self._evaluators[place](draws)

    @cached_property
    def _evaluators(self) -> dict[CurveAddress, Evaluate]:
        return {}

    @cached_property
    def _times(self) -> bytes:
        return self.grid.times.tobytes()

    @cached_property
    def _usual_background(self) -> Curve:
        return Curve(hazard=self.population.hazard(self.model.mortality.smr.value))

    def background(self, smr: Value) -> Curve:
        return Curve(hazard=self.population.hazard(smr)) if np.ndim(smr) else self._usual_background

    @cached_property
    def probabilities(self) -> Probabilities:
        return Probabilities(self.model)

    @cached_property
    def middles(self) -> Array:
        """Return the midpoint of each cycle, in years."""
        return self.grid.times[:-1] + self.grid.widths / 2

    @cached_property
    def ratios(self) -> Mapping[CurveAddress, Evaluate]:
        """Return, for each source of hazard ratios, a function that gives them at mid-cycle."""
        found = self.sources.items()
        return {place: s.on(self.middles) for place, s in found if isinstance(s, Ratios)}

    def sources_behind(self, slot: Slot) -> dict[CurveAddress, Source]:
        """Return the sources of a curve's pieces, and of every curve that it refers to."""
        slots = {slot, *self.model.curves_behind(slot)}
        return {place: source for place, source in self.sources.items() if place.slot in slots}

    def has_steps(self, slot: Slot) -> bool:
        """Return whether any part of a curve falls in steps, as a Kaplan-Meier curve does."""
        return any(source.stepped_until for source in self.sources_behind(slot).values())

    def rule(self, place: CurveAddress) -> MortalityRule:
        """Return how background mortality acts on a curve, or on a piece of one, where it stands.

        An exit to a living state takes none, whatever it is made from.
        """
        rule = self._own_rule(place)
        is_spared = place.slot.move and not self.model.takes_mortality(place.slot)
        return MortalityRule((), rule.stepped_until) if is_spared else rule

    def _own_rule(self, place: CurveAddress) -> MortalityRule:
        """Return a curve's own mortality rule, which also passes to curves that refer to it."""
        if place not in self._rules:
            rule = self._derive_rule(place)
            if rule.is_unwieldy:
                rule = rule.in_plain_years()
                self.rules_in_plain_years.add(place)
            self._rules[place] = rule
        return self._rules[place]

    @cached_property
    def rules_in_plain_years(self) -> set[CurveAddress]:
        """Return the curves asked about so far whose rules were simplified to fixed years.

        In the workbook, those rules no longer follow the times of their splices.
        """
        return set()

    @cached_property
    def _rules(self) -> dict[CurveAddress, MortalityRule]:
        return {}

    def _derive_rule(self, place: CurveAddress) -> MortalityRule:
        model, spec = self.model, self.model.pieces[place]
        method = str(model.mortality.method)
        usual = MortalityRule.of("floor" if method == "auto" else method)
        if isinstance(spec, ConstantCurve):
            return usual
        if isinstance(spec, Composed):
            if reference := spec.reference(place):
                return self._own_rule(reference) if reference in model.curves else usual
            rules = [self._own_rule(place.part(*keys)) for keys in spec.parts]
            if isinstance(spec, SplicedCurve):
                at = self.model.time.years(spec.at, spec.unit)
                return spliced(rules[0], rules[1], DerivedYear(at, f"{curve_path(place)}/at"))
            if isinstance(spec, WeightedCurve):
                return mixed(list(compress(rules, spec.shares)))
            return rules[0] if isinstance(spec, RatioCurve) else bounded(rules[0], rules[1:])
        source = self.sources[place]
        if method == "auto":
            method = "floor" if source.other_deaths == "counted" else "added"
        if isinstance(source, KaplanMeierSource) and source.stop:
            steps_end = NEVER  # the splice that takes over from it will set the end
        else:
            steps_end = DerivedYear(source.origin)
        return MortalityRule.of("added" if source.other_deaths == "excess" else method, steps_end)

    @cached_property
    def mortality_rules(self) -> Mapping[Slot, Staged]:
        """Return each curve's mortality rule, split into what acts before waning and after it.

        Background mortality must not act on a blend that has Kaplan-Meier steps in it. So until the
        last such piece of an endpoint ends, each arm's curve has its mortality before it is
        blended.
        """
        rules = {slot: self.rule(slot) for slot in self.model.curves if not slot.is_duration}

        def staged(slot: Slot) -> Staged:
            peers = (rule for other, rule in rules.items() if other.endpoint == slot.endpoint)
            return Staged(*rules[slot].split(latest(*(rule.stepped_until for rule in peers))))

        return {slot: staged(slot) for slot in rules}

    def mortality_in(self, arm: str, state: str) -> str:
        """Return the method by which background mortality acts in a state with its own clock."""
        if (method := self.model.mortality.method) != "auto":
            return method
        return "added" if self._leaves_deaths_out(Slot.of(arm, state, DEAD)).any() else "floor"

    def added_in(self, arm: str, state: str) -> Array:
        """Return the proportion of each cycle of a stay in which background mortality is added."""
        if (method := self.model.mortality.method) != "auto":
            return np.full_like(self.grid.widths, method == "added")
        return self._leaves_deaths_out(Slot.of(arm, state, DEAD))

    def _leaves_deaths_out(self, place: CurveAddress) -> Array:
        """Return the proportion of each cycle in which a curve omits deaths from other causes."""
        if place not in self._left_out:
            self._left_out[place] = self._share_left_out(place)
        return self._left_out[place]

    @cached_property
    def _left_out(self) -> dict[CurveAddress, Array]:
        return {}

    def _share_left_out(self, place: CurveAddress) -> Array:
        spec = self.model.pieces.get(place)
        if not isinstance(spec, Composed):
            source = self.sources.get(place)
            return np.full_like(self.grid.widths, bool(source and source.other_deaths != "counted"))
        reference = spec.reference(place)
        places = [reference] if reference else [place.part(*keys) for keys in spec.parts]
        parts = [self._leaves_deaths_out(each) for each in places]
        if isinstance(spec, SplicedCurve):
            after = self.grid.share(self.model.time.years(spec.at, spec.unit), inf)
            return (1 - after) * parts[0] + after * parts[1]
        if isinstance(spec, WeightedCurve):
            return np.asarray(np.max(list(compress(parts, spec.shares)), axis=0))
        return parts[0]

    def cured(self, arm: str) -> Array | None:
        """Return each cycle's mean weight on the background hazard, if cure acts on hazards.

        The weight rises linearly from 0 to 1 over the cure point's window. The result is None if
        the arm has no such cure.
        """
        point, times = self.model.cure_point, self.grid.times
        if point.time is None or point.share or arm not in self.model.cured_arms:
            return None
        start, end = (
            self.model.time.years(t, point.unit) for t in (point.time, point.end or point.time)
        )
        rising = (np.clip(times, start, end) - start) ** 2 / max(2 * (end - start), ROUNDING)
        return np.asarray(np.diff(rising) / self.grid.widths + self.grid.share(end, inf))

    def cured_by(self, arm: str) -> Array | None:
        """Return how much of the cure has happened by each time, if a proportion is cured.

        It steps from 0 to 1. A cure point between two grid times is divided between them.
        """
        point, grid = self.model.cure_point, self.grid
        if point.time is None or not point.share or arm not in self.model.cured_arms:
            return None
        since = grid.times - self.model.time.years(point.time, point.unit)
        return np.asarray(np.clip(1 + since / grid.timing.cycle_years, 0, 1))


@cached
def _for_draws(source: Source, grid: TimeGrid) -> Evaluate:
    return interpolated(source, grid.times)
