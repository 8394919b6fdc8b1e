"""Running a model at many values of its numeric inputs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...case.applicability import applies
from ...case.case import Variant, in_subgroup
from ...case.document import Settings
from ...case.paths import Address, Number, curve_path, join, lookup, numbers, segments
from ...case.pooling import address_of, holders, located
from ...case.schema.fields import Quantity
from ...case.schema.model import Model
from ...errors import InputError, suggestion
from ...model.batch import Batch
from ...model.plan import plan_of
from ...model.run import run_batch, weighted
from ...parallel import Progress, parallel_map, quiet
from ..psa.linked_inputs import Links
from ..psa.sampling import interval
from ..results import Increments
from ..severity import base_weights, expected_qalys, lifetime_qalys, stated_weight, weight_for

_CHUNK = 160  # the most rows in one batch


class _Figures(NamedTuple):
    """The figures of one subgroup from which results are pooled, each as (rows, comparators)."""

    incremental_cost: Array
    incremental_qalys: Array
    # The two sides of the QALY shortfall. Both are 0 unless each row has its own severity weight.
    population_qalys: Array
    comparator_qalys: Array
    stated_weight: Array
    threshold: Array


def with_every_control(variant: Variant, discounts: bool = True) -> Variant:
    """Return the same model, with its threshold and each price discount written out as inputs."""
    settings: Settings = {}
    for part in variant.parts if discounts else ():
        for name in part.model.products:
            path = join("discounts", name)
            address = in_subgroup(part.subgroup, path) if variant.is_pooled else path
            settings[address] = part.model.discount_on(name)
    return variant.changed(settings | {"decision/threshold": variant.model.threshold})


def inputs_in_use(model: Model) -> dict[str, Number]:
    """Return, by path, the numeric inputs that can act on the result."""
    left_out = ["decision/low", "decision/high"]  # the threshold stands for its range
    if model.cure_point.is_whole:
        left_out.append("cure_point/fraction")
    left_out += [f"{curve_path(slot)}/" for slot in model.every_curve if slot not in model.curves]
    return {
        path: number
        for path, number in numbers(model).items()
        if applies(model, path) and not path.startswith(tuple(left_out))
    }


def inputs(model: Model) -> dict[str, Number]:
    """Return the inputs in use, with only the first of any that move together."""
    links = Links(model)
    found: dict[object, Number] = {}
    for path, number in inputs_in_use(model).items():
        found.setdefault(_link_key(links, path), number)
    return {number.path: number for number in found.values()}


def addressed_inputs(variant: Variant) -> dict[str, Number]:
    """Return `inputs` by address. One that differs between a pool's subgroups appears for each."""
    found: dict[object, Number] = {}
    for part in variant.parts:
        links = Links(part.model)
        for path, number in inputs(part.model).items():
            addressed = replace(number, path=address_of(variant, part, path))
            found.setdefault(
                _link_key(links, path) if links.link(path) else addressed.path, addressed
            )
    return {number.path: number for number in found.values()}


def _link_key(links: Links, path: str) -> object:
    """Return a key that is equal for inputs that move together.

    Linked inputs with no uncertainty move together only if their values are equal too.
    """
    if not (link := links.link(path)):
        return links.lead(path)
    number = links.numbers[path]
    is_uncertain = isinstance(number.setting, Quantity) and number.setting.is_uncertain
    return link, None if is_uncertain else number.value


def _in_step(lead: Number, values: Array, other: Number) -> Array:
    """Return the values that `other` takes when the input `lead` is at `values`.

    It moves the same fraction of the way to its own 95% limit, much as in the PSA. If either input
    has no uncertainty, it takes the same values.
    """
    ours, theirs = interval(lead), interval(other)
    if ours is None or theirs is None:
        return values
    side = (values > lead.value).astype(np.intp)
    reach, their_reach = ours[side] - lead.value, theirs[side] - other.value
    along = np.divide(values - lead.value, reach, out=np.zeros_like(values), where=reach != 0)
    return np.clip(other.value + along * their_reach, other.measure.low, other.measure.high)


def with_companions(model: Model, values: Mapping[str, Array]) -> dict[str, Array]:
    """Return `values`, with a column added for each input that has to move with them.

    Linked inputs move in step, one edge of a window pushes the other, and the other proportions of
    a whole make room.
    """
    links = Links(model)
    linked: dict[object, list[Number]] = {}
    known = links.numbers
    for path, number in known.items():
        linked.setdefault(_link_key(links, path), []).append(number)
    moved: dict[str, Array] = {}
    for path, column in values.items():
        if path not in known:
            raise InputError(f"There is no numeric input at '{path}'. {suggestion(path, known)}")
        lead = known[path]
        companions = (number for number in linked[_link_key(links, path)] if number is not lead)
        moved |= {number.path: _in_step(lead, column, number) for number in companions}
        moved[path] = column
        *parent, name = segments(path)
        # A window's start and end push each other, so that it never ends before it starts.
        first = "time" if parent == ["cure_point"] else "start"
        other = join(*parent, "end" if name == first else first)
        if name in (first, "end") and other in known:
            push = np.maximum if name == first else np.minimum
            moved.setdefault(other, push(known[other].value, column))
        if name == "weight" and parent[0] == "arms":  # the other branches make up the rest of 100%
            others = {
                join(*parent[:-1], branch, name) for branch in model.arms[parent[1]].branches
            } - set(values)
            rest = sum(known[other].value for other in others)
            room = 1 - sum(v for p, v in values.items() if segments(p)[:3] == parent[:3])
            moved |= {
                other: np.asarray(room * (known[other].value / rest if rest else 1 / len(others)))
                for other in others
            }
    moved |= values
    return _rest_of_dirichlet_groups(links, moved) | moved


def _rest_of_dirichlet_groups(links: Links, moved: Mapping[str, Array]) -> dict[str, Array]:
    """Return the other proportions of each Dirichlet group in which some have moved.

    They are scaled by a common factor, as is any remainder of 100%, so the group keeps its total.
    """
    found = {}
    for basket in links.dirichlet_groups:
        own = [path for path in basket if path in moved]
        if not own:
            continue
        total = max(sum(share.value for share in basket.values()), 1)
        room_before = total - sum(basket[path].value for path in own)
        room = np.maximum(total - sum(moved[path] for path in own), 0)
        for path in basket.keys() - own:
            found[path] = np.minimum(basket[path].value * room / room_before, 1)
    return found | {path: found[tie.lead] for path, tie in links.ties.items() if tie.lead in found}


def _shapes_the_plan(model: Model, path: str) -> bool:
    """Return whether an input decides something that a batch of draws holds fixed.

    A plain number does. So does a price that picks a mix of vials or the dearest administration,
    and the SMR where a curve is fitted as an excess over it.
    """
    address = Address(path)
    if (address.section, address.field) == ("costs", "administration"):
        return model.administration == "once_per_day"
    if (address.section, address.field) == ("costs", "vials"):
        return len(lookup(model, path.rpartition("/")[0])) > 1
    if path == "mortality/smr":
        return any(model.is_excess_fit(at.slot, piece) for at, piece in model.pieces.items())
    return not isinstance(lookup(model, path), Quantity)


def _in_subgroup(variant: Variant, part: Variant, values: Mapping[str, Array]) -> dict[str, Array]:
    """Return, by path, the columns of `values` that apply to one subgroup of a pool."""
    links_of = cache(lambda variant: Links(variant.model))
    own = links_of(part).numbers
    found: dict[str, Array] = {}
    for address, column in values.items():
        holder, path = located(variant, address)
        known = links_of(holder).numbers
        if path not in known:
            raise InputError(f"There is no numeric input at '{path}'. {suggestion(path, known)}")
        lead = known[path]
        if links_of(holder).link(path):
            group = _link_key(links_of(holder), path)
            linked = (n for at, n in own.items() if _link_key(links_of(part), at) == group)
            found |= {n.path: column if n == lead else _in_step(lead, column, n) for n in linked}
        elif path in own and part in holders(variant, address):
            found[path] = column
    return found


def vary(
    variant: Variant,
    values: Mapping[str, Array],
    progress: Progress = quiet,
    same_weight: bool = False,
) -> Increments:
    """Return a result for each row of the columns in `values`, or NaN if it makes no valid model.

    Quantities go through the model as one batch. Each distinct value of an input that shapes the
    plan gets a plan of its own. Each row has the severity weight for its own shortfall, unless
    `same_weight` keeps that of the base case.
    """
    size = len(next(iter(values.values())))
    by_shortfall = variant.model.decision.weighs_by_shortfall and not same_weight
    by_subgroup: list[_Figures] = []

    def so_far(done: float) -> None:
        progress((len(by_subgroup) + done) / len(variant.parts))

    for part in variant.parts:
        own = _in_subgroup(variant, part, values) if variant.is_pooled else values
        by_subgroup.append(_figures(part, own, size if own else 1, by_shortfall, so_far))
    to_pool = [
        np.array([f.incremental_cost, f.incremental_qalys, f.population_qalys, f.comparator_qalys])
        for f in by_subgroup
    ]
    cost, qalys, population_qalys, comparator_qalys = weighted(to_pool, variant.shares)
    if by_shortfall:
        weight = weight_for(population_qalys, comparator_qalys)
    elif same_weight:
        weight = base_weights(variant) + 0 * cost  # takes the shape of `cost`, and its NaNs
    else:
        weight = np.broadcast_to(by_subgroup[0].stated_weight, cost.shape)
    threshold = np.broadcast_to(by_subgroup[0].threshold, cost.shape)
    return Increments(variant.model.comparators, cost, qalys, weight, threshold[:, :1])


def _valid_rows(moved: Mapping[str, Array], size: int) -> list[int]:
    """Return the rows in which no weight is negative and no window ends before it starts."""
    valid = np.ones(size, dtype=bool)
    for path, column in moved.items():
        if path.endswith("/weight"):
            valid &= column >= 0
        elif path.endswith("/start"):
            valid &= column <= moved.get(path.removesuffix("start") + "end", np.inf)
    return [int(row) for row in np.flatnonzero(valid)]


def _figures(
    variant: Variant, values: Mapping[str, Array], size: int, by_shortfall: bool, progress: Progress
) -> _Figures:
    """Run one subgroup on each row of `values`. A row that makes no valid model gives NaN."""
    moved = with_companions(variant.model, values)
    shaping = [path for path in moved if _shapes_the_plan(variant.model, path)]
    batched = [path for path in moved if path not in shaping]
    rows_by_plan: dict[tuple[float, ...], list[int]] = {}
    for row in _valid_rows(moved, size):
        rows_by_plan.setdefault(tuple(float(moved[path][row]) for path in shaping), []).append(row)
    tasks = [
        (shaping_values, rows[first : first + _CHUNK])
        for shaping_values, rows in rows_by_plan.items()
        for first in range(0, len(rows), _CHUNK)
    ]

    def run(task: tuple[tuple[float, ...], list[int]]) -> Array:
        shaping_values, rows = task
        shaped = variant.changed(dict(zip(shaping, shaping_values, strict=True)))
        try:
            plan = plan_of(shaped)
        except InputError:
            return np.array(np.nan)
        columns = {id(lookup(plan.model, path)): moved[path][rows] for path in batched}
        batch = Batch(len(rows), columns)
        totals = run_batch(plan, batch)
        figures = _Figures(
            incremental_cost=totals.cost[:, :1] - totals.cost[:, 1:],
            incremental_qalys=totals.qalys[:, :1] - totals.qalys[:, 1:],
            population_qalys=np.array(expected_qalys(shaped) if by_shortfall else 0.0),
            comparator_qalys=lifetime_qalys(plan, batch) if by_shortfall else np.array(0.0),
            stated_weight=np.array(stated_weight(plan.model)),
            threshold=np.array(plan.model.threshold),
        )
        return np.array(np.broadcast_arrays(*figures))

    stacked = np.full((len(_Figures._fields), size, len(variant.model.comparators)), np.nan)
    done = parallel_map(run, tasks, progress, threads=1 if shaping else None)
    for (_, rows), found in zip(tasks, done, strict=True):
        stacked[:, rows] = found
    return _Figures(*stacked)
