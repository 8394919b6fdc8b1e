"""What a half-finished case still needs."""

from typing import Any

from ..case.case import Variant
from ..case.document import Settings
from ..case.paths import join
from ..errors import InputError
from ..model.ledger import HEALTH_STATES, utility_spans
from ..model.plan import missing_curves
from .labels import slot_label


def missing_survival(variant: Variant) -> list[str]:
    return [slot_label(variant.model, slot) for slot in missing_curves(variant.model)]


def missing_inputs(variant: Variant) -> list[str]:
    model, missing = variant.model, []
    for state in HEALTH_STATES:
        try:
            for arm in model.arms:
                utility_spans(model, arm, state)
        except InputError:
            missing.append(f"the utility for {getattr(model.states, state).lower()}")
    return missing + ["costs"] * (not model.costs)


def first_inputs(
    variant: Variant,
    utilities: list[float | None],
    treatment: dict[str, float | None],
    care: list[float | None],
    death: float | None,
) -> Settings:
    """The few figures that give a first result. Costs are monthly, and a blank adds nothing."""
    model, everyone = variant.model, dict.fromkeys(variant.model.arms, 1)
    settings: dict[str, Any] = {}
    for state, utility, cost in zip(HEALTH_STATES, utilities, care, strict=True):
        name = getattr(model.states, state)
        if utility is not None:
            settings[join("utilities", name)] = {"state": state, "utility": utility}
        if cost is not None:
            settings[join("costs", f"Care, {name.lower()}")] = {
                "kind": "rate",
                "category": "Care",
                "state": state,
                "amount": cost,
                "arms": everyone,
            }
    for arm, cost in treatment.items():
        if cost is not None:
            settings[join("costs", arm)] = {
                "kind": "rate",
                "category": "Drugs",
                "state": "on_treatment",
                "amount": cost,
                "arms": {arm: 1},
                "product": arm,
            }
    if treatment.get(model.intervention) is not None:
        settings["product"] = model.intervention
    if death is not None:
        settings["costs/Terminal care"] = {
            "kind": "death",
            "category": "End of life",
            "amount": death,
            "arms": everyone,
        }
    return settings
