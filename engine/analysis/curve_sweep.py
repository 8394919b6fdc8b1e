"""What the choice of curves is worth: the result under every plausible combination."""

from dataclasses import dataclass
from itertools import compress
from math import prod

import numpy as np

from ..case.case import Variant
from ..case.document import Bound
from ..case.model import Slot
from ..case.paths import curve_path, lookup
from ..errors import InputError
from ..memory import remembered_longer
from ..model.curves.fitted import as_observed
from .candidates import Candidate, candidates, choosing, profiles, run_choices
from .parallel import Progress, quiet
from .results import Comparison, Increments, base_case

MOST_COMBINATIONS = 10_000


@dataclass(frozen=True, eq=False)
class Sweep:
    menus: dict[Slot, list[Candidate]]
    results: Increments

    @property
    def possible(self) -> int:
        return prod(map(len, self.menus.values()))


def bounds_on(variant: Variant, slot: Slot) -> list[Bound]:
    bounds = variant.case.document.subgroups[variant.subgroup].bounds
    return [bound for bound in bounds if bound.slot == slot]


def plausible(variant: Variant, slot: Slot, aic_within: float) -> list[Candidate]:
    """Standard and spline fits near the best AIC, and inside every clinical bound."""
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
    else:  # a part says nothing by itself
        levels = [shape.at(years) for shape in profiles(variant, slot, near) if shape]
    survival = np.reshape(levels, (len(near), len(years)))
    return list(compress(near, ((low <= survival) & (survival <= high)).all(axis=1)))


def swept_slots(variant: Variant) -> list[Slot]:
    return [slot for slot in variant.model.curves if variant.observed(slot)]


def sweep(variant: Variant, aic_within: float, progress: Progress = quiet) -> Sweep:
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

    def run() -> Sweep:
        sizes = [len(menu) for menu in menus.values()]
        if prod(sizes) <= MOST_COMBINATIONS:
            picks = np.indices(sizes).reshape(len(sizes), -1).T
        else:
            picks = np.random.default_rng(0).integers(0, sizes, (MOST_COMBINATIONS, len(sizes)))
        return Sweep(menus, run_choices(variant, menus, picks, progress))

    return remembered_longer.get(
        (sweep, variant.digest, repr([[c.spec for c in menu] for menu in menus.values()])), run
    )


def with_curves_of(variant: Variant, other: Variant, comparator: str | None) -> Comparison:
    """The result under another scenario's curves, with every other assumption unchanged."""
    theirs = {slot: lookup(other.model, curve_path(slot)) for slot in variant.model.curves}
    settings = {
        path: spec
        for slot, curve in theirs.items()
        if curve
        for path, spec in choosing(slot, curve).items()
    }
    return base_case(variant.changed(settings)).against(comparator)
