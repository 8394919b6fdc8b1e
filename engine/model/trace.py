"""The base case cycle by cycle: where the cohort is, and where each pound and QALY comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.schema.fields import Endpoint
from ..case.schema.model import Slot
from ..case.schema.series import TREATED
from ..memory import cached
from .batch import Batch, Value
from .curve_corrections import NOTICEABLE, CurveCorrection
from .ledger import LedgerEntry
from .plan import Plan, plan_of
from .run import pathway_weights
from .structures import states_of
from .structures.structure import Structure


@dataclass(frozen=True, eq=False)
class _Unit:
    """What lines of one kind come to, for each unit of their amounts."""

    line: LedgerEntry
    series: Array
    factors: Array  # to discount each cycle

    def parts(self) -> tuple[float, Array]:
        """At entry, and in each cycle. They are not kept, since a case may have thousands."""
        entry, cycles = self.line.exposure(self.series, Batch())
        return entry.item(), cycles[0]

    @cached_property
    def sums(self) -> tuple[float, float, float]:
        """At entry, and over the cycles before and after discounting."""
        entry, cycles = self.parts()
        return entry, float(cycles.sum()), float((cycles * self.factors).sum())


@dataclass(frozen=True, eq=False, slots=True)
class Flow:
    """One line's contribution to one arm, after any discount on its price."""

    line: LedgerEntry
    amount: float
    unit: _Unit

    @property
    def entry(self) -> float:
        return self.amount * self.unit.sums[0]

    def cycles(self, discounted: bool) -> Array:
        return self.amount * self.unit.parts()[1] * (self.unit.factors if discounted else 1)

    def total(self, discounted: bool = True) -> float:
        return self.entry + self.amount * self.unit.sums[2 if discounted else 1]


@dataclass(frozen=True)
class CorrectionPeriod:
    """When an incident first happened, and how large it grew."""

    incident: CurveCorrection
    first_year: float
    largest: float
    lead: float  # how far the gap ever went the other way


@dataclass(frozen=True, eq=False)
class CohortTrace:
    plan: Plan
    cohort: Structure

    @property
    def years(self) -> Array:
        return self.plan.grid.times

    def _mixed(self, arm: str, of_pathway: Callable[[str], Array]) -> Array:
        """In a mixture it starts below 1 if some die at entry."""
        curve = np.zeros_like(self.years)
        for weight, pathway in self.plan.branches(arm).values():
            if pathway:
                curve += weight.value * of_pathway(pathway)[0]
        return curve

    def series(self, arm: str, name: str) -> Array:
        return self._mixed(arm, lambda pathway: self.cohort.series(pathway, name))

    def treated(self, arm: str) -> Array:
        """The share on treatment, until any stopping rule."""

        def of_pathway(pathway: str) -> Array:
            stop = self.plan.model.stop_year(pathway)
            return self.cohort.series(pathway, TREATED) * (self.years < stop)

        return self._mixed(arm, of_pathway)

    def survival(self, arm: str, endpoint: Endpoint) -> Array:
        return self._mixed(arm, lambda pathway: self.cohort.endpoint(Slot(pathway, endpoint)))

    def occupancy(self, arm: str) -> list[Array]:
        """Each living state, and then the dead."""
        living = [self.series(arm, state) for state in states_of(self.plan.model)]
        return [*living, 1 - self.series(arm, "alive")]

    def yearly_hazard(self, survival: Array) -> Array:
        """For each cycle; undefined once nobody is left."""
        alive = np.where(survival > 1e-250, survival, np.nan)
        return np.asarray(-np.diff(np.log(alive)) / self.plan.grid.widths)

    @property
    def population_hazard(self) -> Array:
        """The general population's, yearly, for each cycle."""
        return np.asarray(self.plan.population.hazard(1.0)[0] / self.plan.grid.widths)

    @cached_property
    def flows(self) -> dict[str, list[Flow]]:
        plan, model, of = self.plan, self.plan.model, cache(self.cohort.of)
        kinds = {line.kind: line for line in plan.lines}
        units = {
            kind: _Unit(line, of(line.pathway, line.series), plan.factors(line))
            for kind, line in kinds.items()
        }
        listed = [(line, 1 - model.discount_on(line.product)) for line in plan.lines]

        def of_arm(share_of: Callable[[LedgerEntry], Value]) -> list[Flow]:
            return [
                Flow(line, line.usual_amount * float(share) * paid, units[line.kind])
                for line, paid in listed
                if (share := share_of(line))
            ]

        return {arm: of_arm(pathway_weights(plan, Batch(), arm)) for arm in model.compared_arms}

    def episodes(self, larger_than: float = NOTICEABLE) -> list[CorrectionPeriod]:
        episodes = []
        for incident, gaps in self.cohort.gaps.items():
            if (over := gaps[0] > larger_than).any():
                first = float(self.years[-len(over) :][over.argmax()])
                lead = -float(gaps.min())
                episodes.append(CorrectionPeriod(incident, first, float(gaps.max()), lead))
        return episodes


@cached
def trace_of(variant: Variant) -> CohortTrace:
    plan = plan_of(variant)
    return CohortTrace(plan, plan.follow(Batch()))
