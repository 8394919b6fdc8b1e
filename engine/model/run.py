"""Running the model: one function for the base case, the PSA and every sweep."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from ..arrays import Array
from ..interruption import check_cancelled
from ..memory import cached, make_read_only
from .batch import Batch, Value
from .curve_corrections import CurveCorrection
from .ledger import LedgerEntry
from .plan import Plan
from .structures.structure import Structure

_BLOCK_VALUES = 300_000  # arms × times × draws in a block, so that its arrays stay in cache
_BUFFER = 256  # NumPy's ufunc buffer; it copies a slice's rows first if two of them fit in it
_TOTALS = ("cost", "qalys", "life_years", "undiscounted")


@dataclass(frozen=True, eq=False)
class Totals:
    """Discounted totals for each patient, as (draws, arms) with the intervention first."""

    list_cost: Array
    qalys: Array
    life_years: Array
    life_years_undiscounted: Array
    spend: Mapping[str, Array]  # on each product, at list price
    discounts: Mapping[str, Array]  # (draws, 1), or for each arm of a pool
    corrections: Mapping[CurveCorrection, Array]  # the largest gap in each draw

    def __post_init__(self) -> None:
        """Lock the arrays and copy the mappings, so that no copy can change another."""
        for name in ("spend", "discounts", "corrections"):
            object.__setattr__(self, name, dict(getattr(self, name)))
        make_read_only(self)

    def __len__(self) -> int:
        return len(self.qalys)

    @cached_property
    def cost(self) -> Array:
        """Return the cost after price discounts."""
        cost = self.list_cost - sum(self.spend[name] * off for name, off in self.discounts.items())
        make_read_only(cost)
        return cost

    def priced(self, discounts: Mapping[str, float]) -> "Totals":
        """Return these totals at other price discounts.

        Cost is linear in a discount, so a new price needs no new run.
        """
        changed = {name: np.full((len(self), 1), off) for name, off in discounts.items()}
        return replace(self, discounts={**self.discounts, **changed})

    @classmethod
    def pooled(cls, parts: Sequence["Totals"], shares: Sequence[float]) -> "Totals":
        """Return the weighted mean of some subgroups' totals, draw by draw.

        Curve corrections are not pooled: they stay with each subgroup.
        """
        if len(parts) == 1:
            return parts[0]

        def mean(of: Callable[[Totals], Value]) -> Array:
            return weighted([of(part) for part in parts], shares)

        def paid(name: str) -> tuple[Array, Array]:
            """Return the spend on a product and its mean discount, which may vary by subgroup."""
            spend = mean(lambda t: t.spend.get(name, 0.0))
            saved = mean(lambda t: t.spend.get(name, 0.0) * t.discounts.get(name, 0.0))
            return spend, np.divide(saved, spend, out=np.zeros_like(spend), where=spend != 0)

        products = {name: paid(name) for part in parts for name in part.spend}
        return cls(
            mean(lambda t: t.list_cost),
            mean(lambda t: t.qalys),
            mean(lambda t: t.life_years),
            mean(lambda t: t.life_years_undiscounted),
            {name: spend for name, (spend, _) in products.items()},
            {name: off for name, (_, off) in products.items()},
            {},
        )

    @classmethod
    def joined(cls, parts: Sequence["Totals"]) -> "Totals":
        """Return the totals of several batches as one, with their draws end to end."""

        def arrays(name: str) -> Array:
            return np.concatenate([getattr(part, name) for part in parts])

        def mappings(name: str) -> dict[Any, Array]:
            each = [getattr(part, name) for part in parts]
            shapes = {key: value.shape[1:] for found in each for key, value in found.items()}
            return {
                key: np.concatenate(
                    [
                        found.get(key, np.zeros((len(part), *shape)))
                        for found, part in zip(each, parts, strict=True)
                    ]
                )
                for key, shape in shapes.items()
            }

        return cls(
            arrays("list_cost"),
            arrays("qalys"),
            arrays("life_years"),
            arrays("life_years_undiscounted"),
            mappings("spend"),
            mappings("discounts"),
            mappings("corrections"),
        )


def weighted(values: Sequence[Value], shares: Sequence[float]) -> Array:
    return np.asarray(sum(share * value for value, share in zip(values, shares, strict=True)))


def pathway_weights(plan: Plan, batch: Batch, arm: str) -> Callable[[LedgerEntry], Value]:
    """Return a function that gives the proportion of an arm's patients that a line falls on."""
    branches = plan.branches(arm)
    weights = dict(
        zip(branches, batch.shares([weight for weight, _ in branches.values()]), strict=True)
    )
    by_pathway: dict[str | None, Value] = {}
    for name, (_, pathway) in branches.items():
        by_pathway[pathway] = by_pathway.get(pathway, 0.0) + weights[name]

    def share(line: LedgerEntry) -> Value:
        if not line.branches:
            return by_pathway.get(line.pathway, 0.0)
        return sum((weights.get(name, 0.0) for name in line.branches if line.pathway == arm), 0.0)

    return share


def run_batch(plan: Plan, batch: Batch) -> Totals:
    """Return the totals of every compared arm, in each draw of a batch."""
    check_cancelled()
    model = plan.model
    exposure, corrections = _exposure(plan, batch)
    values = exposure.copy()
    products = {name: len(_TOTALS) + i for i, name in enumerate(model.products)}
    # sums[column, total] is 1 where a column adds to a total, or to the spend on a product.
    sums = np.zeros((len(plan.columns), len(_TOTALS) + len(products)))
    columns_by_pathway: dict[tuple[str, tuple[str, ...]], list[int]] = {}
    for index, column in enumerate(plan.columns):
        values[:, index : index + 1] *= column.amount(batch)
        sums[index, _TOTALS.index(column.total)] = 1
        if column.line.product:
            sums[index, products[column.line.product]] = 1
        columns_by_pathway.setdefault((column.line.pathway, column.line.branches), []).append(index)

    shares = [pathway_weights(plan, batch, arm) for arm in model.compared_arms]
    totals = np.zeros((sums.shape[1], batch.size, len(shares)))
    for columns in columns_by_pathway.values():
        paid = values[:, columns] @ sums[columns]
        line = plan.columns[columns[0]].line
        for position, share in enumerate(shares):
            totals[:, :, position] += (share(line) * paid).T
    spend = {name: totals[index] for name, index in products.items()}
    discounts = {
        name: np.zeros((batch.size, 1)) + batch(off) for name, off in model.discounts.items()
    }
    cost, qalys, life_years, undiscounted = totals[: len(_TOTALS)]
    return Totals(cost, qalys, life_years, undiscounted, spend, discounts, corrections)


def _exposure(plan: Plan, batch: Batch) -> tuple[Array, dict[CurveCorrection, Array]]:
    """Return the discounted time, doses or events behind each column, and the curve corrections.

    The first is (draws, columns), and amounts play no part in it. So draws that differ only in
    amounts need one trace between them, and a change to a cost or a utility needs no new trace.
    """
    drawn = plan.beyond_amounts(batch)
    blocks = ceil(batch.size * len(plan.model.arms) * len(plan.grid.times) / _BLOCK_VALUES)
    block = ceil(batch.size / blocks) if drawn.values or drawn.curves else batch.size
    return cached.get(plan.exposure_key(drawn), lambda: _exposure_in_blocks(plan, drawn, block))


def _exposure_in_blocks(
    plan: Plan, batch: Batch, block: int
) -> tuple[Array, dict[CurveCorrection, Array]]:
    """Work out the result of `_exposure`, tracing the cohort for `block` draws at a time."""
    exposure = np.zeros((batch.size, len(plan.columns)))
    corrections: dict[CurveCorrection, Array] = {}
    capped = {i: c.line for i, c in enumerate(plan.columns) if c.line.ceiling is not None}

    def read(cohort: Structure, rows: slice) -> None:
        for (pathway, series), (columns, weights) in plan.matrices.items():
            # For so small a result, `@` would keep other threads waiting, and `np.dot` does not.
            exposure[rows, columns] = np.dot(cohort.of(pathway, series), weights.T)
        for column, line in capped.items():  # whose weights differ by draw
            entry, cycles = line.exposure(cohort.of(line.pathway, line.series), cohort.batch)
            exposure[rows, column] = entry[:, 0] + cycles @ plan.factors(line)
        for correction, gaps in cohort.gaps.items():
            if correction not in corrections:
                corrections[correction] = np.zeros(batch.size)
            corrections[correction][rows] = gaps.max(axis=1)

    with np.errstate():  # which puts the buffer's size back
        np.setbufsize(_BUFFER)
        for start in range(0, batch.size, block):  # each is freed before the next is made
            read(plan.follow(batch.rows(start, start + block)), slice(start, start + block))
    return exposure, corrections
