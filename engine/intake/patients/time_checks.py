"""Checks that patients' times measure what they are taken to, and of which times coincide."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...arrays import Array, Flags
from ...errors import InputError
from ...units import UNITS, Unit, years_in
from ..formats.raw_table import MISSING, RawTable
from ..notation.numbers import parse_number
from .column_roles import ColumnRoles, OutcomeColumns, numeric_columns
from .headings import heading, unit_in

_EXCEL_DATES = (33_000, 55_000)  # 1990 to 2050, and more days than a patient is followed


def _rounding(times: Array, unit: Unit) -> float:
    """Return the coarsest step of which at least 90% of the times are multiples, or else 0.

    The step is in `unit`, but may be a round amount of a unit that the times were converted from.
    """
    steps = (years_in(u) / years_in(unit) / 10**places for u in UNITS for places in range(7))
    for step in sorted(steps, reverse=True):
        if 10 * (np.abs(times / step - np.round(times / step)) < 1e-6).sum() >= 9 * len(times):
            return float(step)
    return 0


def same_times(first: Array, second: Array, unit: Unit) -> Flags:
    """Return which pairs of times, both in `unit`, may be equal but for each column's rounding."""
    steps = _rounding(first, unit), _rounding(second, unit)
    return np.isclose(first, second, rtol=1e-9, atol=0 if steps[0] == steps[1] else sum(steps) / 2)


def _deaths_left_out(table: RawTable, pfs: OutcomeColumns, os: OutcomeColumns) -> int:
    """Count the patients who die with no PFS event, where no censoring rule accounts for it."""
    cells = (table.columns[column] for each in (pfs, os) for column in (each.time, each.status))
    rows = enumerate(zip(*cells, strict=True))
    table = table.take([i for i, row in rows if MISSING.isdisjoint(map(str.casefold, row))])
    try:
        ended, died = pfs.events(table), os.events(table)
        first, last = table.numbers(pfs.time), table.numbers(os.time)
    except InputError:  # reading the rows reports it
        return 0
    unit = unit_in(pfs.time) or unit_in(os.time) or "months"
    at_death = same_times(first, last * years_in(unit_in(os.time) or unit) / years_in(unit), unit)
    is_counted = _is_free_survival(pfs) or (died & ended & at_death).any()
    return int((died & ~ended & (at_death | (not is_counted))).sum())


def _is_free_survival(outcome: OutcomeColumns) -> bool:
    named = heading(f"{outcome.time} {outcome.status}")
    return named.has("pfs", "efs", "dfs", "rfs", "free", "death", "died")


def miscounted(table: RawTable, layout: ColumnRoles) -> Iterator[tuple[str, str]]:
    """Yield each time column that is taken for PFS and may not be, with a warning."""
    outcomes = {outcome.endpoint: outcome for outcome in layout.outcomes}
    if not (pfs := outcomes.get("PFS")):
        return
    if ("pfs", "2") in pairwise(heading(pfs.time).parts):
        yield pfs.time, f"'{pfs.time}' may be the time to a second progression, and not PFS."
    elif "OS" not in outcomes:
        if heading(pfs.time).has("to") and not _is_free_survival(pfs):
            yield pfs.time, f"'{pfs.time}' may censor deaths, which PFS counts as events."
    elif count := _deaths_left_out(table, pfs, outcomes["OS"]):
        text = (
            f"'{pfs.time}' may be time to progression, and not PFS: '{pfs.status}' censors "
            f"{count:,} of the patients who died. PFS counts a death as an event."
        )
        yield pfs.time, text


def _is_in_another_unit(table: RawTable, time: str) -> bool:
    text = f"{time} {table.labels.get(time, '')}"
    return heading(text).has("cycles", "hours", "quarters", "mins", "secs") and not unit_in(text)


def mistimed(table: RawTable, layout: ColumnRoles) -> Iterator[tuple[str, str]]:
    """Yield each column that suggests the rows are not patients' times in a known unit, and why."""
    for time in (outcome.time for outcome in layout.outcomes):
        low, high = _EXCEL_DATES
        if all(low < (parse_number(cell) or 0) < high for cell in table.columns[time]):
            yield time, f"'{time}' may hold dates. Give the time since each patient's start."
        elif _is_in_another_unit(table, time):
            yield time, f"'{time}' seems not to be in days, weeks, months or years. Convert it."
    for column in numeric_columns(table, lambda h: "".join(h.parts).endswith(("nrisk", "atrisk"))):
        if not set(table.columns[column]) <= {"0", "1"}:
            text = f"'{column}' suggests a row for each time, but each is counted as one patient."
            yield column, text
