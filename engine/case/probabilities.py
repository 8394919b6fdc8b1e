"""Which probabilities out of a state compete with each other, and when.

Probabilities for one unit of time convert to rates together, so that each is recovered exactly.
That holds wherever one stands in its curve: inside a splice, under a ratio or in another arm.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ..units import Unit
from .paths import curve_path, segments
from .schema.curves import (
    BoundedCurve,
    ConstantCurve,
    CurveAddress,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    WeightedCurve,
)
from .schema.fields import Quantity
from .schema.model import Model
from .schema.series import ALWAYS, Edge

CERTAIN = 1 - 1e-9  # probabilities that add up to this are taken as 100%
_SAME_MOMENT = 1e-9  # years


@dataclass(frozen=True)
class Probability:
    """A piece of a curve that is a probability, with the years in which it is in force."""

    place: CurveAddress
    quantity: Quantity
    unit: Unit
    start: Edge = ALWAYS[0]
    end: Edge = ALWAYS[1]


@dataclass(frozen=True)
class Period:
    """A stretch of a state's clock in which the same probabilities are in force."""

    start: Edge
    end: Edge
    by_destination: dict[str, Probability]

    @property
    def total(self) -> float:
        return sum(each.quantity.value for each in self.by_destination.values())


@dataclass(frozen=True)
class Competition:
    """One probability's rivals, itself among them, over a stretch of its state's clock."""

    start: Edge
    end: Edge
    rivals: tuple[Probability, ...]


class Probabilities:
    """The probabilities among one model's curves. What it works out is kept."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._by_place: dict[CurveAddress, list[Probability]] = {}
        self._periods: dict[tuple[str, str], list[Period]] = {}

    def behind(self, place: CurveAddress) -> list[Probability]:
        """Return the probabilities that give a curve its hazard, in order of time."""
        if place not in self._by_place:
            self._by_place[place] = self._find(place)
        return self._by_place[place]

    def _find(self, place: CurveAddress) -> list[Probability]:
        match spec := self.model.pieces.get(place):
            case ConstantCurve() if spec.probability:
                return [Probability(place, spec.probability, spec.unit)]
            case SplicedCurve():
                year = self.model.time.years(spec.at, spec.unit)
                join = Edge(year, (*segments(curve_path(place)), "at"))
                first, then = (self.behind(place.part(key)) for key in ("first", "then"))
                return [*_within(first, ALWAYS[0], join), *_within(then, join, ALWAYS[1])]
            case BoundedCurve():
                return self._after_bounds(place, spec)
            case WeightedCurve():
                first_counted = next(i for i, share in enumerate(spec.shares) if share)
                return self.behind(place.part("of", str(first_counted)))
            case RatioCurve() | SameCurve():
                other = spec.reference(place)
                if isinstance(spec, RatioCurve) and other and _leave_one_state(other, place.slot):
                    return []  # a multiple of a rival's rate, and no probability of its own
                return self.behind(other or place.part("base"))
        return []

    def _after_bounds(self, place: CurveAddress, spec: BoundedCurve) -> list[Probability]:
        """Return the curve's own probabilities, or a bound's if both are constant and it binds."""
        found = self.behind(place.part("curve"))
        for side in (key for (key,) in spec.parts if key != "curve"):
            bound = self.behind(place.part(side))
            if len(found) == len(bound) == 1 and found[0].unit == bound[0].unit:
                raises_the_risk = (side == "floor") == (spec.scale == "hazard")
                pick = max if raises_the_risk else min
                found = [pick(found[0], bound[0], key=lambda each: each.quantity.value)]
        return found

    def periods(self, arm: str, state: str) -> list[Period]:
        """Return a state's clock, cut wherever one of its probabilities starts or ends."""
        if (arm, state) not in self._periods:
            exits = self.model.moves(arm).exits[state]
            found = [(to, each) for to in exits for each in self.behind(Slot.of(arm, state, to))]
            edges = {edge for _, each in found for edge in (each.start, each.end)}
            self._periods[arm, state] = [
                Period(start, end, {to: p for to, p in found if p.start <= start and end <= p.end})
                for start, end in pairwise(sorted({*ALWAYS, *edges}))
                if end.year - start.year > _SAME_MOMENT
            ]
        return self._periods[arm, state]

    def competing(self, arm: str, state: str) -> Iterator[Period]:
        """Yield a state's periods, with only the probabilities for one unit of time in each."""
        for period in self.periods(arm, state):
            exits = period.by_destination
            for unit in dict.fromkeys(each.unit for each in exits.values()):
                alike = {end: each for end, each in exits.items() if each.unit == unit}
                yield Period(period.start, period.end, alike)

    def competitions(self, used_in: Slot, place: CurveAddress) -> list[Competition]:
        """Return the rivals of the probability at `place` over all time, as it serves in a slot.

        Outside the years in which it is in force, it keeps the rivals that it has nearest to them.
        """
        (own,) = self.behind(place)
        if not used_in.move:
            return [Competition(*ALWAYS, (own,))]
        state, destination = used_in.move
        periods = self.periods(used_in.arm, state)
        exits = [
            (p, p.by_destination[destination]) for p in periods if destination in p.by_destination
        ]
        in_force = [period for period, exit_ in exits if exit_.place == place]
        # The later parts of a mean are never in force themselves, but may repeat one that is.
        repeated = [period for period, exit_ in exits if exit_.quantity == own.quantity]
        periods = in_force or repeated or periods
        starts = [ALWAYS[0], *(period.start for period in periods[1:])]
        found = []
        for period, start, end in zip(periods, starts, [*starts[1:], ALWAYS[1]], strict=True):
            together = period.by_destination | {destination: own}
            rivals = tuple(each for each in together.values() if each.unit == own.unit)
            found.append(Competition(start, end, rivals))
        return found


def _leave_one_state(one: Slot, other: Slot) -> bool:
    if not (one.move and other.move):
        return False
    return (one.arm, one.move[0]) == (other.arm, other.move[0])


def _within(found: list[Probability], start: Edge, end: Edge) -> Iterator[Probability]:
    for each in found:
        first, last = max(each.start, start), min(each.end, end)
        if last.year - first.year > _SAME_MOMENT:
            yield Probability(each.place, each.quantity, each.unit, first, last)
