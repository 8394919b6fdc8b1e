"""The model's checks and warnings, and which warnings belong beside the ICER."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.checks import TOLERANCE, checks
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
from .concern import Concern, Finder
from .faults import FAULTS, better_arm
from .plausibility import DOUBTS
from .unheeded import UNHEEDED
from .unknown_names import unknown_names


def _weighed(concern: Concern, variant: Variant, comparator: str) -> Concern:
    """Any warning is serious if answering it would change the decision."""
    if concern.is_serious or not concern.fix:
        return concern
    fixed = variant.changed(concern.settings)
    try:
        before, after = (base_case(each).against(comparator) for each in (variant, fixed))
    except InputError:
        return replace(concern, fix="")
    if before.cost_effective == after.cost_effective:
        return concern
    text = (
        f"{concern.text} With “{concern.fix}” the result is "
        f"{money_of(variant).icer_phrase(after)}, which is {verdict(fixed, comparator)}."
    )
    return replace(concern, text=priced(text), is_serious=True)


def _in_subgroup(concern: Concern, subgroup: str) -> Concern:
    """In a pool, a warning about one subgroup says which, and is put right there alone."""
    if not subgroup:
        return concern
    return replace(
        concern,
        topic=concern.topic + whose(subgroup),
        settings={in_subgroup(subgroup, path): value for path, value in concern.settings.items()},
    )


@remembered_longer
def concerns(variant: Variant, comparator: str) -> list[Concern]:
    """Every warning that needs no PSA, the serious ones first."""

    def of_each(finders: Sequence[Finder]) -> list[Concern]:
        def find(part: Variant) -> list[Concern]:
            return [c for finder in finders for c in finder(trace_of(part), comparator)]

        return [_in_subgroup(concern, name) for name, concern in gathered(variant, find)]

    found = [*of_each(FAULTS + UNHEEDED), *better_arm(variant, comparator), *of_each(DOUBTS)]
    found += unknown_names(variant)
    return sorted((_weighed(c, variant, comparator) for c in found), key=lambda c: not c.is_serious)


def serious_concerns(variant: Variant, comparator: str) -> list[Concern]:
    return [concern for concern in concerns(variant, comparator) if concern.is_serious]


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
    return Table(
        "Black-box checks",
        ["Check", "Result", "Largest relative gap"],
        rows,
        f"Each reruns {variant.name}{', in every subgroup' * variant.is_pooled}.",
        failures,
    )


def concerns_table(found: list[Concern]) -> Table:
    rows = [[priced(c.topic) if c.sentence.priced else c.topic, c.text] for c in found]
    return Table("Warnings", ["Warning", "Figures"], rows)
