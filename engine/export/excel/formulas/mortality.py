"""Background mortality as formulas, in step with `model/curves/mortality.py`."""

from ....model.curves.rules import NEVER, START, DerivedYear, MortalityPeriod, MortalityRule
from ..drafting.layout import CycleSheet
from ..drafting.terms import MAX, MIN, Operand, Term, term
from .context import Context


def _year(context: Context, moment: DerivedYear) -> Term:
    if each := [_year(context, other) for other in (*moment.latest_of, *moment.earliest_of)]:
        return MAX(*each) if moment.latest_of else MIN(*each)
    return context.years(moment.path) if moment.path else term(moment.year)


def share_of(context: Context, period: MortalityPeriod) -> Operand:
    """Return the proportion of each cycle that a period of background mortality covers."""
    after = 1 if period.start == START else context.after(_year(context, period.start))
    if period.end == NEVER:
        return after
    return MAX(after - context.after(_year(context, period.end)), 0)


def with_mortality(context: Context, sheet: CycleSheet, own: Term, rule: MortalityRule) -> Term:
    """Return the hazard `own` once a rule of background mortality has acted on it."""
    hazard, background = own, context.background.now
    for period in rule.stretches:
        if period.is_whole:
            return _apply_method(sheet, period.method, own, background)
        heading = f"Share of the cycle in which mortality acts ({period.method})"
        share = sheet.add(heading, term(share_of(context, period))).now
        hazard += _apply_method(sheet, period.method, share * own, share * background) - share * own
    return hazard


def _apply_method(sheet: CycleSheet, method: str, own: Term, background: Term) -> Term:
    """Return the hazard after background mortality acts by one method: floor, cap or added."""
    if method != "cap":
        return MAX(own, background) if method == "floor" else own + background
    sums = (
        sheet.running_sum(f"{whose} cumulative hazard", each).now
        for whose, each in (("Own", own), ("Background", background))
    )
    capped = sheet.add("The larger", MAX(*sums))
    return capped.now - capped.before


def align_background_mortality(
    context: Context, hazard: Term, theirs: MortalityRule, ours: MortalityRule
) -> Term | None:
    """Return another curve's hazard, with background mortality added or not as in `ours`.

    Return None if the two rules already agree.
    """
    plus, minus = (rule.only("added").stretches for rule in (theirs, ours))
    if plus == minus:
        return None
    for period in plus:
        hazard += share_of(context, period) * context.background.now
    for period in minus:
        hazard -= share_of(context, period) * context.background.now
    return MAX(hazard, 0)
