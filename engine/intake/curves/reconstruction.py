"""Rebuilding patient-level data from a curve and its numbers at risk (Guyot and others, 2012)."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import copysign

import numpy as np

from ... import limits
from ...arrays import Array, Indices
from ...errors import InputError
from ...survival.sample import Sample
from .points import AtRisk, Points

_POOR = 0.03  # in survival; digitising errs by about 0.005


@dataclass(frozen=True, eq=False)
class Reconstruction:
    sample: Sample
    points: Points
    largest_gap: float  # between the rebuilt curve and the input
    at_risk_mismatch: int | None  # the largest, in patients; None with no table
    notes: tuple[str, ...]
    doubts: tuple[str, ...] = ()  # why it should not be relied on


@dataclass(frozen=True, eq=False)
class _Interval:
    """The time from one number at risk to the next, with the curve's drops inside it."""

    start: float
    end: float
    entering: int
    leaving: int  # by an event or by censoring
    times: Array
    survival: Array
    # The proportion of the interval that is free of censoring: its start if > 0, else its end.
    lean: float = 0.0

    def censor_times(self, count: int) -> Array:
        places = max(self.lean, 0) + (1 - abs(self.lean)) * np.arange(1, count + 1) / (count + 1)
        return self.start + (self.end - self.start) * places

    def events(self, censored: int, level: float) -> tuple[Indices, float]:
        """Return the events at each drop, and the Kaplan-Meier estimate after the last.

        `censored` patients leave at even spacing, and `level` is the estimate on entry. A drop to
        survival S with n at risk holds round(n * (1 - S / level)) events.
        """
        events = np.zeros(len(self.times), dtype=np.intp)
        lost = np.searchsorted(self.censor_times(censored), self.times).tolist()
        total = 0
        for k, target in enumerate(self.survival.tolist()):
            at_risk = self.entering - total - lost[k]
            if at_risk > 0 and level > 0:
                count = min(max(round(at_risk * (1 - target / level)), 0), self.leaving - total)
                events[k] = count
                total += count
                level = level * (1 - count / at_risk)
        return events, level


def reconstruct(
    points: Points,
    at_risk: AtRisk | None = None,
    patients: int | None = None,
    events: int | None = None,
) -> Reconstruction:
    """Return patient-level data whose Kaplan-Meier curve follows `points`.

    `patients` is needed if no number at risk is given at time 0. `events` is a total to be met.
    """
    notes = list(points.notes)
    if at_risk and (converted := at_risk.in_unit(points.unit)) is not at_risk:
        notes.append(f"Times at risk were converted from {at_risk.unit} to {points.unit}.")
        at_risk = converted
    edges, counts = _risk_table(at_risk, patients)
    if events is not None and not 0 <= events <= counts[0]:
        raise InputError(f"{events} events cannot happen among {counts[0]} patients.")
    intervals = _intervals(points, edges, counts)
    notes += _assumptions(intervals[-1], events)
    if events is not None and (lean := _lean_to_meet(intervals, events)):
        intervals = _leaning(intervals, lean)
        notes.append(
            f"Censoring was moved {'later' if lean > 0 else 'earlier'} within each interval, "
            "as the total of events implies."
        )
    at_drops, censored = _guyot(intervals, events)

    def build(at_drops: Indices) -> Sample:
        return _rows(intervals, at_drops, censored)

    if events is not None and (shortfall := events - int(at_drops.sum())):
        at_drops = _meet_total(intervals, at_drops, events, build)
        notes.append(
            f"{abs(shortfall)} event{'s were' if abs(shortfall) > 1 else ' was'} "
            f"{'added' if shortfall > 0 else 'removed'} to meet the stated total, "
            "where the curve changes least."
        )
    sample = build(at_drops)
    gap = float(np.abs(sample.kaplan_meier(points.times) - points.survival).max())
    mismatch = int(np.abs(sample.at_risk(edges) - counts).max()) if at_risk else None
    doubts = (*points.doubts, *_fit_warnings(sample, points, at_risk, events))
    return Reconstruction(sample, points, gap, mismatch, tuple(notes), doubts)


def _fit_warnings(
    sample: Sample, points: Points, at_risk: AtRisk | None, events: int | None
) -> Iterator[str]:
    """Yield a warning if the rebuilt data do not follow the curve.

    They can follow it only to within the step that one patient makes, so that much is allowed.
    """
    level, left = sample.kaplan_meier(points.times), sample.at_risk(points.times)
    gaps, end = np.abs(level - points.survival), points.times[-1]
    steps = np.append(1, level[:-1]) / np.maximum(left, 1) * (left > 0)
    advice = "Check the number of patients."
    if at_risk:
        advice = "Check that the numbers at risk are of this arm, and in the same unit of time."
        followed = at_risk.times[at_risk.counts > 0].max(initial=0)
        if followed > 1.25 * end or (len(at_risk.times) > 1 and at_risk.times[-1] < end / 3):
            yield (
                f"The reconstruction is poor: the curve ends at time {end:g}, but the numbers at "
                f"risk end at {followed:g}. {advice}"
            )
            return
    worst = int((gaps - steps).argmax())
    if gaps[worst] - steps[worst] > _POOR:
        if events is not None:
            advice += " Check the total of events."
        yield (
            f"The reconstruction is poor: at time {points.times[worst]:g} it gives survival of "
            f"{level[worst]:.2f}, where the curve has {points.survival[worst]:.2f}. {advice}"
        )


def _risk_table(at_risk: AtRisk | None, patients: int | None) -> tuple[Array, Indices]:
    times, counts = (at_risk.times, at_risk.counts) if at_risk else (np.empty(0), np.empty(0))
    if not len(times) or times[0] > 0:
        if patients is None:
            raise InputError("Give the number of patients, or the number at risk at time 0.")
        times, counts = np.append(0.0, times), np.append(patients, counts)
    if patients not in (None, counts.max()):
        raise InputError(f"There are {patients} patients, but {counts.max():g} are at risk.")
    if not 0 < counts[0] <= limits.ROWS:
        raise InputError(f"The number of patients must be between 1 and {limits.ROWS:,}.")
    return times, counts.astype(np.intp)


def _intervals(points: Points, edges: Array, counts: Indices) -> list[_Interval]:
    """Return an interval for each number at risk. The last runs to the end of the curve."""
    drops = np.flatnonzero(np.diff(points.survival) < 0) + 1
    times, survival, last = points.times[drops], points.survival[drops], float(points.times[-1])
    leaving = -np.diff(counts, append=0)
    # A drop rounded onto an at-risk time came just before it, if too few leave after it.
    for i in range(len(edges) - 1, 0, -1):
        inside = np.flatnonzero((times >= edges[i]) & (times < np.append(edges, np.inf)[i + 1]))
        if len(inside) and times[inside[0]] == edges[i]:
            fall = 1 - survival[inside[-1]] / points.survival[drops[inside[0]] - 1]
            if not counts[i] or round(counts[i] * fall) > leaving[i]:
                times[inside[0]] = edges[i] * (1 - 1e-6)
    intervals = []
    for i, (start, end) in enumerate(zip(edges, np.append(edges[1:], np.inf), strict=True)):
        inside = np.flatnonzero((times >= start) & (times < end))
        if leaving[i] == counts[i] and (start < last < end or np.isinf(end)):
            end = max(start, last)  # nobody is followed past the end of the curve
        intervals.append(
            _Interval(start, end, int(counts[i]), int(leaving[i]), times[inside], survival[inside])
        )
    return intervals


def _guyot(intervals: list[_Interval], events: int | None) -> tuple[Indices, int]:
    """Return the events at every drop, and how many are censored during the last interval."""
    found, level = [], 1.0
    for interval in intervals[:-1]:
        at_drops, level = interval.events(_censoring_to_meet(interval, level), level)
        found.append(at_drops)
    censored = _tail_censoring(intervals, sum(int(part.sum()) for part in found), level, events)
    return np.concatenate([*found, intervals[-1].events(censored, level)[0]]), censored


def _leaning(intervals: list[_Interval], lean: float) -> list[_Interval]:
    return [*(replace(interval, lean=lean) for interval in intervals[:-1]), intervals[-1]]


def _lean_to_meet(intervals: list[_Interval], events: int) -> float:
    """Return the lean of the censoring, up to 0.6 either way, that best meets a total of events.

    Later censoring keeps more at risk, so the same drops hold more events.

    A miss of one event is rounding, and says nothing about the censoring.
    """

    def shortfall(lean: float) -> int:
        return events - int(_guyot(_leaning(intervals, lean), events)[0].sum())

    with_even_censoring = shortfall(0)
    if abs(with_even_censoring) < 2:
        return 0
    leans = (copysign(tenths / 10, with_even_censoring) for tenths in range(7))
    return min(leans, key=lambda lean: abs(shortfall(lean)))


def _first(condition: Callable[[int], bool], most: int) -> int:
    """Return the least count that meets a condition which larger ones also meet, or else `most`."""
    return min(bisect_left(range(most + 1), True, key=condition), most)


def _censoring_to_meet(interval: _Interval, level: float) -> int:
    """Return the fewest censorings that, with the events, account for all who leave."""

    def enough_leave(censored: int) -> bool:
        return bool(censored + interval.events(censored, level)[0].sum() >= interval.leaving)

    return _first(enough_leave, interval.leaving)


def _tail_censoring(
    intervals: list[_Interval], so_far: int, level: float, events: int | None
) -> int:
    """Return how many are censored in the last interval, before the curve ends.

    Censoring continues at its earlier rate, adjusted to meet any stated total of events.
    """
    tail = intervals[-1]
    censored_so_far = intervals[0].entering - tail.entering - so_far
    usual = censored_so_far * (tail.end - tail.start) / tail.start if tail.start else 0

    def tail_events(censored: int) -> int:
        return int(tail.events(censored, level)[0].sum())

    most = max(_first(lambda c: c + tail_events(c) >= tail.entering, tail.entering) - 1, 0)
    if events is None:
        return min(round(usual), most)
    # Of the counts whose events come nearest the total, take the nearest to the earlier rate.
    fewest = _first(lambda c: tail_events(c) <= max(events - so_far, tail_events(most)), most)
    too_many = _first(lambda c: tail_events(c) < tail_events(fewest), most + 1)
    return min(max(round(usual), fewest), max(too_many - 1, fewest))


def _assumptions(tail: _Interval, events: int | None) -> list[str]:
    if tail.end <= tail.start or not tail.entering:
        return []
    where = (
        f"After the last number at risk (time {tail.start:g})" if tail.start else "With no table"
    )
    if events is not None:
        return [f"{where}, censoring was spread evenly to suit the total of events."]
    how = "at its earlier rate" if tail.start else "only at the end of the curve"
    return [f"{where}, censoring was assumed {how}."]


def _by_interval(intervals: list[_Interval], at_drops: Indices) -> list[Indices]:
    return np.split(at_drops, np.cumsum([len(interval.times) for interval in intervals])[:-1])


def _rows(intervals: list[_Interval], at_drops: Indices, tail_censored: int) -> Sample:
    died, left = [], []
    for interval, events in zip(intervals, _by_interval(intervals, at_drops), strict=True):
        censored = interval.leaving - int(events.sum())
        spread = min(censored, tail_censored) if interval is intervals[-1] else censored
        times = np.append(interval.censor_times(spread), [interval.end] * (censored - spread))
        died.append(np.repeat(interval.times, events))
        left.append(times)
    times = np.concatenate([*died, *left])
    is_event = np.arange(len(times)) < at_drops.sum()
    order = np.argsort(times, kind="stable")
    return Sample(times[order], is_event[order])


def _meet_total(
    intervals: list[_Interval], at_drops: Indices, total: int, build: Callable[[Indices], Sample]
) -> Indices:
    """Swap events with censorings, one by one, where the gap to the curve grows least."""
    times = np.concatenate([interval.times for interval in intervals])
    target = np.concatenate([interval.survival for interval in intervals])
    sizes = [len(interval.times) for interval in intervals]
    at_drops = at_drops.copy()
    while step := int(np.sign(total - at_drops.sum())):
        sample = build(at_drops)
        level, survivors = sample.kaplan_meier(times), sample.at_risk(times) - at_drops
        parts = zip(intervals, _by_interval(intervals, at_drops), strict=True)
        room = np.repeat([interval.leaving - part.sum() for interval, part in parts], sizes)
        allowed = (room > 0) & (survivors > 0) if step > 0 else at_drops > 0
        if not allowed.any():
            raise InputError(
                f"The curve and numbers at risk leave room for at most {at_drops.sum()} events, "
                f"not {total}. Check that they come from the same arm and use the same time unit."
            )
        change = -step / np.maximum(survivors, 1)  # relative, in survival from that drop on
        # The cost is the growth in the sum of squared gaps to the curve, over this and later drops.
        overlap = np.cumsum((level * (level - target))[::-1])[::-1]
        cost = 2 * change * overlap + change**2 * np.cumsum(level[::-1] ** 2)[::-1]
        at_drops[np.where(allowed, cost, np.inf).argmin()] += step
    return at_drops
