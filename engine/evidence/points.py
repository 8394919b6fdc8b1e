"""Digitised curve points and numbers at risk: reading them and making them consistent."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .numbers import looks_numeric
from .patients import ROLES, TIME, split
from .sheets import read_sheets, sheet_of
from .table import Table, tabulate, words

_SURVIVAL = (
    "survival",
    "surv",
    "s",
    "y",
    "probability",
    "prob",
    "proportion",
    "percent",
    "incidence",
)
_TIME = (*TIME, "x", "trisk")
_AT_RISK = ("atrisk", "nrisk", "risk", "nar")
_A_COUNT = ("n", "number", "patients")
_STRAY = 0.005  # a point this far out of order is a slip of the mouse, not noise
_OVERSHOOT = 0.05  # how far outside 0 to 1 a digitised point may fall


@dataclass(frozen=True, eq=False)
class Points:
    """A step function: survival is `survival[i]` from `times[i]` on. It starts at (0, 1)."""

    times: Array
    survival: Array
    notes: tuple[str, ...] = ()  # what was assumed or repaired


@dataclass(frozen=True, eq=False)
class AtRisk:
    times: Array
    counts: Array


def _numeric(table: Table) -> list[str]:
    return [column for column, cells in table.columns.items() if any(map(looks_numeric, cells))]


def _two_columns(table: Table, names: tuple[str, ...], what: str) -> tuple[str, str]:
    if len(curves := curves_in(table)) > 1:
        listed = "; ".join(list(curves)[:4])
        raise InputError(f"{table.name} holds several curves ({listed}). Give one at a time.")
    numeric = _numeric(table)
    time = table.find(_TIME, numeric)
    value = table.find(names, [column for column in numeric if column != time])
    rest = [column for column in numeric if column not in (time, value)]
    if len(rest) == (time is None) + (value is None):
        time, value = time or rest.pop(0), value or rest.pop(0)
    if time is None or value is None:
        raise InputError(
            f"{table.name} needs a column of times and a column of {what}. "
            f"Its columns are: {', '.join(table.columns)}."
        )
    for column, cells in table.columns.items():
        if column not in numeric and 1 < len(set(cells)) < len(cells):
            raise InputError(
                f"{table.name} holds several curves, by '{column}'. Give one at a time."
            )
    return time, value


def curves_in(table: Table) -> dict[str, Table]:
    """Curves by name: WebPlotDigitizer's X, Y pairs, a column for each, or labelled rows."""
    headings, numeric = list(table.columns), _numeric(table)
    if len(headings) > 2 and all(words(h)[:1] == ["xy"[i % 2]] for i, h in enumerate(headings)):
        return _pairs_of_columns(table)
    time = table.find(_TIME, numeric)
    others = [column for column in numeric if column != time]
    values = table.matches(_SURVIVAL, others) or table.matches(_AT_RISK, others)
    if len(values) > 1:
        return {value: _one_of(table, value, values) for value in values}
    coded = {table.find(names, others) for names in ROLES.values()} - set(values)
    labels = [
        column
        for column, cells in table.columns.items()
        if (column not in numeric or (column in coded and len(numeric) > 2))
        and all(cells)
        and len(set(cells)) < len(cells)
    ]
    return {", ".join(key): table.take(rows) for key, rows in split(table, labels).items()}


def _pairs_of_columns(table: Table) -> dict[str, Table]:
    headings, curves = list(table.columns), {}
    titles = [cell for cell in (table.titles[-1] if table.titles else ()) if cell]
    for i, pair in enumerate(zip(headings[::2], headings[1::2], strict=False)):
        x, y = (table.columns[heading] for heading in pair)
        curve = replace(table, columns={"X": x, "Y": y})
        name = titles[i] if i < len(titles) else f"Curve {i + 1}"
        curves[name] = curve.take([row for row in range(len(table)) if x[row] or y[row]])
    return curves


def _one_of(table: Table, value: str, values: list[str]) -> Table:
    """A curve's own rows, without the other curves' columns."""
    kept = {
        name: cells for name, cells in table.columns.items() if name == value or name not in values
    }
    return replace(table, columns=kept).take([row for row, cell in enumerate(kept[value]) if cell])


def read_points(table: Table) -> Points:
    time, value = _two_columns(table, _SURVIVAL, "survival")
    times, values = table.numbers(time), table.numbers(value)
    table.require(times >= -0.02 * times.max(), time, "is negative.")
    large = values > 1 + _OVERSHOOT  # a lone one is more likely a slip than a per cent
    per_cent = large.mean() >= 0.5 or (large[times.argmin()] and large.sum() > 1)
    survival = values / 100 if per_cent else values
    inside = np.abs(survival - 0.5) <= 0.5 + _OVERSHOOT
    table.require(inside, value, f"is outside 0 to {100 if per_cent else 1}.")
    if times.max() <= 0:
        raise InputError(f"{table.name} has no point after time 0.")
    points = clean_points(times, survival)
    return replace(points, notes=("Values were read as per cent.",) * bool(per_cent) + points.notes)


def clean_points(times: Array, survival: Array) -> Points:
    notes = []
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
    if (moved := np.abs(ordered - survival).max()) > 1e-9:
        notes.append(f"Small rises were levelled, by at most {moved:.4f}.")

    if ordered[times == 0].min() < 1 - 1e-9:
        notes.append("A drop at time 0 was moved half-way to the next point.")
        times[(times == 0) & (ordered < 1 - 1e-9)] = times[times > 0][0] / 2
    last_at_time = np.append(np.diff(times) > 0, True)
    return Points(times[last_at_time], ordered[last_at_time], tuple(notes))


def _levelled(survival: Array) -> Array:
    if (np.diff(survival) <= 0).all():
        return survival
    from scipy.optimize import isotonic_regression  # slow to import, and tidy points need none

    return np.asarray(isotonic_regression(survival, increasing=False).x)


def _strays(survival: Array) -> list[int]:
    """Points that alone break the order.

    Isotonic regression would spread them to their neighbours.
    """
    padded = np.append(survival, 0.0)
    strays = []
    for i in np.flatnonzero(np.diff(survival) > _STRAY):
        is_dip, is_spike = padded[i - 1] >= padded[i + 1] - _STRAY, padded[i] >= padded[i + 2]
        if is_dip != is_spike or (is_dip and i + 2 == len(survival)):
            strays.append(int(i if is_dip else i + 1))
    return strays


def at_risk_table(name: str, data: bytes) -> Table:
    """Numbers at risk in columns, or in two rows as they are printed under a figure."""
    sheet = next(iter(read_sheets(name, data).values()))
    rows = [row for row in sheet.rows if any(map(looks_numeric, row))]
    is_two_rows = len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2
    has_headings = any(sum(map(bool, row)) > 2 for row in sheet.rows if row not in rows)
    if is_two_rows and not has_headings and all(map(looks_numeric, rows[0][1:])):
        sheet = sheet_of(name, enumerate(map(list, zip(*rows, strict=True)), 1), sheet.delimiter)
    return tabulate(name, sheet)


def read_at_risk(table: Table) -> AtRisk:
    time, count = _two_columns(table, (*_AT_RISK, *_A_COUNT), "numbers at risk")
    table = table.take(np.argsort(table.numbers(time), kind="stable").tolist())
    times, counts = table.numbers(time), table.numbers(count)
    table.require(times >= 0, time, "is negative.")
    table.require(np.diff(times, prepend=-1) > 0, time, "appears twice.")
    table.require((counts >= 0) & (counts % 1 == 0), count, "is not a whole number of patients.")
    table.require(np.diff(counts, prepend=np.inf) <= 0, count, "is more than were at risk before.")
    return AtRisk(times, counts)
