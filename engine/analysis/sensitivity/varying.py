"""Running a model at many values of its numeric inputs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from ...arrays import Array
from ...case.case import Variant, in_subgroup
from ...case.document import Settings
from ...case.paths import Number, curve_path, join, lookup, numbers, segments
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

_CHUNK = 160


def with_every_lever(variant: Variant, discounts: bool = True) -> Variant:
    """The same model, with its threshold and each product's discount written out as inputs."""
    settings: Settings = {}
    for part in variant.parts if discounts else ():
        for name in part.model.products:
            path = join("discounts", name)
            address = in_subgroup(part.subgroup, path) if variant.is_pooled else path
            settings[address] = part.model.discount_on(name)
    return variant.changed(settings | {"decision/threshold": variant.model.threshold})


def inputs_in_use(model: Model) -> dict[str, Number]:
    """The numeric inputs that can act on the result."""
    idle = ["decision/low", "decision/high"]
    idle += ["waning/"] * (model.waning.method == "none")
    idle += ["tail/start", "tail/end"] * (model.tail.fraction.value == 1)
    idle += ["cure_point/fraction"] * (model.cure_point.is_whole or model.cure_point.time is None)
    idle += ["cure_point/share"] * (model.cure_point.time is None)
    idle += [f"{curve_path(slot)}/" for slot in model.every_curve if slot not in model.curves]
    idle += ["progression/" if model.has_transitions else "health_states/"]
    idle += ["waning/exempt", "tail/"] * model.has_transitions
    idle += ["discounting/offset"] * model.discounting.whole_years
    idle += ["decision/severity_weight"] * (model.decision.severity != "applied")
    idle += ["mortality/slope", "mortality/ceiling"] * (model.mortality.level is None)
    idle += [
        join("costs", n, "vial_size") for n, c in model.costs.items() if getattr(c, "vials", 0)
    ]
    return {path: n for path, n in numbers(model).items() if not path.startswith(tuple(idle))}


def inputs(model: Model) -> dict[str, Number]:
    """Those in use, with the first of any that move together standing for all."""
    links, found = Links(model), dict[object, Number]()
    for path, number in inputs_in_use(model).items():
        found.setdefault(_group(links, path), number)
    return {number.path: number for number in found.values()}


def addressed_inputs(variant: Variant) -> dict[str, Number]:
    """As `inputs`. In a pool, one that differs between the subgroups is there for each."""
    found: dict[object, Number] = {}
    for part in variant.parts:
        links = Links(part.model)
        for path, number in inputs(part.model).items():
            addressed = replace(number, path=address_of(variant, part, path))
            found.setdefault(_group(links, path) if links.link(path) else addressed.path, addressed)
    return {number.path: number for number in found.values()}


def _group(links: Links, path: str) -> object:
    """Equal for inputs that move together. Linked ones with no uncertainty must also be equal."""
    if not (link := links.link(path)):
        return links.lead(path)
    number = links.numbers[path]
    is_uncertain = isinstance(number.setting, Quantity) and number.setting.is_uncertain
    return link, None if is_uncertain else number.value


def _in_step(lead: Number, values: Array, other: Number) -> Array:
    """Where `other` is when `lead` is at `values`: as far towards its own limit, as in the PSA."""
    ours, theirs = interval(lead), interval(other)
    if ours is None or theirs is None:
        return values
    side = (values > lead.value).astype(np.intp)
    reach, their_reach = ours[side] - lead.value, theirs[side] - other.value
    along = np.divide(values - lead.value, reach, out=np.zeros_like(values), where=reach != 0)
    return np.clip(other.value + along * their_reach, other.measure.low, other.measure.high)


def with_companions(model: Model, values: Mapping[str, Array]) -> dict[str, Array]:
    """Linked inputs move too, a window's edge pushes the other, and other shares make room."""
    links, linked = Links(model), dict[object, list[Number]]()
    known = links.numbers
    for path, number in known.items():
        linked.setdefault(_group(links, path), []).append(number)
    moved: dict[str, Array] = {}
    for path, column in values.items():
        if path not in known:
            raise InputError(f"There is no numeric input at '{path}'. {suggestion(path, known)}")
        lead = known[path]
        companions = (number for number in linked[_group(links, path)] if number is not lead)
        moved |= {number.path: _in_step(lead, column, number) for number in companions}
        moved[path] = column
        *parent, name = segments(path)
        first = "time" if parent == ["cure_point"] else "start"
        other = join(*parent, "end" if name == first else first)
        if name in (first, "end") and other in known:
            push = np.maximum if name == first else np.minimum
            moved.setdefault(other, push(known[other].value, column))
        if name == "weight" and parent[0] == "arms":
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
    return _room_in_baskets(links, moved) | moved


def _room_in_baskets(links: Links, moved: Mapping[str, Array]) -> dict[str, Array]:
    """Return the other shares of each Dirichlet basket in which some have moved.

    They give way in proportion, as does any rest of 100%, so the basket keeps its total.
    """
    found = {}
    for basket in links.baskets:
        if not (own := [path for path in basket if path in moved]):
            continue
        total = max(sum(share.value for share in basket.values()), 1)
        room_before = total - sum(basket[path].value for path in own)
        room = np.maximum(total - sum(moved[path] for path in own), 0)
        for path in basket.keys() - own:
            found[path] = np.minimum(basket[path].value * room / room_before, 1)
    return found | {path: found[tie.lead] for path, tie in links.ties.items() if tie.lead in found}


def _shapes_the_plan(model: Model, path: str) -> bool:
    """Whether an input decides something that a batch of draws holds fixed.

    A plain number does. So does a price that picks a mix of vials or the dearest administration,
    and the SMR where a curve is fitted as an excess over it.
    """
    if segments(path)[::2] == ["costs", "administration"]:
        return model.administration == "once_per_day"
    if segments(path)[::2] == ["costs", "vials"]:
        return len(lookup(model, path.rpartition("/")[0])) > 1
    if path == "mortality/smr":
        return any(model.is_excess_fit(at.slot, piece) for at, piece in model.pieces.items())
    return not isinstance(lookup(model, path), Quantity)


def _in_subgroup(variant: Variant, part: Variant, values: Mapping[str, Array]) -> dict[str, Array]:
    """By path, the columns that reach one part of a pool."""
    links_of = cache(lambda variant: Links(variant.model))
    own, found = links_of(part).numbers, dict[str, Array]()
    for address, column in values.items():
        holder, path = located(variant, address)
        if path not in (known := links_of(holder).numbers):
            raise InputError(f"There is no numeric input at '{path}'. {suggestion(path, known)}")
        lead = known[path]
        if links_of(holder).link(path):
            group = _group(links_of(holder), path)
            linked = (n for at, n in own.items() if _group(links_of(part), at) == group)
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
    """A result for each row of the columns in `values`; undefined where they make no valid model.

    Quantities go through the model as one batch. Each distinct value of an input that shapes
    the plan gets a plan of its own. Each row earns its own severity weight, or keeps the same one.
    """
    size, found = len(next(iter(values.values()))), list[Array]()
    earns = variant.model.decision.weighs_by_shortfall and not same_weight

    def so_far(done: float) -> None:
        progress((len(found) + done) / len(variant.parts))

    for part in variant.parts:
        own = _in_subgroup(variant, part, values) if variant.is_pooled else values
        found.append(_figures(part, own, size if own else 1, earns, so_far))
    cost, qalys, expected, lifetime = weighted([each[:4] for each in found], variant.shares)
    weight, threshold = (np.broadcast_to(each, cost.shape) for each in found[0][4:])
    if earns or same_weight:
        weight = weight_for(expected, lifetime) if earns else base_weights(variant) + 0 * cost
    return Increments(variant.model.comparators, cost, qalys, weight, threshold[:, :1])


def _figures(
    variant: Variant, values: Mapping[str, Array], size: int, earns: bool, progress: Progress
) -> Array:
    """Of one subgroup, each as (rows, comparators): incremental cost and QALYs; the general
    population's QALYs and the comparator's, if a weight is to be earned; the stated weight; and
    the threshold."""
    moved = with_companions(variant.model, values)
    shaping = [path for path in moved if _shapes_the_plan(variant.model, path)]
    batched = [path for path in moved if path not in shaping]
    valid = np.ones(size, dtype=bool)
    for path in (path for path in moved if path.endswith("/weight")):
        valid &= moved[path] >= 0
    for path in (path for path in moved if path.endswith("/start")):
        valid &= moved[path] <= moved.get(path.removesuffix("start") + "end", np.inf)
    groups: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(valid).tolist():
        groups.setdefault(tuple(float(moved[path][row]) for path in shaping), []).append(row)
    tasks = [
        (key, rows[first : first + _CHUNK])
        for key, rows in groups.items()
        for first in range(0, len(rows), _CHUNK)
    ]

    def run(task: tuple[tuple[float, ...], list[int]]) -> Array:
        shaped = variant.changed(dict(zip(shaping, task[0], strict=True)))
        try:
            plan = plan_of(shaped)
        except InputError:
            return np.array(np.nan)
        columns = {id(lookup(plan.model, path)): moved[path][task[1]] for path in batched}
        batch = Batch(len(task[1]), columns)
        totals, model = run_batch(plan, batch), plan.model
        gaps = (total[:, :1] - total[:, 1:] for total in (totals.cost, totals.qalys))
        shortfall = (expected_qalys(shaped), lifetime_qalys(plan, batch)) if earns else (0, 0)
        stated = (stated_weight(model), model.threshold)
        return np.array(np.broadcast_arrays(*gaps, *shortfall, *stated))

    figures = np.full((6, size, len(variant.model.comparators)), np.nan)
    done = parallel_map(run, tasks, progress, threads=1 if shaping else None)
    for (_, rows), found in zip(tasks, done, strict=True):
        figures[:, rows] = found
    return figures
