"""Patient rows: guessing what the columns mean, then reading one sample for each curve."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from ..survival.sample import Sample
from ..units import UNITS, Unit
from .numbers import parse_number
from .table import MISSING, Table, columns_csv, words

TIME = (
    "time",
    "aval",
    "futime",
    "survtime",
    "duration",
    "followup",
    "follow",
    "t",
    *UNITS,
    "month",
    "day",
    "week",
    "year",
)
_EVENT = ("status", "event", "events", "fustat", "death", "dead", "died", "observed", "e")
_CENSORED = ("cnsr", "censored", "censor", "censoring")
_EITHER = ("cens",)  # 1 is an event in some data sets and censored in others
ROLES = {
    "subgroup": ("subgroup", "population", "stratum", "strata", "cohort"),
    "endpoint": ("endpoint", "paramcd", "param", "outcome"),
    "arm": ("arm", "treatment", "trt", "trtp", "trta", "trt01p", "trt01a", "rx", "group"),
}
ENDPOINT_WORDS = {
    "PFS": ("pfs", "efs", "dfs", "rfs", "progression"),
    "OS": ("os", "overall"),
    "TOT": ("tot", "ttd", "discontinuation"),
}
_EVENT_WORDS = frozenset(
    [
        "event",
        "dead",
        "death",
        "died",
        "deceased",
        "progressed",
        "progression",
        "relapse",
        "relapsed",
        "recurrence",
        "failed",
    ]
)
_CENSORED_WORDS = frozenset({"censored", "censor", "alive", "no event", "lost", "living"})
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y"), 1),
    **dict.fromkeys(("false", "f", "no", "n"), 0),
}


@dataclass(frozen=True)
class Outcome:
    """A time column and its status. A wide file has one for each endpoint."""

    time: str
    status: str
    marks_censoring: bool | None  # whether 1 means censored; None if the heading does not say
    endpoint: str = ""


@dataclass(frozen=True)
class Layout:
    outcomes: tuple[Outcome, ...]
    groups: Mapping[str, str]  # role to column


@dataclass(frozen=True)
class PatientCurve:
    group: Mapping[str, str]  # column to value
    endpoint: str  # from the headings of a wide file
    sample: Sample
    left_out: int = 0  # rows of a wide file that are blank for this endpoint


def _key(heading: str) -> dict[float, bool]:
    """The codes that a heading explains, as in 'Status (0=dead, 1=alive)': is each an event?"""
    pairs = re.findall(r"(\d)\s*[=:]\s*(no event|[a-z]+)", heading.casefold())
    known = _EVENT_WORDS | _CENSORED_WORDS
    return {float(code): word in _EVENT_WORDS for code, word in pairs if word in known}


def is_coded_as_in_r(table: Table, column: str) -> bool:
    """R's survival package takes 1 for censored and 2 for the event."""
    return {parse_number(cell) for cell in set(table.columns[column])} - {None, 1} == {2}


def marks_censoring(table: Table, column: str) -> bool | None:
    """Whether 1 means censored. None if it could mean either."""
    if key := _key(column):
        return not key[1] if 1 in key else key.get(0, key.get(2))
    parts = set(words(column))
    names_event, names_censoring = parts & set(_EVENT), parts & {*_CENSORED, "alive"}
    if (names_event and names_censoring) or (parts & set(_EITHER) and not names_event):
        return None
    if is_coded_as_in_r(table, column):
        return None if names_censoring else True
    return bool(names_censoring)


def guess_endpoint(text: str) -> str | None:
    parts = set(words(text))
    return next((name for name, known in ENDPOINT_WORDS.items() if parts & set(known)), None)


def guess_unit(table: Table, column: str) -> tuple[Unit, bool]:
    """The time unit, and whether the file states it.

    Otherwise it is judged from the longest time.
    """
    stated = words(column)
    if unit_column := table.find(("avalu", "unit", "units")):
        stated += words(table.columns[unit_column][0])
    for unit in UNITS:
        if unit in stated or unit[:-1] in stated:
            return unit, True
    longest = max(parse_number(cell) or 0 for cell in set(table.columns[column]))
    return ("days" if longest > 250 else "months" if longest > 12 else "years"), False


def _guess_outcome(table: Table, columns: list[str], endpoint: str = "") -> Outcome | None:
    timed = [c for c in columns if set(words(c)) & set(TIME)]
    untimed = [c for c in columns if c not in timed]
    status = table.find(("cnsr", *_EVENT, *_CENSORED, *_EITHER), untimed)
    rest = [column for column in columns if column != status and "age" not in words(column)]
    time = table.find(TIME, rest) or (rest[0] if len(rest) == 1 else None)
    if not (time and status):
        return None
    return Outcome(time, status, marks_censoring(table, status), endpoint)


def guess_layout(table: Table) -> Layout:
    """The best reading of the headings. It has no outcomes if they give no time and status."""
    columns = list(table.columns)
    wide = (
        _guess_outcome(table, [c for c in columns if guess_endpoint(c) == endpoint], endpoint)
        for endpoint in ENDPOINT_WORDS
    )
    outcomes = tuple(filter(None, wide)) or tuple(filter(None, [_guess_outcome(table, columns)]))
    if not table.has_headings and len(columns) == 2:
        outcomes = (Outcome(columns[0], columns[1], is_coded_as_in_r(table, columns[1])),)
    free = [c for c in columns if all(c not in (o.time, o.status) for o in outcomes)]
    groups = {}
    for role, names in ROLES.items():
        if column := table.find(names, free):
            groups[role] = column
            free.remove(column)
    free = [c for c in free if table.columns[c].count("") <= len(table) / 2]  # not stray cells
    few_values = [c for c in free if 1 < len(set(table.columns[c])) <= min(10, len(table) / 2)]
    if "arm" not in groups and len(few_values) == 1:
        groups["arm"] = few_values[0]
    return Layout(outcomes, groups)


def read_patients(table: Table, layout: Layout) -> list[PatientCurve]:
    if not layout.outcomes:
        raise InputError(
            f"{table.name} needs a time column and a status column, headed 'time' and 'status' for "
            f"example. Its columns are: {', '.join(table.columns)}."
        )
    curves = []
    for outcome in layout.outcomes:
        rows = _rows_with(table, outcome) if len(layout.outcomes) > 1 else table
        times, events = rows.numbers(outcome.time), _events(rows, outcome)
        rows.require(times >= 0, outcome.time, "is negative.")
        for values, indices in split(rows, list(layout.groups.values())).items():
            group = dict(zip(layout.groups.values(), values, strict=True))
            sample = Sample(times[indices], events[indices])
            curves.append(PatientCurve(group, outcome.endpoint, sample, len(table) - len(rows)))
    return curves


def _rows_with(table: Table, outcome: Outcome) -> Table:
    pairs = zip(table.columns[outcome.time], table.columns[outcome.status], strict=True)
    return table.take([i for i, pair in enumerate(pairs) if {*map(str.casefold, pair)} - MISSING])


def split(table: Table, columns: list[str]) -> dict[tuple[str, ...], list[int]]:
    """Row indices by the values in `columns`. Spellings that differ in case or spacing are one."""
    spelled = []
    for column in columns:
        cells = table.columns[column]
        if "" in cells:
            raise table.fault(cells.index(""), column, "the cell is empty.")
        keys = {cell: " ".join(cell.casefold().split()) for cell in dict.fromkeys(cells)}
        first = {key: cell for cell, key in reversed(keys.items())}
        spelled.append([first[keys[cell]] for cell in cells])
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, values in enumerate(zip(*spelled, strict=True) if columns else [()] * len(table)):
        groups.setdefault(values, []).append(index)
    return groups


def _events(table: Table, outcome: Outcome) -> Flags:
    cells = table.columns[outcome.status]
    meaning: dict[str, bool] = {}
    codes: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        word = cell.casefold()
        code = _TRUTH.get(word, parse_number(cell))
        if word in _EVENT_WORDS or word in _CENSORED_WORDS:
            meaning[cell] = word in _EVENT_WORDS
        elif code is not None and code >= 0 and code == int(code):
            codes[cell] = code
        else:
            found = f"'{cell[:40]}' is not a status" if cell else "the cell is empty"
            cause = f"{found}. Use 1 or 'event' for an event, and 0 or 'censored' otherwise."
            raise table.fault(cells.index(cell), outcome.status, cause)
    used = set(codes.values())
    if used and outcome.marks_censoring is None:
        raise InputError(
            f"{table.name}, column '{outcome.status}': does 1 mean an event, or censored? "
            "Say which in its heading, as in 'status (1=event)' or 'status (1=censored)'."
        )
    if outcome.marks_censoring:  # ADaM gives each reason for censoring its own positive code
        event_code = 0 if 0 in used else 2 if used <= {1, 2} else None
    else:
        event_code = 1 if used <= {0, 1} or used <= {1, 2} else None
    if event_code is None:
        odd = max(codes, key=codes.__getitem__)
        listed = ", ".join(f"{code:g}" for code in sorted(used)[:6])
        cause = f"with the codes {listed} it is unclear which is the event. Use 0 and 1."
        raise table.fault(cells.index(odd), outcome.status, cause)
    meaning |= {cell: code == event_code for cell, code in codes.items()}
    return np.array([meaning[cell] for cell in cells], dtype=bool)


def rows_csv(sample: Sample) -> bytes:
    return columns_csv(time=sample.times, status=sample.events.astype(np.intp))
