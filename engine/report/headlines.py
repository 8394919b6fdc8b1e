"""The few large figures at the top of a page."""

from dataclasses import dataclass, replace

from ..analysis.results import base_case
from ..case.case import Variant
from ..checks.findings import serious_concerns
from ..drawing.formats import NOTHING, capital, number
from ..wording.labels import population_label
from ..wording.money import money_of
from ..wording.verdicts import qalys_label, verdict, weight_note, weight_where_it_differs
from ..workspace.workspace import Workspace


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    move: str = ""
    warning: str = ""


def headline_figures(work: Workspace) -> list[Headline]:
    """The current result, with its movement from the compared scenario."""
    money, model = money_of(work.current), work.current.model
    before, now = (
        base_case(variant).against(work.versus) for variant in (work.baseline, work.current)
    )
    icer_move: str = money.icer_change(before, now)
    figures = {
        "ICER, per QALY": (money.icer(now), icer_move),
        "Incremental cost": (
            money(now.incremental_cost),
            money(now.incremental_cost - before.incremental_cost, signed=True),
        ),
        qalys_label(now): (
            number(now.incremental_qalys),
            number(now.incremental_qalys - before.incremental_qalys, signed=True),
        ),
        f"Net health benefit at {money.exact(model.threshold)}": (
            f"{number(now.nhb)} QALYs",
            number(now.nhb - replace(before, threshold=now.threshold).nhb, signed=True),
        ),
    }

    def against(move: str) -> str:
        if len(work.pair) < 2:
            return ""
        return (
            f"{work.compared}: {money.icer(before)}"
            if move == NOTHING
            else f"{move} on {work.compared}"
        )

    return [Headline(label, value, against(move)) for label, (value, move) in figures.items()]


def strip_caption(work: Workspace) -> str:
    subgroup = [population_label(work.current)] * (len(work.case.subgroups) > 1)
    base = work.case.document.base_case_of(work.scenario)
    words = [
        work.scenario + f" (a scenario analysis on {base})" * (base != work.scenario),
        *subgroup,
        f"against {work.versus}",
        weight_note(work.current, work.versus),
    ]
    return " · ".join(filter(None, words))


def warning_in_brief(variant: Variant, comparator: str) -> str:
    """In brief. That another arm is better is already in a card's verdict."""
    found = serious_concerns(variant, comparator)
    return "; ".join(dict.fromkeys(c.topic for c in found if not c.is_in_verdict))


def scenario_cards(work: Workspace) -> list[Headline]:
    """The current scenario's warnings are in the strip above, so only the other's are here."""
    cards = []
    for variant in work.pair:
        result, money = base_case(variant).against(work.versus), money_of(variant)
        detail = (
            f"{money(result.incremental_cost, signed=True)} for "
            f"{number(result.incremental_qalys, signed=True)} QALYs\n"
            f"{capital(verdict(variant, work.versus))}"
            f"{weight_where_it_differs(variant, work.pair, work.versus)}"
        )
        warning = warning_in_brief(variant, work.versus) if variant != work.current else ""
        cards.append(Headline(variant.name, money.icer_phrase(result, True), detail, warning))
    return cards
