"""Probabilities that add up to 100%, in step with `model/structures/certain_exits.py`."""

from itertools import pairwise

from ....case.paths import join
from ....case.probabilities import CERTAIN
from ....case.schema.transitions import DEAD
from ....model.grid import ROUNDING
from ....model.structures.certain_exits import waned_exits
from ....model.structures.occupancy import TINY
from ....wording.labels import word
from ..drafting.layout import CycleSheet
from ..drafting.terms import EXP, IF, LN, MAX, Term, term, total
from .composing import sum_of_probabilities
from .context import Context
from .curves import CurveFormulas


def leaving(hazard: Term) -> Term:
    """Return (1 − e^−h)/h, where h is the total hazard of leaving in a cycle.

    Multiplied by one exit's hazard, it gives the proportion who take that exit.
    """
    return IF(hazard > 1e-6, (1 - EXP(-hazard)) / hazard, 1 - hazard / 2)


def certain_shares(curves: CurveFormulas, arm: str, state: str) -> dict[str, Term]:
    """Return, by destination, the proportion of each cycle in which its exit is part of a 100%.

    Which probabilities compete, and whether they add up to 100%, is fixed on export. Rules say so.
    """
    model, weight = curves.model, curves.waning_weight
    found = _own_shares(curves.context, arm, state)
    if weight is None or not (waned := waned_exits(model, arm, state)):
        return found
    theirs = _own_shares(curves.context, model.reference_arm(model.waning), state)
    for end in (end for end in waned if end in found or end in theirs):
        own = found.get(end, term(0))
        blended = own + weight * (theirs.get(end, term(0)) - own)
        found[end] = MAX(own, blended) if model.waning.guard else blended
    return found


def _own_shares(context: Context, arm: str, state: str) -> dict[str, Term]:
    """Return `certain_shares` for an arm's own probabilities, before any waning."""
    _keep_joins_in_order(context, arm, state)
    where = f"{arm}: the probabilities out of {word(context.model, state)}"
    found: dict[str, Term] = {}
    for period in context.plan.probabilities.competing(arm, state):
        whole = sum_of_probabilities(context, period.by_destination.values())
        if period.total <= 1 + 1e-9:
            context.rules.require(whole <= 1 + 1e-9, f"{where} must not pass 100%")
        rule = f"{where} can be changed to or from 100% only by exporting again"
        if period.total < CERTAIN:
            context.rules.forbid(IF(whole >= CERTAIN, 1, 0), rule, rank=1)
            continue
        context.rules.require(whole >= CERTAIN, rule)
        start, end = context.edge(period.start), context.edge(period.end)
        share = context.after(start) if start else term(1)
        share = share - context.after(end) if end else share
        found |= {to: found[to] + share if to in found else share for to in period.by_destination}
    return found


def _keep_joins_in_order(context: Context, arm: str, state: str) -> None:
    """Add rules that keep the times at which probabilities change in their present order."""
    periods = context.plan.probabilities.periods(arm, state)
    in_force = [each for period in periods for each in period.by_destination.values()]
    joins = sorted({edge for each in in_force for edge in (each.start, each.end) if edge.place})
    for first, then in pairwise(joins):
        context.in_order(join(*first.place), join(*then.place))
        if then.year - first.year < ROUNDING:
            context.in_order(join(*then.place), join(*first.place))


def with_others_first(
    sheet: CycleSheet,
    name: str,
    hazards: dict[str, Term],
    certain: dict[str, Term],
    background: Term,
    method: str,
) -> dict[str, Term]:
    """Return hazards with the same sum, which share out the leavers as if the others came first."""
    last = {end: certain[end] * hazard for end, hazard in hazards.items() if end in certain}
    if DEAD in certain and method == "added":
        last[DEAD] = MAX(last[DEAD] - certain[DEAD] * background, 0)
    first = {end: h - last[end] if end in last else h for end, h in hazards.items()}
    last_total = sheet.add(f"{name}: hazard of the exits that make 100%", total([*last.values()]))
    if DEAD in certain and method in ("auto", "floor"):
        surviving = MAX(1 - leaving(last_total.now) * last[DEAD], TINY)
        first[DEAD] += certain[DEAD] * MAX(background + LN(surviving), 0)
    first_total = sheet.add(f"{name}: hazard of what comes first", total([*first.values()])).now
    overall = leaving(first_total + last_total.now)
    early = sheet.add(f"{name}: weight on what comes first", leaving(first_total) / overall).now
    late = EXP(-first_total) * leaving(last_total.now) / overall
    late = sheet.add(f"{name}: weight on the exits that make 100%", late).now
    return {
        end: early * first[end] + late * last[end] if end in last else early * first[end]
        for end in hazards
    }
