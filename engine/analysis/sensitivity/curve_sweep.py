"""The result under every plausible combination of fitted curves."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress
from math import prod

import numpy as np

from ...arrays import Indices
from ...case.case import Variant
from ...case.document import ClinicalBound
from ...case.paths import curve_path, lookup
from ...case.schema.model import Slot
from ...errors import InputError
from ...memory import cached_longer
from ...model.curves.fitted import as_observed
from ...parallel import Progress, quiet
from ..candidates import Candidate, candidates, choosing, profiles, run_choices, survival_under
from ..results import Comparison, Increments, base_case

MOST_COMBINATIONS = 10_000


@dataclass(frozen=True, eq=False)
class Sweep:
    menus: dict[Slot, list[Candidate]]
    results: Increments
    kept: float = 1  # the proportion of combinations inside the bounds on derived curves

    @property
    def possible(self) -> int:
        """Return the number of plausible combinations, estimated if they were sampled."""
        return round(self.kept * prod(map(len, self.menus.values())))


def bounds_on(variant: Variant, slot: Slot) -> list[ClinicalBound]:
    bounds = variant.case.document.subgroups[variant.subgroup].bounds
    return [bound for bound in bounds if bound.slot == slot]


def plausible(variant: Variant, slot: Slot, aic_within: float) -> list[Candidate]:
    """Return the standard and spline fits near the best AIC and inside every clinical bound."""
    fitted = [(c, c.fit.aic) for c in candidates(variant, slot) if c.fit and c.source]
    best, bounds = min((aic for _, aic in fitted), default=0), bounds_on(variant, slot)
    near = [candidate for candidate, aic in fitted if aic <= best + aic_within]
    if not bounds or not near:
        return near
    years, low, high = np.array([(b.year, b.low, b.high) for b in bounds]).T
    if near[0].place == slot:
        levels = [
            np.exp(-as_observed(variant, c.source, np.array([year])))
            for c in near
            if c.source
            for year in years
        ]
    else:  # only part of the curve is swept, so judge the whole curve that it gives
        levels = [shape.at(years) for shape in profiles(variant, slot, near) if shape]
    survival = np.reshape(levels, (len(near), len(years)))
    return list(compress(near, ((low <= survival) & (survival <= high)).all(axis=1)))


def swept_slots(variant: Variant) -> list[Slot]:
    return [slot for slot in variant.model.curves if variant.observed(slot)]


def _bounds_on_derived_curves(variant: Variant, swept: Collection[Slot]) -> list[ClinicalBound]:
    """Return the clinical bounds on curves that are not swept, but depend on those that are.

    Such a curve is made by a hazard ratio, or is a sum of health states.
    """
    model = variant.model

    def moves(slot: Slot) -> bool:
        if model.has_transitions and slot.endpoint in ("PFS", "OS"):
            return any(moves(s) for s in model.curves if s.move and s.arm == slot.arm)
        return slot in swept or any(map(moves, model.references.get(slot, ())))

    bounds = variant.case.document.subgroups[variant.subgroup].bounds
    within = (bound for bound in bounds if bound.year <= model.time.horizon_years)
    return [bound for bound in within if bound.slot not in swept and moves(bound.slot)]


def _picks_inside_bounds(
    variant: Variant,
    menus: dict[Slot, list[Candidate]],
    picks: Indices,
    bounds: list[ClinicalBound],
) -> Indices:
    """Return the rows of `picks` under which survival is inside every bound."""
    survival = survival_under(variant, menus, picks, [(b.slot, b.year) for b in bounds])
    low, high = np.array([(b.low, b.high) for b in bounds]).T
    is_inside = ((low <= survival) & (survival <= high)).all(axis=1)
    if not is_inside.any():
        named = " and ".join(dict.fromkeys(" ".join(bound.slot) for bound in bounds))
        raise InputError(
            f"No combination of curves keeps {named} plausible. Widen the bounds or the AIC limit."
        )
    return picks.compress(is_inside, axis=0)


def sweep(variant: Variant, aic_within: float, progress: Progress = quiet) -> Sweep:
    """Run every plausible combination of curves, or a sample if they pass `MOST_COMBINATIONS`."""
    menus = {slot: plausible(variant, slot, aic_within) for slot in swept_slots(variant)}
    if not menus:
        raise InputError(
            "This case has no patient data, so there are no fitted curves to choose among."
        )
    if slot := next((slot for slot, menu in menus.items() if not menu), None):
        raise InputError(
            f"No curve for {slot.arm} {slot.endpoint} is plausible. Widen its bounds or the AIC "
            "limit."
        )

    bounds = _bounds_on_derived_curves(variant, menus)

    def run() -> tuple[Increments, float]:
        sizes = [len(menu) for menu in menus.values()]
        if prod(sizes) <= MOST_COMBINATIONS:
            picks = np.indices(sizes).reshape(len(sizes), -1).T
        else:
            picks = np.random.default_rng(0).integers(0, sizes, (MOST_COMBINATIONS, len(sizes)))
        kept = _picks_inside_bounds(variant, menus, picks, bounds) if bounds else picks
        return run_choices(variant, menus, kept, progress), len(kept) / len(picks)

    specs = [[c.spec for c in menu] for menu in menus.values()]
    key = (sweep, variant.digest, repr(specs), repr(bounds))
    return Sweep(menus, *cached_longer.get(key, run))


def with_curves_of(variant: Variant, other: Variant, comparator: str | None) -> Comparison:
    """Return the result under another scenario's curves, with every other assumption unchanged."""
    theirs = {slot: lookup(other.model, curve_path(slot)) for slot in variant.model.curves}
    settings = {
        path: spec
        for slot, curve in theirs.items()
        if curve
        for path, spec in choosing(slot, curve).items()
    }
    return base_case(variant.changed(settings)).against(comparator)
