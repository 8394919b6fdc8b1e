"""The base case cycle by cycle: where the cohort is, and where each pound and QALY comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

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

_NOBODY_ALIVE = 1e-250  # survival too small to give a hazard


class _Sums(NamedTuple):
    at_entry: float
    undiscounted: float  # over the cycles, without `at_entry`
    discounted: float  # likewise


@dataclass(frozen=True, eq=False)
class _UnitExposure:
    """The time, doses or events that the amounts of one kind of line are multiplied by."""

    line: LedgerEntry
    series: Array
    factors: Array  # to discount each cycle

    def parts(self) -> tuple[float, Array]:
        """Return the exposure at entry and in each cycle.

        It is not cached, since a case may have thousands of lines.
        """
        entry, cycles = self.line.exposure(self.series, Batch())
        return entry.item(), cycles[0]

    @cached_property
    def sums(self) -> _Sums:
        entry, cycles = self.parts()
        return _Sums(entry, float(cycles.sum()), float((cycles * self.factors).sum()))


@dataclass(frozen=True, eq=False, slots=True)
class Flow:
    """One line's contribution to one arm, after any discount on its price."""

    line: LedgerEntry
    amount: float
    unit: _UnitExposure

    @property
    def entry(self) -> float:
        return self.amount * self.unit.sums.at_entry

    def cycles(self, discounted: bool) -> Array:
        _, cycles = self.unit.parts()
        return self.amount * cycles * (self.unit.factors if discounted else 1)

    def total(self, discounted: bool = True) -> float:
        sums = self.unit.sums
        return self.entry + self.amount * (sums.discounted if discounted else sums.undiscounted)


@dataclass(frozen=True)
class CorrectionPeriod:
    """When a curve correction was first needed, and how large it grew."""

    correction: CurveCorrection
    first_year: float
    largest: float
    lead: float  # how far the gap ever went the other way


@dataclass(frozen=True, eq=False)
class CohortTrace:
    """A variant's results in each cycle, with every input at its point estimate."""

    plan: Plan
    cohort: Structure

    @property
    def years(self) -> Array:
        return self.plan.grid.times

    def _mean_over_branches(self, arm: str, of_pathway: Callable[[str], Array]) -> Array:
        """Return the mean of a series over an arm's branches, weighted by their patients.

        It starts below 1 if some patients die at entry.
        """
        curve = np.zeros_like(self.years)
        for weight, pathway in self.plan.branches(arm).values():
            if pathway:
                curve += weight.value * of_pathway(pathway)[0]
        return curve

    def series(self, arm: str, name: str) -> Array:
        return self._mean_over_branches(arm, lambda pathway: self.cohort.series(pathway, name))

    def treated(self, arm: str) -> Array:
        """Return the proportion on treatment, which is 0 from any stopping rule on."""

        def of_pathway(pathway: str) -> Array:
            stop = self.plan.model.stop_year(pathway)
            return self.cohort.series(pathway, TREATED) * (self.years < stop)

        return self._mean_over_branches(arm, of_pathway)

    def survival(self, arm: str, endpoint: Endpoint) -> Array:
        return self._mean_over_branches(
            arm, lambda pathway: self.cohort.endpoint(Slot(pathway, endpoint))
        )

    def occupancy(self, arm: str) -> list[Array]:
        """Return the proportion in each living state, and then the proportion dead."""
        living = [self.series(arm, state) for state in states_of(self.plan.model)]
        return [*living, 1 - self.series(arm, "alive")]

    def yearly_hazard(self, survival: Array) -> Array:
        """Return a curve's hazard per year in each cycle, or NaN once nobody is left."""
        alive = np.where(survival > _NOBODY_ALIVE, survival, np.nan)
        return np.asarray(-np.diff(np.log(alive)) / self.plan.grid.widths)

    @property
    def population_hazard(self) -> Array:
        """Return the general population's hazard of death per year, in each cycle."""
        return np.asarray(self.plan.population.hazard(1.0)[0] / self.plan.grid.widths)

    @cached_property
    def flows(self) -> dict[str, list[Flow]]:
        """Return, for each compared arm, the contribution of every line that falls on it."""
        plan, model = self.plan, self.plan.model
        series_of = cache(self.cohort.of)
        kinds = {line.kind: line for line in plan.lines}
        units = {
            kind: _UnitExposure(line, series_of(line.pathway, line.series), plan.factors(line))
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

    def correction_periods(self, larger_than: float = NOTICEABLE) -> list[CorrectionPeriod]:
        """Return the curve corrections whose gap ever exceeds `larger_than`."""
        periods = []
        for correction, gaps in self.cohort.gaps.items():
            is_over = gaps[0] > larger_than
            if is_over.any():
                # Gaps that are by cycle, and not by grid time, are dated at the cycle's end.
                first = float(self.years[-len(is_over) :][is_over.argmax()])
                lead = -float(gaps.min())
                periods.append(CorrectionPeriod(correction, first, float(gaps.max()), lead))
        return periods


@cached
def trace_of(variant: Variant) -> CohortTrace:
    plan = plan_of(variant)
    return CohortTrace(plan, plan.follow(Batch()))
