"""Everything about a run's curves that is the same in every draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from ...arrays import Array
from ...case.case import Variant
from ...case.curves import RatioCurve
from ...case.model import Model, Slot
from ..batch import Value
from ..grid import Grid, grid_of
from ..postings import years_looked_ahead
from .curve import Curve
from .interpolation import interpolated
from .mortality import GeneralMortality, Rule
from .sources import Evaluate, Source, at_estimate


@dataclass(frozen=True, eq=False)
class CurvePlan:
    variant: Variant
    grid: Grid
    sources: Mapping[Slot, Source]  # a curve made by a hazard ratio has none of its own

    @property
    def model(self) -> Model:
        return self.variant.model

    @cached_property
    def running_on(self) -> "CurvePlan":
        """The same curves, for long enough to tell who is near to death at the grid's end."""
        until = float(self.grid.times[-1]) + years_looked_ahead(self.model)
        return CurvePlan(self.variant, grid_of(self.model.time, until), self.sources)

    @cached_property
    def population(self) -> GeneralMortality:
        return GeneralMortality.of(self.variant, self.grid.times)

    @cached_property
    def evaluate(self) -> Mapping[Slot, Evaluate]:
        return {slot: _for_draws(source, self.grid) for slot, source in self.sources.items()}

    @cached_property
    def estimates(self) -> Mapping[Slot, Array]:
        """Each source's cumulative hazard at its point estimate."""
        times = self.grid.times.tobytes()
        return {slot: at_estimate(source, times) for slot, source in self.sources.items()}

    @cached_property
    def _usual_background(self) -> Curve:
        return Curve(hazard=self.population.hazard(self.model.mortality.smr.value))

    def background(self, smr: Value) -> Curve:
        return Curve(hazard=self.population.hazard(smr)) if np.ndim(smr) else self._usual_background

    def root(self, slot: Slot) -> Source:
        """The source that a curve comes from, through any hazard ratios."""
        spec = self.model.curves[slot]
        return (
            self.root(self.model.ratio_base(slot, spec))
            if isinstance(spec, RatioCurve)
            else self.sources[slot]
        )

    @cached_property
    def own_rules(self) -> Mapping[Slot, Rule]:
        """How background mortality acts on each curve by itself."""

        def rule(source: Source) -> Rule:
            method: str = self.model.mortality.method
            if method == "auto":
                method = "floor" if source.other_deaths == "counted" else "added"
            return Rule("added" if source.other_deaths == "excess" else method, source.origin)

        return {slot: rule(self.root(slot)) for slot in self.model.curves if not slot.is_duration}

    @cached_property
    def mortality_rules(self) -> Mapping[Slot, Rule]:
        """How it acts once curves are blended. Nothing may act on a blend with Kaplan-Meier steps
        in it, so until the last such piece ends, each curve has had its own share beforehand."""
        rules = self.own_rules

        def after_every_piece(slot: Slot, rule: Rule) -> Rule:
            start = max(other.start for s, other in rules.items() if s.endpoint == slot.endpoint)
            return Rule(rule.method, start) if rule.method in ("floor", "added") else rule

        return {slot: after_every_piece(slot, rule) for slot, rule in rules.items()}

    def cured(self, arm: str) -> Array | None:
        """The share of each cycle that comes after an arm's cure point, if it has one."""
        point = self.model.cure_point
        if point.time is None or arm not in self.model.cured_arms:
            return None
        return self.grid.share(self.model.time.years(point.time, point.unit), inf)


@lru_cache(maxsize=64)
def _for_draws(source: Source, grid: Grid) -> Evaluate:
    return interpolated(source, grid.times)
