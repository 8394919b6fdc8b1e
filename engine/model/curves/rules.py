"""When background mortality acts on a curve, and how. Each piece of a curve brings its own rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple


@dataclass(frozen=True)
class DerivedYear:
    """A year with a record of how it was derived, so that the workbook can give it as a formula."""

    year: float
    path: str = ""  # of the setting that holds it
    latest_of: tuple["DerivedYear", ...] = ()
    earliest_of: tuple["DerivedYear", ...] = ()

    @property
    def terms(self) -> int:
        """Return the number of times that appear in this year's formula."""
        return sum(each.terms for each in (*self.latest_of, *self.earliest_of)) or 1


START, NEVER = DerivedYear(0.0), DerivedYear(inf)
_MOST_TERMS = 100  # in all the times of a rule that the workbook keeps live


def latest(*moments: DerivedYear) -> DerivedYear:
    """Return the latest of some years, with a record of those that it was chosen from."""
    rest = tuple(dict.fromkeys(moment for moment in moments if moment != START))
    last = max(rest, key=lambda moment: moment.year, default=START)
    return last if len(rest) < 2 or last == NEVER else DerivedYear(last.year, latest_of=rest)


def earliest(*moments: DerivedYear) -> DerivedYear:
    """Return the earliest of some years, with a record of those that it was chosen from."""
    rest = tuple(dict.fromkeys(moment for moment in moments if moment != NEVER))
    first = min(rest, key=lambda moment: moment.year, default=NEVER)
    return first if len(rest) < 2 or first == START else DerivedYear(first.year, earliest_of=rest)


class MortalityPeriod(NamedTuple):
    """A span of years in which background mortality acts by "floor", "added" or "cap"."""

    method: str
    start: DerivedYear = START
    end: DerivedYear = NEVER

    @property
    def is_whole(self) -> bool:
        return (self.start, self.end) == (START, NEVER)


@dataclass(frozen=True)
class MortalityRule:
    """The periods in which background mortality acts on a curve.

    The periods never overlap. Outside them, the curve already counts every death.
    """

    stretches: tuple[MortalityPeriod, ...] = ()
    stepped_until: DerivedYear = START  # the end of its last Kaplan-Meier piece
    is_partly_added: bool = False  # it holds a mean in which only some parts have mortality added

    @classmethod
    def of(cls, method: str, steps_end: DerivedYear = START) -> "MortalityRule":
        """Return the rule that applies one method from `steps_end` on.

        A Kaplan-Meier piece counts every death, so the method acts only after it.
        """
        if method == "none" or steps_end == NEVER:
            return cls((), steps_end)
        return cls((MortalityPeriod(method, steps_end),), steps_end)

    @property
    def is_unwieldy(self) -> bool:
        """Return whether the rule has too many terms, as when splices refer to many splices."""
        times = (time for stretch in self.stretches for time in (stretch.start, stretch.end))
        return sum(time.terms for time in (*times, self.stepped_until)) > _MOST_TERMS

    def in_plain_years(self) -> "MortalityRule":
        """Return the same rule with fixed years, and no record of how they were derived."""
        kept: list[MortalityPeriod] = []
        for method, start, end in sorted(self.stretches, key=lambda stretch: stretch.start.year):
            if start.year < end.year:
                goes_on = kept and (kept[-1].method, kept[-1].end.year) == (method, start.year)
                first = kept.pop().start if goes_on else DerivedYear(start.year)
                kept.append(MortalityPeriod(method, first, DerivedYear(end.year)))
        return replace(
            self, stretches=tuple(kept), stepped_until=DerivedYear(self.stepped_until.year)
        )

    def only(self, *methods: str) -> "MortalityRule":
        return replace(self, stretches=tuple(s for s in self.stretches if s.method in methods))

    def within(self, start: DerivedYear, end: DerivedYear) -> "MortalityRule":
        cut = (
            MortalityPeriod(s.method, latest(s.start, start), earliest(s.end, end))
            for s in self.stretches
        )
        kept = (s for s in cut if s.start not in (s.end, NEVER) and s.end != START)
        return replace(self, stretches=tuple(kept))

    def split(self, moment: DerivedYear) -> tuple["MortalityRule", "MortalityRule"]:
        """Return the rule that acts before `moment`, and the rule for the rest.

        A cap acts on the cumulative hazard and not cycle by cycle, so all of it goes in the second.
        """
        by_cycle = self.only("floor", "added")
        late = (*by_cycle.within(moment, NEVER).stretches, *self.only("cap").stretches)
        return by_cycle.within(START, moment), replace(self, stretches=late)


def spliced(first: MortalityRule, then: MortalityRule, at: DerivedYear) -> MortalityRule:
    """Return the rule of a spliced curve: that of `first` until `at`, and then that of `then`."""
    early, late = first.within(START, at).stretches, then.within(at, NEVER).stretches
    if early and late and (early[-1].method, early[-1].end) == (late[0].method, late[0].start):
        early, late = early[:-1], (late[0]._replace(start=early[-1].start), *late[1:])
    later_steps = then.stepped_until if then.stepped_until.year > at.year else START
    steps_end = latest(earliest(first.stepped_until, at), later_steps)
    return MortalityRule((*early, *late), steps_end, first.is_partly_added or then.is_partly_added)


def mixed(rules: Sequence[MortalityRule]) -> MortalityRule:
    """Return the rule of a weighted mean of curves, from the rules of its parts.

    It acts from when every part is past its last change of rule. Background mortality is added to
    the mean only if it is added to every part.
    """
    steps_end = latest(*(rule.stepped_until for rule in rules))
    is_partly_added = len({rule.only("added").stretches for rule in rules}) > 1
    is_partly_added |= any(rule.is_partly_added for rule in rules)
    lasts = [s for rule in rules for s in rule.stretches if s.end == NEVER]
    if len(lasts) < len(rules):
        return MortalityRule((), steps_end, is_partly_added)
    methods = {stretch.method for stretch in lasts}
    method = next(method for method in ("floor", "cap", "added") if method in methods)
    stretch = MortalityPeriod(method, latest(*(stretch.start for stretch in lasts)))
    return MortalityRule((stretch,), steps_end, is_partly_added)


def bounded(own: MortalityRule, bounds: Sequence[MortalityRule]) -> MortalityRule:
    """Return the rule of a bounded curve: its own, with no floor while a bound has steps."""
    steps_end = latest(*(rule.stepped_until for rule in bounds))
    floors = own.only("floor").within(steps_end, NEVER).stretches
    stretches = (*own.only("added", "cap").stretches, *floors)
    in_order = sorted(stretches, key=lambda stretch: stretch.start.year)
    return MortalityRule(tuple(in_order), latest(own.stepped_until, steps_end), own.is_partly_added)
