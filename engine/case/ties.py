"""Uncertain inputs that are one quantity, although the user has not linked them.

Drawing such inputs apart would invent uncertainty, or cancel it. The `linked` text of an input
always wins, so two that should be apart can be given different ones.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from itertools import count
from typing import Literal, NamedTuple

from .paths import NOTES, Number, curve_path, join, segments
from .schema.curves import (
    Composed,
    ConstantCurve,
    CurveAddress,
    RatioCurve,
    SameCurve,
)
from .schema.fields import Quantity
from .schema.model import Model

TieKind = Literal["copy", "price"]


class Tie(NamedTuple):
    """The input that another one follows."""

    lead: str  # its path
    kind: TieKind  # a copy has the lead's very value, and a price moves in step with it


def ties(model: Model, numbers: Mapping[str, Number]) -> dict[str, Tie]:
    """Return, by path, each uncertain input that follows another. `numbers` are the model's."""
    uncertain = {
        path: number.setting
        for path, number in numbers.items()
        if isinstance(number.setting, Quantity) and number.setting.is_uncertain
    }
    groups: dict[tuple[TieKind, Hashable], list[str]] = defaultdict(list)
    for path, key in (*_of_products(model, uncertain), *_of_curves(model, uncertain)):
        groups[key].append(path)
    found: dict[str, Tie] = {}
    for (kind, _), paths in groups.items():
        lead = next((path for path in paths if uncertain[path].linked), paths[0])
        followers = (p for p in paths if p != lead and (kind == "copy" or not uncertain[p].linked))
        found |= dict.fromkeys(followers, Tie(lead, kind))
    return found


_Keyed = Iterator[tuple[str, tuple[TieKind, Hashable]]]  # paths, with keys that are equal if tied


def _of_products(model: Model, uncertain: Mapping[str, Quantity]) -> _Keyed:
    """A product's prices are tied, and so is any other input that its rows repeat exactly.

    A row with no product ties only its own vials. Equal values alone never tie two costs.
    """
    for path, quantity in uncertain.items():
        section, name, *field = segments(path)
        if section != "costs":
            continue
        product = model.costs[name].product
        if field[0] in ("amount", "vials"):
            yield path, ("price", product or ("row", name))
        elif product and quantity.distribution != "dirichlet":
            yield path, ("copy", (product, *field, quantity))


def _of_curves(model: Model, uncertain: Mapping[str, Quantity]) -> _Keyed:
    """The inputs of identical pieces are tied, as is a step that repeats the ratio before it."""
    identities = _Identities(model)
    for place, piece in model.pieces.items():
        at = curve_path(place)
        if isinstance(piece, ConstantCurve) and (path := f"{at}/{piece.form}") in uncertain:
            among = (
                _fellow_shares(model, place) if piece.quantity.distribution == "dirichlet" else 0
            )
            yield path, ("copy", (identities.of(place), among))
        elif isinstance(piece, RatioCurve):
            first_alike, before = "", None
            for name, level in piece.levels.items():
                first_alike, before = first_alike if level == before else name, level
                path = f"{at}/{name if name == 'ratio' else join('steps', name)}"
                if path in uncertain:
                    yield path, ("copy", (identities.of(place), first_alike))


def _fellow_shares(model: Model, place: CurveAddress) -> Hashable:
    """A Dirichlet share is a copy only as the same exit, among the same other shares."""
    if not (move := place.slot.move):
        return None
    shares = {
        (at.endpoint, piece.quantity)
        for at, piece in model.pieces.items()
        if at.arm == place.arm and at.slot.move and at.slot.move[0] == move[0]
        if isinstance(piece, ConstantCurve) and piece.quantity.distribution == "dirichlet"
    }
    return move, frozenset(shares)


class _Identities:
    """Numbers the pieces of a model's curves, giving identical pieces the same number."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._by_place: dict[CurveAddress, int] = {}
        self._by_content: dict[Hashable, int] = defaultdict(count().__next__)

    def of(self, place: CurveAddress) -> int:
        if place not in self._by_place:
            self._by_place[place] = self._number(place)
        return self._by_place[place]

    def _number(self, place: CurveAddress) -> int:
        piece = self.model.pieces.get(place)
        if piece is None:  # a state, which a duration may follow
            return self._by_content[place]
        if not isinstance(piece, Composed):
            data = place.slot if piece.is_from_evidence else None
            return self._by_content[piece.model_dump_json(exclude={*NOTES}), data]
        other = piece.reference(place)
        inside = [self.of(other)] if other else [self.of(place.part(*keys)) for keys in piece.parts]
        if isinstance(piece, SameCurve):
            return inside[0]
        nested = {keys[0] for keys in piece.parts}
        left_out = {*NOTES, *nested, "arm", "endpoint", "base"}
        if isinstance(piece, RatioCurve) and not piece.has_times:
            left_out.add("unit")
        own = piece.model_dump_json(exclude=left_out)
        return self._by_content[own, *inside]
