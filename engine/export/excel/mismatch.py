"""Finding out whether a curve is why a workbook does not match the engine.

A spreadsheet's functions lose precision at extreme parameters. A curve is blamed only if its own
formula departs from the engine's, and the workbook matches once that curve is replaced.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...case.case import Variant, in_subgroup
from ...case.document import Settings
from ...case.paths import curve_path
from ...case.schema.curves import CurveAddress
from ...errors import InputError
from ...model.curves.sources import Average, Parametric, Source, TwoPiece
from ...wording.input_labels import whose
from ...wording.labels import slot_label
from .drafting.draft import DraftWorkbook, Register
from .formulas.context import Context
from .formulas.distributions import source_column
from .formulas.results import HeadlineCells, MismatchError, live_model

_ORDINARY_CURVE: Settings = {
    "kind": "parameters",
    "model": "exponential",
    "parameters": {"rate": 0.3},
    "unit": "years",
}
_PRECISION = 1e-7  # of a cumulative hazard


class _Suspect(NamedTuple):
    subgroup: str
    place: CurveAddress
    description: str


def checked_model(book: DraftWorkbook, variant: Variant, rows: Sequence[int]) -> HeadlineCells:
    """Write the model's formulas into a draft workbook, and check them against the engine.

    If their results differ, the export is refused with a message that gives the cause.
    """
    try:
        return live_model(book, variant, rows)
    except MismatchError:
        suspects = list(_suspects(variant, rows))
        alone = [each for each in suspects if _matches_without(variant, rows, [each])]
        if not alone and not (suspects and _matches_without(variant, rows, suspects)):
            raise
    named = "; ".join(each.description for each in alone or suspects)
    raise InputError(
        f"A spreadsheet's functions cannot work out a curve precisely enough to match the engine. "
        f"{named}. Choose less extreme parameters or a simpler distribution, such as the "
        "log-normal for a generalised gamma with Q at 0."
    )


def _suspects(variant: Variant, rows: Sequence[int]) -> Iterator[_Suspect]:
    """Yield each distribution whose formula does not give the engine's cumulative hazard."""
    for part, cycles in zip(variant.parts, rows, strict=True):
        context = Context(DraftWorkbook(Register()), part, cycles, None)
        for place, source in context.plan.sources.items():
            if not isinstance(source, Parametric | Average | TwoPiece):
                continue
            formula = source_column(context, place, source).values
            engine = source.on(context.time.values)(source.estimate)[0]
            if not np.allclose(formula, engine, rtol=_PRECISION, atol=_PRECISION):
                name = slot_label(part.model, place)
                name += whose(part.subgroup if variant.is_pooled else "")
                yield _Suspect(part.subgroup, place, f"{name}: {_with_parameters(source)}")


def _with_parameters(source: Source) -> str:
    described = []
    for part in source.parts:
        values = part.family.columns(part.own_estimate[0][None])
        pairs = zip(part.family.names, values, strict=True)
        listed = ", ".join(f"{name} = {value.item():.4g}" for name, value in pairs)
        described.append(f"{part.family.label} ({listed})")
    return " and ".join(described)


def _matches_without(variant: Variant, rows: Sequence[int], curves: list[_Suspect]) -> bool:
    """Return whether the workbook matches the engine once these curves are made exponential."""
    settings: Settings = {
        in_subgroup(each.subgroup, curve_path(each.place)): _ORDINARY_CURVE for each in curves
    }
    try:
        live_model(DraftWorkbook(Register()), variant.changed(settings), rows)
    except InputError:
        return False
    return True
