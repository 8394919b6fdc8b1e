"""The choices on a curve's lever."""

from ..analysis.candidates import CRITERIA
from ..case.schema.curves import CurveSpec, FittedCurve
from ..case.schema.curves.choosing import average, like, open_to_choice, plain_fit, with_part
from ..case.schema.model import Model, Slot
from ..memory import cached
from ..survival.catalogue import FITTABLE
from .workspace import Workspace


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """What a curve's lever offers: each scenario's curve, with its name, then fits and averages.

    A splice or a two-piece fit is offered with each family in it, then each family by itself.
    """
    menu: dict[str, tuple[str, CurveSpec]] = {}
    for variant in work.positions():
        if spec := variant.model.curves.get(slot):
            menu.setdefault(spec.model_dump_json(), (variant.name, spec))
    if work.current.observed(slot):
        model = work.current.model
        key = (_refitted, slot, model.curves[slot].model_dump_json())
        for text, spec in cached.get(key, lambda: _refitted(model, slot)).items():
            menu.setdefault(text, ("", spec))
    return list(menu.values())


def _refitted(model: Model, slot: Slot) -> dict[str, CurveSpec]:
    """Each by its text. They depend on the curve in use, and on no other setting."""
    in_use, specs = model.curves[slot], list[CurveSpec]()
    place = open_to_choice(slot, in_use)
    part = model.pieces[place]
    if place.within or (isinstance(part, FittedCurve) and part != plain_fit(part.model, part)):
        specs += [with_part(in_use, place.within, like(family, part)) for family in FITTABLE]
    specs += [plain_fit(family, in_use) for family in FITTABLE]
    specs += [average(in_use, criterion=name) for name in CRITERIA]
    return {spec.model_dump_json(): spec for spec in specs}
