"""The large figures of the committee view."""

from dataclasses import replace

from ...analysis.results import base_case
from ...drawing.formats import capital
from ...workspace.workspace import Workspace
from ..headlines import Headline, warning_in_brief
from ..money import money_of
from ..verdicts import better_arm_note, threshold_range, verdict


def committee_cards(work: Workspace) -> list[Headline]:
    """The two sides and the current choices, each placed against its own threshold range."""
    cards = []
    sides = {
        work.compared: work.baseline,
        work.scenario: work.named(work.scenario),
        "Current choices": work.current,
    }
    for name, variant in sides.items():
        result, model = base_case(variant).against(work.versus), variant.model
        at_low, at_high = (
            replace(result, threshold=end).cost_effective for end in model.decision.range
        )
        place = "Within" if at_low != at_high else "Below" if at_low else "Above"
        words = capital(verdict(variant, work.versus))
        if result.verdict == "trade_off":
            words = f"{place} {threshold_range(model)} against {work.versus}"
            words += better_arm_note(variant, work.versus)
        icer = money_of(variant).icer(result)
        cards.append(Headline(name, icer, words, warning_in_brief(variant, work.versus)))
    return cards
