"""This module turns the few figures typed for a new case into settings."""

from typing import Any

from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import join
from ...model.structures import states_of


def first_inputs(
    variant: Variant,
    utilities: list[float | None],
    treatment: dict[str, float | None],
    care: list[float | None],
    death: float | None,
) -> Settings:
    """Return settings for the few figures that give a first result.

    `utilities` and `care` have an entry for each health state, and `treatment` is by arm. Costs are
    monthly, except the one-off cost of `death`. None adds nothing.
    """
    model, everyone = variant.model, dict.fromkeys(variant.model.arms, 1)
    settings: dict[str, Any] = {}
    for (state, name), utility, cost in zip(states_of(model).items(), utilities, care, strict=True):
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
