"""Which inputs the subgroups of a pool share, and how one that they do not share is addressed.

An address is a path, if every subgroup has that input alike. Otherwise it is `subgroups/NAME/path`,
which stands for that subgroup's input, and the same one in any others.
"""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError
from .case import Variant, in_subgroup, split_address
from .paths import (
    NOTES,
    Address,
    Number,
    curve_path,
    join,
    lookup,
    measures,
    numbers,
    segments,
    time_unit,
)
from .schema.curves import (
    CurveAddress,
    CurveSpec,
    FittedCurve,
    KaplanMeierCurve,
    RatioCurve,
    SuppliedCurve,
    pieces_of,
)
from .schema.fields import Node, Quantity
from .schema.model import Model, Slot

T = TypeVar("T")
_MUST_AGREE: dict[str, Callable[[Model], object]] = {
    "arms that are compared": lambda model: model.compared_arms,
    "currency": lambda model: model.currency,
    "product under appraisal": lambda model: model.product,
    "threshold": lambda model: (model.threshold, model.decision.range),
    "use of the severity weight": lambda m: (m.decision.severity, m.decision.severity_weight),
}


def of_each_part(variant: Variant, work: Callable[[Variant], T]) -> list[T]:
    """Return the result of some work in each subgroup. Any error names its subgroup."""
    if not variant.is_pooled:
        return [work(variant)]
    found = []
    for part in variant.parts:
        try:
            found.append(work(part))
        except InputError as error:
            raise InputError(f"In {part.subgroup}: {error}") from None
    return found


def gathered(variant: Variant, find: Callable[[Variant], Iterable[T]]) -> list[tuple[str, T]]:
    """Return what `find` yields in each subgroup, paired with the subgroup's name.

    An item that is found in every subgroup is given once, with a blank name.
    """
    each = [list(find(part)) for part in variant.parts]
    common = [item for item in each[0] if all(item in found for found in each[1:])]
    return [("", item) for item in common] + [
        (part.subgroup, item)
        for part, found in zip(variant.parts, each, strict=True)
        for item in found
        if item not in common
    ]


def require_poolable(variant: Variant) -> None:
    first, *others = of_each_part(variant, lambda part: part.model)
    for what, of in _MUST_AGREE.items():
        for part, other in zip(variant.parts[1:], others, strict=True):
            if of(other) != of(first):
                raise InputError(
                    f"{variant.parts[0].subgroup} and {part.subgroup} differ in the {what}, so "
                    "they cannot be pooled."
                )


def _without_notes(setting: Any) -> object:
    if isinstance(setting, Node) and not isinstance(setting, Quantity):
        return {name: _without_notes(value) for name, value in setting if name not in NOTES}
    if isinstance(setting, dict):
        return {name: _without_notes(value) for name, value in setting.items()}
    return tuple(map(_without_notes, setting)) if isinstance(setting, tuple) else setting


def _drawn_from(part: Variant, slot: Slot, piece: CurveSpec) -> Hashable:
    """Return a key that is equal for pieces with the same draws, or None if a piece has none.

    Pieces nested inside it are left out. A piece that comes from evidence is identified by its
    data.
    """
    if piece.is_from_evidence:
        arms = part.model.arms if piece.is_joint else [slot.arm]
        found = (part.observed(Slot(arm, slot.endpoint)) for arm in arms)
        return tuple((each.sample, each.unit) for each in found if each)
    if not isinstance(piece, SuppliedCurve | RatioCurve):
        return None
    pasted = piece.draws and piece.draws.model_dump_json()
    if isinstance(piece, RatioCurve):
        is_drawn = pasted or (piece.polynomial and piece.polynomial.covariance)
        return (piece.polynomial, piece.unit, pasted) if is_drawn else None
    if not (pasted or piece.theta_covariance.any()):
        return None
    # Rounding lets a covariance match the same one given by its Cholesky factor.
    spread = pasted or tuple(f"{entry + 0:.9g}" for entry in piece.theta_covariance.round(14).flat)
    return piece.model, piece.unit, piece.knots, tuple(piece.theta), spread


def piece_at(model: Model, path: str) -> tuple[CurveAddress, CurveSpec] | None:
    """Return the innermost curve that contains the setting at a path, with its address."""
    pieces = (
        piece
        for slot, curve in model.every_curve.items()
        if f"{path}/".startswith(f"{curve_path(slot)}/")
        for piece in pieces_of(slot, curve)
    )
    holding = [piece for piece in pieces if f"{path}/".startswith(f"{curve_path(piece[0])}/")]
    return holding[-1] if holding else None


def _identity(part: Variant, path: str) -> object:
    """Return a value that is equal in the subgroups that share the input at a path.

    A curve is identified by those of its pieces that are drawn in the PSA, if it has any.
    """
    model, names = part.model, segments(path)
    setting = lookup(model, path)
    is_of_a_curve = setting is not None and Address(path).is_curve
    if is_of_a_curve and isinstance(setting, Quantity):
        return setting
    if not (found := is_of_a_curve and piece_at(model, path)):
        parent = lookup(model, join(*names[:-1]))
        measure = measures(parent).get(names[-1]) if isinstance(parent, Node) else None
        unit = time_unit(model, path) if measure and measure.kind == "time" else None
        return _without_notes(setting), unit
    place, curve = found
    drawn = {_drawn_from(part, place.slot, piece) for _, piece in pieces_of(place, curve)} - {None}
    own = None if path == curve_path(place) else (setting, getattr(curve, "unit", None))
    return drawn or _without_notes(curve), own


def sharing(variant: Variant, part: Variant, path: str) -> list[Variant]:
    """Return the subgroups of a pool that have the same input at `path` as `part` has."""
    if not variant.is_pooled:
        return [part]
    own = _identity(part, path)
    return [other for other in variant.parts if _identity(other, path) == own]


def is_shared(variant: Variant, path: str) -> bool:
    return len(sharing(variant, variant.parts[0], path)) == len(variant.parts)


def address_of(variant: Variant, part: Variant, path: str) -> str:
    alike = sharing(variant, part, path)
    return path if len(alike) == len(variant.parts) else in_subgroup(alike[0].subgroup, path)


def located(variant: Variant, address: str) -> tuple[Variant, str]:
    """Return a subgroup that has the input at an address, and the input's path in its model."""
    subgroup, path = split_address(address)
    if not variant.is_pooled:
        return variant, path
    named = (part for part in variant.parts if subgroup in ("", part.subgroup))
    return next((p for p in named if lookup(p.model, path) is not None), variant.parts[0]), path


def holders(variant: Variant, address: str) -> list[Variant]:
    """Return the subgroups whose input an address stands for."""
    part, path = located(variant, address)
    return list(variant.parts) if path == address else sharing(variant, part, path)


def number_at(variant: Variant, address: str) -> Number:
    part, path = located(variant, address)
    return replace(numbers(part.model)[path], path=address)


def drawn_as(variant: Variant, *paths: str) -> str:
    """Return the prefix for the name of the random stream of inputs that are drawn together.

    It names the first subgroup with the same inputs, so that subgroups which share them get the
    same draws, whether they are run alone or as a pool.
    """
    if not variant.earlier:
        return ""
    own, order = [_identity(variant, path) for path in paths], (*variant.earlier, variant)
    first = next(v for v in order if [_identity(v, path) for path in paths] == own)
    return "" if first is order[0] else in_subgroup(first.subgroup, "")


class Origin(NamedTuple):
    """Where a piece of a curve takes its draws from."""

    owner: str  # as from `drawn_as`
    place: CurveAddress  # the first piece that is like it, in that subgroup
    patients: Slot  # the first curve there that has the same data, or else that piece's own


def _manner(piece: CurveSpec) -> Hashable:
    """Return a key that is equal for pieces that use the same part of their data alike."""
    if isinstance(piece, FittedCurve) and piece.cut:
        return piece.cut, piece.unit
    return isinstance(piece, KaplanMeierCurve)


def origins_of(variant: Variant, places: Iterable[CurveAddress]) -> dict[CurveAddress, Origin]:
    """Return the origin of each piece's draws: the first identical one, in any curve or subgroup.

    So one estimate is drawn once, however often it has been entered.
    """
    # By what decides their draws: the owner, and the first place for each manner of reading.
    firsts: dict[Hashable, tuple[str, dict[Hashable, CurveAddress]]] = {}
    for position, part in enumerate((*variant.earlier, variant)):
        owner = in_subgroup(part.subgroup, "") if position else ""
        for place, piece in part.model.pieces.items():
            with suppress(InputError):  # its data cannot be read, but other subgroups have results
                found = firsts.setdefault(_drawn_from(part, place.slot, piece), (owner, {}))
                found[1].setdefault(_manner(piece), place)

    def origin(place: CurveAddress) -> Origin:
        piece = variant.model.pieces[place]
        if (drawn_from := _drawn_from(variant, place.slot, piece)) is None:
            return Origin("", place, place.slot)
        owner, by_manner = firsts[drawn_from]
        return Origin(owner, by_manner[_manner(piece)], next(iter(by_manner.values())).slot)

    return {place: origin(place) for place in places}
