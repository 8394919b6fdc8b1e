"""The choices on a curve's lever."""

from ..analysis.candidates import CRITERIA
from ..case.curves import CurveSpec
from ..case.curves.choosing import average, plain_fit
from ..case.model import Slot
from ..survival.catalogue import FITTABLE
from .workspace import Workspace


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """What a curve's lever offers: each scenario's curve, with its name, then fits and averages."""
    offered = [(v.name, v.model.curves.get(slot)) for v in work.positions()]
    if work.current.observed(slot):
        in_use = work.current.model.curves[slot]
        offered += [("", plain_fit(model, in_use)) for model in FITTABLE]
        offered += [("", average(in_use, criterion=name)) for name in CRITERIA]
    menu: dict[str, tuple[str, CurveSpec]] = {}
    for owner, spec in offered:
        if spec:
            menu.setdefault(spec.model_dump_json(), (owner, spec))
    return list(menu.values())
