"""This form asks what the columns of patient-level data mean, and passes over none unasked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import streamlit as st

from engine.intake.formats.raw_table import RawTable
from engine.intake.patients import status
from engine.intake.patients.column_roles import ColumnRoles, OutcomeColumns, guess_layout
from engine.intake.patients.column_warnings import (
    ColumnWarning,
    ColumnWarningKind,
    column_warnings_for,
)
from engine.intake.patients.pooled_groups import with_likely_arm
from engine.intake.patients.samples import refuse_intervals
from engine.workspace.workspace import Workspace

from .. import show
from . import common

_MEANINGS = {False: "An event", True: "Censored"}
_MOST_VALUES = 50
_MOST_STATUSES = 20
_WARNED_OF: tuple[ColumnWarningKind, ...] = ("outcome", "arm", "pooled", "event", "note")


class _OptionalColumn(NamedTuple):
    label: str
    question: str  # asked when the file seems to have such a column, whose name fills the braces
    refusal: str  # the option that answers no


_EXTRAS: dict[ColumnWarningKind, _OptionalColumn] = {
    "weights": _OptionalColumn(
        "Weights column",
        "Should the rows be weighted? {} may hold matching or propensity weights, or body weight.",
        "Do not weight",
    ),
    "entry": _OptionalColumn(
        "Entry time column",
        "Did patients come under observation after time 0? {} may say when.",
        "All are at risk from time 0",
    ),
}


@dataclass(frozen=True)
class Answers:
    table: RawTable  # the rows that are kept
    layout: ColumnRoles
    kept: Sequence[str]  # each condition that those rows meet


def preset(key: str, guess: object) -> str:
    """Return the key for a widget that starts at `guess`, but that the user can clear.

    A widget can be cleared only if its index is None, so its first value is set in session state.
    """
    key = common.round_key(f"{key}-{guess}")
    # Set on every run, since the one that first set it may have been cut short by an upload.
    st.session_state[key] = st.session_state.get(key, guess)
    return key


def _column(label: str, table: RawTable, guess: str | None) -> str | None:
    columns = list(table.columns)
    key = preset(f"{label}-{columns}", guess)
    return st.selectbox(show.plain(label), columns, None, placeholder="None", key=key)


def _marks_censoring(table: RawTable, column: str, prefix: str) -> bool | None:
    """Ask whether 1 in a status column means censored, and return None until that is known."""
    if status.is_in_words(table, column):
        return False
    is_unsure = status.may_mean_the_opposite(table, column) or status.is_labelled_as_censoring(
        table, column
    )
    return st.selectbox(
        show.plain(f"{prefix}In it, 1 or TRUE means"),
        list(_MEANINGS),
        None,
        _MEANINGS.__getitem__,
        placeholder="Files differ: choose",
        key=preset(
            f"{prefix}{table.name}-{column}-meaning",
            None if is_unsure else status.marks_censoring(table, column),
        ),
    )


def _has_other_codes(table: RawTable, column: str) -> bool:
    """Return whether a status column has a few codes that are not simply yes and no."""
    is_few = len(status.status_values(table, column)) <= _MOST_STATUSES
    return is_few and not status.is_yes_or_no(table, column)


def _event_values(table: RawTable, column: str, prefix: str) -> list[str]:
    values = status.status_values(table, column)
    is_unsure = status.may_mean_the_opposite(table, column) or status.unknown_among_known(
        table, column
    )
    return st.multiselect(
        show.plain(f"{prefix}Statuses that are events"),
        values,
        None if is_unsure else status.likely_events(table, column),
        placeholder="Choose",
        help="Every other status is censored.",
        key=common.round_key(f"{prefix}{table.name}-{column}-events-{values}"),
    )


def _outcomes(table: RawTable, guess: ColumnRoles) -> tuple[OutcomeColumns, ...]:
    """Ask for each endpoint's time and status columns, and return none while any is unclear."""
    outcomes = []
    for guessed in guess.outcomes or (OutcomeColumns("", "", marks_censoring=False),):
        prefix = f"{guessed.endpoint}: " if guessed.endpoint else ""
        with st.container(horizontal=True):
            time = _column(f"{prefix}Time column", table, guessed.time or None)
            flag = _column(f"{prefix}Status column", table, guessed.status or None)
            meaning, events = None, None
            if flag and _has_other_codes(table, flag):
                events = _event_values(table, flag, prefix)
            elif flag:
                meaning = _marks_censoring(table, flag, prefix)
        if guessed.endpoint and not time and not flag:
            continue  # clearing both columns leaves this endpoint out
        if not (time and flag):
            show.text("Choose the time and status columns, and say what the status means.")
            return ()
        if events:
            outcomes.append(OutcomeColumns(time, flag, False, guessed.endpoint, tuple(events)))
        elif events is not None:
            show.warnings([f"Which statuses in '{flag}' are events? The others will be censored."])
            return ()
        elif meaning is not None:
            outcomes.append(OutcomeColumns(time, flag, meaning, guessed.endpoint))
        else:
            show.warnings([f"Does 1 in '{flag}' mean an event, or censored? Both are in use."])
            return ()
    return tuple(outcomes)


def _groups(work: Workspace, table: RawTable, guess: ColumnRoles, is_wide: bool) -> dict[str, str]:
    """Ask which columns give the arm, endpoint and subgroup, and return them by role.

    A file that `is_wide` has columns for each endpoint, so needs none to name the endpoint.
    """
    has_subgroups = len(work.case.subgroups) > 1 or "subgroup" in guess.groups
    roles = ["arm"]
    if not is_wide:
        roles.append("endpoint")
    if has_subgroups:
        roles.append("subgroup")
    with st.container(horizontal=True):
        chosen = {r: _column(f"{r.capitalize()} column", table, guess.groups.get(r)) for r in roles}
    return {role: column for role, column in chosen.items() if column}


def _ask(question: str, label: str, options: Sequence[str], key: str) -> str | None:
    """Draw a menu with no default, under a question that stands out until it is answered."""
    key = common.round_key(f"{key}-{options}")
    if st.session_state.get(key) is None:
        show.warnings([question])
    return st.selectbox(show.plain(label), options, None, placeholder="Choose", key=key, width=380)


def _extra(
    table: RawTable, kind: ColumnWarningKind, found: Sequence[ColumnWarning], guess: str | None
) -> str | None:
    """Ask for the column of weights or of entry times that the file seems to have.

    Return its name, "" for no such column, or None until the user has said.
    """
    label, question, refusal = _EXTRAS[kind]
    likely = [doubt.column for doubt in found if doubt.kind == kind]
    options = list(dict.fromkeys([*likely, refusal, *table.columns]))
    if guess in likely:
        show.note(f"Each row is taken to be at risk only after its time in '{guess}'.")
        chosen: str | None = st.selectbox(label, options, options.index(guess), width=380)
    else:
        named = " or ".join(f"'{column}'" for column in likely)
        chosen = _ask(question.format(named), label, options, f"{table.name}-{kind}")
    return "" if chosen == refusal else chosen


def _rows_to_keep(table: RawTable, column: str, question: str) -> dict[str, str] | None:
    """Ask which value of a column to keep, and return it as a filter, or None until told."""
    values = dict.fromkeys(table.columns[column])
    options = {f"{column} is {value or 'blank'}": {column: value} for value in values}
    options["All of them"] = {}
    chosen = _ask(question, f"Rows to use, by {column}", list(options), table.name)
    return options[chosen] if chosen else None


def _unprompted(
    table: RawTable, kinds: Sequence[ColumnWarningKind]
) -> tuple[dict[ColumnWarningKind, str | None], dict[str, str]]:
    """Offer weights, delayed entry and a filter on rows, for columns whose headings give no hint.

    Return the column chosen for each of `kinds`, and the filter.
    """
    with st.expander("Weights, delayed entry, or only some rows"), st.container(horizontal=True):
        extras = {kind: _column(_EXTRAS[kind].label, table, None) for kind in kinds}
        column = _column("Only rows where", table, None)
        if not column:
            return extras, {}
        values = list(dict.fromkeys(table.columns[column]))[:_MOST_VALUES]
        return extras, {column: st.selectbox("Is", values, format_func=lambda v: v or "blank")}


def _next_question(table: RawTable, layout: ColumnRoles) -> ColumnWarning | None:
    """Return the first warning that asks which rows to use, if there is one."""
    asking = [
        each
        for each in column_warnings_for(table, layout)
        if each.kind in ("flag", "split", "repeats")
    ]
    return asking[0] if asking else None


def _settled(table: RawTable, layout: ColumnRoles, kept: dict[str, str]) -> Answers | None:
    """Ask which rows to use, and return the answers, or None while a question is open.

    Questions come one at a time, since keeping fewer rows may answer the next.
    """
    while doubt := _next_question(table.where(kept), layout):
        question = doubt.text.removesuffix(" Every row was used.")
        if doubt.kind == "repeats":
            show.warnings([question])
            if not st.checkbox("Use every row all the same", key=common.round_key(question)):
                return None
        else:
            more = _rows_to_keep(table.where(kept), doubt.column, question)
            if more is None:
                return None
            kept = kept | more
        layout = replace(layout, settled=layout.settled | {doubt.column})
    table = table.where(kept)
    show.warnings(d.text for d in column_warnings_for(table, layout) if d.kind in _WARNED_OF)
    return Answers(table, layout, [f"{c} is {value or 'blank'}" for c, value in kept.items()])


def answers(work: Workspace, table: RawTable) -> Answers | None:
    """Ask what a table's columns mean, and return the answers, or None while a question is open."""
    guess = with_likely_arm(table, guess_layout(table))
    if not guess.outcomes:
        with show.problems():
            refuse_intervals(table, guess)
    outcomes = _outcomes(table, guess)
    if not outcomes:
        return None
    layout = ColumnRoles(outcomes, _groups(work, table, guess, any(o.endpoint for o in outcomes)))
    found = column_warnings_for(table, layout)
    asked = [kind for kind in _EXTRAS if any(doubt.kind == kind for doubt in found)]
    extras, kept = _unprompted(table, [kind for kind in _EXTRAS if kind not in asked])
    for kind in asked:
        extras[kind] = _extra(table, kind, found, guess.entry if kind == "entry" else None)
    if any(extras[kind] is None for kind in asked):
        return None
    layout = replace(layout, weights=extras["weights"] or None, entry=extras["entry"] or None)
    return _settled(table, layout, kept)
