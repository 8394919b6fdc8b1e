"""NICE's severity weight, from the QALY shortfall against the general population."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.schema.model import Model
from ..intake.population.life_tables import AgeTable
from ..memory import cached
from ..model.batch import Batch
from ..model.plan import Plan, plan_of
from ..model.run import run_batch, weighted

# Weight, then the absolute and the proportional shortfall at which it starts.
BANDS = ((1.2, 12.0, 0.85), (1.7, 18.0, 0.95))
WEIGHTS = (1.0, *(weight for weight, _, _ in BANDS))
RATE = 0.035
LAST_AGE = 100
_ROUNDING = 1e-12  # a shortfall exactly on a boundary takes the higher weight


@cached
def population_qalys(life_table: AgeTable, norms: AgeTable, age: float, female: float) -> float:
    """Return the general population's discounted quality-adjusted life expectancy at an age.

    It takes yearly steps from the completed age, with deaths at mid-year and the first year
    undiscounted.
    """
    ages = np.arange(int(age), LAST_AGE + 1, dtype=float)
    dying = life_table.at_completed(ages)
    alive = np.cumprod(np.hstack([np.ones((2, 1)), 1 - dying[:, :-1]]), axis=1)
    by_sex = (alive * (1 - dying / 2) * norms.at_completed(ages)) @ (1 + RATE) ** (ages[0] - ages)
    return float(by_sex @ [1 - female, female])


def expected_qalys(variant: Variant) -> float:
    """Return the QALYs expected without the disease, averaged over the subgroups of a pool."""

    def own(part: Variant) -> float:
        population = part.model.population
        return population_qalys(part.life_table, part.norms, population.age, population.female)

    return float(weighted([own(part) for part in variant.parts], variant.shares))


def lifetime_plan(plan: Plan) -> Plan:
    """Return the plan for a shortfall: a lifetime at 3.5%, whatever the scenario's own settings."""
    return plan.of_health(max(LAST_AGE - plan.model.population.age, 1), RATE)


def lifetime_qalys(plan: Plan, batch: Batch) -> Array:
    """Return each comparator's lifetime QALYs, as (draws, comparators)."""
    return run_batch(lifetime_plan(plan), batch).qalys[:, 1:]


def stated_weight(model: Model) -> float:
    """Return the severity weight of a model that does not take it from the shortfall."""
    decision = model.decision
    if decision.severity == "applied" and decision.severity_weight:
        return decision.severity_weight
    return 1.0


def weights_of(plan: Plan, batch: Batch) -> Array:
    """Return the severity weight of each comparison, as (draws, comparators)."""
    if plan.model.decision.weighs_by_shortfall:
        return weight_for(expected_qalys(plan.variant), lifetime_qalys(plan, batch))
    return np.full((batch.size, len(plan.model.comparators)), stated_weight(plan.model))


def base_weights(variant: Variant) -> Array:
    """Return the base case's severity weights, as (1, comparators)."""
    model = variant.model
    if model.decision.weighs_by_shortfall:
        return np.array([[severity.weight for severity in shortfalls(variant).values()]])
    return np.full((1, len(model.comparators)), stated_weight(model))


def weight_for(expected: Array | float, qalys: Array) -> Array:
    """Return the higher of the weights for the absolute and the proportional shortfall."""
    shortfall = expected - qalys + _ROUNDING
    weight = np.ones(qalys.shape)
    for band, absolute, proportional in BANDS:
        weight[(shortfall >= absolute) | (shortfall >= proportional * expected)] = band
    return weight


@dataclass(frozen=True)
class Severity:
    expected: float  # for the general population
    qalys: float  # with the comparator, over a lifetime

    @property
    def absolute(self) -> float:
        return self.expected - self.qalys

    @property
    def proportional(self) -> float:
        return self.absolute / self.expected

    @property
    def weight(self) -> float:
        return float(weight_for(self.expected, np.array([self.qalys]))[0])

    @property
    def to_next_band(self) -> float | None:
        """Return how many fewer QALYs with the comparator would raise the weight, if any would."""
        higher = (min(a, p * self.expected) for weight, a, p in BANDS if weight > self.weight)
        return next((needed - self.absolute for needed in higher), None)


def shortfalls(variant: Variant) -> dict[str, Severity]:
    """Return the shortfall for each comparator, or nothing if the case does not use severity.

    A pool has one shortfall, that of its average patient, and so one weight.
    """
    return cached.get((shortfalls, variant.digest), lambda: _shortfalls(variant))


def _shortfalls(variant: Variant) -> dict[str, Severity]:
    model = variant.model
    if model.decision.severity == "none":
        return {}
    each = [lifetime_qalys(plan_of(part), Batch())[0] for part in variant.parts]
    qalys = weighted(each, variant.shares).tolist()
    return {
        name: Severity(expected_qalys(variant), own)
        for name, own in zip(model.comparators, qalys, strict=True)
    }
