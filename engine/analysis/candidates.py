"""The curves that could fill a slot, and the result that each choice of curves gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices
from ..case.case import Variant
from ..case.curves import AveragedCurve, CurveSpec, FittedCurve, Place
from ..case.document import Settings
from ..case.model import Slot
from ..case.paths import curve_path
from ..errors import InputError
from ..model.batch import Batch
from ..model.curves.fitted import fit_for
from ..model.curves.from_case import DirectSpec, source_of
from ..model.curves.sources import Menu, Source
from ..model.plan import Plan, plan_of
from ..survival import summaries
from ..survival.catalogue import CURE, FITTABLE, SPLINES, STANDARD
from ..survival.fit import Fit, Status
from .parallel import Progress, each, quiet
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
PLAIN_FITS = [FittedCurve(kind="fit", model=name) for name in FITTABLE]
AVERAGES = [AveragedCurve(kind="average", criterion=name) for name in ("aic", "bic")]


@dataclass(frozen=True, eq=False)
class Candidate:
    spec: DirectSpec
    source: Source | None  # none if the fit failed
    fit: Fit | None
    status: Status
    reason: str


@dataclass(frozen=True)
class Profile:
    """A candidate as the model uses it, after waning, mortality and caps. Times are in years."""

    landmarks: tuple[float, ...]
    median: float | None
    restricted_mean: float  # to the horizon


def choosing(slot: Slot, spec: CurveSpec) -> Settings:
    return {curve_path(slot): spec.model_dump(mode="json", exclude_defaults=True)}


def candidate(variant: Variant, slot: Slot, spec: DirectSpec) -> Candidate:
    fit = fit_for(variant, slot, spec) if isinstance(spec, FittedCurve) else None
    try:
        source = source_of(variant, slot, spec)
    except InputError as error:
        return Candidate(spec, None, fit, "failed", fit.reason if fit else str(error))
    doubts = [part.fit.reason for part in source.parts if part.fit and part.fit.reason]
    return Candidate(spec, source, fit, "doubtful" if doubts else "fine", " ".join(doubts))


def on_the_same_data(
    specs: Sequence[FittedCurve | AveragedCurve], in_use: CurveSpec
) -> list[FittedCurve | AveragedCurve]:
    """That other deaths were censored is a fact about the data, whichever curve is fitted."""
    if not getattr(in_use, "other_deaths_censored", False):
        return list(specs)
    return [spec.model_copy(update={"other_deaths_censored": True}) for spec in specs]


def candidates(
    variant: Variant, slot: Slot, groups: Sequence[str] = USUAL_GROUPS
) -> list[Candidate]:
    """Best AIC first. They are fitted in the manner of the curve in use, so their AICs compare.

    Averages are always of plain fits, and come last.
    """
    in_use = variant.model.curves[slot]
    specs: list[DirectSpec] = []
    if variant.observed(slot):
        manner = (
            in_use if isinstance(in_use, FittedCurve) else FittedCurve(kind="fit", model="weibull")
        )
        specs += [
            manner.model_copy(update={"model": name}) for group in groups for name in GROUPS[group]
        ]
        if "Averages" in groups:
            specs += on_the_same_data(AVERAGES, in_use)
    if isinstance(in_use, DirectSpec) and in_use not in specs:
        specs.append(in_use)
    found = [candidate(variant, slot, spec) for spec in specs]
    return sorted(
        found, key=lambda c: (c.source is None, c.fit.aic if c.fit and c.source else np.inf)
    )


def landmark_years(variant: Variant) -> tuple[float, ...]:
    horizon = variant.model.time.horizon_years
    return tuple(year for year in (1.0, 2.0, 5.0, 10.0, 20.0) if year <= horizon)[-4:] or (horizon,)


def plateau(source: Source) -> float | None:
    """Where a fitted or supplied curve levels off, before background mortality."""
    if len(source.parts) != 1:
        return None
    level = summaries.plateau(source.parts[0].family, source.parts[0].own_estimate[0])
    return level and level * float(source.survival(np.array([source.origin]))[0])


def _runs(
    variant: Variant, menus: Mapping[Slot, Sequence[Candidate]], picks: Indices
) -> Iterator[tuple[Indices, Plan, Batch]]:
    """The rows of `picks` in batches, each of curves on which background mortality acts alike."""
    sources = [[c.source for c in menu if c.source] for menu in menus.values()]
    kinds = []
    for menu, picked in zip(sources, picks.T, strict=True):
        rules = [(source.other_deaths, source.origin) for source in menu]
        kinds.append(np.array([rules.index(rule) for rule in rules])[picked])
    signature = np.unique(kinds, axis=1, return_inverse=True)[1].ravel()
    for rows in (np.flatnonzero(signature == value) for value in np.unique(signature)):
        settings: Settings = {}
        replaced: dict[Place, Source] = {}
        terms: dict[Place, Array] = {}
        for i, (slot, options) in enumerate(menus.items()):
            used, position = np.unique(picks[rows, i], return_inverse=True)
            settings |= choosing(slot, options[used[0]].spec)
            replaced[slot] = Menu(tuple(sources[i][j] for j in used))
            terms[slot] = position[:, None].astype(float)
        plan, batch = plan_of(variant.changed(settings)), Batch(len(rows), {}, terms)
        plan = replace(plan, sources={**plan.sources, **replaced})
        for first in range(0, len(rows), _CHUNK):
            yield rows[first : first + _CHUNK], plan, batch.rows(first, first + _CHUNK)


def run_choices(
    variant: Variant,
    menus: Mapping[Slot, Sequence[Candidate]],
    picks: Indices,
    progress: Progress = quiet,
) -> Increments:
    """One result for each row of `picks`, which holds a position in each menu."""
    runs = list(_runs(variant, menus, picks))
    found = Increments.joined(each(lambda run: Increments.run(*run[1:]), runs, progress))
    return found.rows(np.argsort(np.concatenate([rows for rows, *_ in runs])))


def _profile(years: Array, curve: Array, landmarks: tuple[float, ...]) -> Profile:
    return Profile(
        tuple(np.interp(landmarks, years, curve).tolist()),
        summaries.median(lambda times: np.interp(times, years, curve), years[-1]),
        float(np.trapezoid(curve, years)),
    )


def profiles(variant: Variant, slot: Slot, options: Sequence[Candidate]) -> list[Profile | None]:
    """Of the very curves that give `each_result`."""
    usable, found = [option for option in options if option.source], {}
    picks = np.arange(len(usable))[:, None]
    for rows, plan, batch in _runs(variant, {slot: usable}, picks) if usable else ():
        years, curves = plan.grid.times, plan.follow(batch).endpoint(slot)
        for row, curve in zip(rows, curves, strict=True):
            found[usable[row]] = _profile(years, curve, landmark_years(variant))
    return [found.get(option) for option in options]


def each_result(
    variant: Variant, slot: Slot, options: Sequence[Candidate], comparator: str | None
) -> list[Comparison | None]:
    """The result with each candidate in the slot, and everything else as it is."""
    usable = [option for option in options if option.source]
    if not usable:
        return [None] * len(options)
    increments = run_choices(variant, {slot: usable}, np.arange(len(usable))[:, None])
    return [increments.at(usable.index(c), comparator) if c.source else None for c in options]
