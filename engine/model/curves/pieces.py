"""Finding the source of every piece of a model's curves."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from ...case.case import Variant
from ...case.evidence import Observed
from ...case.schema.curves import (
    Composed,
    ConstantCurve,
    CurveAddress,
    CurveSpec,
    KaplanMeierCurve,
    RatioCurve,
    Slot,
    SplicedCurve,
    WindowCurve,
)
from ...errors import InputError
from ...memory import cached_longer
from ...survival.fitting import fit_sample
from ...survival.product_limit import ProductLimit
from ...survival.sample import Sample
from ..grid import JUST_AFTER, ROUNDING
from .coupling import Patients, coupled, coupled_average, coupled_steps, coupled_window
from .fitted import joint_arms
from .from_case import source_of
from .observed import KaplanMeierSource
from .ratios import FractionalPolynomial, LevelFactors
from .sources import Average, Parametric, Source, TwoPiece

# The same data give the same source, so what has been worked out from it is kept.
_steps = cached_longer(ProductLimit)
_kaplan_meier = cached_longer(KaplanMeierSource)


def sources_of(variant: Variant) -> dict[CurveAddress, Source]:
    """Return every piece's source. Pieces from the same patients are set to be drawn together."""
    sources: dict[CurveAddress, Source] = {}
    for slot, curve in variant.model.curves.items():
        sources |= dict(_sources(variant, slot, curve))
    sources |= dict(_sharing_a_resample(sources))
    return sources | dict(_coupled(variant, sources))


def sources_under(variant: Variant, part: CurveAddress) -> dict[CurveAddress, Source]:
    """Return the sources of one part of a curve, and of the curves that the curve refers to."""
    model, found = variant.model, dict[CurveAddress, Source]()
    for slot in (part.slot, *model.curves_behind(part.slot)):
        if slot in model.curves:
            only = part.within if slot == part.slot else ()
            found |= dict(_sources(variant, slot, model.curves[slot], only=only))
    return found


def _sources(
    variant: Variant,
    place: CurveAddress,
    spec: CurveSpec,
    until: float = inf,
    is_first: bool = False,
    only: tuple[str, ...] = (),
) -> Iterator[tuple[CurveAddress, Source]]:
    """Yield the address and source of each piece within `spec`.

    The curve is needed up to the year `until`. If it `is_first`, a splice takes over from it there.
    Pieces that are not on the way to the part at `only`, nor inside it, are left out.
    """
    if place.within[: len(only)] != only[: len(place.within)]:
        return
    timing = variant.model.time
    if isinstance(spec, KaplanMeierCurve):
        yield place, _kaplan_meier_source(variant, place.slot, until, is_first)
    elif isinstance(spec, WindowCurve):
        yield place, _over_a_window(variant, place.slot, spec)
    elif isinstance(spec, SplicedCurve):
        at = timing.years(spec.at, spec.unit)
        yield from _sources(variant, place.part("first"), spec.first, at, True, only)
        yield from _sources(variant, place.part("then"), spec.then, until, only=only)
    elif isinstance(spec, Composed):
        if isinstance(spec, RatioCurve):
            if spec.polynomial:
                yield place, FractionalPolynomial(spec, timing, spec.polynomial)
            elif spec.draws:
                yield place, LevelFactors(spec, timing)
            if spec.flat_after is not None:
                until = min(until, timing.years(spec.flat_after, spec.unit))
        for keys, part in spec.parts.items():
            yield from _sources(variant, place.part(*keys), part, until, only=only)
    elif not isinstance(spec, ConstantCurve):
        yield place, source_of(variant, place, spec)


def _evidence(variant: Variant, slot: Slot) -> Observed:
    if (observed := variant.observed(slot)) and observed.sample.last_time > 0:
        return observed
    raise InputError(
        f"{slot.arm} {slot.endpoint} is to follow its own data, but {variant.subgroup} has no "
        f"survival data for it. {variant.why_unpaired(slot) if slot.move else ''}".strip()
    )


def _kaplan_meier_source(
    variant: Variant, slot: Slot, until: float, is_first: bool
) -> KaplanMeierSource:
    """Return a curve's Kaplan-Meier source, or raise `InputError` if the data end too soon."""
    observed, timing = _evidence(variant, slot), variant.model.time
    sample, unit = observed.sample, timing.years(1, observed.unit)
    name = f"{slot.arm} {slot.endpoint}"
    end = f"{observed.unit[:-1]} {sample.last_time:.6g}"
    last_year = sample.last_time * unit + ROUNDING
    if last_year < until < inf:
        raise InputError(
            f"{name}: the splice at {observed.unit[:-1]} {until / unit:.6g} is past the data, "
            f"which end at {end}. Join the curves earlier."
        )
    model = variant.model
    left = sample.kaplan_meier(np.array([sample.last_time])).item()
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
    cut = until / unit * JUST_AFTER if is_first else inf
    return _kaplan_meier(_steps(sample, cut), unit, until if is_first else None)


def _sharing_a_resample(
    sources: dict[CurveAddress, Source],
) -> Iterator[tuple[CurveAddress, Source]]:
    """Give Kaplan-Meier pieces of the same patients the same steps, however far each is used."""
    own = {place: each for place, each in sources.items() if isinstance(each, KaplanMeierSource)}
    for place, source in own.items():
        alike = (each.steps for each in own.values() if each.steps.sample == source.steps.sample)
        longest = max(alike, key=lambda steps: steps.until)
        yield place, _kaplan_meier(longest, source.unit, source.stop)


def _over_a_window(variant: Variant, slot: Slot, spec: WindowCurve) -> Parametric:
    """Return an exponential fit to the events and time at risk within a window of the data."""
    observed, timing = _evidence(variant, slot), variant.model.time
    unit = timing.years(1, observed.unit)
    start, end = (year / unit * JUST_AFTER for year in timing.window(spec))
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


@cached_longer
def _exponential(sample: Sample, unit: float) -> Parametric:
    if (fit := fit_sample(sample, "exponential")).status == "failed":
        raise InputError(f"The hazard over a window cannot be estimated. {fit.reason}")
    return Parametric(fit.family, fit.theta, fit.covariance, unit, fit)


def joint_fit_on(variant: Variant, slot: Slot) -> CurveAddress | None:
    """Return a joint fit in use that a curve's patients are part of, if there is one."""
    pieces = variant.model.pieces.items()
    joint = (at for at, piece in pieces if piece.is_joint)
    return next((at for at in joint if at.endpoint == slot.endpoint), None)


def _patients_of(variant: Variant, place: CurveAddress, source: Source) -> Patients | None:
    """Return the patients that a piece is estimated from, if it can be coupled to others."""
    piece = variant.model.pieces[place]
    if not piece.is_from_evidence:
        return None
    sample = _evidence(variant, place.slot).sample
    if isinstance(source, KaplanMeierSource) and not (
        source.steps.until < inf and source.steps.drops.size
    ):
        return None
    if isinstance(source, TwoPiece):
        return Patients((sample.after(source.cut),))
    if not joint_fit_on(variant, place.slot):
        return Patients((sample,))
    arms = joint_arms(variant, place.slot)
    samples = (_evidence(variant, Slot(arm, place.endpoint)).sample for arm in arms)
    return Patients(tuple(samples), arms.index(place.arm))


def _coupled(
    variant: Variant, sources: dict[CurveAddress, Source]
) -> Iterator[tuple[CurveAddress, Source]]:
    """Yield coupled sources wherever the same patients give several different estimates."""
    pieces = variant.model.pieces
    patients: dict[CurveAddress, Patients] = {}
    estimates: dict[tuple[Sample, ...], set[Hashable]] = defaultdict(set)
    for place, source in sources.items():
        if found := _patients_of(variant, place, source):
            patients[place] = found
            piece = pieces[place]
            is_joint = piece.is_joint
            estimates[found.samples].add((piece.model_dump_json(), None if is_joint else found.own))
    for place, own in patients.items():
        source, piece = sources[place], pieces[place]
        if len(estimates[own.samples]) == 1:
            continue
        if isinstance(source, KaplanMeierSource):
            yield place, coupled_steps(source, own)
        elif isinstance(source, TwoPiece):
            yield place, replace(source, tail=coupled(source.tail, own))
        elif isinstance(source, Average):
            yield place, coupled_average(source, own)
        elif isinstance(piece, WindowCurve):
            start, end = (year / source.parts[0].unit for year in variant.model.time.window(piece))
            yield place, coupled_window(source.parts[0], own, start, end)
        else:
            yield place, coupled(source.parts[0], own)
