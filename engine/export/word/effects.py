"""Tables of what each change, scenario analysis or subgroup does to the result."""

from collections.abc import Sequence

from ...analysis.bridge import Bridge
from ...analysis.results import Comparison
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, percent
from ...drawing.table import Table
from ...report.compare.analyses import rank_analyses, result_of, what_changes
from ...report.compare.comparison import step_label
from ...report.provenance import description
from ...wording.labels import word
from ...wording.verdicts import joint_basis_note
from .grids import filled_columns
from .marking import joined
from .subject import Subject, in_population
from .tables import BLANK, icer_heading, increment_headings, increments


def without(bridge: Bridge, place: int) -> Comparison | None:
    """Return the result with every change made except the one at index `place`."""
    others = [other for other in range(len(bridge.steps)) if other != place]
    return result_of(bridge.route.taking(others), bridge.end.comparator)


def key_issues(subject: Subject) -> Table:
    money, work, ranking, rows = subject.money, subject.work, subject.ranking, []
    for issue, place in enumerate(ranking.order, 1):
        step = subject.bridge.steps[place]
        kind = word(work.current.model, step.step.change.kind).split(" of ")[0]
        figures = money.icer(step.alone), ranking.shown_for(money, step)
        rows.append([str(issue), step_label(step.step), kind, *figures])
    note = joined(
        f"Each change is made alone to the {subject.name(work.baseline)}.",
        ranking.note(work.pair),
        joint_basis_note(work.pair, work.versus),
    )
    headings = ["Issue", "Change", "Type", icer_heading(money), ranking.heading]
    return Table("Key issues, largest first", headings, rows, note)


def changes(subject: Subject) -> Table:
    money, bridge, work = subject.money, subject.bridge, subject.work
    ranking, order = subject.ranking, subject.ranking.order

    def total(variant: Variant, result: Comparison | None) -> list[str]:
        return [subject.name(variant), *increments(money, result), BLANK, BLANK]

    rows = [total(work.baseline, bridge.start)]
    if subject.corrected:
        rows.append(total(subject.corrected, bridge.corrected))
    for place, step in enumerate(bridge.steps):
        alone = increments(money, step.alone) if step.alone else [Shown(NOTHING)] * 3
        label = f"{step_label(step.step)} (issue\u00a0{order.index(place) + 1})"
        rows.append([label, *alone, ranking.shown_for(money, step), money.icer(step.cumulative)])
    rows.append([*total(work.current, bridge.end)[:-1], money.icer(bridge.end)])
    headings = ["Change", *increment_headings(money), ranking.heading]
    basis = f"Each change is made alone to the {subject.name(work.baseline)}"
    if subject.corrected:
        basis += ", before any correction"
    has_dash = any(not (step.alone and step.cumulative) for step in bridge.steps)
    note = joined(
        f"{basis}. The last column has it together with the changes above it.",
        "A dash marks a change that cannot be run without another." if has_dash else "",
        ranking.note(work.pair),
        joint_basis_note(work.pair, work.versus),
    )
    strong = [0, 1 if subject.corrected else 0, len(rows) - 1]
    title = "Each change, alone and cumulatively"
    return Table(title, [*headings, "Cumulative ICER"], rows, note, strong)


def _figures(subject: Subject, variant: Variant) -> list[str]:
    """Return a scenario's increments and ICER, or say that it lacks the chosen comparator."""
    figures = increments(subject.money, result_of(variant, subject.work.versus))
    is_compared = subject.work.versus in variant.model.comparators
    return figures if is_compared else [*figures[:-1], Shown("Not compared")]


def analyses(subject: Subject, base: Variant, variants: Sequence[Variant]) -> Table:
    versus = subject.work.versus
    ranking = rank_analyses(base, variants, versus)
    rows = [[subject.name(base), "", *_figures(subject, base), BLANK]]
    for variant, result in zip(variants, ranking.results, strict=True):
        words = joined(what_changes(base, variant))
        rows.append(
            [variant.name, words, *_figures(subject, variant), ranking.shown(subject.money, result)]
        )
    headings = ["Scenario", "What changes", *increment_headings(subject.money), ranking.heading]
    note = joined(
        "Each is applied alone to the base case.",
        ranking.note([base, *variants]),
        joint_basis_note([base, *variants], versus),
    )
    return Table(f"Scenario analyses on the {subject.name(base)}", headings, rows, note, [0])


def subgroups(subject: Subject, variant: Variant) -> Table:
    case, money, versus = variant.case, subject.money, subject.work.versus
    shares, rows = case.document.shares, []
    for name in case.populations:
        share = [percent(shares.get(name, 1))] if shares else []
        rows.append(
            [name, *share, *increments(money, result_of(in_population(variant, name), versus))]
        )
    headings = ["Subgroup", "Share of patients"] if shares else ["Subgroup"]
    headings += increment_headings(money)
    pooled = "The pooled ICER is of the weighted mean costs and QALYs, and not a mean of ICERs."
    note = joined(joint_basis_note([variant], versus), pooled if shares else "")
    strong = [case.populations.index(variant.subgroup)]
    return Table(f"{subject.name(variant)}, by subgroup", headings, rows, note, strong)


def other_scenarios(subject: Subject, variants: Sequence[Variant]) -> Table:
    rows = [[each.name, description(each), *_figures(subject, each)] for each in variants]
    headings = ["Scenario", "Description", *increment_headings(subject.money)]
    note = joint_basis_note(variants, subject.work.versus)
    return filled_columns(Table("Other scenarios", headings, rows, note))
