"""The curves, utilities, QALY losses and costs that have no uncertainty entered.

The PSA holds them fixed, and the tornado has no bar for them.
"""

from collections.abc import Collection, Iterator
from typing import Literal, get_args

from ..case.case import Variant
from ..case.paths import Address, curve_path, join, segments
from ..case.pooling import address_of
from ..case.schema.curves import CurveAddress, CurveSpec, RatioCurve, SameCurve, pieces_of
from ..case.schema.model import Model
from ..model.plan import plan_of
from .psa.sampling import Sampler
from .sensitivity.varying import inputs_in_use

InputKind = Literal["curves", "curve_parts", "utilities", "losses", "costs"]


def held_fixed(variant: Variant) -> dict[InputKind, list[str]]:
    """Return the addresses of the inputs of each kind that no draw moves.

    A QALY loss is judged by its decrement, and a cost by its amount, even if the proportion of
    patients who have it is uncertain. An adverse event can be both. A list price is known, and so
    is an amount of nothing, so neither is among them.
    """
    found: dict[InputKind, dict[str, None]] = {kind: {} for kind in get_args(InputKind)}
    for part in variant.parts:
        drawn = _drawn_paths(part)
        for kind, path in (*_curves(part.model, drawn), *_items(part.model, drawn)):
            found[kind][address_of(variant, part, path)] = None
    return {kind: list(addresses) for kind, addresses in found.items()}


def products_at_a_fixed_price(variant: Variant) -> list[str]:
    """Return the products that have a list price which no draw moves."""
    products: dict[str, None] = {}
    for part in variant.parts:
        drawn = _drawn_paths(part)
        for path in _amounts(part.model):
            if path not in drawn and (product := _product_priced_at(part.model, path)):
                products[product] = None
    return list(products)


def _drawn_paths(variant: Variant) -> set[str]:
    """Return the paths of the numbers and the pieces of curves that differ between draws."""
    sampler = Sampler(plan_of(variant), seed=0)
    curves = (place for place, draws in sampler.curves(0).items() if (draws != draws[0]).any())
    return {item.number.path for item in sampler.inputs} | set(map(curve_path, curves))


def _is_under(path: str, ancestor: str) -> bool:
    return f"{path}/".startswith(f"{ancestor}/")


def _only_follows(curve: CurveSpec) -> bool:
    """Return whether a curve only repeats another, as one with a hazard ratio of 1 does."""
    if isinstance(curve, RatioCurve) and not curve.base:
        return {level.value for level in curve.levels.values()} == {1}
    return isinstance(curve, SameCurve)


def _curves(model: Model, drawn: Collection[str]) -> Iterator[tuple[InputKind, str]]:
    """Yield each curve of which nothing is drawn, and each such part of any other curve."""
    for slot, whole in model.curves.items():
        fixed: list[str] = []
        for place, piece in pieces_of(slot, whole):
            path = curve_path(place)
            if _only_follows(piece) or any(_is_under(path, outer) for outer in fixed):
                continue
            if not any(_is_under(each, path) for each in drawn):
                fixed.append(path)
                yield "curve_parts" if place.within else "curves", path
            elif isinstance(piece, RatioCurve):
                yield from (("curve_parts", each) for each in _ratios(place, piece, drawn))


def _ratios(place: CurveAddress, curve: RatioCurve, drawn: Collection[str]) -> Iterator[str]:
    """Yield the paths of a curve's hazard ratios that are fixed, other than a ratio of 1."""
    if curve_path(place) in drawn:  # the ratios have posterior draws
        return
    for name, level in curve.levels.items():
        path = f"{curve_path(place)}/{name if name == 'ratio' else join('steps', name)}"
        if level.value != 1 and path not in drawn:
            yield path


def _amounts(model: Model) -> list[str]:
    """Return the paths of the amounts of money, other than 0, in costs and adverse events."""
    return [
        path
        for path, number in inputs_in_use(model).items()
        if Address(path).section in ("costs", "adverse_events")
        and number.measure.kind == "money"
        and number.value
    ]


def _product_priced_at(model: Model, path: str) -> str | None:
    """Return the product of which the amount at `path` is a list price, if it is one."""
    section, name, field, *_ = segments(path)
    is_a_price = section == "costs" and field != "administration"
    return model.costs[name].product if is_a_price else None


def _items(model: Model, drawn: Collection[str]) -> Iterator[tuple[InputKind, str]]:
    """Yield the utilities, QALY losses and costs that are not drawn, each with its kind."""
    for name, utility in model.utilities.items():
        if utility.utility and join("utilities", name, "utility") not in drawn:
            yield "utilities", join("utilities", name)
    for section, losses in (("losses", model.losses), ("adverse_events", model.adverse_events)):
        for name, loss in losses.items():
            if loss.decrement.value and join(section, name, "decrement") not in drawn:
                yield "losses", join(section, name)
    for path in _amounts(model):
        if path not in drawn and not _product_priced_at(model, path):
            section, name, field, *_ = segments(path)
            is_whole_cost = field in ("amount", "vials")
            yield "costs", join(section, name) if is_whole_cost else path
