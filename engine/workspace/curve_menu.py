"""This module lists the choices on a curve's control."""

from ..analysis.candidates import CRITERIA
from ..case.schema.curves import CurveSpec, FittedCurve
from ..case.schema.curves.choosing import average, like, open_to_choice, plain_fit, with_part
from ..case.schema.model import Model, Slot
from ..memory import cached
from ..survival.catalogue import FITTABLE
from .workspace import Workspace


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """Return the curves that a control offers: each scenario's, then fits and averages.

    Each comes with the name of its scenario, or with "". A splice or a two-piece fit is offered
    with each family in it, and then each family is offered by itself.
    """
    menu: dict[str, tuple[str, CurveSpec]] = {}
    for variant in work.base_cases():
        if spec := variant.model.curves.get(slot):
            menu.setdefault(spec.model_dump_json(), (variant.name, spec))
    if work.current.observed(slot):
        model = work.current.model
        key = (_refitted, slot, model.curves[slot].model_dump_json())
        for text, spec in cached.get(key, lambda: _refitted(model, slot)).items():
            menu.setdefault(text, ("", spec))
    return list(menu.values())


def _refitted(model: Model, slot: Slot) -> dict[str, CurveSpec]:
    """Return the alternative fits and averages for a curve, keyed by their JSON.

    They depend on the curve in use and on no other setting, so the caller can cache them by it.
    """
    in_use = model.curves[slot]
    specs: list[CurveSpec] = []
    place = open_to_choice(slot, in_use)
    part = model.pieces[place]
    if place.within or (isinstance(part, FittedCurve) and part != plain_fit(part.model, part)):
        specs += [with_part(in_use, place.within, like(family, part)) for family in FITTABLE]
    specs += [plain_fit(family, in_use) for family in FITTABLE]
    specs += [average(in_use, criterion=name) for name in CRITERIA]
    return {spec.model_dump_json(): spec for spec in specs}
