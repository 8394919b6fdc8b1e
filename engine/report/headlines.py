"""The few large figures at the top of a page."""

from dataclasses import dataclass, replace

from ..analysis.results import base_case
from ..case.case import Variant
from ..case.workspace import Workspace
from .formats import NOTHING, number
from .results import decision_word, money_of, threshold_range, weight_note


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    move: str = ""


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
        "Incremental QALYs": (
            number(now.incremental_qalys),
            number(now.incremental_qalys - before.incremental_qalys, signed=True),
        ),
        f"Net health benefit at {money.exact(model.threshold)}": (
            f"{number(now.nhb)} QALYs",
            number(now.nhb - before.nhb, signed=True),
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
    subgroup = [work.subgroup] * (len(work.case.subgroups) > 1)
    words = [
        work.scenario,
        *subgroup,
        f"against {work.versus}",
        weight_note(work.current, work.versus),
    ]
    return " · ".join(filter(None, words))


def scenario_card(variant: Variant, comparator: str) -> Headline:
    result, money = base_case(variant).against(comparator), money_of(variant)
    detail = (
        f"{money(result.incremental_cost, signed=True)} for "
        f"{number(result.incremental_qalys, signed=True)} QALYs"
    )
    return Headline(
        variant.name,
        money.icer_phrase(result, opening=True),
        f"{detail} · {decision_word(result)}",
    )


def committee_cards(work: Workspace) -> list[Headline]:
    """The two sides and the current choices, each placed against the threshold range."""
    decision, cards = work.current.model.decision, []
    sides = {
        work.compared: work.baseline,
        work.scenario: work.named(work.scenario),
        "Current choices": work.current,
    }
    for name, variant in sides.items():
        result = base_case(variant).against(work.versus)
        at_low, at_high = (
            replace(result, threshold=end).cost_effective for end in (decision.low, decision.high)
        )
        place = "Within" if at_low != at_high else "Below" if at_low else "Above"
        words = (
            f"{place} {threshold_range(variant.model)} per QALY"
            if result.verdict == "trade_off"
            else decision_word(result)
        )
        cards.append(Headline(name, money_of(variant).icer(result), words))
    return cards
