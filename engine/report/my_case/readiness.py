"""List what a half-finished case still needs."""

from ...case.case import Variant
from ...errors import InputError
from ...model.plan import missing_curves
from ...model.structures import states_of
from ...model.utilities import utility_holdings
from ...wording.labels import slot_label


def missing_survival(variant: Variant) -> list[str]:
    return [slot_label(variant.model, slot) for slot in missing_curves(variant.model)]


def missing_inputs(variant: Variant) -> list[str]:
    model = variant.model
    missing = []
    for state, label in states_of(model).items():
        try:
            for arm in model.arms:
                utility_holdings(model, arm, state)
        except InputError:
            missing.append(f"the utility for {label.lower()}")
    if not model.costs:
        missing.append("costs")
    return missing
