"""The choices on a curve's lever."""

from ..analysis.candidates import AVERAGES, PLAIN_FITS, on_the_same_data
from ..case.curves import CurveSpec
from ..case.model import Slot
from .workspace import Workspace


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """What a curve's lever offers: each scenario's curve, with its name, then fits and averages."""
    menu: dict[str, tuple[str, CurveSpec]] = {}
    fits = on_the_same_data([*PLAIN_FITS, *AVERAGES], work.current.model.curves[slot])
    plain = [("", spec) for spec in fits if work.current.observed(slot)]
    for owner, spec in [*((v.name, v.model.curves.get(slot)) for v in work.everything()), *plain]:
        if spec:
            menu.setdefault(spec.model_dump_json(), (owner, spec))
    return list(menu.values())
