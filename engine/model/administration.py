"""Paying for administration once a day, where several drugs are given together.

Every drug is first charged its own administration. This module finds the days on which patients
have more than one dose, and the saving when each of them pays only the dearest.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress, product

import numpy as np

from .. import limits
from ..case.schema.charges import Amount, Inputs
from ..case.schema.model import Model
from ..case.schema.series import Group
from ..errors import InputError
from .grid import ROUNDING, TimeGrid, Weights
from .postings import after_the_stop

_ALMOST_MIDNIGHT = 1e-6  # days; a dose that rounding puts this close to the next day is on it


@dataclass(frozen=True)
class _Dose:
    drug: str
    group: Group  # who has it


@dataclass(frozen=True)
class Visit:
    """The doses that one group of patients has on a single day."""

    group: Group
    doses: tuple[str, ...]  # the drugs' names, in the model's order and once for each dose
    since_entry: bool  # its days are counted from entering the group's state

    @property
    def drugs(self) -> list[str]:
        return list(dict.fromkeys(self.doses))


def shared_visits(model: Model, arm: str, grid: TimeGrid) -> dict[Visit, Weights]:
    """Return each combination of several doses on one day, with the days on which it falls."""
    years: dict[Visit, list[float]] = defaultdict(list)
    for (doses, since_entry), days in _days_with_several_doses(model, arm, grid).items():
        for visit in _visits(model, doses, since_entry):
            years[visit] += days
    return {visit: grid.when_due(np.array(days)) for visit, days in years.items()}


def _days_with_several_doses(
    model: Model, arm: str, grid: TimeGrid
) -> dict[tuple[tuple[_Dose, ...], bool], list[float]]:
    """Return the years of such days, by their doses and by whether they count from a state's entry.

    Drugs on different clocks meet only by chance, so they are never taken to share a day.
    """
    time, stop = model.time, model.stop_year(arm)
    calendar: dict[tuple[str, int], list[tuple[float, _Dose]]] = defaultdict(list)
    for name, drug in model.administered_drugs.items():
        if not drug.falls_on(arm):
            continue
        group = model.series.group(drug.state)
        clock = group.state if drug.clock_in(group) == "state" else ""
        group_after_stop = after_the_stop(model, arm, group)
        before_stop = _Dose(name, group)
        after_stop = _Dose(name, group_after_stop) if group_after_stop else None
        delays = (time.years(day - 1, "days") for day in drug.days)
        every = time.years(drug.every, drug.unit)
        due = grid.dose_times(*time.window(drug), every, drug.doses, *delays)
        days = np.floor(due / time.years(1, "days") + _ALMOST_MIDNIGHT).astype(int)
        for year, day in zip(due.tolist(), days.tolist(), strict=True):
            dose = before_stop if year < stop - 2 * ROUNDING else after_stop
            if dose:
                calendar[clock, day].append((year, dose))
    found = defaultdict(list)
    for (clock, _), given in calendar.items():
        if len(given) > 1:
            doses = tuple(dose for _, dose in given)
            found[doses, bool(clock)].append(min(year for year, _ in given))
    return found


def _visits(model: Model, doses: tuple[_Dose, ...], since_entry: bool) -> Iterator[Visit]:
    """Split the cohort by state and duration, and yield each part that has several of the doses."""
    durations = sorted({name for dose in doses for name in dose.group.on + dose.group.off})
    if len(durations) > limits.DURATIONS_ON_ONE_DAY:
        raise InputError(
            f"Administration can be paid once a day for drugs with at most "
            f"{limits.DURATIONS_ON_ONE_DAY} different durations, and one day has {len(durations)}."
        )
    is_by_state = any(dose.group.state != "alive" for dose in doses)
    states = list(model.health_states) if is_by_state else ["alive"]
    for state, is_on in product(states, product((True, False), repeat=len(durations))):
        on = tuple(compress(durations, is_on))
        off = tuple(name for name in durations if name not in on)
        part = Group(state, on, off)
        given = tuple(dose.drug for dose in doses if dose.group.includes(part))
        if len(given) > 1:
            yield Visit(part, given, since_entry)


def saving(visit: Visit, drug: str, arm: str, inputs_of: Callable[[str], Inputs]) -> Amount:
    """Return the administration cost of one drug that is not paid at a visit, for each patient.

    It is not paid for a second dose, nor by patients who also have a dearer drug. Drugs that only a
    proportion of the arm has overlap no more than they must. Of equal costs, the first is paid. The
    dearest is the base case's in every draw, since choosing again would bias the mean cost up.
    """
    inputs = inputs_of(drug)
    cost, share = inputs("administration"), inputs("arms", arm)
    beyond_everyone = share - 1  # how far this drug's and the dearer ones' proportions pass 100%
    for other in visit.drugs:
        if other != drug:
            ours, theirs = (each.estimate("administration") for each in (inputs, inputs_of(other)))
            is_earlier = visit.drugs.index(other) < visit.drugs.index(drug)
            is_paid_instead = theirs >= ours if is_earlier else theirs > ours
            beyond_everyone = beyond_everyone + is_paid_instead * inputs_of(other)("arms", arm)
    overlap = inputs.least(inputs.most(beyond_everyone, 0), share)
    if repeats := Counter(visit.doses)[drug] - 1:
        return cost * (overlap + repeats * share)
    return cost * overlap
