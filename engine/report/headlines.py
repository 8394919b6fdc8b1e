"""Build the few large figures at the top of a page."""

from dataclasses import dataclass, replace

from ..analysis.results import base_case
from ..case.case import Variant
from ..checks.findings import serious_warnings
from ..drawing.formats import NOTHING, capital, number
from ..wording.input_labels import population_label
from ..wording.money import money_of
from ..wording.verdicts import qalys_label, verdict, weight_note, weight_where_it_differs
from ..workspace.workspace import Workspace


@dataclass(frozen=True)
class Headline:
    """One large figure at the top of a page. `move` is the line of small print under it."""

    label: str
    value: str
    move: str = ""
    warning: str = ""


def headline_figures(work: Workspace) -> list[Headline]:
    """Return the current results, each with its change from the compared scenario."""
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
    """Return a caption of the scenario, population, comparator and any severity weight."""
    base = work.case.document.base_case_of(work.scenario)
    scenario = work.scenario
    if base != work.scenario:
        scenario += f" (a scenario analysis on {base})"
    words = [scenario]
    if len(work.case.subgroups) > 1:
        words.append(population_label(work.current))
    words += [f"against {work.versus}", weight_note(work.current, work.versus)]
    return " · ".join(filter(None, words))


def warning_in_brief(variant: Variant, comparator: str) -> str:
    """Return the topics of a result's serious warnings, on one line.

    A warning that another arm is better is left out, because a card's verdict already says so.
    """
    found = serious_warnings(variant, comparator)
    return "; ".join(dict.fromkeys(c.topic for c in found if not c.is_in_verdict))


def scenario_cards(work: Workspace) -> list[Headline]:
    """Return a card with the result of each of the scenarios being compared.

    Only the compared scenario's card has warnings. The current one's are in the strip above.
    """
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
