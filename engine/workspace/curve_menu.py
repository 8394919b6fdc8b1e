"""The choices on a curve's lever."""

from ..analysis.candidates import CRITERIA
from ..case.curves import CurveSpec, FittedCurve
from ..case.curves.choosing import average, like, open_to_choice, plain_fit, with_part
from ..case.model import Slot
from ..survival.catalogue import FITTABLE
from .workspace import Workspace


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """What a curve's lever offers: each scenario's curve, with its name, then fits and averages.

    A splice or a two-piece fit is offered with each family in it, then each family by itself.
    """
    offered = [(v.name, v.model.curves.get(slot)) for v in work.positions()]
    if work.current.observed(slot):
        in_use = work.current.model.curves[slot]
        place = open_to_choice(slot, in_use)
        part = work.current.model.pieces[place]
        if place.within or (isinstance(part, FittedCurve) and part != plain_fit(part.model, part)):
            offered += [("", with_part(in_use, place.within, like(m, part))) for m in FITTABLE]
        offered += [("", plain_fit(model, in_use)) for model in FITTABLE]
        offered += [("", average(in_use, criterion=name)) for name in CRITERIA]
    menu: dict[str, tuple[str, CurveSpec]] = {}
    for owner, spec in offered:
        if spec:
            menu.setdefault(spec.model_dump_json(), (owner, spec))
    return list(menu.values())
