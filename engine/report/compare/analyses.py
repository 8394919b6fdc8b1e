"""Tabulate and summarise the scenario analyses on a base case."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.results import Comparison, base_case
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, counted, number, priced
from ...drawing.table import Table
from ...errors import InputError
from ...wording.money import money_of
from ...wording.verdicts import joint_basis_note
from ...workspace.issues import base_cases
from ...workspace.workspace import Workspace
from .changes import in_words, shifts
from .ranking import Ranking

_MOST_CHANGES_LISTED = 6


def analyses_on(work: Workspace, base: str) -> list[Variant]:
    """Return the scenarios built on `base`, except the two base cases and committee decisions."""
    document = work.case.document
    sides = base_cases(work)
    decided = (name for name, each in document.scenarios.items() if each.between)
    left_out = {sides.compared, sides.scenario, *decided}
    return [work.named(name) for name in document.built_on(base) if name not in left_out]


def analysed(work: Workspace) -> list[str]:
    """Return the open base cases, and any open decision, that have scenario analyses."""
    own, sides = work.case.document.base_case_of(work.scenario), base_cases(work)
    names = dict.fromkeys((own, sides.scenario, sides.compared))
    return [name for name in names if analyses_on(work, name)]


def what_changes(base: Variant, variant: Variant) -> Shown:
    """Return in words how a scenario's inputs differ from its base case's.

    The controls for a price discount and the threshold apply to every scenario, even one that sets
    that input itself. The text then says which of the scenario's own inputs were overridden.
    """
    in_effect = shifts(base, variant)
    as_saved = shifts(*(replace(each, overrides=()) for each in (base, variant)))
    overridden = [shift.name for shift in as_saved if not any(map(shift.meets, in_effect))]
    words = in_words(in_effect, _MOST_CHANGES_LISTED)
    if not overridden:
        return words
    note = f"Overridden by the value set for every scenario: {'; '.join(overridden)}"
    return Shown(f"{words}. {note}" if in_effect else note, None, words.priced)


def result_of(variant: Variant, comparator: str) -> Comparison | None:
    """Return a variant's result, or None if it cannot be run against that comparator."""
    try:
        return base_case(variant).against(comparator)
    except InputError:
        return None


def rank_analyses(base: Variant, analyses: Sequence[Variant], comparator: str) -> Ranking:
    results = [result_of(variant, comparator) for variant in analyses]
    return Ranking(base_case(base).against(comparator), results)


def analyses_table(base: Variant, analyses: Sequence[Variant], comparator: str) -> Table:
    """Return a table with a row for the base case, and one for each scenario analysis on it."""
    money, ranking = money_of(base), rank_analyses(base, analyses, comparator)

    def row(variant: Variant) -> list[str]:
        shown = what_changes(base, variant)
        if variant is base:
            words = ""
        elif shown.priced:
            words = shown  # it keeps its mark as a price
        else:
            words = str(shown)  # plain text, so that the table does not align it as a figure
        if comparator not in variant.model.comparators:
            return [variant.name, words, *[Shown(NOTHING)] * 2, Shown("Not compared"), Shown("")]
        try:
            result = base_case(variant).against(comparator)
        except InputError as problem:
            why = f"{words}. {problem}"
            if shown.priced:
                why = priced(why)
            return [variant.name, why, *[Shown(NOTHING)] * 2, Shown("Cannot be run"), Shown("")]
        move = ranking.shown(money, result) if variant is not base else Shown("")
        figures = money(result.incremental_cost), number(result.incremental_qalys)
        return [variant.name, words, *figures, money.icer(result), move]

    headings = ["Scenario", "What changes", "Δ cost", "Δ QALYs", "ICER", ranking.heading]
    note = (
        f"Each is one question asked of {base.name}, and includes none of the others. "
        f"{joint_basis_note([base, *analyses], comparator)} {ranking.note([base, *analyses])}"
    ).strip()
    rows = [row(variant) for variant in (base, *analyses)]
    return Table(f"Scenario analyses on {base.name}", headings, rows, note, [0])


def analyses_sentence(base: Variant, analyses: Sequence[Variant], comparator: str) -> str:
    """Return which scenario analysis moves the result most, and how many change the decision."""
    money, ranking = money_of(base), rank_analyses(base, analyses, comparator)
    ranked = [
        (analyses[place].name, result)
        for place in ranking.order
        if (result := ranking.results[place])
    ]
    if not ranked:
        return ""
    name, largest = ranked[0]
    effect = ranking.in_words(money, largest)
    flips = sum(result.cost_effective != ranking.start.cost_effective for _, result in ranked)
    start = f"In {base.name} the result is {money.icer_phrase(ranking.start)}."
    if len(ranked) == 1:
        flipping = "It changes" if flips else "It does not change"
        return f"{start} “{name}” {effect}. {flipping} the decision."
    flipping = {0: "None changes", 1: "1 changes"}.get(flips, f"{flips} change")
    return (
        f"{start} Of {counted(len(ranked), 'scenario')}, the largest is “{name}”, which {effect}. "
        f"{flipping} the decision."
    )
