"""The source of each piece of a model's curves that has one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from ...case.case import Variant
from ...case.curves import (
    Composed,
    ConstantCurve,
    CurveSpec,
    FittedCurve,
    KaplanMeierCurve,
    Place,
    RatioCurve,
    Slot,
    SplicedCurve,
    WindowCurve,
)
from ...case.evidence import Observed
from ...errors import InputError
from ...memory import remembered_longer
from ...survival.fitting import fit_sample
from ...survival.product_limit import ProductLimit
from ...survival.sample import Sample
from ..grid import ROUNDING
from .coupling import coupled, coupled_steps, coupled_window
from .fitted import joint_arms
from .from_case import source_of
from .observed import KaplanMeier
from .ratios import FractionalPolynomial, LevelFactors
from .sources import Parametric, Source, TwoPiece

# The same data give the same source, so what has been worked out from it is kept.
_steps = remembered_longer(ProductLimit)
_kaplan_meier = remembered_longer(KaplanMeier)


def sources_of(variant: Variant) -> dict[Place, Source]:
    sources: dict[Place, Source] = {}
    for slot, curve in variant.model.curves.items():
        sources |= _sharing_a_resample(dict(_sources(variant, slot, curve)))
    return sources | dict(_coupled(variant, sources))


def _sources(
    variant: Variant, place: Place, spec: CurveSpec, until: float = inf, is_first: bool = False
) -> Iterator[tuple[Place, Source]]:
    """The piece is needed `until` a year. If it `is_first`, a splice takes over from it there."""
    timing = variant.model.time
    if isinstance(spec, KaplanMeierCurve):
        yield place, _own_curve(variant, place.slot, until, is_first)
    elif isinstance(spec, WindowCurve):
        yield place, _over_a_window(variant, place.slot, spec)
    elif isinstance(spec, SplicedCurve):
        at = timing.years(spec.at, spec.unit)
        yield from _sources(variant, place.part("first"), spec.first, at, is_first=True)
        yield from _sources(variant, place.part("then"), spec.then, until)
    elif isinstance(spec, Composed):
        if isinstance(spec, RatioCurve):
            if spec.polynomial:
                yield place, FractionalPolynomial(spec, timing, spec.polynomial)
            elif spec.draws:
                yield place, LevelFactors(spec, timing)
            if spec.flat_after is not None:
                until = min(until, timing.years(spec.flat_after, spec.unit))
        for keys, part in spec.parts.items():
            yield from _sources(variant, place.part(*keys), part, until)
    elif not isinstance(spec, ConstantCurve):
        yield place, source_of(variant, place.slot, spec)


def _evidence(variant: Variant, slot: Slot) -> Observed:
    if (observed := variant.observed(slot)) and observed.sample.last_time > 0:
        return observed
    raise InputError(
        f"{slot.arm} {slot.endpoint} is to follow its own data, but {variant.subgroup} has no "
        f"survival data for it. {variant.why_unpaired(slot) if slot.move else ''}".strip()
    )


def _own_curve(variant: Variant, slot: Slot, until: float, is_first: bool) -> KaplanMeier:
    observed, timing = _evidence(variant, slot), variant.model.time
    sample, unit = observed.sample, timing.years(1, observed.unit)
    name, end = f"{slot.arm} {slot.endpoint}", f"{observed.unit[:-1]} {sample.last_time:.6g}"
    last_year = sample.last_time * unit + ROUNDING
    if last_year < until < inf:
        raise InputError(
            f"{name}: the splice at {observed.unit[:-1]} {until / unit:.6g} is past the data, "
            f"which end at {end}. Join the curves earlier."
        )
    left, model = sample.kaplan_meier(np.array([sample.last_time])).item(), variant.model
    is_short = until == inf and last_year < timing.horizon_years
    origin = slot.move and model.series.group(slot.move[0])
    if is_short and origin and origin.is_entered_later and not model.has_own_clock(origin.state):
        raise InputError(
            f"{name}: patients still enter that state after the data end at {end}. Splice the "
            "Kaplan-Meier curve to another, to say what happens to them."
        )
    if is_short and left:
        raise InputError(
            f"{name}: the Kaplan-Meier curve is still at {100 * left:.3g}% when the data end "
            f"at {end}. Splice it to another curve, to say what happens after that."
        )
    cut = until / unit * (1 + 1e-12) if is_first else inf
    return _kaplan_meier(_steps(sample, cut), unit, until if is_first else None)


def _sharing_a_resample(sources: dict[Place, Source]) -> dict[Place, Source]:
    """Kaplan-Meier pieces of one curve are of the same patients, however far each is used."""
    own = {place: each for place, each in sources.items() if isinstance(each, KaplanMeier)}
    if not own:
        return sources
    longest = max((each.steps for each in own.values()), key=lambda steps: steps.until)
    return sources | {place: _kaplan_meier(longest, s.unit, s.stop) for place, s in own.items()}


def _over_a_window(variant: Variant, slot: Slot, spec: WindowCurve) -> Parametric:
    observed, timing = _evidence(variant, slot), variant.model.time
    unit = timing.years(1, observed.unit)
    start, end = (year / unit * (1 + 1e-12) for year in timing.window(spec))
    sample = observed.sample.counted
    is_seen = (sample.entries < end) & ((sample.times > start) | (start == 0))
    if not (is_seen & sample.events & (sample.times <= end)).any():
        raise InputError(
            f"{slot.arm} {slot.endpoint}: no event falls in the window{spec.when}, so it gives no "
            f"hazard. The data end at {observed.unit[:-1]} {sample.last_time:.6g}."
        )
    seen = sample.select(is_seen)
    ended = Sample(
        np.minimum(seen.times, end), seen.events & (seen.times <= end), seen.weight, seen.entry
    )
    return _exponential(ended.after(start) if start else ended, unit)


@remembered_longer
def _exponential(sample: Sample, unit: float) -> Parametric:
    if (fit := fit_sample(sample, "exponential")).status == "failed":
        raise InputError(f"The hazard over a window cannot be estimated. {fit.reason}")
    return Parametric(fit.family, fit.theta, fit.covariance, unit, fit)


def _coupled(variant: Variant, sources: dict[Place, Source]) -> Iterator[tuple[Place, Source]]:
    """Where a curve has several pieces from the same patients. Joint fits tie the arms too."""
    data: dict[Place, tuple[tuple[Slot, ...], float]] = {}  # whose patients, and from what year
    for place, spec in variant.model.pieces.items():
        source = sources.get(place)
        if isinstance(spec, FittedCurve):
            arms = joint_arms(variant, place.slot) if spec.joint else [place.arm]
            data[place] = tuple(Slot(arm, place.endpoint) for arm in arms), sources[place].origin
        elif isinstance(spec, WindowCurve) or (
            isinstance(source, KaplanMeier) and source.steps.until < inf and source.steps.drops.size
        ):
            data[place] = (place.slot,), 0.0
    counts = Counter((place.slot, each) for place, each in data.items())
    shared = {each for (_, each), count in counts.items() if count > 1}
    for place, (slots, _) in (entry for entry in data.items() if entry[1] in shared):
        source, spec = sources[place], variant.model.pieces[place]
        samples = tuple(_evidence(variant, slot).sample for slot in slots)
        if isinstance(source, KaplanMeier):
            yield place, coupled_steps(source)
        elif isinstance(source, TwoPiece):
            yield place, replace(source, tail=coupled(source.tail, (samples[0].after(source.cut),)))
        elif isinstance(spec, WindowCurve):
            start, end = (year / source.parts[0].unit for year in variant.model.time.window(spec))
            yield place, coupled_window(source.parts[0], samples[0], start, end)
        else:
            yield place, coupled(source.parts[0], samples)
