"""Dosing schedules, as submissions print them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...errors import InputError
from ...units import Unit
from .quantities import NUMBER, UNIT, Words, interval_in, number, span, unit_named

TimeSpan = tuple[float, Unit]


@dataclass(frozen=True)
class Schedule:
    every: float
    unit: Unit
    days: tuple[int, ...] = (1,)
    a_day: int = 1  # how many times on each of them
    limit: str = ""  # such as "6 cycles" or "2 years"
    # The treatment cycle, if that is not `every`, as with Q2W in 28-day cycles.
    cycle: TimeSpan | None = None

    @property
    def is_daily(self) -> bool:
        """Return whether doses fall every day, or on more than five days that begin as a run."""
        is_run = len(self.days) > 5 and self.days[1] - self.days[0] == 1
        return is_run or in_days((self.every, self.unit)) < 2


def in_days(length: TimeSpan) -> float:
    """Return a length in days. It is for comparing lengths, and not for costing."""
    return length[0] * {"days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}[length[1]]


def _days(listed: str) -> Iterator[int]:
    for first, last in re.findall(r"(\d+)(?: ?(?:-|to) ?(?:days? ?|d)?(\d+))?", listed):
        yield from range(int(first), int(last or first) + 1)


def _times_a_day(words: Words) -> int:
    """Take the number of doses a day from the words. Return 0 if they are not said to be daily."""
    several = r"\b(?:(twice|[234] times) (?:daily|(?:a|per) day)|(bi?d|tds|tid))\b"
    counts = set()
    while found := words.take(several):
        said = found[0][:2]
        counts.add(int(said[0]) if said[0].isdigit() else {"tw": 2, "bd": 2, "bi": 2}.get(said, 3))
    while words.take(r"\b(once (daily|(a|per) day)|od|qd)\b"):
        counts.add(1)
    is_daily = False
    while words.take(r"\b(daily|(every|each|a|per) day)\b(?! ?\d)"):
        is_daily = True
    if len(counts) > 1:
        raise InputError("It should be a schedule with one number of doses a day.")
    return next(iter(counts), int(is_daily))


def _lengths(words: Words, cycle: TimeSpan | None) -> tuple[list[TimeSpan], list[TimeSpan]]:
    """Take the dosing intervals and the cycle lengths from the words, each distinct and sorted."""
    cycles = [cycle] if cycle else []
    intervals = []
    for form in (rf"({NUMBER})[ -]?({UNIT}) cycles?", rf"\bcycles? of ({NUMBER})[ -]?({UNIT})"):
        if found := words.take(form):
            cycles.append((number(found[1]), unit_named(found[2])))
    while interval := interval_in(words):
        intervals.append(interval)
    first, second = ({in_days(n): n for n in reversed(each)} for each in (intervals, cycles))
    return sorted(first.values(), key=in_days), sorted(second.values(), key=in_days)


def _part_of_a_cycle(on: int, lengths: list[TimeSpan], is_daily: bool) -> Schedule | None:
    """Return a schedule for the first `on` days of the longest length, or None if none fits.

    Doses are spaced by the shorter length if there is one, and are otherwise daily.
    """
    *steps, whole = sorted({in_days(n): n for n in reversed(lengths)}.values(), key=in_days)
    step = in_days(steps[0]) if steps else 1
    if len(steps) + is_daily > 1 or step % 1 or not 0 < step <= on <= in_days(whole):
        return None
    return Schedule(*whole, tuple(range(1, on + 1, int(step))))


def _pattern(words: Words, is_daily: bool, given: TimeSpan | None) -> Schedule | None:
    """Take the dosing days and how often they repeat from the words. Return None if unclear."""
    length = r"(\d{1,3}) (day|week)s?"
    rest = words.take(rf"{length} on\b[ ,/]*(?:and |then )?{length} off\b")
    part = words.take(
        rf"(?:\bfor (?:the first )?|(?<!every )(?<![\w-])){length},? "
        r"(?:(?:of|in) (?=each|every|an? |the cycle)|(?=(?:each|every) cycle)|per (?=cycle))"
    )
    intervals, cycles = _lengths(words, given)
    lengths = [*intervals, *cycles]

    def days_in(found: re.Match[str], at: int = 1) -> int:
        return int(found[at]) * (7 if found[at + 1] == "week" else 1)

    if rest:
        whole = days_in(rest) + days_in(rest, 3)
        fits = all(in_days(each) <= whole for each in lengths) and not part
        found = _part_of_a_cycle(days_in(rest), [*lengths, (whole, "days")], is_daily)
        return found if fits else None
    if part:
        is_whole = len(set(map(in_days, lengths))) + is_daily > 1
        return _part_of_a_cycle(days_in(part), lengths, is_daily) if is_whole else None
    if len(intervals) > 1 or len(cycles) > 1 or not all(map(in_days, lengths)):
        return None
    run = re.search(rf"\bfor (?:the first )?{length}", words.left)
    if run and is_daily and lengths and days_in(run) <= in_days(lengths[0]):
        words.take(run[0])
        return _part_of_a_cycle(days_in(run), lengths, is_daily)
    return _on_listed_days(words, is_daily, intervals, cycles)


def _on_listed_days(
    words: Words, is_daily: bool, intervals: list[TimeSpan], cycles: list[TimeSpan]
) -> Schedule | None:
    """Return a schedule on the days that the words list, as in `days 1 and 8`, or else on day 1."""
    lengths = [*intervals, *cycles]
    listed = words.take(
        r"\b(?:days?|d) ?\d{1,3}(?:(?:[ ,&+-]|and|to)+(?:days? ?|d)?\d{1,3}\b(?! ?cycles))*"
    )
    days = tuple(_days(listed[0])) if listed else (1,)
    if is_daily and not listed:
        lengths = [] if intervals else [(1, "days"), *cycles]
    if not (lengths and days):
        return None
    every, cycle = lengths[0], lengths[-1]
    every = cycle if max(days) > in_days(every) else every  # as in weekly on days 1, 8 and 15
    short, long = sorted(map(in_days, (every, cycle)))
    if long % short and short != 1:
        return None
    return Schedule(*every, days, cycle=cycle if short != long else None)


def schedule(text: str, cycle: TimeSpan | None = None) -> Schedule:
    """Parse a dosing schedule.

    Examples are `Q3W`, `Days 1 and 8, every 3 weeks` and `Twice daily, 2 weeks on, 1 week off`.
    """
    words = Words(text)
    words.take(r"\buntil (disease )?progression( or (unacceptable )?toxicity)?")
    a_day = _times_a_day(words)
    found = _pattern(words, bool(a_day), cycle)
    limit = words.take(
        rf"(?:({NUMBER} (?:cycles?|{UNIT}))|\bx ?(\d+)\b)(,? (?:of |in )?(?:each|every|a) cycle)?"
    )
    # A limit that fits inside a cycle may be for each cycle, or for good.
    is_unclear = limit and limit[3]
    if limit and found and found.cycle and "cycle" not in limit[0]:
        is_unclear = limit[2] or in_days(span(limit[1])) < in_days(found.cycle)
    filler = "once|on|of|in|a|each|every|the|cycles?|continuous(ly)?|for|up|to|max(imum)?"
    if not found or is_unclear or not words.has_only(filler):
        raise InputError(
            f"'{text[:60]}' should be a schedule, such as Q3W or Days 1 and 8, every 3 weeks."
        )
    return replace(found, a_day=a_day or 1, limit=(limit[1] or limit[2]) if limit else "")
