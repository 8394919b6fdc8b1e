"""Settings that the input forms work out for a case's costs and utilities."""

from collections.abc import Callable
from typing import Any

from ..case.case import Variant
from ..case.document import Settings
from ..case.model import Model
from ..case.paths import Raw, join
from ..model.structures import states_of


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


def keeping_products(
    model: Model, settings: Settings, apply: Callable[[Settings], Raw]
) -> Settings:
    """More settings, so that the product under appraisal and the discounts follow the costs."""
    costs = apply(settings).get("costs", {}).values()
    bought = [cost["product"] for cost in costs if cost.get("product")]
    more: Settings = {
        join("discounts", name): None for name in model.discounts if name not in bought
    }
    if model.product not in bought:
        ours = (
            cost["product"]
            for cost in costs
            if cost.get("product") and model.intervention in cost.get("arms", ())
        )
        if (product := next(ours, None)) != model.product:
            more["product"] = product
    return settings | more
