"""Describe waning, and the other assumptions that act on survival after the data end."""

from collections.abc import Iterator

from ...case.case import Variant
from ...case.pooling import gathered
from ...case.schema.model import Model
from ...drawing.formats import capital, listed
from ...wording.labels import word


def _window(start: float, end: float, unit: str) -> str:
    return f"{unit} {start:g} to {end:g}" if start < end else f"abrupt, at {unit[:-1]} {end:g}"


def waning_terms(model: Model) -> str:
    """Return the window of a model's waning, and each other setting that is not the default."""
    waning = model.waning
    terms = [_window(waning.start.value, waning.end.value, waning.unit)]
    if waning.method != "blend":
        terms.append(f"by {word(model, waning.method).lower()}")
    if model.has_transitions and waning.states:
        terms.append(f"on exits from {listed(word(model, state) for state in waning.states)}")
    elif len(waning.endpoints) == 1:
        terms.append(f"{word(model, waning.endpoints[0])} only")
    if waning.remaining.value:
        terms.append(f"{100 * waning.remaining.value:g}% of the effect stays")
    if waning.exempt.value:
        terms.append(f"{100 * waning.exempt.value:g}% exempt")
    if waning.arms:
        terms.append(f"in {listed(waning.arms)}")
    if waning.reference:
        terms.append(f"towards {waning.reference}")
    if not waning.guard:
        terms.append("even where it lowers the hazard")
    return ", ".join(terms)


def waning_sentence(model: Model) -> str:
    waning = model.waning
    if waning.is_on:
        if model.time.years(waning.start.value, waning.unit) > model.time.horizon_years:
            return f"Waning is set, but starts after the horizon: {waning_terms(model)}."
        return f"Waning is applied: {waning_terms(model)}."
    if model.tail.is_on:
        return "No waning is applied, but the gap between the tails is reduced."
    return "No waning is applied."


def waning_sentences(variant: Variant) -> list[str]:
    """Return one sentence, or one for each subgroup of a pool if their waning differs."""
    found = gathered(variant, lambda part: [waning_sentence(part.model)])
    return [f"{subgroup}: {text}" if subgroup else text for subgroup, text in found]


def after_the_data(model: Model) -> Iterator[tuple[str, str]]:
    """Yield the name and terms of waning, and of any tail reduction or cure point."""
    has_waning = model.waning.is_on
    yield "Treatment effect waning", capital(waning_terms(model)) if has_waning else "None"
    tail, cure = model.tail, model.cure_point
    if tail.is_on:
        window = capital(_window(tail.start.value, tail.end.value, tail.unit))
        yield "Tail reduction", f"{window}, {100 * tail.fraction.value:g}% of the gap kept"
    if cure.time is not None:
        terms = capital(_window(cure.time, cure.end or cure.time, cure.unit))
        if cure.share:
            terms += f", {100 * cure.share.value:g}% cured"
        elif cure.fraction.value < 1:
            terms += f", {100 * cure.fraction.value:g}% of the risk removed"
        yield "Cure point", terms + (f", in {listed(cure.arms)}" if cure.arms else "")
