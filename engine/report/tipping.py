"""Tipping points: what would flip the decision."""

from collections.abc import Sequence

from ..analysis.results import base_case
from ..analysis.tipping import TippingPoint
from ..case.case import Variant
from ..case.paths import Number
from .formats import Shown, counted, priced
from .labels import input_name, measured
from .results import basis_note, money_of
from .table import Table


def _value(variant: Variant, number: Number, value: float) -> Shown:
    return measured(variant.model, number.path, number.measure, value)


def tipping_headline(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> str:
    is_effective = base_case(variant).against(comparator).cost_effective
    found = [point for point in points if point.value is not None]
    threshold = money_of(variant).exact(variant.model.threshold)
    text = (
        f"The intervention is {'' if is_effective else 'not '}cost-effective at {threshold} per "
        "QALY."
    )
    return (
        f"{text} Of {counted(len(points), 'input')}, {len(found)} can flip that alone, at some "
        "value."
    )


def tipping_table(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> Table:
    rows = []
    for point in points:
        low, high = (_value(variant, point.number, end) for end in point.searched)
        flip = (
            f"None from {low} to {high}"
            if point.value is None
            else _value(variant, point.number, point.value)
        )
        flip = f"{flip}, in a jump" if point.is_jump else flip
        rows.append(
            [
                input_name(variant, point.number.path),
                _value(variant, point.number, point.number.value),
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
        note + basis_note(variant, comparator),
    )
