"""States whose probabilities add up to 100%, so that everyone leaves in one cycle.

As competing hazards, such exits would leave no time for anything else to happen, not even for
background deaths. So every other hazard acts first, and the probabilities divide those who remain.
"""

from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...case.probabilities import CERTAIN
from ...case.schema.model import Model
from ...case.schema.transitions import DEAD
from ..batch import Batch
from ..curves.adjusted import AdjustedCurves
from ..curves.plan import CurvePlan
from .occupancy import TINY, leaving


def certain_shares(curves: AdjustedCurves, arm: str, state: str) -> dict[str, Array]:
    """Return, by destination, the proportion of each cycle in which the exits add up to 100%.

    The result is empty for the usual state, whose probabilities never add up to that. An exit that
    wanes towards another arm's takes on that arm's proportion along with its hazard.
    """
    model, weight = curves.plan.model, curves.waning_weight
    found = _unwaned_certain_shares(curves.plan, curves.batch, arm, state)
    if weight is None or not (waned := waned_exits(model, arm, state)):
        return found
    theirs = _unwaned_certain_shares(
        curves.plan, curves.batch, model.reference_arm(model.waning), state
    )
    for end in (end for end in waned if end in found or end in theirs):
        own = found.get(end, 0)
        blended = own + weight * (theirs.get(end, 0) - own)
        found[end] = np.maximum(own, blended) if model.waning.guard else blended
    return found


def waned_exits(model: Model, arm: str, state: str) -> list[str]:
    """Return the destinations of the exits of a state that waning acts on, if it is switched on."""
    moves = model.moves_under(model.waning) if arm in model.moved_arms(model.waning) else []
    return [
        end for origin, end in moves if origin == state and end in model.moves(arm).exits[state]
    ]


def _unwaned_certain_shares(
    plan: CurvePlan, batch: Batch, arm: str, state: str
) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for period in plan.probabilities.competing(arm, state):
        total = sum((batch(each.quantity) for each in period.by_destination.values()), 0.0)
        if np.any(is_certain := np.atleast_2d(total >= CERTAIN)):
            share = is_certain * plan.grid.share(period.start.year, period.end.year)
            found |= {end: found.get(end, 0) + share for end in period.by_destination}
    return found


def with_others_first(
    hazards: Mapping[str, Array], certain: Mapping[str, Array], background: Array, method: str
) -> dict[str, Array]:
    """Return hazards with the same sum, which divide the leavers as if certain exits came last.

    `certain` is from `certain_shares`. `hazards` already include background mortality, applied by
    `method`. Where death is itself one of the certain exits, added background mortality comes
    first, and under a floor so does whatever that exit lacks of the background.
    """
    last = {end: certain.get(end, 0) * hazard for end, hazard in hazards.items()}
    if DEAD in certain and method == "added":
        last[DEAD] = np.maximum(last[DEAD] - certain[DEAD] * background, 0)
    first = {end: hazards[end] - last[end] for end in hazards}
    last_total = sum(last.values(), np.zeros((1, 1)))
    if DEAD in certain and method in ("auto", "floor"):
        surviving = np.maximum(1 - leaving(last_total) * last[DEAD], TINY)
        first[DEAD] = first[DEAD] + certain[DEAD] * np.maximum(background + np.log(surviving), 0)
    first_total = sum(first.values(), np.zeros((1, 1)))
    early, late = leaving(first_total), np.exp(-first_total) * leaving(last_total)
    overall = leaving(first_total + last_total)
    return {end: (early * first[end] + late * last[end]) / overall for end in hazards}
