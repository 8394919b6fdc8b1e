"""Probabilistic sensitivity analysis: the base case's own model, on many draws."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ... import limits
from ...arrays import Array, Indices
from ...case.case import Variant
from ...case.schema.curves import CurveAddress
from ...errors import InputError
from ...memory import cached_longer
from ...model.curve_corrections import NOTICEABLE, CurveCorrection
from ...model.grid import grid_of
from ...model.plan import Plan, plan_of
from ...model.run import Totals, run_batch, weighted
from ...parallel import Progress, parallel_map, quiet
from ..results import Comparison, Result, base_case
from ..severity import WEIGHTS, expected_qalys, lifetime_plan, weight_for
from .sampling import CHUNK, Sampler


@dataclass(frozen=True)
class DrawSummary:
    mean: float
    low: float
    high: float
    monte_carlo_error: float

    @classmethod
    def of(cls, draws: Array) -> "DrawSummary":
        low, high = np.quantile(draws, [0.025, 0.975])
        return cls(
            float(draws.mean()), float(low), float(high), float(draws.std() / np.sqrt(len(draws)))
        )


@dataclass(frozen=True, eq=False)
class Psa(Result):
    """The results of a probabilistic sensitivity analysis.

    Arms and comparisons are means, so the ICER is mean cost over mean QALYs. The severity weight is
    the committee's decision, so every draw takes that of the base case.
    """

    seed: int
    clipped: Mapping[str, int]  # by path, the draws that were moved into the input's range
    subgroups: tuple["Psa", ...] = ()  # of a pool; they hold its curve corrections

    @property
    def parts(self) -> tuple["Psa", ...]:
        return self.subgroups or (self,)

    @property
    def draws(self) -> int:
        return len(self.totals)

    @property
    def varies(self) -> bool:
        """Return whether any draw differs from another. A single draw is taken to vary."""
        totals = np.hstack([self.totals.cost, self.totals.qalys])
        return self.draws == 1 or not np.allclose(totals, totals[0], rtol=1e-12, atol=0)

    def against(self, comparator: str | None = None) -> Comparison:
        increments, i = self.increments, self.increments.column(comparator)
        cost, qalys = float(increments.cost[:, i].mean()), float(increments.qalys[:, i].mean())
        return replace(increments.at(0, comparator), incremental_cost=cost, incremental_qalys=qalys)

    def nmb(self, comparator: str | None = None) -> Array:
        return self.increments.nmb[:, self.increments.column(comparator)]

    def probability(self, comparator: str | None = None) -> float:
        """Return the probability that the intervention is cost-effective against a comparator."""
        return float(np.mean(self.nmb(comparator) >= 0))

    def net_benefit(self, threshold: float | None = None) -> Array:
        """Return each arm's net monetary benefit less the intervention's, as (draws, arms)."""
        increments = self.increments
        if threshold is not None:
            increments = replace(increments, threshold=np.array([[threshold]]))
        return np.hstack([np.zeros((self.draws, 1)), -increments.nmb])

    def acceptability(self, thresholds: Array) -> tuple[Array, Indices]:
        """Return the acceptability curves and their frontier.

        The curves give the probability that each arm is best, as (thresholds, arms). The frontier
        gives the index of the arm with the highest mean net benefit at each threshold.
        """
        chances, leaders = [], []
        for threshold in thresholds:
            benefit = self.net_benefit(threshold).T.copy()
            best = benefit >= benefit.max(axis=0) - 1e-6
            chances.append((best / best.sum(axis=0)).mean(axis=1))  # ties share, whatever the order
            leaders.append(benefit.mean(axis=1).argmax())
        return np.array(chances), np.array(leaders)

    def evpi(self, threshold: float | None = None) -> float:
        return evpi(self.net_benefit(threshold))

    @property
    def corrections(self) -> dict[CurveCorrection, tuple[int, float]]:
        """Return, for each curve correction, the number of draws affected and its largest gap."""
        found = self.totals.corrections.items()
        counts = {key: (int((gaps > NOTICEABLE).sum()), float(gaps.max())) for key, gaps in found}
        return {key: count for key, count in counts.items() if count[0]}

    @property
    def repaired_covariances(self) -> list[CurveAddress]:
        sources = plan_of(self.variant).sources.items()
        return [place for place, source in sources if source.covariance_repaired]

    def severity_shares(self, comparator: str) -> dict[float, float]:
        """Return the proportion of draws whose own shortfall would give each severity weight."""
        parts = unpriced(self.variant).parts
        each = [_over_a_lifetime(part, self.draws, self.seed).qalys for part in parts]
        qalys = weighted(each, self.variant.shares)[:, 1 + self.increments.column(comparator)]
        weights = weight_for(expected_qalys(self.variant), qalys)
        return {weight: float(np.mean(weights == weight)) for weight in WEIGHTS}


def evpi(net_benefit: Array) -> float:
    """Return the expected value of perfect information, from net benefit as (draws, arms).

    EVPI = mean over draws of the best arm's net benefit - the best arm's mean net benefit.
    """
    by_arm = net_benefit.T.copy()
    return max(float(by_arm.max(axis=0).mean() - by_arm.mean(axis=1).max()), 0.0)


def _require_valid(variant: Variant, draws: int, seed: int) -> None:
    for name, number in (("number of draws", draws), ("seed", seed)):
        if isinstance(number, bool) or not isinstance(number, int | np.integer):
            raise InputError(f"The {name} must be a whole number, and not {number!r}.")
    if seed < 0:
        raise InputError("The seed cannot be negative.")
    _ = variant.model
    if not 1 <= draws <= limits.DRAWS:
        raise InputError(f"The number of draws must be between 1 and {limits.DRAWS:,}.")
    models = [part.model for part in variant.parts]
    cycles = sum(len(model.arms) * grid_of(model.time).cycles_to_horizon for model in models)
    products = sum(len(model.arms) * (len(model.products) or 1) for model in models)
    most, what = min(
        (limits.PSA_WORK // cycles, "cycles"), (limits.PSA_PRICES // products, "products")
    )
    if draws > most:
        many = "subgroups, arms" if variant.is_pooled else "arms"
        raise InputError(
            f"With so many {many} and {what}, the PSA can take at most {most:,} draws, "
            f"not {draws:,}."
        )


def simulate(
    variant: Variant, draws: int, seed: int, progress: Progress = quiet, threads: int | None = None
) -> Psa:
    """Run the PSA afresh. `probabilistic` gives the same result, but can reuse an earlier run."""
    _require_valid(variant, draws, seed)
    base_case(variant)
    if variant.is_pooled:
        return _pooled(variant, lambda part, p: simulate(part, draws, seed, p, threads), progress)
    totals, clipped = _run(plan_of(variant), draws, seed, progress, threads)
    return Psa(variant, totals, seed, clipped)


def _pooled(variant: Variant, run: Callable[[Variant, Progress], Psa], progress: Progress) -> Psa:
    runs: list[Psa] = []
    for part in variant.parts:
        runs.append(run(part, lambda done: progress((len(runs) + done) / len(variant.parts))))
    totals = Totals.pooled([psa.totals for psa in runs], variant.shares)
    return Psa(variant, totals, runs[0].seed, {}, tuple(runs))


def _over_a_lifetime(variant: Variant, draws: int, seed: int) -> Totals:
    """Rerun the same draws for the severity weight, and return their totals.

    A QALY shortfall has its own horizon and discount rate, which may differ from the model's.
    """
    return cached_longer.get(
        (_over_a_lifetime, variant.digest, draws, seed),
        lambda: _run(lifetime_plan(plan_of(variant)), draws, seed)[0],
    )


def _run(
    plan: Plan, draws: int, seed: int, progress: Progress = quiet, threads: int | None = None
) -> tuple[Totals, dict[str, int]]:
    """Return the totals of every draw, and by path the number of draws that were clipped."""
    sampler = Sampler(plan, seed)

    def run_chunk(chunk: int) -> tuple[Totals, dict[str, int]]:
        batch, clipped = sampler.batch(chunk)
        size = min(CHUNK, draws - chunk * CHUNK)
        counts = {path: int(moved[:size].sum()) for path, moved in clipped.items()}
        return run_batch(sampler.plan, batch.rows(0, size)), counts

    chunks = parallel_map(run_chunk, range(ceil(draws / CHUNK)), progress, threads)
    clipped = sum((Counter(counts) for _, counts in chunks), Counter[str]())
    return Totals.joined([part for part, _ in chunks]), dict(clipped)


def unpriced(variant: Variant) -> Variant:
    """Return the variant without the settings that act only after the model has run."""
    return variant.changed({"discounts": None, "decision": None})


def probabilistic(variant: Variant, draws: int, seed: int, progress: Progress = quiet) -> Psa:
    """Run the PSA, reusing the last run if only price discounts or decision settings differ."""
    _require_valid(variant, draws, seed)
    if variant.is_pooled:
        base_case(variant)
        return _pooled(variant, lambda part, p: probabilistic(part, draws, seed, p), progress)
    plain = unpriced(variant)

    def numbers() -> tuple[Totals, Mapping[str, int]]:
        psa = simulate(plain, draws, seed, progress)
        return psa.totals, psa.clipped

    totals, clipped = cached_longer.get((simulate, plain.digest, draws, seed), numbers)
    return Psa(variant, totals.priced(variant.model.discount_values), seed, dict(clipped))
