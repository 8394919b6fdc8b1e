"""Which column of patient-level data holds what: a guess, which the user can then overrule."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from ...arrays import Flags
from ...errors import InputError
from ..formats.raw_table import MISSING, RawTable, plain
from ..notation.numbers import looks_numeric
from .headings import CENSORED, EITHER, EVENT, ROLES, TIME, Heading, guess_endpoint, heading
from .status import (
    holds_statuses,
    is_coded_as_in_r,
    is_status,
    keyed_as_censoring,
    marks_censoring,
    read_events,
    value_labels_censor_one,
)

_ENROLLED = (("randomised",), ("randomized",), ("enrolled",), ("dosed",))
_YES_OR_NO = {"y", "n", "yes", "no", "true", "false", "1", "0", *MISSING}
_STUDY_NUMBER = {(of, kind) for of in ("study", "trial") for kind in ("id", "no", "number")}


@dataclass(frozen=True)
class OutcomeColumns:
    """A time column and its status column. A wide file has one pair for each endpoint."""

    time: str
    status: str
    marks_censoring: bool | None  # whether 1 means censored; None if the heading does not say
    endpoint: str = ""
    event_values: tuple[str, ...] = ()  # the statuses that are events, if the user has named them

    def events(self, table: RawTable) -> Flags:
        return read_events(table, self.status, self.marks_censoring, self.event_values)


@dataclass(frozen=True)
class ColumnRoles:
    outcomes: tuple[OutcomeColumns, ...]
    groups: Mapping[str, str]  # role to column
    weights: str | None = None
    entry: str | None = None
    settled: frozenset[str] = frozenset()  # the columns that the user has ruled on

    @property
    def measures(self) -> set[str]:
        """Return the columns of times, statuses, weights and entry times."""
        pairs = (column for each in self.outcomes for column in (each.time, each.status))
        return {*pairs, *filter(None, (self.weights, self.entry))}


@dataclass(frozen=True)
class NamedColumns:
    """The columns that a command or a case names. 'none' declines weights or entry times."""

    time: str | None = None
    status: str | None = None  # in which 1 is an event
    censored: str | None = None  # or in which 1 is censored
    weights: str | None = None
    entry: str | None = None
    event: tuple[str, ...] = ()  # the statuses that are events; any other is censored


def numeric_columns(table: RawTable, wanted: Callable[[Heading], bool]) -> list[str]:
    return [
        column
        for column, cells in table.columns.items()
        if wanted(heading(column)) and any(map(looks_numeric, set(cells)))
    ]


def time_columns(table: RawTable) -> list[str]:
    """Return the columns headed as times, and those such as 'PFS' that hold no statuses."""
    bare = numeric_columns(table, lambda h: h.is_only_outcome and not (h.is_status or h.is_date))
    return [
        column
        for column in numeric_columns(
            table, lambda h: not (h.is_entry or h.has("age")) or h.is_exit
        )
        if heading(column).is_time or (column in bare and not holds_statuses(table, column))
    ]


def status_columns(table: RawTable) -> list[str]:
    return [column for column in table.columns if is_status(table, column)]


def entry_columns(table: RawTable) -> list[str]:
    """Return the columns that may hold times of delayed entry.

    R's 'time1' and 'time2' are an entry and an exit, unless the statuses are numbered too.
    """
    parts = {heading(column).parts: column for column in table.columns}
    is_paired = any(heading(column).stem == ("1",) for column in status_columns(table))
    first = [parts[t, "1"] for t in ("time", "t") if {(t, "1"), (t, "2")} <= parts.keys()]
    return numeric_columns(table, lambda h: h.is_entry) + ([] if is_paired else first)


def weight_columns(table: RawTable) -> list[str]:
    found = numeric_columns(table, lambda h: h.is_weight)
    return [column for column in found if len(set(table.columns[column])) > 1]


def flag_columns(table: RawTable) -> list[str]:
    """Return the columns that may mark an analysis population.

    'Randomised' marks a population if it holds yes and no, and is otherwise the arm.
    """
    return [
        column
        for column, cells in table.columns.items()
        if heading(column).is_flag
        or (heading(column).parts in _ENROLLED and {*map(str.casefold, cells)} <= _YES_OR_NO)
    ]


def patient_column(table: RawTable) -> str | None:
    """Return the column that identifies patients. A 'Study ID' does so if few rows share one."""
    named = [column for column in table.columns if heading(column).is_patient] or [
        column
        for column, cells in table.columns.items()
        if heading(column).parts in _STUDY_NUMBER and len(set(cells)) > max(2, len(cells) / 4)
    ]
    return max(named, key=lambda column: len(set(table.columns[column])), default=None)


def _same_stem(time: Heading, status: Heading) -> bool:
    return bool(time.stem) and time.stem == status.stem


def _same_endpoint(time: Heading, status: Heading) -> bool:
    return time.endpoint is not None and time.endpoint == status.endpoint


def _abbreviates(time: Heading, status: Heading) -> bool:
    """Return whether the time's heading abbreviates the outcome, as 'dtime' does 'death'."""
    is_short = len(time.stem) == len(status.stem) == 1
    return is_short and status.names_outcome and status.stem[0].startswith(time.stem[0])


# The ways in which two headings can name the same outcome, with the strongest evidence first.
_PAIRING_RULES = (_same_stem, _same_endpoint, _abbreviates)


def are_at_odds(time: str, status: str) -> bool:
    """Return whether the headings suggest that the status is of another outcome than the time."""
    first, second = heading(time), heading(status)
    if any(rule(first, second) for rule in _PAIRING_RULES) or not second.stem:
        return False
    return first.names_outcome if second.names_outcome else second.is_status


def _times_only_events(table: RawTable, time: str, status: str) -> bool:
    """Return whether the status determines if the time is blank.

    A time that is blank for everyone without the event gives no follow-up for them.
    """
    seen: dict[bool, set[str]] = {True: set(), False: set()}
    for cell, state in set(zip(table.columns[time], table.columns[status], strict=True)):
        if state.casefold() not in MISSING:
            seen[cell.casefold() in MISSING].add(state)
    return bool(seen[True]) and seen[True].isdisjoint(seen[False])


def _pairs(table: RawTable) -> list[tuple[str, str]]:
    """Return the (time, status) pairs whose headings name the same outcome, in file order."""
    order = list(table.columns)
    times, statuses = time_columns(table), status_columns(table)
    found: list[tuple[str, str]] = []
    times.sort(key=lambda column: not heading(column).is_time)
    statuses.sort(key=lambda column: not heading(column).has("cnsr", *EVENT))
    for rule in _PAIRING_RULES:
        for time in list(times):
            status = next((s for s in statuses if rule(heading(time), heading(s))), None)
            is_new = all(heading(time).stem != heading(other).stem for other, _ in found)
            if status and is_new and not _times_only_events(table, time, status):
                found.append((time, status))
                times.remove(time)
                statuses.remove(status)
    return sorted(found, key=lambda pair: order.index(pair[0]))


def _likeliest_status(table: RawTable, columns: list[str]) -> str | None:
    untimed = [column for column in columns if not heading(column).is_time]
    known = [column for column in status_columns(table) if column in columns]
    worded = [c for c in table.matches(("outcome",), untimed) if holds_statuses(table, c)]
    status = table.find(("cnsr", *EVENT, *CENSORED, *EITHER), untimed)
    return status or next(iter([*known, *worded]), None)


def _likeliest_time(table: RawTable, columns: list[str], status: str | None) -> str | None:
    entries = entry_columns(table)
    rest = [c for c in columns if c != status and c not in entries]
    rest = [c for c in rest if heading(c).is_exit or not heading(c).has("age")]
    timed = [column for column in time_columns(table) if column in rest]
    exits = [column for column in timed if heading(column).is_exit]
    bare = [column for column in timed if not heading(column).stem]
    bare = [c for c in bare if not exits or heading(c).parts != ("year",)]  # of enrolment
    time = table.find(TIME, bare or timed or rest)
    return time or next(iter([*exits, *timed, *(rest if len(rest) == 1 else [])]), None)


def _likeliest_pair(table: RawTable, columns: list[str]) -> tuple[str, str] | None:
    """Return the likeliest time and status among `columns`, even if of different outcomes."""
    status = _likeliest_status(table, columns)
    time = _likeliest_time(table, columns, status)
    return (time, status) if time and status else None


def _endpoint_names(pairs: list[tuple[str, str]]) -> list[str]:
    """Return an endpoint's name for each (time, status) pair.

    A lone pair is named only if both headings agree. Among several, a pair that has no endpoint
    of its own takes the heading of its time.
    """
    if len(pairs) == 1:
        shared = {guess_endpoint(column) for column in pairs[0]}
        return [shared.pop() or ""] if len(shared) == 1 else [""]
    names = [heading(t).endpoint or heading(s).endpoint or t for t, s in pairs]
    return [n if names.count(n) == 1 else t for n, (t, _) in zip(names, pairs, strict=True)]


def _outcomes(table: RawTable) -> tuple[OutcomeColumns, ...]:
    columns = list(table.columns)
    if not table.has_headings and len(columns) == 2:
        return (OutcomeColumns(columns[0], columns[1], is_coded_as_in_r(table, columns[1])),)
    pairs = _pairs(table)
    rest = [column for column in columns if all(column not in pair for pair in pairs)]
    if likeliest := _likeliest_pair(table, rest):
        time, status = map(heading, likeliest)
        is_clear = time.is_time and not time.stem and (status.names_outcome or not status.stem)
        if not pairs or (is_clear and holds_statuses(table, likeliest[1])):
            pairs.append(likeliest)
    names = _endpoint_names(pairs)
    return tuple(
        OutcomeColumns(time, status, marks_censoring(table, status), name)
        for (time, status), name in zip(pairs, names, strict=True)
    )


def _paired_entry(table: RawTable, outcomes: Iterable[OutcomeColumns]) -> str | None:
    """Return the column of entry times, if it can be used without asking.

    That is so only for a start beside a stop. Beside a plain time, a start may be a date.
    """
    times, entries = [heading(outcome.time) for outcome in outcomes], entry_columns(table)
    if len(times) != 1 or len(entries) != 1:
        return None
    is_numbered = heading(entries[0]).parts[:-1] == times[0].parts[:1] == times[0].parts[:-1][:1]
    is_stata = entries[0] == "_t0" and times[0].parts == ("t",)
    return entries[0] if times[0].is_exit or is_numbered or is_stata else None


def is_constant(table: RawTable, column: str) -> bool:
    return len(set(map(plain, set(table.columns[column])))) == 1


def arm_ranks(table: RawTable, columns: Iterable[str]) -> dict[str, int]:
    """Return the columns that may hold the arm, each with a rank. The lowest is the likeliest."""
    ranks = {column: heading(column).arm_rank for column in columns}
    return {
        column: rank
        for column, rank in ranks.items()
        if rank is not None
        and _may_group(table, column)
        and (heading(column).has(*ROLES["arm"]) or len(set(table.columns[column])) <= 10)
    }


def treatment_of_numbered_arms(table: RawTable, arm: str) -> str | None:
    """Return the column of treatments, if `arm` only numbers the arms within each study."""
    studies = [cells for column, cells in table.columns.items() if heading(column).is_study]
    if not studies or is_constant(table, arm):
        return None
    for column in (c for c in table.columns if c != arm and heading(c).names_treatment):
        rows = set(zip(table.columns[column], table.columns[arm], *studies, strict=True))
        is_one_for_each_study_arm = len(rows) == len({row[1:] for row in rows})
        differs_by_study = len({row[:2] for row in rows}) > len({row[1] for row in rows})
        if is_one_for_each_study_arm and differs_by_study:
            return column
    return None


def _groups(table: RawTable, used: set[str]) -> dict[str, str]:
    """Return the column for each of the roles of subgroup, endpoint and arm that has one."""
    free = [column for column in table.columns if column not in used]
    groups = {}
    for role, names in ROLES.items():
        named = [c for c in free if table.find(names, [c]) and _may_group(table, c)]
        column = table.find(names, named)
        # Where rows were picked by one column of arms, another must not split them again.
        if role == "arm" and not (column and is_constant(table, column)):
            ranks = arm_ranks(table, free)
            column = min(ranks, key=lambda c: (ranks[c], c != column), default=column)
            column = column and (treatment_of_numbered_arms(table, column) or column)
        if column:
            groups[role] = column
            free.remove(column)
    if "arm" not in groups and (arm := _arm_by_elimination(table, free)) is not None:
        groups["arm"] = arm
    return groups


def _arm_by_elimination(table: RawTable, free: list[str]) -> str | None:
    """Return the only unused column that has few values, if it could be the arm."""
    free = [c for c in free if table.columns[c].count("") <= len(table) / 2]  # not stray cells
    few_values = [c for c in free if 1 < len(set(table.columns[c])) <= min(10, len(table) / 2)]
    is_one_treatment = any(heading(c).names_treatment and is_constant(table, c) for c in free)
    if not is_one_treatment and len(few_values) == 1 and may_be_arm(table, few_values[0]):
        return few_values[0]
    return None


def _may_group(table: RawTable, column: str) -> bool:
    """Return whether a column can name groups. 'Treatment start' and 'ITT flag' cannot."""
    named = heading(column)
    is_figure = (named.is_weight or named.is_time) and any(
        map(looks_numeric, table.columns[column])
    )
    return not (named.is_entry or named.is_date or is_figure or column in flag_columns(table))


def may_be_arm(table: RawTable, column: str) -> bool:
    named, patient = heading(column), patient_column(table)
    ids = table.columns[patient] if patient else range(len(table))
    is_one_each = len(set(zip(ids, table.columns[column], strict=True))) == len(set(ids))
    is_outcome = named.is_status or named.names_outcome or named.is_reading
    is_site = named.is_place and not named.is_study
    is_other = column == patient or is_outcome or is_site
    return is_one_each and not is_other and _may_group(table, column)


def guess_layout(table: RawTable) -> ColumnRoles:
    """Return the likeliest roles. There are no outcomes if no time and status are found."""
    outcomes = _outcomes(table)
    layout = ColumnRoles(outcomes, {}, entry=_paired_entry(table, outcomes))
    return replace(layout, groups=_groups(table, layout.measures))


def is_none(table: RawTable, word: str) -> bool:
    """Return whether `word` means 'no column', and is not itself a heading.

    The word 'none' is needed because cmd passes '' on as two characters, and PowerShell drops it.
    """
    word = word.strip().casefold()
    return word in ("", "none", "''", '""') and word not in map(str.casefold, table.columns)


def _named_outcome(
    table: RawTable, guessed: tuple[OutcomeColumns, ...], named: NamedColumns
) -> OutcomeColumns:
    """Return the outcome that the user named, completed from a guess that shares a column."""
    time, flag = (
        name and table.column(name) for name in (named.time, named.status or named.censored)
    )
    own = [each for each in guessed if time == each.time or flag == each.status]
    if not (time and flag) and not own and len(guessed) != 1:
        raise InputError(f"Name both the time and the status column of {table.name}.")
    outcome = next(iter([*own, *guessed]), OutcomeColumns("", "", marks_censoring=False))
    outcome = replace(outcome, time=time or outcome.time, endpoint="")
    if not flag:
        return outcome
    is_as_in_r = is_coded_as_in_r(table, flag) and keyed_as_censoring(table, flag) is not False
    is_censoring = bool(named.censored) or is_as_in_r or value_labels_censor_one(table, flag)
    return replace(outcome, status=flag, marks_censoring=is_censoring)


def layout_of(table: RawTable, named: NamedColumns) -> ColumnRoles:
    """Return the guessed roles, overruled by the columns that the user has named."""
    layout = guess_layout(table)
    settled: set[str] = set()
    if named.time or named.status or named.censored:
        outcome = _named_outcome(table, layout.outcomes, named)
        layout = replace(layout, outcomes=(outcome,), entry=_paired_entry(table, [outcome]))
        settled |= {*time_columns(table), *status_columns(table)} - {*entry_columns(table)}
        if not (named.status or named.censored):
            settled.discard(outcome.status)
    if named.event and layout.outcomes:
        if len(layout.outcomes) > 1:
            statuses = ", ".join(outcome.status for outcome in layout.outcomes)
            raise InputError(
                f"{table.name} has several columns of statuses ({statuses}). Name the one that the "
                "event is in."
            )
        outcome = replace(layout.outcomes[0], marks_censoring=False, event_values=named.event)
        layout = replace(layout, outcomes=(outcome,))
    if named.weights is not None:
        weights = None if is_none(table, named.weights) else table.column(named.weights)
        layout = replace(layout, weights=weights)
        settled.update(weight_columns(table))
    if named.entry is not None:
        entry = None if is_none(table, named.entry) else table.column(named.entry)
        layout = replace(layout, entry=entry)
        settled |= {*entry_columns(table), entry or ""}
    if named.status or named.censored:
        settled.add(layout.outcomes[0].status)
    groups = {role: c for role, c in layout.groups.items() if c not in layout.measures}
    return replace(layout, groups=groups, settled=frozenset(settled))
