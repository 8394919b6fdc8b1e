"""Finding inputs that miss the patients they were meant for, as is easy with decision trees."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...case.document import Settings
from ...case.paths import curve_path, join
from ...case.schema.model import Model
from ...model.trace import CohortTrace


@dataclass(frozen=True)
class UnappliedInput:
    path: str  # of the input
    reaches_nobody: bool
    pathways: tuple[str, ...]  # that lack it, although every arm which uses them has it
    fix: Settings  # gives it to those pathways


def followed(model: Model) -> set[str]:
    """Return the pathways that at least some patients follow."""
    trees = {arm: model.arms[arm].branches.values() for arm in model.compared_arms}
    taken = {b.follows for tree in trees.values() for b in tree if b.follows and b.weight.value}
    return taken | {arm for arm, tree in trees.items() if not tree}


def _lacking(model: Model, arms: Iterable[str]) -> tuple[str, ...]:
    """Return the pathways in use that belong only to these arms, but are not among them."""
    named, in_use = list(arms), followed(model)
    return tuple(p for p in model.with_own_pathways(named) if p not in named and p in in_use)


def _items(model: Model) -> Iterator[UnappliedInput]:
    in_use = followed(model)
    for place, item in model.charged.items():
        path = join(*place)
        if item.arms and not item.paying_branches:
            lacking, shares = _lacking(model, item.arms), item.model_dump(mode="json")["arms"]
            fix = {
                f"{path}/{join('arms', pathway)}": shares[min(model.users_of(pathway))]
                for pathway in lacking
            }
            yield UnappliedInput(path, not in_use & item.arms.keys(), lacking, fix)
    for name, utility in model.utilities.items():
        path, peers = join("utilities", name), model.utilities.values()
        have_their_own = {arm for u in peers if u.state == utility.state for arm in u.arms}
        lacking = tuple(p for p in _lacking(model, utility.arms) if p not in have_their_own)
        given: Settings = {f"{path}/arms": [*utility.arms, *lacking]} if lacking else {}
        yield UnappliedInput(path, not in_use & set(utility.arms or model.arms), lacking, given)


def _adjusted_arms(model: Model) -> dict[str, tuple[str, ...]]:
    """Return, for each adjustment that is switched on, the arms that it acts on."""
    used = {
        "waning": (model.waning.is_on, model.moved_arms(model.waning)),
        "tail": (model.tail.is_on, model.moved_arms(model.tail)),
        "cure_point": (model.cure_point.time is not None, model.cured_arms),
    }
    return {path: arms for path, (is_on, arms) in used.items() if is_on}


def _adjustments(model: Model) -> Iterator[UnappliedInput]:
    for path, arms in _adjusted_arms(model).items():
        if not (followed(model) & set(arms) and getattr(model, path).endpoints):
            yield UnappliedInput(path, True, (), {})


def missed_shared_pathways(model: Model) -> dict[tuple[str, str], list[str]]:
    """Return, by (arm, pathway), the arm's inputs that miss a pathway shared with other arms."""
    named = {path: set(arms) for path, arms in _adjusted_arms(model).items()}
    items = model.charged.items()
    named |= {join(*at): set(item.arms) for at, item in items if not item.paying_branches}
    found: dict[tuple[str, str], list[str]] = {}
    for pathway in sorted(followed(model) - set(model.compared_arms)):
        users = model.users_of(pathway)
        for path, arms in named.items():
            if pathway not in arms and not users <= arms:
                for arm in sorted(users & arms):
                    found.setdefault((arm, pathway), []).append(path)
    return found


def _unfollowed_durations(model: Model) -> list[str]:
    """Return the paths of the duration curves that no patient follows and no curve refers to."""
    used = {other for others in model.references.values() for other in others}
    unfollowed = (s for s in model.curves if s.arm not in followed(model) and s not in used)
    return [curve_path(slot) for slot in unfollowed if slot.is_duration]


def idle_inputs(trace: CohortTrace) -> list[str]:
    """Return the paths of costs and utilities that add nothing, and of durations nobody follows."""
    model = trace.plan.model
    acting = {f.line.place for each in trace.flows.values() for f in each if abs(f.total()) > 1e-9}
    costs = model.costs.items()
    places = [("costs", n) for n, c in costs if c.list_price and model.discount_on(c.product) < 1]
    places += [
        ("utilities", n) for n, u in model.utilities.items() if not u.utility or u.utility.value
    ]
    idle = [join(*place) for place in places if place not in acting]
    idle += _unfollowed_durations(model)
    missed = {miss.path for miss in misses(model)}
    return [path for path in idle if path not in missed]


def misses(model: Model) -> list[UnappliedInput]:
    """Return the inputs that reach no patient, or that miss a pathway of their own arm."""
    return [m for m in (*_items(model), *_adjustments(model)) if m.reaches_nobody or m.pathways]


def idle_references(model: Model) -> dict[str, str]:
    """Return, by setting, each reference arm whose own curves no patient follows."""
    references = {
        "waning": model.waning.is_on and model.reference_arm(model.waning),
        "tail": model.tail.is_on and model.reference_arm(model.tail),
        "caps": bool(model.caps.comparators) and model.intervention,
    }
    return {
        path: arm
        for path, arm in references.items()
        if arm and arm not in followed(model) and model.arms[arm].branches
    }
