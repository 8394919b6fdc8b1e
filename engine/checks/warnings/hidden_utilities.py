"""Utilities that never count, because another wins wherever they apply."""

from collections import defaultdict
from dataclasses import dataclass

from ...case.schema.model import Model
from ...model.grid import ROUNDING
from ...model.utilities import applying_utilities, rank_of


@dataclass(frozen=True)
class HiddenUtility:
    name: str
    arms: list[str]  # in which it never counts
    hidden_by: list[str]
    is_particular: bool  # it has a window, arms or a narrow state, so is no mere fallback


def _hidden_in(model: Model, arm: str) -> dict[str, list[str]]:
    """Return the utilities that apply to an arm but never win there, with those that beat them."""
    winners, beaten_by = set(), defaultdict[str, dict[str, None]](dict)
    for state in model.health_states:
        for _, (start, _end), names in applying_utilities(model, arm, state):
            if names and start.year < model.time.horizon_years - ROUNDING:
                winners.add(names[0])
                for name in names[1:]:
                    beaten_by[name][names[0]] = None
    return {name: list(others) for name, others in beaten_by.items() if name not in winners}


def hidden_utilities(model: Model, arms: list[str]) -> list[HiddenUtility]:
    """Return the utilities that never count in one or more of these arms.

    A utility that still counts in another arm is left out where it only loses to an arm's own value
    of the same kind, since that is what the user would expect.
    """
    by_arm, found = {arm: _hidden_in(model, arm) for arm in arms}, []
    for name in dict.fromkeys(name for hidden in by_arm.values() for name in hidden):
        names_arms, *narrowness = rank_of(model, name)
        hiders = {arm: hidden[name] for arm, hidden in by_arm.items() if name in hidden}
        is_for = [arm for arm in arms if arm in (model.utilities[name].arms or arms)]
        if len(hiders) < len(is_for):
            hiders = {
                arm: others
                for arm, others in hiders.items()
                if any([*rank_of(model, other)[1:]] < narrowness for other in others)
            }
        if hiders:
            others = list(dict.fromkeys(other for each in hiders.values() for other in each))
            has_window, state_rank = narrowness
            is_particular = bool(names_arms or has_window or state_rank > 1)
            found.append(HiddenUtility(name, list(hiders), others, is_particular))
    return found
