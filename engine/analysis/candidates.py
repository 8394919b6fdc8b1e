"""The alternatives to a curve in use, and the result that each choice of curves gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices
from ..case.case import Variant
from ..case.document import Settings
from ..case.paths import curve_path
from ..case.schema.curves import CurveAddress, CurveSpec, FittedCurve
from ..case.schema.curves.choosing import average, like, open_to_choice
from ..case.schema.model import Slot
from ..errors import InputError
from ..model.batch import Batch
from ..model.curves.fitted import fit_for, lenders_of
from ..model.curves.from_case import DirectSpec, source_of
from ..model.curves.pieces import sources_of
from ..model.curves.sources import Menu, Source
from ..model.plan import Plan, plan_of
from ..parallel import Progress, parallel_map, quiet
from ..survival import summaries
from ..survival.catalogue import CURE, SPLINES, STANDARD
from ..survival.fit import Criterion, Fit, Status
from .results import Comparison, Increments

GROUPS = {
    "Standard": STANDARD,
    "Splines": SPLINES,
    "Generalised F": ("genf",),
    "Cure": CURE,
    "Averages": (),
}
USUAL_GROUPS = ("Standard", "Splines")
_CHUNK = 500
CRITERIA: tuple[Criterion, ...] = ("aic", "bic")


@dataclass(frozen=True, eq=False)
class Candidate:
    place: CurveAddress  # the whole curve, or the part of it that is open to choice
    spec: DirectSpec
    source: Source | None  # none if it cannot be used
    fit: Fit | None
    status: Status
    reason: str


@dataclass(frozen=True, eq=False)
class Profile:
    """A candidate's survival in the model, after waning, mortality and caps. Times are in years."""

    years: Array
    survival: Array

    def at(self, years: Array | Sequence[float]) -> Array:
        return np.interp(years, self.years, self.survival)

    @property
    def median(self) -> float | None:
        return summaries.median(self.at, self.years[-1])

    @property
    def restricted_mean(self) -> float:
        """Return mean survival, restricted to the time horizon."""
        return float(np.trapezoid(self.survival, self.years))


def choosing(place: CurveAddress, spec: CurveSpec) -> Settings:
    """Return the settings that put a curve at an address."""
    return {curve_path(place): spec.model_dump(mode="json", exclude_defaults=True)}


def whole_curve(variant: Variant, place: CurveAddress, spec: CurveSpec) -> CurveSpec:
    """Return the whole curve that results from putting `spec` at an address within it."""
    return variant.changed(choosing(place, spec)).model.curves[place.slot] if place.within else spec


def _parameter_sources(variant: Variant) -> set[Slot]:
    """Return the curves from which another curve takes a parameter."""
    pieces = variant.model.pieces.items()
    return {other for place, spec in pieces for other in lenders_of(place.slot, spec).values()}


def candidate(variant: Variant, place: CurveAddress, spec: DirectSpec) -> Candidate:
    """Build one candidate curve. If it cannot be used, its status and reason say why."""
    fit = None
    try:
        fit = fit_for(variant, place, spec) if isinstance(spec, FittedCurve) else None
        source = source_of(variant, place, spec)
        if place.slot in _parameter_sources(variant):  # another curve has to be refitted to it
            sources_of(variant.changed(choosing(place, spec)))
    except InputError as error:
        reason = fit.reason if fit and fit.status == "failed" else str(error)
        return Candidate(place, spec, None, fit, "failed", reason)
    warnings = [part.fit.reason for part in source.parts if part.fit and part.fit.reason]
    return Candidate(
        place, spec, source, fit, "doubtful" if warnings else "fine", " ".join(warnings)
    )


def candidates(
    variant: Variant, slot: Slot, groups: Sequence[str] = USUAL_GROUPS, progress: Progress = quiet
) -> list[Candidate]:
    """Return the alternatives to the curve in a slot, with the lowest AIC first.

    They are fitted in the same manner as the curve in use, so that their AICs are comparable.
    Averages are always of plain fits, and come last.
    """
    place = open_to_choice(slot, variant.model.curves[slot])
    in_use = variant.model.pieces[place]
    specs: list[DirectSpec] = []
    if variant.observed(slot):
        specs += [like(name, in_use) for group in groups for name in GROUPS[group]]
        if "Averages" in groups:
            specs += [average(in_use, criterion=name) for name in CRITERIA]
        if isinstance(in_use, FittedCurve) and (in_use.fixed or in_use.shared):
            specs.append(in_use.model_copy(update={"fixed": {}, "shared": {}}))
    if isinstance(in_use, DirectSpec) and in_use not in specs:
        specs.append(in_use)
    found = parallel_map(lambda spec: candidate(variant, place, spec), specs, progress, threads=1)
    return sorted(
        found, key=lambda c: (c.source is None, c.fit.aic if c.fit and c.source else np.inf)
    )


def landmark_years(variant: Variant) -> tuple[float, ...]:
    """Return up to four years within the horizon at which to quote survival."""
    horizon = variant.model.time.horizon_years
    return tuple(year for year in (1.0, 2.0, 5.0, 10.0, 20.0) if year <= horizon)[-4:] or (horizon,)


def plateau(source: Source) -> float | None:
    """Return the survival at which a fitted or entered curve levels off, if it does.

    This is before background mortality.
    """
    if len(source.parts) != 1:
        return None
    level = summaries.plateau(source.parts[0].family, source.parts[0].own_estimate[0])
    return level and level * float(source.survival(np.array([source.origin]))[0])


def _runs(
    variant: Variant, menus: Mapping[Slot, Sequence[Candidate]], picks: Indices
) -> Iterator[tuple[Indices, Plan, Batch]]:
    """Yield the rows of `picks` in batches that can share a plan, as (row numbers, plan, batch).

    `picks` is (rows, menus), and holds a position in each menu. Background mortality must act alike
    on all of a batch's candidates for one slot. Two kinds of curve must be the same throughout a
    batch: one from which another takes a parameter, since it changes that other's fit, and one on a
    state's own clock, since it decides how background mortality is worked out.
    """
    lenders, kinds = _parameter_sources(variant), []
    for (slot, menu), picked in zip(menus.items(), picks.T, strict=True):
        rules = [c.source and (c.source.other_deaths, c.source.origin) for c in menu]
        is_timed = slot.move and variant.model.has_own_clock(slot.move[0])
        alike = np.array([rules.index(rule) for rule in rules])
        kinds.append(picked if slot in lenders or is_timed else alike[picked])
    signature = np.unique(kinds, axis=1, return_inverse=True)[1].ravel()
    for rows in (np.flatnonzero(signature == value) for value in np.unique(signature)):
        settings: Settings = {}
        used: dict[CurveAddress, list[Candidate]] = {}
        terms: dict[CurveAddress, Array] = {}
        for menu, picked in zip(menus.values(), picks[rows].T, strict=True):
            positions, among = np.unique(picked, return_inverse=True)
            first = menu[positions[0]]
            settings |= choosing(first.place, first.spec)
            used[first.place] = [menu[position] for position in positions]
            terms[first.place] = among[:, None].astype(float)
        chosen = variant.changed(settings)
        replaced = {
            place: Menu(tuple(_source_in(chosen, c) for c in options))
            for place, options in used.items()
        }
        plan, batch = plan_of(chosen), Batch(len(rows), {}, terms)
        plan = replace(plan, sources={**plan.sources, **replaced})
        for start in range(0, len(rows), _CHUNK):
            yield rows[start : start + _CHUNK], plan, batch.rows(start, start + _CHUNK)


def _source_in(variant: Variant, option: Candidate) -> Source:
    """Return a candidate's source, refitted if it takes a parameter from another curve."""
    if option.source and not lenders_of(option.place.slot, option.spec):
        return option.source
    return source_of(variant, option.place, option.spec)


def run_choices(
    variant: Variant,
    menus: Mapping[Slot, Sequence[Candidate]],
    picks: Indices,
    progress: Progress = quiet,
) -> Increments:
    """Return one result for each row of `picks`, which holds a position in each menu."""
    runs = list(_runs(variant, menus, picks))
    found = Increments.joined(parallel_map(lambda run: Increments.run(*run[1:]), runs, progress))
    return found.rows(np.argsort(np.concatenate([rows for rows, *_ in runs])))


def survival_under(
    variant: Variant,
    menus: Mapping[Slot, Sequence[Candidate]],
    picks: Indices,
    landmarks: Sequence[tuple[Slot, float]],
) -> Array:
    """Return modelled survival at each (curve, year) landmark, as (rows of `picks`, landmarks)."""
    found = np.empty((len(picks), len(landmarks)))
    for rows, plan, batch in _runs(variant, menus, picks):
        cohort = plan.follow(batch)
        for i, (slot, year) in enumerate(landmarks):
            found[rows, i] = plan.grid.read(cohort.endpoint(slot), year)[:, 0]
    return found


def profiles(variant: Variant, slot: Slot, options: Sequence[Candidate]) -> list[Profile | None]:
    """Return each candidate's modelled survival, from the same curves that `each_result` runs."""
    usable, found = [option for option in options if option.source], {}
    picks = np.arange(len(usable))[:, None]
    for rows, plan, batch in _runs(variant, {slot: usable}, picks) if usable else ():
        years, curves = plan.grid.times, plan.follow(batch).endpoint(slot)
        for row, curve in zip(rows, curves, strict=True):
            found[usable[row]] = Profile(years, curve)
    return [found.get(option) for option in options]


def each_result(
    variant: Variant,
    slot: Slot,
    options: Sequence[Candidate],
    comparator: str | None,
    progress: Progress = quiet,
) -> list[Comparison | None]:
    """Return the result with each candidate in the slot, or None for one that cannot be used."""
    usable = [option for option in options if option.source]
    if not usable:
        return [None] * len(options)
    increments = run_choices(variant, {slot: usable}, np.arange(len(usable))[:, None], progress)
    return [increments.at(usable.index(c), comparator) if c.source else None for c in options]
