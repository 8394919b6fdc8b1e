"""Tests for results that are computed correctly but may not be believable."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.extrapolation import implied_hazard_ratio, treatment_stops
from ...analysis.psa.simulation import DrawSummary, Psa
from ...analysis.results import base_case
from ...model.structures import states_of
from ...model.trace import CohortTrace
from ...model.utilities import age_multiplier, population_utility, utility_holdings

STILL_ALIVE = 0.01  # fewer than this do not move a result
_PSA_GAP = 0.1  # as a proportion of the base case's value


@dataclass(frozen=True)
class AgainstThePopulation:
    """A hazard or a utility that is better than the general population's."""

    name: str  # of the arm, or of the utility
    age: float
    own: float
    general: float
    years: float = 0  # for which it is so


def hazards_below_population(trace: CohortTrace) -> Iterator[AgainstThePopulation]:
    """Yield each arm whose hazard is below the general population's for six months or more.

    The figures are from the cycle with the widest gap. Kaplan-Meier steps are left out, since their
    hazard is 0 between deaths.
    """
    plan, general = trace.plan, trace.population_hazard
    is_smooth = trace.years[:-1] >= max(
        plan.rule(slot).stepped_until.year for slot in plan.model.curves
    )
    for arm in plan.model.arms:
        alive = trace.cohort.series(arm, "alive")[0]
        hazard = trace.yearly_hazard(alive)
        below = (hazard < 0.99 * general) & (alive[1:] > STILL_ALIVE) & is_smooth
        years = float(plan.grid.widths[below].sum())
        if years >= 0.5:
            k = int(np.where(below, general - hazard, 0).argmax())
            age = plan.model.population.age + trace.years[k]
            yield AgainstThePopulation(arm, age, hazard[k], general[k], years)


def utility_above_population(trace: CohortTrace) -> AgainstThePopulation | None:
    """Return the first utility that is above the general population's norm for the same age."""
    variant, model, years = trace.plan.variant, trace.plan.model, trace.years[:-1]
    norm, multiplier = population_utility(variant, years), age_multiplier(variant, years)
    for arm, state in ((arm, state) for arm in model.arms for state in states_of(model)):
        alive = trace.cohort.series(arm, "alive")[0, :-1] > STILL_ALIVE
        for name, _, ((start, _), (end, _)) in utility_holdings(model, arm, state):
            if model.ageing.cap or not (own := model.utilities[name].utility):
                continue
            utility = own.value * multiplier
            above = (utility > norm + 5e-4) & alive & (years >= start) & (years < end)
            if above.any():
                k = int(above.argmax())
                return AgainstThePopulation(
                    name, model.population.age + years[k], utility[k], norm[k]
                )
    return None


def survivors(trace: CohortTrace) -> tuple[float, str] | None:
    """Return the largest proportion alive at the horizon and its arm, if it is large enough."""
    arms = trace.plan.model.compared_arms
    alive, arm = max((float(trace.series(arm, "alive")[-1]), arm) for arm in arms)
    return (alive, arm) if alive > STILL_ALIVE else None


def lasting_benefit(trace: CohortTrace, comparator: str) -> tuple[float, float] | None:
    """Return the year treatment stops and the hazard ratio for death five years later.

    Return None unless there is no waning, and that ratio is still below 0.9.
    """
    variant, model = trace.plan.variant, trace.plan.model
    stop = treatment_stops(variant)
    if stop is None or model.waning.is_on or stop + 5 >= model.time.horizon_years:
        return None
    k = int(np.searchsorted(trace.years, stop + 5)) - 1
    ratio = float(implied_hazard_ratio(variant, comparator, "OS")[k])
    is_lasting = ratio < 0.9 and trace.series(model.intervention, "alive")[k] > STILL_ALIVE
    return (stop, ratio) if is_lasting else None


def late_share_of_gain(trace: CohortTrace, comparator: str) -> float | None:
    """Return the proportion of the QALY gain that comes after the first state, if over a half."""
    model = trace.plan.model
    _, *later = states_of(model).values()

    def late(arm: str) -> float:
        flows = (f for f in trace.flows[arm] if f.line.outcome == "qalys")
        return sum(flow.total() for flow in flows if flow.line.category in later)

    gain = base_case(trace.plan.variant).against(comparator).incremental_qalys
    share = (late(model.intervention) - late(comparator)) / gain if gain > 0 else 0
    return share if share > 0.5 else None


def psa_gaps(psa: Psa, comparator: str) -> Iterator[tuple[str, float, float]]:
    """Yield the PSA's means that differ from the base case by a tenth, and by more than chance.

    Each is a tuple of "qalys" or "cost", the mean less the base case, and the base case.
    """
    fixed, i = base_case(psa.variant).against(comparator), psa.increments.column(comparator)
    for outcome, draws, point in (
        ("qalys", psa.increments.qalys, fixed.incremental_qalys),
        ("cost", psa.increments.cost, fixed.incremental_cost),
    ):
        spread = DrawSummary.of(draws[:, i])
        gap = spread.mean - point
        if point and abs(gap) > max(_PSA_GAP * abs(point), 3 * spread.monte_carlo_error):
            yield outcome, gap, point
