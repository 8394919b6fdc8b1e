"""The scenario analyses on a base case, in one table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...analysis.results import base_case
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, counted, number
from ...drawing.table import Table
from ...errors import InputError
from ...workspace.disputes import base_cases
from ...workspace.workspace import Workspace
from ..money import money_of
from ..verdicts import joint_basis_note
from .changes import in_words, shifts

_MOST_SHIFTS = 6


def analyses_on(work: Workspace, base: str) -> list[Variant]:
    """Every scenario that is built on one, but for a decision or the other base case."""
    document = work.case.document
    sides = base_cases(work)
    decided = (name for name, each in document.scenarios.items() if each.between)
    left_out = {sides.compared, sides.scenario, *decided}
    return [work.named(name) for name in document.built_on(base) if name not in left_out]


def analysed(work: Workspace) -> list[str]:
    """Those of the open base cases, and of a decision between them, that have any."""
    own, sides = work.case.document.base_case_of(work.scenario), base_cases(work)
    names = dict.fromkeys((own, sides.scenario, sides.compared))
    return [name for name in names if analyses_on(work, name)]


def what_changes(base: Variant, variant: Variant) -> Shown:
    """A lever on a discount or the threshold moves every scenario, even one that asks about it."""
    found = shifts(base, variant)
    asked = shifts(*(replace(each, overrides=()) for each in (base, variant)))
    hidden = [shift.name for shift in asked if not any(map(shift.meets, found))]
    words = in_words(found, _MOST_SHIFTS)
    if not hidden:
        return words
    note = f"Overridden by the value set for every scenario: {'; '.join(hidden)}"
    return Shown(f"{words}. {note}" if found else note, None, words.priced)


def analyses_table(base: Variant, analyses: Sequence[Variant], comparator: str) -> Table:
    money, start = money_of(base), base_case(base).against(comparator)

    def row(variant: Variant) -> list[str]:
        shown = what_changes(base, variant)
        words = "" if variant is base else shown if shown.priced else str(shown)  # not a figure
        if comparator not in variant.model.comparators:
            return [variant.name, words, *[Shown(NOTHING)] * 2, Shown("Not compared"), Shown("")]
        try:
            result = base_case(variant).against(comparator)
        except InputError as problem:
            why = f"{words}. {problem}"
            return [variant.name, why, *[Shown(NOTHING)] * 2, Shown("Cannot be run"), Shown("")]
        move = money.icer_change(start, result) if variant is not base else Shown("")
        figures = money(result.incremental_cost), number(result.incremental_qalys)
        return [variant.name, words, *figures, money.icer(result), move]

    headings = ["Scenario", "What changes", "Δ cost", "Δ QALYs", "ICER", "Moves it by"]
    note = (
        f"Each is one question asked of {base.name}, and includes none of the others. "
        f"{joint_basis_note([base, *analyses], comparator)}"
    )
    rows = [row(variant) for variant in (base, *analyses)]
    return Table(f"Scenario analyses on {base.name}", headings, rows, note, [0])


def analyses_sentence(base: Variant, analyses: Sequence[Variant], comparator: str) -> str:
    money, start, results = money_of(base), base_case(base).against(comparator), []
    for variant in analyses:
        with suppress(InputError):
            results.append((variant.name, base_case(variant).against(comparator)))
    if not results:
        return ""
    name, largest = max(results, key=lambda pair: abs(pair[1].nmb - start.nmb))
    flips = sum(result.cost_effective != start.cost_effective for _, result in results)
    gives = f"gives {money.icer_phrase(largest)}, against {money.icer_phrase(start)} in {base.name}"
    if largest.threshold != start.threshold:
        old, new = (money.exact(each.threshold) for each in (start, largest))
        rest = (
            ", with the same ICER" if start.icer and largest.icer == start.icer else f" and {gives}"
        )
        gives = f"takes the threshold from {old} to {new}{rest}"
    if len(results) == 1:
        return f"“{name}” {gives}. It {'changes' if flips else 'does not change'} the decision."
    flipping = f"{flips} change{'s' * (flips == 1)}" if flips else "None changes"
    return (
        f"Of {counted(len(results), 'scenario')}, “{name}” moves net benefit most, and {gives}. "
        f"{flipping} the decision."
    )
