"""The model's checks and warnings, and which warnings belong beside the ICER."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..analysis.results import base_case
from ..case.case import Variant, in_subgroup
from ..case.paths import Address
from ..case.pooling import gathered
from ..drawing.formats import NOTHING, Shown, counted, priced
from ..drawing.table import Table
from ..errors import InputError
from ..memory import cached_longer
from ..model.trace import trace_of
from ..wording.input_labels import whose
from ..wording.money import money_of
from ..wording.verdicts import verdict
from .verification.black_box import TOLERANCE, checks
from .warnings.ambiguities import AMBIGUITIES
from .warnings.curves import CURVE_WARNINGS
from .warnings.idle_settings import idle_changes, is_a_safeguard
from .warnings.ignored_settings import UNHEEDED, changes_without_effect, no_effect_sentence
from .warnings.implausible_results import IMPLAUSIBLE_RESULTS
from .warnings.input_errors import INPUT_ERRORS, better_arm
from .warnings.unknown_names import unknown_names
from .warnings.warning import Finder, Fix, ModelWarning


def _serious_if_decisive(warning: ModelWarning, variant: Variant, comparator: str) -> ModelWarning:
    """Make a warning serious if its first fix would change the decision."""
    if warning.is_serious or not warning.fixes:
        return warning
    fix = warning.fixes[0]
    fixed = variant.changed(fix.settings)
    try:
        before, after = (base_case(each).against(comparator) for each in (variant, fixed))
    except InputError:
        return replace(warning, fixes=())
    if before.cost_effective == after.cost_effective:
        return warning
    text = (
        f"{warning.text} With “{fix.label}” the result is "
        f"{money_of(variant).icer_phrase(after)}, which is {verdict(fixed, comparator)}."
    )
    return replace(warning, text=priced(text), is_serious=True)


def _with_each_result(warning: ModelWarning, variant: Variant, comparator: str) -> ModelWarning:
    """Add the result under each fix, for a warning that asks the user to choose between them.

    In a pool these are the pooled results, since those are what the user is looking at.
    """
    if not warning.gives_results:
        return warning
    comparators, money = variant.model.comparators, money_of(variant)
    against = warning.about_arm if warning.about_arm in comparators else comparator
    results = {}
    for position, fix in enumerate(warning.fixes):
        with suppress(InputError):
            results[position] = base_case(variant.changed(fix.settings)).against(against)
    now = base_case(variant).against(against)
    icer_misleads = any(each.verdict != "trade_off" for each in (now, *results.values()))
    subject = f"the result against {against}" if len(comparators) > 1 else "the result"
    sentences = [warning.text]
    for position, result in results.items():
        benefit = f", with a net benefit of {money(result.nmb)}" if icer_misleads else ""
        label = warning.fixes[position].label
        sentences.append(f"With “{label}” {subject} is {money.icer_phrase(result)}{benefit}.")
    fixes = tuple(warning.fixes[position] for position in results)
    return replace(warning, text=priced(" ".join(sentences)), fixes=fixes)


def _for_every_subgroup(fix: Fix, variant: Variant) -> Fix:
    """Address a fix to each subgroup of a pool, since a change of curve would reach only one."""
    if not (variant.is_pooled and any(Address(path).is_curve for path in fix.settings)):
        return fix
    settings = {
        in_subgroup(part.subgroup, path): value
        for part in variant.parts
        for path, value in fix.settings.items()
    }
    return Fix(fix.label, settings)


def _in_subgroup(warning: ModelWarning, variant: Variant, subgroup: str) -> ModelWarning:
    """Name the subgroup that a warning is about, and confine its fixes to that subgroup.

    With no `subgroup`, the warning is about all of them, and so are its fixes.
    """
    if not subgroup:
        return replace(warning, fixes=tuple(_for_every_subgroup(f, variant) for f in warning.fixes))
    fixes = tuple(
        Fix(fix.label, {in_subgroup(subgroup, path): new for path, new in fix.settings.items()})
        for fix in warning.fixes
    )
    return replace(warning, topic=warning.topic + whose(subgroup), fixes=fixes)


@cached_longer
def model_warnings(variant: Variant, comparator: str) -> list[ModelWarning]:
    """Return every warning that needs no PSA, the serious ones first."""

    def of_each(finders: Sequence[Finder]) -> list[ModelWarning]:
        def find(part: Variant) -> list[ModelWarning]:
            return [c for finder in finders for c in finder(trace_of(part), comparator)]

        return [_in_subgroup(c, variant, subgroup) for subgroup, c in gathered(variant, find)]

    found = [
        *of_each(AMBIGUITIES + CURVE_WARNINGS + INPUT_ERRORS + UNHEEDED),
        *better_arm(variant, comparator),
        *of_each((*IMPLAUSIBLE_RESULTS, changes_without_effect)),
        *unknown_names(variant),
    ]
    found = [_with_each_result(warning, variant, comparator) for warning in found]
    return sorted(
        (_serious_if_decisive(c, variant, comparator) for c in found),
        key=lambda c: not c.is_serious,
    )


def serious_warnings(variant: Variant, comparator: str) -> list[ModelWarning]:
    return [warning for warning in model_warnings(variant, comparator) if warning.is_serious]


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
    """Return a few words for the result strip, and whether every check passed."""
    failures = sum(check.outcome == "failed" for check in checks(variant))
    return f"{counted(failures, 'check')} failed" if failures else "Checks pass", not failures


def headline(variant: Variant, comparator: str) -> str:
    passed = sum(check.outcome == "passed" for check in checks(variant))
    found = model_warnings(variant, comparator)
    serious = len(serious_warnings(variant, comparator))
    text = f"{passed} of {len(checks(variant))} black-box checks pass."
    if serious:
        text += f" Answer {counted(serious, 'warning')} before relying on the result."
    others = len(found) - serious
    if others:
        text += f" {counted(others, 'other point' if serious else 'point')} may need a look."
    return text


def checks_table(variant: Variant) -> Table:
    def gap(value: float | None) -> Shown:
        if value is None:
            return Shown(NOTHING)
        return Shown(f"< {TOLERANCE:.0e}" if value <= TOLERANCE else f"{value:.2g}")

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


def warnings_table(found: list[ModelWarning]) -> Table:
    rows = [[priced(c.topic) if c.sentence.priced else c.topic, c.text] for c in found]
    return Table("Warnings", ["Warning", "Figures"], rows)
