"""These clauses state a result in the middle of a sentence, whether or not it has an ICER."""

from ...analysis.results import Comparison
from ...case.case import Variant
from ...drawing.formats import priced
from ...wording.money import Money
from .marking import Filled

_RESULTS = {"trade_off": "the ICER is {}", "south_west": "there is {}", "equal": "there is {}"}


def result_is(money: Money, pair: Comparison) -> str:
    template = _RESULTS.get(pair.verdict, "the intervention is {}")
    return Filled(template, priced(money.icer_phrase(pair)))


def standing(pair: Comparison) -> str:
    return priced("cost-effective" if pair.cost_effective else "not cost-effective")


def judged(money: Money, pair: Comparison) -> str:
    """Return the result with whether it is cost-effective, which only an ICER needs spelt out."""
    if pair.icer is None:
        return result_is(money, pair)
    return Filled("{}, which is {}", result_is(money, pair), standing(pair))


def whom(variant: Variant) -> str:
    """Return the population in words, or "" if the case has only one."""
    if not variant.is_pooled:
        return variant.subgroup if len(variant.case.subgroups) > 1 else ""
    mix = zip(variant.shares, variant.parts, strict=True)
    return f"all patients ({', '.join(f'{100 * share:.4g}% {p.subgroup}' for share, p in mix)})"
