"""Tipping points: what would flip the decision."""

from collections.abc import Sequence

from ...analysis.tipping import TippingPoint
from ...case.case import Variant
from ...drawing.formats import counted, priced
from ...drawing.table import Table
from ..labels import input_name, input_value
from ..verdicts import varied_basis_note, verdict


def tipping_headline(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> str:
    found = sum(point.value is not None for point in points)
    return (
        f"{variant.model.intervention} is {verdict(variant, comparator)}. Of "
        f"{counted(len(points), 'input')}, {found or 'none'} can flip the decision against "
        f"{comparator} alone{', at some value' * bool(found)}."
    )


def tipping_table(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> Table:
    rows = []
    for point in points:
        low, high = (input_value(variant, point.number, end) for end in point.searched)
        flip = (
            "None" + f" from {low} to {high}" * (low != high)
            if point.value is None
            else input_value(variant, point.number, point.value)
        )
        flip = f"{flip}, in a jump" if point.is_jump else flip
        rows.append(
            [
                input_name(variant, point.number.path),
                input_value(variant, point.number, point.number.value),
                priced(flip),
            ]
        )
    note = (
        "At a tipping point, net benefit is zero. Moving one edge of a window past the other "
        "takes that along. "
    )
    return Table(
        "Tipping points",
        ["Input", "Now", "The decision flips at"],
        rows,
        note + varied_basis_note(variant, comparator),
    )
