"""The curves that could fill a slot, and the result that each choice of curves gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Indices
from ..case.case import Variant
from ..case.curves import AveragedCurve, CurveSpec, FittedCurve, RatioCurve
from ..case.document import Settings
from ..case.model import Slot
from ..case.paths import curve_path
from ..case.workspace import Workspace
from ..errors import InputError
from ..model.batch import Batch
from ..model.evidence import DirectSpec, fit_for, source_of
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from ..model.sources import Menu, Source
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
_PLAIN_FITS = [FittedCurve(kind="fit", model=name) for name in FITTABLE]
_AVERAGES = [AveragedCurve(kind="average", criterion=name) for name in ("aic", "bic")]


@dataclass(frozen=True, eq=False)
class Candidate:
    spec: DirectSpec
    source: Source | None  # none if the fit failed
    fit: Fit | None
    status: Status
    reason: str


@dataclass(frozen=True)
class Profile:
    """A candidate before waning and mortality. Times are in years."""

    landmarks: tuple[float, ...]
    median: float | None
    restricted_mean: float  # to the horizon
    plateau: float | None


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
            specs += _AVERAGES
    if not isinstance(in_use, RatioCurve) and in_use not in specs:
        specs.append(in_use)
    found = [candidate(variant, slot, spec) for spec in specs]
    return sorted(
        found, key=lambda c: (c.source is None, c.fit.aic if c.fit and c.source else np.inf)
    )


def landmark_years(variant: Variant) -> tuple[float, ...]:
    horizon = variant.model.time.horizon_years
    return tuple(year for year in (1.0, 2.0, 5.0, 10.0, 20.0) if year <= horizon)[-4:] or (horizon,)


@lru_cache(maxsize=512)
def profile(source: Source, landmarks: tuple[float, ...], horizon: float) -> Profile:
    years = horizon * np.linspace(0, 1, 801) ** 2
    mean = float(np.trapezoid(source.survival(years), years))
    level = None
    if len(source.parts) == 1:
        part = source.parts[0]
        level = summaries.plateau(part.family, part.own_estimate[0])
        level = level and level * float(source.survival(np.array([source.origin]))[0])
    at_landmarks = tuple(source.survival(np.array(landmarks)).tolist())
    return Profile(at_landmarks, summaries.median(source.survival, horizon), mean, level)


def run_choices(
    variant: Variant,
    menus: Mapping[Slot, Sequence[Candidate]],
    picks: Indices,
    progress: Progress = quiet,
) -> Increments:
    """One result for each row of `picks`, which holds a position in each menu."""
    sources = [[c.source for c in menu if c.source] for menu in menus.values()]
    # Background mortality is applied differently to cure and excess-hazard curves.
    kinds = [
        np.array([2 * source.is_cure + source.is_excess for source in menu]) for menu in sources
    ]
    signature = sum(kind[picks[:, i]] * 4**i for i, kind in enumerate(kinds))
    tasks = []
    for rows in (np.flatnonzero(signature == value) for value in np.unique(signature)):
        settings: Settings = {}
        replaced, terms = {}, {}
        for i, (slot, menu) in enumerate(menus.items()):
            used, position = np.unique(picks[rows, i], return_inverse=True)
            settings |= choosing(slot, menu[used[0]].spec)
            replaced[slot], terms[slot] = (
                Menu(tuple(sources[i][j] for j in used)),
                position[:, None].astype(float),
            )
        plan = plan_of(variant.changed(settings))
        plan, batch = (
            replace(plan, sources={**plan.sources, **replaced}),
            Batch(len(rows), {}, terms),
        )
        tasks += [
            (plan, batch.rows(first, first + _CHUNK)) for first in range(0, len(rows), _CHUNK)
        ]
    totals = Totals.joined(each(lambda task: run_batch(*task), tasks, progress))
    as_run = np.argsort(signature, kind="stable")
    return Increments.of(variant, totals).rows(np.argsort(as_run))  # in the order of `picks`


def each_result(
    variant: Variant, slot: Slot, options: Sequence[Candidate], comparator: str | None
) -> list[Comparison | None]:
    """The result with each candidate in the slot, and everything else as it is."""
    usable = [option for option in options if option.source]
    if not usable:
        return [None] * len(options)
    increments = run_choices(variant, {slot: usable}, np.arange(len(usable))[:, None])
    return [increments.at(usable.index(c), comparator) if c.source else None for c in options]


def curve_menu(work: Workspace, slot: Slot) -> list[tuple[str, CurveSpec]]:
    """What a curve's lever offers: each scenario's curve, with its name, then fits and averages."""
    menu: dict[str, tuple[str, CurveSpec]] = {}
    fits: list[CurveSpec] = [*_PLAIN_FITS, *_AVERAGES] if work.current.observed(slot) else []
    plain = [("", spec) for spec in fits]
    for owner, spec in [*((v.name, v.model.curves.get(slot)) for v in work.everything()), *plain]:
        if spec:
            menu.setdefault(spec.model_dump_json(), (owner, spec))
    return list(menu.values())
