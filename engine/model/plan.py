"""Everything about a run that is the same in every draw, worked out once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from ..arrays import Array
from ..case.assumptions import Discounting
from ..case.case import Variant
from ..case.curves import RatioCurve
from ..case.fields import Quantity
from ..case.model import Model, Slot
from ..errors import InputError
from .batch import Value
from .curves.curve import Curve
from .curves.from_case import source_of
from .curves.interpolation import interpolated
from .curves.mortality import GeneralMortality, Rule
from .curves.sources import Evaluate, Source, at_estimate
from .grid import Grid, Weights, grid_of
from .ledger import SERIES, Line, health_lines, lines_of


@dataclass(frozen=True, eq=False)
class Plan:
    variant: Variant
    grid: Grid
    sources: Mapping[Slot, Source]  # a curve made by a hazard ratio has none of its own
    lines: list[Line]
    discounting: Discounting

    @property
    def model(self) -> Model:
        return self.variant.model

    @cached_property
    def population(self) -> GeneralMortality:
        return GeneralMortality.of(self.variant, self.grid.times)

    def of_health(self, years: float, rate: float) -> "Plan":
        """QALYs and life years alone, over another span and at another discount rate."""
        grid = grid_of(self.model.time, years)
        return replace(
            self,
            grid=grid,
            lines=health_lines(self.variant, grid, years),
            discounting=self.discounting.model_copy(update={"effects": rate}),
        )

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
        spec = self.model.arms[slot.arm].curves[slot.endpoint]
        return (
            self.root(self.model.ratio_base(slot, spec))
            if isinstance(spec, RatioCurve)
            else self.sources[slot]
        )

    @cached_property
    def mortality_rules(self) -> Mapping[Slot, Rule]:
        def rule(source: Source) -> Rule:
            method: str = self.model.mortality.method
            if method == "auto":
                method = "floor" if source.other_deaths == "counted" else "added"
            return Rule("added" if source.other_deaths == "excess" else method, source.origin)

        return {slot: rule(self.root(slot)) for slot in self.model.curves if slot.endpoint != "TOT"}

    def cured(self, arm: str) -> Array | None:
        """The share of each cycle that comes after an arm's cure point, if it has one."""
        point = self.model.cure_point
        if point.time is None or arm not in self.model.cured_arms:
            return None
        return self.grid.share(self.model.time.years(point.time, point.unit), inf)

    def branches(self, arm: str) -> dict[str, tuple[Quantity, str | None]]:
        """Each branch's weight and pathway. An arm with no tree is one branch."""
        tree = self.model.arms[arm].branches
        return {name: (b.weight, b.follows) for name, b in tree.items()} or {arm: (_WHOLE, arm)}

    def rate(self, line: Line) -> float:
        return self.discounting.costs if line.outcome == "cost" else self.discounting.effects

    @cached_property
    def columns(self) -> list[tuple[Line, float]]:
        """Every line with its discount rate, then the life years again with none."""
        undiscounted = [(line, 0.0) for line in self.lines if line.outcome == "life_years"]
        return [(line, self.rate(line)) for line in self.lines] + undiscounted

    @cached_property
    def matrices(self) -> Mapping[tuple[str, str], tuple[list[int], Array]]:
        """For a pathway's series: the columns that it feeds, and their (columns, times) weights."""
        feeds: dict[tuple[str, str], dict[int, Array]] = {}
        for index, (line, rate) in enumerate(self.columns):
            points = _at_points(self.grid, line.weights, rate, self.discounting)
            for series, sign in SERIES[line.basis].items():
                feeds.setdefault((line.pathway, series), {})[index] = (
                    points if sign > 0 else -points
                )
        return {key: (list(fed), np.array(list(fed.values()))) for key, fed in feeds.items()}


_WHOLE = Quantity(value=1)
_discount = lru_cache(maxsize=32)(Grid.discount)


@lru_cache(maxsize=256)
def _at_points(grid: Grid, weights: Weights, rate: float, rule: Discounting) -> Array:
    return weights.at_points(_discount(grid, rate, rule))


@lru_cache(maxsize=64)
def _for_draws(source: Source, grid: Grid) -> Evaluate:
    return interpolated(source, grid.times)


def missing_curves(model: Model) -> list[Slot]:
    needed = [Slot(arm, endpoint) for arm in model.arms for endpoint in ("PFS", "OS")]
    curves = model.curves
    needed += [model.ratio_base(s, c) for s, c in curves.items() if isinstance(c, RatioCurve)]
    return [slot for slot in dict.fromkeys(needed) if slot not in curves]


@lru_cache(maxsize=32)
def plan_of(variant: Variant) -> Plan:
    model = variant.model
    if missing := missing_curves(model):
        listed = "; ".join(f"{arm} {endpoint}" for arm, endpoint in missing)
        raise InputError(f"There is no curve yet for: {listed}.")
    grid = grid_of(model.time)
    sources = {
        slot: source_of(variant, slot, spec)
        for slot, spec in model.curves.items()
        if not isinstance(spec, RatioCurve)
    }
    return Plan(variant, grid, sources, lines_of(variant, grid), model.discounting)
