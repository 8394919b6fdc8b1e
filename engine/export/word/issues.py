"""A box for each key issue: what each side assumed, why, and what that is worth."""

from collections.abc import Iterator, Sequence

from ...analysis.results import Comparison
from ...case.document import Change
from ...drawing.formats import counted, number
from ...drawing.table import Table
from ...report.compare.changes import between_ends, step_shifts
from ...report.compare.comparison import step_label
from ...report.labels import word
from ...report.money import Money
from ...report.verdicts import joint_basis_note
from . import effects
from .clauses import result_is
from .document import WordDocument
from .marking import Filled, joined
from .subject import Subject

_MOST_SHIFTS = 12


def _move(money: Money, before: Comparison, after: Comparison) -> str:
    """A rise or a fall in words, since a line can break between a sign and its amount."""
    if after.threshold != before.threshold and after.icer == before.icer:
        return f"the threshold becomes {money.exact(after.threshold)} per QALY"
    if before.verdict == after.verdict == "trade_off":
        move = money.icer_change(before, after).value or 0
        way, ends = "rises" if move >= 0 else "falls", map(money.icer, (before, after))
        return Filled("the ICER {} by {}, from {} to {} per QALY", way, money(abs(move)), *ends)
    if abs(after.nhb - before.nhb) < 5e-4:
        return Filled("{}, and net health benefit barely moves", result_is(money, after))
    way = "rises" if after.nhb >= before.nhb else "falls"
    size = number(abs(after.nhb - before.nhb), priced=True)
    return Filled("{}, and net health benefit {} by {} QALYs", result_is(money, after), way, size)


def _effect(subject: Subject, place: int) -> Iterator[str]:
    bridge, work, money = subject.bridge, subject.work, subject.money
    step = bridge.steps[place]
    if step.acts == "never":
        yield f"None, against {work.versus}, in the deterministic results."
        return
    if step.acts == "together" or not step.alone:
        yield "It acts only together with other changes."
    else:
        move = _move(money, bridge.start, step.alone)
        yield Filled("With this change alone in the {}, {}.", subject.name(work.baseline), move)
    if len(bridge.steps) > 1 and (rest := effects.without(bridge, place)):
        yield Filled(
            "In the {} without it, {}.", subject.name(work.current), result_is(money, rest)
        )


def _lines(shifts: Sequence[tuple[str, str]]) -> str:
    shown = shifts if len(shifts) <= _MOST_SHIFTS else shifts[: _MOST_SHIFTS - 1]
    lines = [Filled("{}: {}", name, value) for name, value in shown]
    more = f"And {len(shifts) - len(shown)} more, given with the inputs." * (shown != shifts)
    return joined(*lines, more, by="\n") or "No input differs."


def _said(changes: Sequence[Change], field: str) -> str:
    return " ".join(dict.fromkeys(filter(None, (getattr(change, field) for change in changes))))


def _box(subject: Subject, place: int) -> Table:
    work, step = subject.work, subject.bridge.steps[place].step
    own = step_shifts(work.route, step)
    shifts = between_ends(work.route, own)
    moves = [(shift.name, Filled("{} → {}", shift.old, shift.new)) for shift in own]
    rows = [
        [subject.name(work.baseline), _lines([(shift.name, shift.old) for shift in shifts])],
        ["Its reason", _said(step.drops, "reason")],
        [subject.name(work.current), _lines([(shift.name, shift.new) for shift in shifts])],
        ["This change's part in that", _lines(moves) if set(own) != set(shifts) else ""],
        ["Why", _said(step.makes, "reason") or "No reason is recorded."],
        ["Source", _said(step.makes, "source")],
        ["† Assumed", _said(step.changes, "assumed")],
        ["Effect on the ICER", joined(*_effect(subject, place))],
    ]
    kind = word(work.current.model, step.change.kind).replace("Judgement", "Matter of judgement")
    return Table(step_label(step), ["Type of issue", kind], [row for row in rows if row[1]])


def key_issues(write: WordDocument, subject: Subject) -> None:
    work, steps = subject.work, subject.bridge.steps
    if not steps:
        return
    write.heading("Key issues", on_new_page=True)
    write.paragraph(
        f"The {subject.name(work.current)} differs from the {subject.name(work.baseline)} by "
        f"{counted(len(steps), 'change')}.",
        "They are given from the largest effect to the smallest." * (len(steps) > 1),
        joint_basis_note(work.pair, work.versus).replace("Against", "Results are against", 1),
    )
    for place in effects.by_size(subject):
        write.box("Issue", _box(subject, place))
