"""Present tipping points: the value of each input at which the decision would flip."""

from collections.abc import Sequence

from ...analysis.sensitivity.tipping_point import TippingPoint
from ...case.case import Variant
from ...drawing.formats import Shown, counted, priced, rounded_down, rounded_up, significant_places
from ...drawing.table import Table
from ...wording.input_labels import input_name, input_value
from ...wording.verdicts import varied_basis_note, verdict

_PAST_THE_ROOT = 1e-9  # relative; at a tipping point itself the decision may not yet have flipped


def tipping_headline(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> str:
    found = sum(point.value is not None for point in points)
    flipping = f"{found} can" if found else "none can"
    return (
        f"{variant.model.intervention} is {verdict(variant, comparator)}. Of the "
        f"{counted(len(points), 'input')} searched, {flipping} flip the decision against "
        f"{comparator} alone{', at some value' if found else ''}. Inputs that are not in the "
        "table, such as fitted curves, were not searched."
    )


def _places_shown(kind: str, value: float) -> int:
    """Return the decimal places to which `input_value` shows a value of some kind."""
    if kind == "money":
        if value < 1:
            return 3
        return 2 if value < 10_000 else 0
    if kind == "share":
        return significant_places(100 * value) + 2
    return significant_places(value)


def flipping_value(variant: Variant, point: TippingPoint, value: float) -> Shown:
    """Return a tipping point, rounded towards the side on which the decision has flipped."""
    places = _places_shown(point.number.measure.kind, value)
    margin = _PAST_THE_ROOT * (abs(value) or 1)
    if point.flips_above:
        rounded = min(rounded_up(value + margin, places), point.number.measure.high)
    else:
        rounded = max(rounded_down(value - margin, places), point.number.measure.low)
    return Shown(input_value(variant, point.number, rounded), value)


def tipping_table(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> Table:
    rows = []
    for point in points:
        low, high = (input_value(variant, point.number, end) for end in point.searched)
        flip: str
        if point.value is not None:
            flip = flipping_value(variant, point, point.value)
        elif low != high:
            flip = f"None from {low} to {high}"
        else:
            flip = "None"
        if point.is_jump:
            flip = f"{flip}, in a jump"
        rows.append(
            [
                input_name(variant, point.number.path),
                input_value(variant, point.number, point.number.value),
                priced(flip),
            ]
        )
    note = (
        "At a tipping point, net benefit is zero. Each is rounded so that the figure shown flips "
        "the decision. Moving one edge of a window past the other takes that along. "
    )
    return Table(
        "Tipping points",
        ["Input", "Now", "The decision flips at"],
        rows,
        note + varied_basis_note(variant, comparator),
    )
