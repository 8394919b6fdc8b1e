"""The value of information, by regression on the PSA (Strong, Oakley and Brennan, 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from math import ceil

import numpy as np

from ..arrays import Array
from ..case.case import split_address
from ..case.paths import Address
from ..case.pooling import address_of
from ..model.plan import plan_of
from ..parallel import Progress, parallel_map, quiet
from ..survival.splines import basis
from .psa.drawn_curves import drawn_curves
from .psa.sampling import CHUNK, Sampler
from .psa.simulation import Psa, evpi
from .sensitivity.varying import inputs_in_use

MOST_DRAWS = 20_000  # used in the regressions
_MOST_INTERACTING = 16  # with more inputs than this, their products are not tried as terms
_GROUPS = {
    "costs": "Costs",
    "progression": "Costs",
    "utilities": "Utilities",
    "losses": "Utilities",
    "adverse_events": "Adverse events",
}


@dataclass(frozen=True)
class PartialValue:
    name: str  # a path, or a group's name
    is_group: bool
    evppi: float


def evppi(inputs: Array, net_benefit: Array) -> float:
    """Return the EVPPI of `inputs`, as (draws, inputs), given net benefit as (draws, arms).

    Each arm's net benefit is regressed on designs of rising flexibility, and BIC picks one. Extra
    terms would fit noise, which always inflates the value. The EVPPI is the EVPI of the fitted
    values.
    """
    count, spread = len(inputs), inputs.std(axis=0)
    z = (inputs - inputs.mean(axis=0))[:, spread > 0] / spread[spread > 0]
    columns, width = list(z.T), z.shape[1]
    curved = [row for column in columns for row in _spline_terms(column)]
    products = []
    if width <= _MOST_INTERACTING:
        products = [a * b for a, b in combinations_with_replacement(columns, 2)]
    designs = (
        columns[:0],  # the intercept alone
        columns,
        columns + curved,
        columns + products,
        columns + curved + products,
    )
    best_fit, best_score = net_benefit.copy(), np.full(net_benefit.shape[1], np.inf)
    for terms in (terms for terms in designs if len(terms) < count / 4):
        design = np.array([np.ones(count), *terms])
        coefficients, _, rank, _ = np.linalg.lstsq(
            design @ design.T, design @ net_benefit, rcond=1e-12
        )
        fitted = design.T @ coefficients
        mean_squared_error = ((net_benefit - fitted) ** 2).mean(axis=0)
        score = count * np.log(mean_squared_error + 1e-12) + rank * np.log(count)  # BIC
        better = score < best_score
        best_fit[:, better], best_score[better] = fitted[:, better], score[better]
    return evpi(best_fit)


def _spline_terms(column: Array) -> Array:
    knots = np.unique(np.quantile(column, [0.02, 0.27, 0.5, 0.73, 0.98]))
    return basis(column, knots.tolist())[0, 2:] if len(knots) > 2 else np.empty((0, len(column)))


def drawn_inputs(psa: Psa) -> dict[str, Array]:
    """Return the PSA's draws of each input by address, as (draws, terms).

    The PSA does not keep its draws. Its streams are seeded, so they are made again here.
    """
    count = min(psa.draws, MOST_DRAWS)
    chunks = range(ceil(count / CHUNK))
    found: dict[str, dict[object, Array]] = {}
    samplers = {part.subgroup: Sampler(plan_of(part), psa.seed) for part in psa.variant.parts}
    batches = {name: [each.batch(chunk)[0] for chunk in chunks] for name, each in samplers.items()}
    for address, pieces in drawn_curves(psa.variant, psa.seed).items():
        sampler, places = next(iter(pieces.items()))
        curves = [batch.curves for batch in batches[sampler.plan.variant.subgroup]]
        for place in places:
            drivers = sampler.plan.sources[place].drivers(np.vstack([c[place] for c in curves]))
            # The arms of a joint fit have the same draws, which count once.
            found.setdefault(address, {})[drivers.tobytes()] = np.nan_to_num(drivers)
    addresses: dict[str, str] = {}
    for part in psa.variant.parts:
        in_use = inputs_in_use(part.model)
        for item in (item for item in samplers[part.subgroup].inputs if item.number.path in in_use):
            own = address_of(psa.variant, part, item.number.path)
            address = addresses.setdefault(item.name, own)
            draws = np.concatenate([b.values[id(item.quantity)] for b in batches[part.subgroup]])
            found.setdefault(address, {}).setdefault(item.name, draws[:, None])
    return {address: np.hstack([*columns.values()])[:count] for address, columns in found.items()}


def group_of(address: str) -> str:
    _, path = split_address(address)
    section = Address(path).section
    if section == "arms":
        return "Survival curves" if Address(path).is_curve else "Decision tree"
    return _GROUPS.get(section, "Other inputs")


def partial_values(psa: Psa, progress: Progress = quiet) -> list[PartialValue]:
    """Return the EVPPI of each group and each input, the most valuable first."""
    drawn, benefit = drawn_inputs(psa), psa.net_benefit()[:MOST_DRAWS]
    groups = {
        group_of(path): [other for other in drawn if group_of(other) == group_of(path)]
        for path in drawn
    }
    tasks = [(name, True, paths) for name, paths in groups.items()] + [
        (path, False, [path]) for path in drawn
    ]

    def value(task: tuple[str, bool, list[str]]) -> PartialValue:
        name, is_group, paths = task
        inputs = np.hstack([drawn[path] for path in paths])
        return PartialValue(name, is_group, evppi(inputs, benefit))

    estimates = within_bounds(parallel_map(value, tasks, progress, threads=1), psa.evpi())
    return sorted(estimates, key=lambda found: -found.evppi)


def within_bounds(estimates: Sequence[PartialValue], whole: float) -> list[PartialValue]:
    """Return the estimates, moved so that 0 <= an input's <= its group's <= `whole`, the EVPI.

    The true values obey these bounds, because more information is never worth less, but separate
    regressions need not. Where an input and its group conflict, the input's estimate is kept: it
    has far fewer terms to fit, whereas BIC can reject a large group's design for its size alone.
    """
    best_member: dict[str, float] = {}
    for estimate in estimates:
        if not estimate.is_group:
            group = group_of(estimate.name)
            best_member[group] = max(best_member.get(group, 0.0), estimate.evppi)

    def bounded(estimate: PartialValue) -> PartialValue:
        least = best_member.get(estimate.name, 0.0) if estimate.is_group else 0.0
        return replace(estimate, evppi=min(max(estimate.evppi, least), whole))

    return [bounded(estimate) for estimate in estimates]


def discounted_population(per_year: float, years: int, rate: float) -> float:
    """Return the discounted number of patients affected, with the first year's undiscounted."""
    return per_year * float(((1 + rate) ** -np.arange(float(years))).sum())


def running_mean(draws: Array) -> tuple[Array, Array, Array]:
    """Return, after each draw, the number of draws, the mean so far and its Monte Carlo error."""
    count, centred = np.arange(1.0, len(draws) + 1), draws - draws.mean()
    mean = np.cumsum(centred) / count
    variance = np.maximum(np.cumsum(centred**2) / count - mean**2, 0)
    return count, mean + draws.mean(), np.sqrt(variance / count)
