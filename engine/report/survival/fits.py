"""Candidate curves against the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...analysis.candidates import Candidate, landmark_years, plateau, profiles
from ...analysis.curve_sweep import bounds_on
from ...analysis.results import Comparison
from ...arrays import Array
from ...case.case import Variant
from ...case.evidence import Observed
from ...case.model import Slot
from ...drawing.chart import COLOURS, GREY, Axis, Chart, Series, curve, legend_entry
from ...drawing.formats import NOTHING, Shown, counted, number, percent
from ...drawing.table import Table
from ...evidence.kaplan_meier import kaplan_meier, step_times
from ...evidence.reconstruct import Reconstruction
from ...model.curves.fitted import as_observed
from ...model.curves.sources import Source
from ...model.trace import trace_of
from ...survival.sample import Sample
from ..labels import curve_label, slot_label, word
from ..money import money_of
from ..styles import arm_colour, survival_axis
from ..verdicts import varied_basis_note

_LEAST_PLATEAU = 5e-4  # a lower one would print as none


@dataclass(frozen=True, eq=False)
class FitsView:
    """One curve of a model, with the candidates for it. Charts of the data are in months."""

    variant: Variant
    slot: Slot
    candidates: Sequence[Candidate]

    @cached_property
    def observed(self) -> Observed | None:
        return self.variant.observed(self.slot)

    @cached_property
    def in_use(self) -> Candidate | None:
        spec = self.variant.model.curves[self.slot]
        return next((candidate for candidate in self.candidates if candidate.spec == spec), None)

    @property
    def name(self) -> str:
        return slot_label(self.variant.model, self.slot)

    def label(self, candidate: Candidate) -> str:
        return curve_label(self.variant.model, candidate.spec)

    def months(self, observed: Observed) -> float:
        """In one unit of the data's time."""
        return 12 * self.variant.model.time.years(1, observed.unit)

    @cached_property
    def ticks(self) -> Array:
        last = self.observed.sample.last_time * self.months(self.observed) if self.observed else 12
        step = next((step for step in (1, 2, 3, 6, 12, 24, 60) if last / step <= 8), 120)
        return np.arange(0.0, last + step, step)

    def survival(self, source: Source, years: Array) -> Array:
        return np.exp(-as_observed(self.variant, source, years))

    def lines(self, years: Array, x: Array, read: Callable[[Source, Array], Array]) -> list[Series]:
        """Every candidate faintly, then the one in use."""
        others = [c for c in self.candidates if c is not self.in_use]
        faint = [
            curve(
                self.label(c),
                x,
                read(c.source, years),
                GREY,
                size=1.1,
                opacity=0.5,
                legend=False,
                most=60,
            )
            for c in others
            if c.source
        ]
        key = [legend_entry("Other candidates", GREY, size=0.8)] if faint else []
        colour = arm_colour(self.variant, self.slot.arm)
        if self.in_use and self.in_use.source:
            return [
                *faint,
                *key,
                curve(self.label(self.in_use), x, read(self.in_use.source, years), colour, size=3),
            ]
        return faint + key


def km_series(
    sample: Sample,
    scale: float,
    colour: str = GREY,
    name: str = "Kaplan-Meier",
    legend: bool = True,
) -> Series:
    times = step_times(sample)
    return Series(
        "step", name, times * scale, sample.kaplan_meier(times), colour, size=2, legend=legend
    )


def headline(view: FitsView, results: Sequence[Comparison | None]) -> str:
    money, model = money_of(view.variant), view.variant.model
    text = f"In use: {curve_label(model, model.curves[view.slot])}."
    usable = [result for result in results if result]
    if len(usable) < 2:
        return (
            text
            if view.observed
            else f"{text} The case has no patient data for it, so nothing is fitted."
        )
    traded = all(result.verdict == "trade_off" for result in usable)
    ordered = sorted(usable, key=lambda result: result.icer or 0 if traded else -result.nmb)
    show = money.icer if traded else money.icer_phrase
    best, worst = show(ordered[0]), show(ordered[-1])
    span = f"is {best}" if best == worst else f"runs from {best} to {worst}"
    text += f" Across {len(usable)} candidates the {'ICER' if traded else 'result'} {span}."
    first = view.candidates[0]
    return text + f" Best AIC: {view.label(first)}." * bool(first.fit and first.source)


def candidates_table(
    view: FitsView, results: Sequence[Comparison | None], comparator: str
) -> Table:
    money, years = money_of(view.variant), landmark_years(view.variant)
    shapes, rows = profiles(view.variant, view.slot, view.candidates), []
    weights_differ = len({result.weight for result in results if result}) > 1
    for candidate, result, shape in zip(view.candidates, results, shapes, strict=True):
        fit, source = candidate.fit, candidate.source
        status = candidate.status.capitalize() if view.observed else "Supplied"
        notes = [candidate.reason]
        if source and (level := plateau(source) or 0) >= _LEAST_PLATEAU:
            notes.append(f"Plateau at {percent(level)}, before background mortality.")
        if result and weights_differ:
            notes.append(f"Severity weight ×{result.weight:g}.")
        rows.append(
            [
                view.label(candidate),
                money.icer(result),
                number(fit.aic if fit else None, 1),
                number(fit.bic if fit else None, 1),
                *(map(percent, shape.landmarks) if shape else [Shown(NOTHING)] * len(years)),
                number(shape.median if shape else None, 2),
                number(shape.restricted_mean if shape else None, 2),
                " ".join(filter(None, [status + "." * any(notes), *notes])),
            ]
        )
    headings = [
        "Curve",
        "ICER",
        "AIC",
        "BIC",
        *(f"{year:g} y" for year in years),
        "Median, y",
        "Mean, y",
        "Status",
    ]
    note = (
        "Survival is as modelled, after any waning, background mortality and caps, and means stop "
        f"at the horizon. ICERs: {varied_basis_note(view.variant, comparator)}"
    )
    if any(c.source and c.source.other_deaths == "excess" for c in view.candidates):
        is_asked_for = view.in_use and getattr(view.in_use.spec, "excess", False)
        note += " Cure models are fitted as an excess over the life table." * (not is_asked_for)
    if view.in_use and getattr(view.in_use.spec, "cut", None):
        note += " AIC and BIC cover only the piece after the cut."
    strong = [view.candidates.index(view.in_use)] if view.in_use else []
    return Table(f"Candidates for {view.name}", headings, rows, note, strong)


def fit_chart(view: FitsView, observed: Observed) -> Chart:
    km, scale = kaplan_meier(observed.sample), view.months(observed)
    months = np.linspace(0, view.ticks[-1], 150)
    band = Series(
        "band",
        "95% band",
        km.times * scale,
        km.high,
        GREY,
        opacity=0.16,
        base=km.low,
        legend=False,
        stepped=True,
    )
    series = [
        band,
        *view.lines(months / 12, months, view.survival),
        replace(km_series(observed.sample, scale), size=2.6),
    ]
    at_risk = observed.sample.at_risk(view.ticks / scale * (1 - 1e-12))
    labels = [
        f"{month:g}\n({count:,.0f})" for month, count in zip(view.ticks, at_risk, strict=True)
    ]
    axis = Axis(
        f"Months ({'weighted ' * (observed.sample.weight is not None)}number at risk)",
        (0, 1.03 * months[-1]),
        ticks=view.ticks.tolist(),
        tick_labels=labels,
    )
    return Chart(
        f"{view.name}: the data",
        axis,
        survival_axis(word(view.variant.model, view.slot.endpoint)),
        series,
        height=320,
    )


def lifetime_chart(view: FitsView) -> Chart:
    trace = trace_of(view.variant)
    years = trace.years[-1] * np.linspace(0, 1, 150) ** 1.5
    series = view.lines(years, years, view.survival)
    if view.in_use is None:
        label = curve_label(view.variant.model, view.variant.model.curves[view.slot])
        own = trace.cohort.curves.sources[view.slot].survival
        if view.slot.is_duration:  # a ratio on a finished curve
            own = trace.cohort.endpoint(view.slot)
        series.append(
            curve(
                label,
                trace.years,
                own[0],
                arm_colour(view.variant, view.slot.arm),
                size=3,
            )
        )
    if view.observed:
        series.append(
            km_series(view.observed.sample, view.months(view.observed) / 12, legend=False)
        )
    for i, bound in enumerate(bounds_on(view.variant, view.slot)):
        series.append(
            Series(
                "line",
                "Clinical bounds",
                [bound.year] * 2,
                [bound.low, bound.high],
                COLOURS[4],
                size=7,
                opacity=0.8,
                legend=not i,
            )
        )
    axis = survival_axis(word(view.variant.model, view.slot.endpoint))
    x, note = Axis("Years", (0, years[-1])), "As fitted or supplied, before the model adjusts it."
    return Chart(f"{view.name}: lifetime", x, axis, series, note=note, height=320)


def fan_chart(view: FitsView) -> Chart:
    return replace(lifetime_chart(view), height=400)


def data_sentence(observed: Observed) -> str:
    sample = observed.sample
    text = (
        f"{counted(len(sample), 'patient')} and {counted(sample.event_count, 'event')}, followed "
        f"for up to {sample.last_time:.4g} {observed.unit}."
    )
    if sample.weight is not None:
        text += f" They are weighted, to an effective sample size of {sample.effective_size:,.1f}."
    if late := np.count_nonzero(sample.entries):
        text += f" Entry is delayed for {late:,}."
    return (
        f"{text} {reconstruction_sentence(observed.reconstruction)}"
        if observed.reconstruction
        else text
    )


def reconstruction_sentence(rebuilt: Reconstruction) -> str:
    text = (
        f"Rows are reconstructed: the largest gap to the input curve is {rebuilt.largest_gap:.3f}"
    )
    if (mismatch := rebuilt.at_risk_mismatch) is not None:
        text += (
            f", and numbers at risk {f'differ by up to {mismatch}' if mismatch else 'all match'}"
        )
    return " ".join([*rebuilt.doubts, f"{text}.", *rebuilt.notes])
