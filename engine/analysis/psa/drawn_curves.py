"""The drawn pieces of curves, in the groups that the tornado and the EVPPI each take as one."""

from collections.abc import Hashable

from ...case.case import Variant, in_subgroup
from ...case.paths import curve_path
from ...case.pooling import sharing
from ...case.schema.curves import CurveAddress
from ...model.plan import plan_of
from .sampling import Sampler

PiecesBySampler = dict[Sampler, list[CurveAddress]]  # in each subgroup that has them


def drawn_curves(variant: Variant, seed: int) -> dict[str, PiecesBySampler]:
    """Return, by address, each curve's sampled pieces and those that share a joint fit with it.

    In a pool, the pieces that subgroups share are kept apart from those that they do not.
    """
    alike: dict[Hashable, PiecesBySampler] = {}
    for part in variant.parts:
        sampler = Sampler(plan_of(part), seed)
        for place in sampler.curves(0):
            origin, piece = sampler.origins[place], part.model.pieces[place]
            is_fitted = piece.is_from_evidence
            is_joint = piece.is_joint
            key = (origin.owner, origin.patients, is_joint) if is_fitted else origin
            alike.setdefault(key, {}).setdefault(sampler, []).append(place)
    addresses: dict[Hashable, str] = {}
    found: dict[str, PiecesBySampler] = {}
    for pieces in alike.values():
        first, (place, *_) = next(iter(pieces.items()))
        holders = [sampler.plan.variant.subgroup for sampler in pieces]
        own = _address(variant, first.plan.variant, place, holders)
        group = found.setdefault(addresses.setdefault((first.curve_name(place), *holders), own), {})
        for sampler, places in pieces.items():
            group.setdefault(sampler, []).extend(places)
    return found


def _address(variant: Variant, part: Variant, place: CurveAddress, holders: list[str]) -> str:
    """Return the address by which to name a sampled piece that the subgroups `holders` have.

    It is the address of the whole curve, unless that would suggest a different set of subgroups.
    """
    whole = curve_path(place.slot)
    if len(holders) == len(variant.parts):
        return whole
    is_true = [each.subgroup for each in sharing(variant, part, whole)] == holders
    return in_subgroup(holders[0], whole if is_true else curve_path(place))
