"""Finding the proportions that divide up the same patients, and drawing them as a Dirichlet."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import special

from ...arrays import Array
from ...case.paths import Address, Number, join, lookup, segments
from ...case.schema.charges import Charge
from ...case.schema.fields import Quantity, Window
from ...case.schema.model import CHARGED, Model
from ...case.schema.series import flow
from ...case.schema.transitions import DEAD

DirichletGroup = dict[str, Quantity]  # by path
_MOST_BY_ROUNDING = 1.05  # the most that rounded proportions of one whole can sum to


def find_dirichlet_groups(model: Model, numbers: Mapping[str, Number]) -> list[DirichletGroup]:
    """Return the Dirichlet groups among some inputs. A proportion in none is drawn as a beta."""
    shares = {
        path: share
        for path, number in numbers.items()
        if isinstance(share := number.setting, Quantity) and share.distribution == "dirichlet"
        if share.is_uncertain and 0 < share.value < 1
    }
    found = _grouped(shares, lambda path: _patients_key(model, path, shares))
    return [
        basket for each in found for basket in _split_into_lines(model, each) if len(basket) > 1
    ]


def share_name(path: str) -> str:
    """Return the name of a proportion's item, state, branch or exit, which all arms share."""
    names = segments(path)
    return join(*names[3:]) if names[0] == "arms" else names[1]


def _grouped(shares: DirichletGroup, key: Callable[[str], Hashable]) -> list[DirichletGroup]:
    found: dict[Hashable, DirichletGroup] = {}
    for path, share in shares.items():
        found.setdefault(key(path), {})[path] = share
    return list(found.values())


def _patients_key(model: Model, path: str, shares: DirichletGroup) -> Hashable:
    """Return a key that is equal for proportions of the same patients at the same point."""
    match segments(path):
        case ["arms", arm, "branches", _, "weight"]:
            return "branches", arm
        case ["arms", arm, "transitions", state, end, *_, "probability"]:
            # Where exits are spliced, their first probabilities go together, then their second.
            of_exit = join("arms", arm, "transitions", state, end, "")
            position = [other for other in shares if other.startswith(of_exit)].index(path)
            unit = lookup(model, path.removesuffix("probability") + "unit")
            return "exits", arm, state, unit, position
        case ["health_states", _, "start"]:
            return ("starts",)
        case [section, name, "arms", arm] if section in CHARGED:
            charges = model.charged[section, name].charges(arm)[:1]
            return section, arm, *(_occasion(model, arm, charge) for charge in charges)
    return path


def _occasion(model: Model, arm: str, charge: Charge) -> str:
    """Return the event from which a charge is paid, whether all at once or over time."""
    first = model.series.first
    if charge.timing == "falls":
        return DEAD
    if charge.series == "progressing":
        ends = model.moves(arm).exits[first] if model.has_transitions else ["progressed"]
        living = [end for end in ends if end != DEAD]
        return flow("entering", living[0]) if len(living) == 1 else charge.series
    if charge.timing == "events":
        return charge.series
    group = model.series.group(charge.series)
    if group.state not in ("alive", first):
        return flow("entering", group.state)
    return "stopping" if group.off else "entry"


def _split_into_lines(model: Model, shares: DirichletGroup) -> list[DirichletGroup]:
    """Split the proportions of one occasion into separate lines of treatment.

    Items whose windows never overlap are separate. So are those that sum to more than 100%, as far
    as their category, window or kind tells them apart.
    """
    if Address(next(iter(shares))).section not in CHARGED:
        return [shares]
    items = {path: lookup(model, Address(path).item_path) for path in shares}
    windows = {
        path: model.time.window(item) if isinstance(item, Window) else (0, np.inf)
        for path, item in items.items()
    }
    never_meet = all(a[1] <= b[0] for a, b in combinations(sorted({*windows.values()}), 2))
    keys: list[Callable[[str], Hashable]] = [windows.get] if never_meet else []
    if sum(share.value for share in shares.values()) > _MOST_BY_ROUNDING:
        keys += [lambda path: getattr(items[path], "category", ""), windows.get]
        keys += [lambda path: getattr(items[path], "kind", "")]
    for key in keys:
        if len(split := _grouped(shares, key)) > 1:
            return [line for each in split for line in _split_into_lines(model, each)]
    return [shares]


def dirichlet(shares: Sequence[Quantity], variates: Sequence[Array]) -> Array:
    """Return Dirichlet draws as (proportions, draws), from uniform variates for each proportion.

    This is stick-breaking: each proportion in turn takes a beta-distributed part of what is left.
    Any remainder of 100% is an unnamed category, and a sum above 100% is kept. The sample size is
    the mean of those that the standard errors imply.
    """
    total = max(sum(share.value for share in shares), 1)
    sizes = [q.value * (total - q.value) / q.standard_error**2 - 1 for q in shares]
    size = float(np.mean(sizes)) / total
    rest, left, drawn = total, np.full_like(variates[0], total), []
    for share, p in zip(shares, variates, strict=True):
        rest -= share.value
        part = special.betaincinv(size * share.value, size * rest, p) if rest > 1e-9 else 1
        drawn.append(left * part)
        left = left - drawn[-1]
    return np.array(drawn)
