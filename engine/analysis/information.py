"""The value of information, by regression on the PSA (Strong, Oakley and Brennan, 2014)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import ceil

import numpy as np

from ..arrays import Array
from ..case.case import split_address
from ..case.model import Slot
from ..case.paths import curve_path, is_curve_path, parts
from ..case.pooling import address_of
from ..model.plan import plan_of
from ..survival.splines import basis
from .parallel import Progress, each, quiet
from .psa import Psa, evpi
from .sampling import CHUNK, Sampler

MOST_DRAWS = 20_000  # used in the regressions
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
    """From (draws, inputs) and (draws, arms).

    Each arm's net benefit is regressed on designs of rising flexibility, and BIC picks one. Extra
    terms would fit noise, which always inflates the value.
    """
    count, spread = len(inputs), inputs.std(axis=0)
    z = (inputs - inputs.mean(axis=0))[:, spread > 0] / spread[spread > 0]
    columns, width = list(z.T), z.shape[1]
    curved = [row for column in columns for row in _spline_terms(column)]
    products = [a * b for a, b in combinations_with_replacement(columns, 2)] if width <= 16 else []
    designs = (
        columns[:0],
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
        score = count * np.log(((net_benefit - fitted) ** 2).mean(axis=0) + 1e-12) + rank * np.log(
            count
        )
        better = score < best_score
        best_fit[:, better], best_score[better] = fitted[:, better], score[better]
    return evpi(best_fit)


def _spline_terms(column: Array) -> Array:
    knots = np.unique(np.quantile(column, [0.02, 0.27, 0.5, 0.73, 0.98]))
    return basis(column, knots.tolist())[0, 2:] if len(knots) > 2 else np.empty((0, len(column)))


def drawn_inputs(psa: Psa) -> dict[str, Array]:
    """The PSA's draws again, by address: (draws, terms). Streams are seeded, so none are kept."""
    count = min(psa.draws, MOST_DRAWS)
    by_stream: dict[str, tuple[str, Array]] = {}
    for part in psa.variant.parts:
        for stream, path, draws in _streams(Sampler(plan_of(part), psa.seed), count):
            by_stream.setdefault(stream, (address_of(psa.variant, part, path), draws[:count]))
    return dict(by_stream.values())


def _streams(sampler: Sampler, count: int) -> Iterator[tuple[str, str, Array]]:
    """Each input's stream, path and draws."""
    batches = [sampler.batch(chunk)[0] for chunk in range(ceil(count / CHUNK))]
    drivers: dict[Slot, list[Array]] = {}
    for place in batches[0].curves:
        draws = np.vstack([batch.curves[place] for batch in batches])
        drivers.setdefault(place.slot, []).append(sampler.plan.sources[place].drivers(draws))
    for slot, columns in drivers.items():
        yield sampler.curve_stream(slot), curve_path(slot), np.nan_to_num(np.hstack(columns))
    for item in sampler.inputs:
        draws = np.concatenate([batch.values[id(item.quantity)] for batch in batches])[:, None]
        yield item.name, item.number.path, draws


def group_of(address: str) -> str:
    _, path = split_address(address)
    names = parts(path)
    if names[0] == "arms":
        return "Survival curves" if is_curve_path(path) else "Decision tree"
    return _GROUPS.get(names[0], "Other inputs")


def partial_values(psa: Psa, progress: Progress = quiet) -> list[PartialValue]:
    """For each group and each input, most valuable first."""
    drawn, benefit = drawn_inputs(psa), psa.net_benefit()[:MOST_DRAWS]
    groups = {
        group_of(path): [other for other in drawn if group_of(other) == group_of(path)]
        for path in drawn
    }
    tasks = [(name, True, paths) for name, paths in groups.items()] + [
        (path, False, [path]) for path in drawn
    ]

    def value(task: tuple[str, bool, list[str]]) -> PartialValue:
        return PartialValue(
            task[0], task[1], evppi(np.hstack([drawn[path] for path in task[2]]), benefit)
        )

    return sorted(each(value, tasks, progress, threads=1), key=lambda found: -found.evppi)


def discounted_population(per_year: float, years: int, rate: float) -> float:
    """The patients whom a decision will affect, the first year's undiscounted."""
    return per_year * float(((1 + rate) ** -np.arange(float(years))).sum())


def running_mean(draws: Array) -> tuple[Array, Array, Array]:
    """The number of draws, the mean so far, and its Monte Carlo error."""
    count, centred = np.arange(1.0, len(draws) + 1), draws - draws.mean()
    mean = np.cumsum(centred) / count
    variance = np.maximum(np.cumsum(centred**2) / count - mean**2, 0)
    return count, mean + draws.mean(), np.sqrt(variance / count)
