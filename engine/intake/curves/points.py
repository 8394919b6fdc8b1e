"""Digitised curve points: reading them, and making them a curve that never rises."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...units import Unit, years_in
from ..formats.raw_table import RawTable
from ..patients.headings import heading, unit_in
from .finding import curves_in, one_of

_PER_CENT = re.compile(r"(?i)(?<!\d)%|per ?cent|pct|per 100\b(?!,)")
_CUMULATIVE_HAZARD = re.compile(
    r"(?i:cum\w*[\W_]*haz|nelson|[-−] ?(log|ln)\W*s(urv\w*)?\b)|\bH ?\(t\)"
)
_STRAY = 0.005  # a point this far out of order is a slip of the mouse, not noise
_NOBODY = 1e-4  # less survival than any trial could show
_OVERSHOOT = 0.05  # how far outside 0 to 1 a digitised point may fall
_NOT_ONE_CURVE = 0.03  # points that must be moved this far are more than noisy


@dataclass(frozen=True, eq=False)
class Points:
    """A step function: survival is `survival[i]` from `times[i]` on. It starts at (0, 1)."""

    times: Array
    survival: Array
    notes: tuple[str, ...] = ()  # what was assumed or repaired
    doubts: tuple[str, ...] = ()  # why it may not be the curve that was meant
    unit: Unit | None = None  # if it is known


@dataclass(frozen=True, eq=False)
class AtRisk:
    times: Array
    counts: Array
    unit: Unit | None = None  # if it is known

    def in_unit(self, unit: Unit | None) -> "AtRisk":
        if not (unit and self.unit) or unit == self.unit:
            return self
        times = self.times * years_in(self.unit) / years_in(unit)
        return AtRisk(np.round(times, 9), self.counts, unit)


def _is_per_cent(table: RawTable, column: str, times: Array, values: Array) -> bool:
    if any("%" in cell for cell in table.columns[column]):
        return False  # each cell has been divided already
    first, large = values[times.argmin()], values > 1 + _OVERSHOOT
    is_rising = first < values[times.argmax()]
    titles = " ".join(cell for row in table.titles for cell in row)
    is_headed = _PER_CENT.search(column) or "(%)" in titles
    if is_headed and is_rising:  # survival that starts at 1 is a fraction, whatever its heading
        return True
    # A lone large value is more likely a slip than a per cent.
    return bool(large.mean() >= 0.5 or (large.sum() > 1 and (first > 1 + _OVERSHOOT or is_rising)))


def _is_cumulative_hazard(table: RawTable, column: str, times: Array, values: Array) -> bool:
    named, first, last = heading(column), values[times.argmin()], values[times.argmax()]
    if _CUMULATIVE_HAZARD.search(column) or (
        named.has("hazard") and named.has("cumulative", "cum")
    ):
        if last < first:
            raise InputError(f"{table.name}: '{column}' falls, which a cumulative hazard cannot.")
        return True
    if named.has("hazard") and not named.has("survival", "surv", "ratio") and first not in (1, 100):
        raise InputError(
            f"{table.name}: '{column}' seems to be a hazard. Give survival, or head the column "
            "'cumulative hazard' if it is that."
        )
    return False


def _is_cumulative_incidence(column: str, times: Array, values: Array) -> bool:
    """Return whether the heading names one minus survival, and the values bear that out."""
    named, first, last = heading(column), values[times.argmin()], values[times.argmax()]
    if named.has("incidence", "mortality") and last >= first:
        return True
    is_failure = named.has("failure", "cif", "risk") and not named.has("free")
    return bool(is_failure and last > first)


def read_points(table: RawTable) -> Points:
    """Read a table's one curve as survival, from per cent, incidence or cumulative hazard too."""
    table = one_of(curves_in(table), None)
    time, value = table.columns
    times, values = table.numbers(time), table.numbers(value)
    notes = list(table.notes)
    doubts = []
    most = 1  # the top of the values' scale
    if not table.has_headings and values[0] == 0 and times[0] in (1, 100) and times[-1] < times[0]:
        time, value, times, values = value, time, values, times
        notes.append("Times were taken from the second column.")
    table.require(times >= -0.02 * times.max(), time, "is negative.")
    if heading(time).has("log", "ln"):
        raise InputError(f"{table.name}: '{time}' is on a log scale. Give the times themselves.")
    if _is_cumulative_hazard(table, value, times, values):
        is_scaled = _PER_CENT.search(value) and "%" not in "".join(table.columns[value])
        survival = np.exp(-values / (100 if is_scaled else 1))
        scale_note = ", in per cent" if is_scaled else ""
        notes.append(f"Values were read as a cumulative hazard{scale_note}.")
        if survival.min() < _NOBODY:
            doubts.append(
                f"A cumulative hazard of {values.max():g} leaves nobody. If it is in per cent, put "
                "% in its heading."
            )
    elif _is_per_cent(table, value, times, values):
        survival, most = values / 100, 100
        notes.append("Values were read as per cent.")
        if heading(value).has("events", "deaths", "number") and not _PER_CENT.search(value):
            doubts.append(f"'{value}' may hold counts, but was read as per cent.")
        if values.max() <= 1:
            doubts.append(
                f"Under '{value}', {values.max():g} was read as {values.max():g}%. If it means "
                f"{100 * values.max():g}%, take the per cent out of the heading."
            )
    else:
        survival = values
    table.require(np.abs(survival - 0.5) <= 0.5 + _OVERSHOOT, value, f"is outside 0 to {most}.")
    if times.max() <= 0:
        raise InputError(f"{table.name} has no point after time 0.")
    if _is_cumulative_incidence(value, times, survival):
        survival = 1 - survival
        notes.append("Values were read as cumulative incidence.")
    points = clean_points(times, survival)
    return replace(
        points, notes=(*notes, *points.notes), doubts=(*doubts, *points.doubts), unit=unit_in(time)
    )


def clean_points(times: Array, survival: Array) -> Points:
    """Return the points as a step function that starts at (0, 1) and never rises.

    Each correction is recorded as a note or, if it is large, as a warning.
    """
    notes, doubts = [], []
    if np.mean((times - times.mean()) * (survival - survival.mean())) > 0 and survival.min() < 0.5:
        survival = 1 - survival
        notes.append("The curve rises, so it was read as cumulative incidence.")
    if (np.diff(times) < 0).any():
        notes.append("The points were sorted by time.")
    if times.min() > 0:
        notes.append("Survival of 1 at time 0 was assumed.")
    if times.min() < 0 or survival.min() < 0 or survival.max() > 1:
        notes.append("Points just outside the axes were moved onto them.")
    order = np.lexsort((-survival, times))
    times = np.append(0.0, np.maximum(times[order], 0))
    survival = np.append(1.0, np.clip(survival[order], 0, 1))

    for i in _strays(survival):
        notes.append(f"The stray point ({times[i]:g}, {survival[i]:.3f}) was moved onto the curve.")
        survival[i] = survival[i - 1]
    ordered = _levelled(survival)
    if (moved := np.abs(ordered - survival).max()) > _NOT_ONE_CURVE:
        doubts.append(
            f"The points rise and fall, and had to be moved by up to {moved:.2f}. Are two curves "
            "mixed?"
        )
    elif moved > 1e-9:
        notes.append(f"Small rises were levelled, by at most {moved:.4f}.")

    if ordered[times == 0].min() < 1 - 1e-9:
        notes.append("A drop at time 0 was moved half-way to the next point.")
        times[(times == 0) & (ordered < 1 - 1e-9)] = times[times > 0][0] / 2
    last_at_time = np.append(np.diff(times) > 0, True)
    return Points(times[last_at_time], ordered[last_at_time], tuple(notes), tuple(doubts))


def _levelled(survival: Array) -> Array:
    """Return the non-increasing sequence nearest to `survival` in least squares."""
    if (np.diff(survival) <= 0).all():
        return survival
    from scipy.optimize import isotonic_regression  # slow to import, and tidy points need none

    return np.asarray(isotonic_regression(survival, increasing=False).x)


def _strays(survival: Array) -> list[int]:
    """Return the indices of single points that break the falling order.

    Isotonic regression would spread them to their neighbours.
    """
    padded = np.append(survival, 0.0)
    strays = []
    for i in np.flatnonzero(np.diff(survival) > _STRAY):
        is_dip, is_spike = padded[i - 1] >= padded[i + 1] - _STRAY, padded[i] >= padded[i + 2]
        if is_dip != is_spike or (is_dip and i + 2 == len(survival)):
            strays.append(int(i if is_dip else i + 1))
    return strays
