"""What must hold between a model's settings. Each fault is a `ValueError` that names its cause."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Self

from pydantic import model_validator

from ... import limits
from ...errors import suggestion
from . import structure_checks
from .costs import DosingCost, OneOffCost, ResourceCost
from .curves import KaplanMeierCurve, Slot, pieces_of
from .fields import ENDPOINTS
from .model import Model
from .series import CURED, RESERVED, Clocked, flow_named


class ConsistentModel(Model):
    """A model whose settings have been checked against each other. Every model is one of these."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check(self)
        return self


def _check(model: Model) -> None:
    for where, names in _mentions_of_arms(model):
        _require_known(where, "arm", names, model.arms)
    if not model.comparators or not model.arms[model.intervention].compared:
        raise ValueError("The intervention and at least one other arm must be compared")
    if len({name.casefold() for name in model.arms}) < len(model.arms):
        raise ValueError("Two arms have names that differ only in letter case")
    for setting, title in ((model.waning, "Waning"), (model.tail, "Tail reduction")):
        if model.reference_arm(setting) in (setting.arms or [model.intervention]):
            raise ValueError(f"{title}: an arm cannot be its own reference")
    _require_known("Discount", "product", model.discounts, model.products)
    _require_known("Product under appraisal", "product", [model.product], model.products)
    for fault in structure_checks.faults(model):
        raise ValueError(fault)
    _check_cured_share(model)
    _check_trees(model)
    _check_durations(model)
    _check_series(model)
    _check_endpoints(model)
    _check_doses(model)
    _check_pieces(model)
    _check_circles(model)


def _mentions_of_arms(model: Model) -> Iterator[tuple[str, Iterable[str | None]]]:
    yield "Intervention", [model.intervention]
    yield "Waning", [*model.waning.arms, model.waning.reference]
    yield "Tail reduction", [*model.tail.arms, model.tail.reference]
    yield "Cure point", model.cure_point.arms
    yield "Progression", model.progression.arms
    for items in (model.costs, model.utilities, model.losses, model.adverse_events):
        yield from ((name, item.arms) for name, item in items.items())
    for name, cost in model.costs.items():
        yield name, cost.use_by_arm if isinstance(cost, ResourceCost) else ()
    for name, arm in model.arms.items():
        yield name, [branch.follows for branch in arm.branches.values()]
    yield from ((s.arm, [o.arm for o in others]) for s, others in model.references.items())


def _check_cured_share(model: Model) -> None:
    point, first = model.cure_point, model.series.first
    is_narrowed = set(point.states) - {first} or set(point.endpoints) != {"PFS", "OS"}
    if point.time is not None and point.share and is_narrowed:
        raise ValueError(
            f"Cure point: a share is cured from {model.state_names[first]}, and on both endpoints. "
            "For other states or endpoints, give the share of the risk removed instead"
        )


def _check_trees(model: Model) -> None:
    for name, arm in model.arms.items():
        total = sum(branch.weight.value for branch in arm.branches.values())
        if arm.branches and abs(total - 1) > 1e-9:
            raise ValueError(f"{name}: the branch weights sum to {100 * total:g}%, not 100%")
    for name, cost in model.costs.items():
        if isinstance(cost, OneOffCost) and cost.branches:
            known = [branch for arm in cost.arms for branch in model.arms[arm].branches]
            _require_known(name, "branch", cost.branches, known)


def _check_durations(model: Model) -> None:
    for name in model.durations:
        if name in (*model.series.groups, *RESERVED) or Slot("", name).move:
            raise ValueError(f"A duration cannot be called '{name}'")
    for name, cost in model.costs.items():
        for kind, named in (flow_named(charge.series) for charge in cost.charges("")):
            if kind == "ending":
                _require_known(name, "duration", [named], model.durations)
            elif kind:
                _require_known(name, "state", [named], model.health_states)


def _check_series(model: Model) -> None:
    """Check the group that each item falls on. A drug's own duration need not exist yet."""
    known = [*model.series.groups, *model.durations, CURED]
    for name, item, series in model.named_series():
        is_dosing, group = isinstance(item, DosingCost), model.series.group(series)
        _require_known(name, "state", [] if is_dosing and series == name else [series], known)
        if series == CURED and isinstance(item, Clocked | DosingCost) and item.clock == "state":
            raise ValueError(f"{name}: the cured are all cured at one time, so use model time")
        if isinstance(item, DosingCost) and item.clock_in(group) == "state" and group.on:
            raise ValueError(f"{name}: doses can be timed only from entering a whole state")


def _check_endpoints(model: Model) -> None:
    endpoints = [*ENDPOINTS, *model.durations, *(slot.endpoint for slot in model.every_curve)]
    for slot, others in model.references.items():
        wanted = (other.endpoint for other in others)
        _require_known(slot.arm, "endpoint", wanted, endpoints)


def _check_doses(model: Model) -> None:
    for name, cost in model.costs.items():
        if not isinstance(cost, DosingCost):
            continue
        if cost.basis != "flat" and getattr(model.population, cost.basis) is None:
            measure = cost.basis.replace("_", " ")
            raise ValueError(f"{name} is dosed by {measure}, so the population needs one")
        if (interval := model.time.years(cost.every, cost.unit)) < 1e-4:
            raise ValueError(f"{name}: doses are less than an hour apart")
        if model.time.years(cost.days[-1] - 1, "days") > interval - 1e-9:
            raise ValueError(f"{name}: day {cost.days[-1]} is past the end of its cycle")
        is_tabled = cost.rounds_up and (cost.vials or model.population.log_sd(cost.basis))
        if is_tabled and model.largest_dose(cost) / cost.vial_step > limits.VIAL_STEPS:
            raise ValueError(f"{name}: a dose takes too many vials. Are both in the same unit?")


def _check_pieces(model: Model) -> None:
    for slot, curve in model.curves.items():
        pieces, name = [each for _, each in pieces_of(slot, curve)], " ".join(slot)
        if len(pieces) > limits.CURVE_PIECES:
            raise ValueError(f"{name}: a curve may have at most {limits.CURVE_PIECES} pieces")
        is_excess = any(piece.is_stated_as_excess for piece in pieces)
        if slot.move and is_excess:
            raise ValueError(f"{name}: a transition cannot be an excess-hazard fit")
        if slot.is_duration and is_excess:
            raise ValueError(
                f"{slot.arm}: time on treatment takes no background mortality, so it cannot be "
                "an excess-hazard fit"
            )
        is_censored = any(piece.censors_other_deaths for piece in pieces)
        if is_censored and any(isinstance(piece, KaplanMeierCurve) for piece in pieces):
            raise ValueError(f"{name}: a Kaplan-Meier piece needs deaths from every cause")


def _check_circles(model: Model) -> None:
    try:
        TopologicalSorter(model.references).prepare()
    except CycleError as error:
        circle = " → ".join(" ".join(slot) for slot in reversed(error.args[1]))
        raise ValueError(
            f"These curves are made from each other, which is circular: {circle}"
        ) from None


def _require_known(
    where: str, what: str, names: Iterable[str | None], known: Iterable[str]
) -> None:
    for name in names:
        if name is not None and name not in known:
            raise ValueError(
                f"{where}: there is no {what} called '{name}'. {suggestion(name, known)}"
            )
