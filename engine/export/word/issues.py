"""A box for each key issue: what each side assumed, why, and what that is worth."""

from collections.abc import Iterator, Sequence

from ...analysis.results import Comparison
from ...case.document import Change
from ...drawing.formats import counted
from ...drawing.table import Table
from ...report.compare.changes import between_ends, step_shifts
from ...report.compare.comparison import step_label
from ...wording.labels import word
from ...wording.verdicts import joint_basis_note
from . import effects
from .clauses import result_is
from .document import WordDocument
from .marking import Filled, joined
from .subject import Subject

_MOST_SHIFTS = 12


def _change_in_result(subject: Subject, after: Comparison) -> str:
    """Describe how the result moves from the compared base case to `after`.

    A rise or fall is put in words, since a line can break between a sign and its amount.
    """
    money, ranking, before = subject.money, subject.ranking, subject.bridge.start
    if after.threshold != before.threshold and after.icer == before.icer:
        return f"the threshold becomes {money.exact(after.threshold)} per QALY"
    difference = ranking.difference(after) or 0
    way = "rises" if difference >= 0 else "falls"
    size = money(abs(difference))
    if ranking.on_icer:
        ends = map(money.icer, (before, after))
        return Filled("the ICER {} by {}, from {} to {} per QALY", way, size, *ends)
    return Filled("{}, and net monetary benefit {} by {}", result_is(money, after), way, size)


def _effect(subject: Subject, place: int) -> Iterator[str]:
    bridge, work, money = subject.bridge, subject.work, subject.money
    step = bridge.steps[place]
    if step.acts == "never":
        yield f"None, against {work.versus}, in the deterministic results."
        return
    if step.acts == "together" or not step.alone:
        yield "It acts only together with other changes."
    else:
        move = _change_in_result(subject, step.alone)
        yield Filled("With this change alone in the {}, {}.", subject.name(work.baseline), move)
    if len(bridge.steps) > 1 and (rest := effects.without(bridge, place)):
        yield Filled(
            "In the {} without it, {}.", subject.name(work.current), result_is(money, rest)
        )


def _lines(shifts: Sequence[tuple[str, str]]) -> str:
    shown = shifts if len(shifts) <= _MOST_SHIFTS else shifts[: _MOST_SHIFTS - 1]
    lines = [Filled("{}: {}", name, value) for name, value in shown]
    more = f"And {len(shifts) - len(shown)} more, given with the inputs." if shown != shifts else ""
    return joined(*lines, more, by="\n") or "No input differs."


def _distinct_texts(changes: Sequence[Change], field: str) -> str:
    """Return the distinct texts that the changes have in one field, such as their reasons."""
    return " ".join(dict.fromkeys(filter(None, (getattr(change, field) for change in changes))))


def _box(subject: Subject, place: int) -> Table:
    work, step = subject.work, subject.bridge.steps[place].step
    own = step_shifts(work.route, step)
    shifts = between_ends(work.route, own)
    moves = [(shift.name, Filled("{} → {}", shift.old, shift.new)) for shift in own]
    rows = [
        [subject.name(work.baseline), _lines([(shift.name, shift.old) for shift in shifts])],
        ["Its reason", _distinct_texts(step.drops, "reason")],
        [subject.name(work.current), _lines([(shift.name, shift.new) for shift in shifts])],
        ["This change's part in that", _lines(moves) if set(own) != set(shifts) else ""],
        ["Why", _distinct_texts(step.makes, "reason") or "No reason is recorded."],
        ["Source", _distinct_texts(step.makes, "source")],
        ["† Assumed", _distinct_texts(step.changes, "assumed")],
        ["Effect on the ICER", joined(*_effect(subject, place))],
    ]
    kind = word(work.current.model, step.change.kind).replace("Judgement", "Matter of judgement")
    return Table(step_label(step), ["Type of issue", kind], [row for row in rows if row[1]])


def key_issues(write: WordDocument, subject: Subject) -> None:
    work, steps = subject.work, subject.bridge.steps
    if not steps:
        return
    order = (
        "They are given from the largest to the smallest, by the change in "
        f"{subject.ranking.measure} when each is made alone."
    )
    write.heading("Key issues", on_new_page=True)
    write.paragraph(
        f"The {subject.name(work.current)} differs from the {subject.name(work.baseline)} by "
        f"{counted(len(steps), 'change')}.",
        order if len(steps) > 1 else "",
        joint_basis_note(work.pair, work.versus).replace("Against", "Results are against", 1),
    )
    for place in subject.ranking.order:
        write.box("Issue", _box(subject, place))
