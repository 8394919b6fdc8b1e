"""Tables of what each change, scenario analysis or subgroup does to the result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...analysis.bridge import Bridge
from ...analysis.results import Comparison
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, number, percent
from ...drawing.table import Table
from ...report.compare.analyses import what_changes
from ...report.compare.comparison import step_label
from ...report.labels import word
from ...report.money import Money
from ...report.provenance import description
from ...report.verdicts import at_threshold, joint_basis_note
from .grids import filled_columns
from .marking import joined
from .subject import Subject, in_population, result_of
from .tables import BLANK, icer_heading, increment_headings, increments


@dataclass(frozen=True)
class Yardstick:
    """The ICER while every result costs more and gains more, and otherwise net health benefit."""

    money: Money
    is_icer: bool

    @classmethod
    def of(cls, money: Money, results: Iterable[Comparison | None]) -> "Yardstick":
        return cls(money, all(result.verdict == "trade_off" for result in results if result))

    @property
    def heading(self) -> str:
        return "Change in ICER" if self.is_icer else "Change in net health benefit"

    def note(self, *variants: Variant) -> str:
        return f"Net health benefit is in QALYs, {at_threshold(*variants)}." * (not self.is_icer)

    def move(self, before: Comparison | None, after: Comparison | None) -> Shown:
        if self.is_icer or not (before and after):
            return self.money.icer_change(before, after)
        return number(after.nhb - before.nhb, signed=True, priced=True)


def _yardstick(subject: Subject) -> Yardstick:
    bridge = subject.bridge
    return Yardstick.of(subject.money, [bridge.start, *(step.alone for step in bridge.steps)])


def without(bridge: Bridge, place: int) -> Comparison | None:
    """The result of every step but one."""
    others = [other for other in range(len(bridge.steps)) if other != place]
    return result_of(bridge.route.taking(others), bridge.end.comparator)


def by_size(subject: Subject) -> list[int]:
    """The steps' positions. One that does nothing alone is sized by leaving it out at the end."""
    bridge, yardstick = subject.bridge, _yardstick(subject)

    def size(place: int) -> float:
        ends = (bridge.start, bridge.steps[place].alone)
        if bridge.steps[place].acts != "alone":
            ends = (bridge.end, without(bridge, place))
        return abs(yardstick.move(*ends).value or 0)

    return sorted(range(len(bridge.steps)), key=size, reverse=True)


def _moves(subject: Subject) -> list[Shown]:
    """Of each step alone, or why it makes none."""
    bridge, yardstick = subject.bridge, _yardstick(subject)
    idle = {"never": Shown("No effect"), "together": Shown("Only with others")}
    return [idle.get(s.acts) or yardstick.move(bridge.start, s.alone) for s in bridge.steps]


def key_issues(subject: Subject) -> Table:
    money, work, moves, rows = subject.money, subject.work, _moves(subject), []
    for issue, place in enumerate(by_size(subject), 1):
        step = subject.bridge.steps[place]
        kind = word(work.current.model, step.step.change.kind).split(" of ")[0]
        rows.append([str(issue), step_label(step.step), kind, money.icer(step.alone), moves[place]])
    note = joined(
        f"Each change is made alone to the {subject.name(work.baseline)}.",
        _yardstick(subject).note(*work.pair),
        joint_basis_note(work.pair, work.versus),
    )
    headings = ["Issue", "Change", "Type", icer_heading(money), _yardstick(subject).heading]
    return Table("Key issues, largest first", headings, rows, note)


def changes(subject: Subject) -> Table:
    money, bridge, work, order = subject.money, subject.bridge, subject.work, by_size(subject)

    def total(variant: Variant, result: Comparison | None) -> list[str]:
        return [subject.name(variant), *increments(money, result), BLANK, BLANK]

    rows = [total(work.baseline, bridge.start)]
    if subject.corrected:
        rows.append(total(subject.corrected, bridge.corrected))
    for place, (step, move) in enumerate(zip(bridge.steps, _moves(subject), strict=True)):
        alone = increments(money, step.alone) if step.alone else [Shown(NOTHING)] * 3
        label = f"{step_label(step.step)} (issue\u00a0{order.index(place) + 1})"
        rows.append([label, *alone, move, money.icer(step.cumulative)])
    rows.append([*total(work.current, bridge.end)[:-1], money.icer(bridge.end)])
    headings = ["Change", *increment_headings(money), _yardstick(subject).heading]
    note = joined(
        f"Each change is made alone to the {subject.name(work.baseline)}"
        + ", before any correction" * bool(subject.corrected)
        + ". The last column has it together with the changes above it.",
        "A dash marks a change that cannot be run without another."
        * any(not (step.alone and step.cumulative) for step in bridge.steps),
        _yardstick(subject).note(*work.pair),
        joint_basis_note(work.pair, work.versus),
    )
    strong = [0, int(bool(subject.corrected)), len(rows) - 1]
    title = "Each change, alone and cumulatively"
    return Table(title, [*headings, "Cumulative ICER"], rows, note, strong)


def _figures(subject: Subject, variant: Variant) -> list[str]:
    figures = increments(subject.money, result_of(variant, subject.work.versus))
    is_compared = subject.work.versus in variant.model.comparators
    return figures if is_compared else [*figures[:-1], Shown("Not compared")]


def analyses(subject: Subject, base: Variant, variants: Sequence[Variant]) -> Table:
    versus = subject.work.versus
    start, *results = (result_of(variant, versus) for variant in (base, *variants))
    yardstick = Yardstick.of(subject.money, [start, *results])
    rows = [[subject.name(base), "", *_figures(subject, base), BLANK]]
    for variant, result in zip(variants, results, strict=True):
        words = joined(what_changes(base, variant))
        rows.append(
            [variant.name, words, *_figures(subject, variant), yardstick.move(start, result)]
        )
    headings = ["Scenario", "What changes", *increment_headings(subject.money), yardstick.heading]
    note = joined(
        "Each is applied alone to the base case.",
        yardstick.note(base, *variants),
        joint_basis_note([base, *variants], versus),
    )
    return Table(f"Scenario analyses on the {subject.name(base)}", headings, rows, note, [0])


def subgroups(subject: Subject, variant: Variant) -> Table:
    case, money, versus = variant.case, subject.money, subject.work.versus
    shares, rows = case.document.shares, []
    for name in case.populations:
        share = [percent(shares.get(name, 1))] * bool(shares)
        rows.append(
            [name, *share, *increments(money, result_of(in_population(variant, name), versus))]
        )
    headings = ["Subgroup", *["Share of patients"] * bool(shares), *increment_headings(money)]
    pooled = "The pooled ICER is of the weighted mean costs and QALYs, and not a mean of ICERs."
    note = joined(joint_basis_note([variant], versus), pooled * bool(shares))
    strong = [case.populations.index(variant.subgroup)]
    return Table(f"{subject.name(variant)}, by subgroup", headings, rows, note, strong)


def other_scenarios(subject: Subject, variants: Sequence[Variant]) -> Table:
    rows = [[each.name, description(each), *_figures(subject, each)] for each in variants]
    headings = ["Scenario", "Description", *increment_headings(subject.money)]
    note = joint_basis_note(variants, subject.work.versus)
    return filled_columns(Table("Other scenarios", headings, rows, note))
