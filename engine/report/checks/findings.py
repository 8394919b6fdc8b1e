"""The model's checks and warnings, and which warnings belong beside the ICER."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...analysis.checks import TOLERANCE, checks
from ...analysis.idle_settings import idle_changes, is_a_safeguard
from ...analysis.results import base_case
from ...case.case import Variant, in_subgroup
from ...case.pooling import gathered
from ...drawing.formats import NOTHING, Shown, counted, priced
from ...drawing.table import Table
from ...errors import InputError
from ...memory import remembered_longer
from ...model.trace import trace_of
from ..labels import whose
from ..money import money_of
from ..verdicts import verdict
from .ambiguities import AMBIGUITIES
from .concern import Concern, Finder, Fix
from .curve_warnings import CURVE_WARNINGS
from .faults import FAULTS, better_arm
from .plausibility import DOUBTS
from .unheeded import UNHEEDED, changes_without_effect, no_effect_sentence
from .unknown_names import unknown_names


def _weighed(concern: Concern, variant: Variant, comparator: str) -> Concern:
    """Make a warning serious if its first fix would change the decision."""
    if concern.is_serious or not concern.fixes:
        return concern
    fix = concern.fixes[0]
    fixed = variant.changed(fix.settings)
    try:
        before, after = (base_case(each).against(comparator) for each in (variant, fixed))
    except InputError:
        return replace(concern, fixes=())
    if before.cost_effective == after.cost_effective:
        return concern
    text = (
        f"{concern.text} With “{fix.label}” the result is "
        f"{money_of(variant).icer_phrase(after)}, which is {verdict(fixed, comparator)}."
    )
    return replace(concern, text=priced(text), is_serious=True)


def _with_each_result(concern: Concern, variant: Variant, comparator: str) -> Concern:
    """Add the result under each fix, for a warning that asks the user to choose between them.

    In a pool these are the pooled results, since those are what the user is looking at.
    """
    if not concern.gives_results:
        return concern
    money, outcomes = money_of(variant), []
    for fix in concern.fixes:
        with suppress(InputError):
            outcomes.append((fix, base_case(variant.changed(fix.settings)).against(comparator)))
    phrases = [money.icer_phrase(result) for _, result in outcomes]
    now = base_case(variant).against(comparator)
    if any(r.icer is None or r.verdict != "trade_off" for r in (now, *(r for _, r in outcomes))):
        phrases = [
            f"{phrase} (net benefit {money(result.nmb)})"
            for phrase, (_, result) in zip(phrases, outcomes, strict=True)
        ]
    sentences = [
        f"With “{fix.label}” the result is {phrase}."
        for (fix, _), phrase in zip(outcomes, phrases, strict=True)
    ]
    text = priced(" ".join([concern.text, *sentences]))
    return replace(concern, text=text, fixes=tuple(fix for fix, _ in outcomes))


def _in_subgroup(concern: Concern, subgroup: str) -> Concern:
    """In a pool, a warning about one subgroup says which, and is put right there alone."""
    if not subgroup:
        return concern
    fixes = tuple(
        Fix(fix.label, {in_subgroup(subgroup, path): new for path, new in fix.settings.items()})
        for fix in concern.fixes
    )
    return replace(concern, topic=concern.topic + whose(subgroup), fixes=fixes)


@remembered_longer
def concerns(variant: Variant, comparator: str) -> list[Concern]:
    """Every warning that needs no PSA, the serious ones first."""

    def of_each(finders: Sequence[Finder]) -> list[Concern]:
        def find(part: Variant) -> list[Concern]:
            return [c for finder in finders for c in finder(trace_of(part), comparator)]

        return [_in_subgroup(concern, name) for name, concern in gathered(variant, find)]

    found = [
        *of_each(AMBIGUITIES + CURVE_WARNINGS + FAULTS + UNHEEDED),
        *better_arm(variant, comparator),
        *of_each((*DOUBTS, changes_without_effect)),
        *unknown_names(variant),
    ]
    found = [_with_each_result(concern, variant, comparator) for concern in found]
    return sorted((_weighed(c, variant, comparator) for c in found), key=lambda c: not c.is_serious)


def serious_concerns(variant: Variant, comparator: str) -> list[Concern]:
    return [concern for concern in concerns(variant, comparator) if concern.is_serious]


def safeguard_notes(variant: Variant) -> list[str]:
    """Return a sentence for each cap or floor that a change sets, and that never binds."""

    def notes(part: Variant) -> list[str]:
        idle = idle_changes(trace_of(part))
        return [no_effect_sentence(part.model, *each) for each in idle if is_a_safeguard(each[0])]

    return [
        f"{f'In {subgroup}: ' if subgroup else ''}{note} It may still act in the PSA."
        for subgroup, note in gathered(variant, notes)
    ]


def badge(variant: Variant) -> tuple[str, bool]:
    """A few words for the result strip, and whether every check passed."""
    failures = sum(check.outcome == "failed" for check in checks(variant))
    return f"{counted(failures, 'check')} failed" if failures else "Checks pass", not failures


def headline(variant: Variant, comparator: str) -> str:
    passed = sum(check.outcome == "passed" for check in checks(variant))
    found, serious = concerns(variant, comparator), len(serious_concerns(variant, comparator))
    text = f"{passed} of {len(checks(variant))} black-box checks pass."
    text += f" {counted(serious, 'warning')} can change the decision." * bool(serious)
    if others := len(found) - serious:
        text += f" {counted(others, 'other point' if serious else 'point')} may need a look."
    return text


def checks_table(variant: Variant) -> Table:
    def gap(value: float | None) -> Shown:
        return Shown(
            NOTHING
            if value is None
            else f"< {TOLERANCE:.0e}"
            if value <= TOLERANCE
            else f"{value:.2g}"
        )

    rows = [[check.name, check.outcome.capitalize(), gap(check.gap)] for check in checks(variant)]
    failures = [i for i, check in enumerate(checks(variant)) if check.outcome == "failed"]
    where = ", in every subgroup that it applies to" if variant.is_pooled else ""
    return Table(
        "Black-box checks",
        ["Check", "Result", "Largest relative gap"],
        rows,
        f"Each reruns {variant.name}{where}.",
        failures,
    )


def concerns_table(found: list[Concern]) -> Table:
    rows = [[priced(c.topic) if c.sentence.priced else c.topic, c.text] for c in found]
    return Table("Warnings", ["Warning", "Figures"], rows)
