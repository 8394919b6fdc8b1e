"""Background mortality as formulas, in step with `model/curves/mortality.py`."""

from ....model.curves.rules import NEVER, START, DerivedYear, MortalityPeriod, MortalityRule
from ..drafting.layout import CycleSheet
from ..drafting.terms import MAX, MIN, Operand, Term, term
from .context import Context


def _year(context: Context, moment: DerivedYear) -> Term:
    if each := [_year(context, other) for other in (*moment.latest_of, *moment.earliest_of)]:
        return MAX(*each) if moment.latest_of else MIN(*each)
    return context.years(moment.path) if moment.path else term(moment.year)


def share_of(context: Context, stretch: MortalityPeriod) -> Operand:
    """How much of each cycle it covers."""
    after = 1 if stretch.start == START else context.after(_year(context, stretch.start))
    if stretch.end == NEVER:
        return after
    return MAX(after - context.after(_year(context, stretch.end)), 0)


def with_mortality(context: Context, sheet: CycleSheet, own: Term, rule: MortalityRule) -> Term:
    """From one hazard to another."""
    hazard, background = own, context.background.now
    for stretch in rule.stretches:
        if stretch.is_whole:
            return _acted(sheet, stretch.method, own, background)
        heading = f"Share of the cycle in which mortality acts ({stretch.method})"
        share = sheet.add(heading, term(share_of(context, stretch))).now
        hazard += _acted(sheet, stretch.method, share * own, share * background) - share * own
    return hazard


def _acted(sheet: CycleSheet, method: str, own: Term, background: Term) -> Term:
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
    """Another curve's hazard, with background mortality in or out as in ours. None if it is so."""
    plus, minus = (rule.only("added").stretches for rule in (theirs, ours))
    if plus == minus:
        return None
    for stretch in plus:
        hazard += share_of(context, stretch) * context.background.now
    for stretch in minus:
        hazard -= share_of(context, stretch) * context.background.now
    return MAX(hazard, 0)
