"""Tabulate and describe the candidate curves for one endpoint of one arm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...analysis.candidates import CRITERIA, Candidate, Profile, landmark_years, plateau, profiles
from ...analysis.results import Comparison
from ...arrays import Array
from ...case.case import Variant
from ...case.evidence import Observed
from ...case.schema.curves import CurveAddress, CurveSpec, FittedCurve
from ...case.schema.curves.choosing import average, fit_in, like, open_to_choice
from ...case.schema.model import Slot
from ...drawing.chart import GREY, ChartSeries, Pen
from ...drawing.formats import NOTHING, Shown, counted, number, percent
from ...drawing.table import Table
from ...intake.curves.reconstruction import Reconstruction
from ...survival.kaplan_meier import step_times
from ...survival.sample import Sample
from ...wording.labels import curve_label, slot_label, word
from ...wording.money import money_of
from ...wording.verdicts import varied_basis_note
from ..styles import AVERAGE_PENS, MODEL_PENS, OTHER_PEN, arm_colour

_LEAST_PLATEAU = 5e-4  # a lower one would print as none
_CHOICE_COLUMNS = 4  # the candidates table starts with the name, ICER, AIC and BIC
_AS_MODELLED = (
    "Survival is as modelled, after any waning, background mortality and caps, and means stop at "
    "the horizon."
)


@dataclass(frozen=True, eq=False)
class FitsView:
    """This holds one curve of a model and its candidates. Charts of the data are in months."""

    variant: Variant
    slot: Slot
    candidates: Sequence[Candidate]

    @cached_property
    def observed(self) -> Observed | None:
        return self.variant.observed(self.slot)

    @cached_property
    def place(self) -> CurveAddress:
        """Return the address of the piece of the curve that a candidate would replace."""
        return open_to_choice(self.slot, self.variant.model.curves[self.slot])

    @property
    def spec(self) -> CurveSpec:
        """Return the piece of the curve that is now at `place`."""
        return self.variant.model.pieces[self.place]

    @cached_property
    def in_use(self) -> Candidate | None:
        return next((c for c in self.candidates if c.spec == self.spec), None)

    @cached_property
    def profiles(self) -> list[Profile | None]:
        return profiles(self.variant, self.slot, self.candidates)

    @property
    def name(self) -> str:
        return slot_label(self.variant.model, self.slot)

    @property
    def sentence(self) -> str:
        """Return a description of the whole curve in use."""
        return curve_label(self.variant.model, self.variant.model.curves[self.slot])

    def label(self, candidate: Candidate) -> str:
        """Return a candidate's name, without what all share, which the table's note gives once."""
        spec, words = candidate.spec, partial(word, self.variant.model)
        if isinstance(spec, FittedCurve):
            return words(spec.model) + spec.held_phrase(words)
        fit = fit_in(spec)
        return spec.sentence(words).removesuffix(fit.evidence_phrase if fit else "")

    @property
    def own_pen(self) -> Pen:
        """Return the line style for a curve that is none of the usual fits.

        With no data there are no fits beside it, so it takes its arm's colour.
        """
        return OTHER_PEN if self.observed else Pen(arm_colour(self.variant, self.slot.arm))

    def pen(self, candidate: Candidate) -> Pen:
        """Return a candidate's line style, which is solid if it is the one in use."""
        spec = candidate.spec
        if isinstance(spec, FittedCurve) and spec == like(spec.model, self.spec):
            pen = MODEL_PENS[spec.model]
        else:
            usual = (name for name in CRITERIA if spec == average(self.spec, criterion=name))
            pen = AVERAGE_PENS.get(next(usual, ""), self.own_pen)
        return Pen(pen.colour) if candidate is self.in_use else pen

    def months(self, observed: Observed) -> float:
        """Return the number of months in one unit of the data's time."""
        return 12 * self.variant.model.time.years(1, observed.unit)

    @cached_property
    def ticks(self) -> Array:
        """Return round numbers of months, from zero to the end of the data or just beyond."""
        last = self.observed.sample.last_time * self.months(self.observed) if self.observed else 12
        step = next((step for step in (1, 2, 3, 6, 12, 24, 60) if last / step <= 8), 120)
        return np.arange(0.0, last + step, step)


def trial_life_table(variant: Variant) -> str:
    """Return the words for whose background mortality an excess-hazard fit allows for."""
    age, female = variant.trial_patients
    return f"the life table for the trial's patients (aged {age:g}, {100 * female:.3g}% female)"


def km_series(
    sample: Sample,
    scale: float,
    colour: str = GREY,
    name: str = "Kaplan-Meier",
    legend: bool = True,
) -> ChartSeries:
    """Return a sample's Kaplan-Meier curve as steps, with its times multiplied by `scale`."""
    times = step_times(sample)
    return ChartSeries(
        "step", name, times * scale, sample.kaplan_meier(times), colour, size=2, legend=legend
    )


def fine_steps(variant: Variant, slot: Slot, colour: str) -> list[ChartSeries]:
    """Return a curve's Kaplan-Meier estimate, if it has data, as a thin line against years."""
    if not (observed := variant.observed(slot)):
        return []
    years, name = variant.model.time.years(1, observed.unit), f"{slot.arm}, Kaplan-Meier"
    return [replace(km_series(observed.sample, years, colour, name, False), size=1.2)]


def headline(view: FitsView, results: Sequence[Comparison | None]) -> str:
    """Return which curve is in use, the range of results over candidates, and the best AIC."""
    money = money_of(view.variant)
    text = f"In use: {view.sentence}."
    usable = [result for result in results if result]
    if len(usable) < 2:
        return (
            text
            if view.observed
            else f"{text} The case has no patient data for it, so nothing is fitted."
        )
    on_icer = all(result.verdict == "trade_off" for result in usable)
    if on_icer:
        ordered = sorted(usable, key=lambda result: result.icer or 0)
    else:
        ordered = sorted(usable, key=lambda result: -result.nmb)
    show = money.icer if on_icer else money.icer_phrase
    best, worst = show(ordered[0]), show(ordered[-1])
    span = f"is {best}" if best == worst else f"runs from {best} to {worst}"
    text += f" Across {len(usable)} candidates the {'ICER' if on_icer else 'result'} {span}."
    first = view.candidates[0]
    if first.fit and first.source:
        text += f" Best AIC: {view.label(first)}."
    return text


def candidates_table(
    view: FitsView, results: Sequence[Comparison | None], comparator: str
) -> Table:
    money, years = money_of(view.variant), landmark_years(view.variant)
    weights_differ = len({result.weight for result in results if result}) > 1
    rows = []
    for candidate, result, profile in zip(view.candidates, results, view.profiles, strict=True):
        fit = candidate.fit
        rows.append(
            [
                view.label(candidate),
                money.icer(result),
                number(fit.aic if fit else None, 1),
                number(fit.bic if fit else None, 1),
                *(map(percent, profile.at(years)) if profile else [Shown(NOTHING)] * len(years)),
                number(profile.median if profile else None, 2),
                number(profile.restricted_mean if profile else None, 2),
                _status(view, candidate, result.weight if result and weights_differ else None),
            ]
        )
    headings = [
        "Curve",
        "ICER",
        "AIC",
        "BIC",
        *(f"Year {year:g}" for year in years),
        "Median (years)",
        "Mean (years)",
        "Status",
    ]
    note = f"{_AS_MODELLED} ICERs: {varied_basis_note(view.variant, comparator)}"
    note += _fitting_note(view) + _status_note(view)
    pens = [view.pen(candidate) for candidate in view.candidates]
    strong = [view.candidates.index(view.in_use)] if view.in_use else []
    return Table(f"Candidates for {view.name}", headings, rows, note, strong, pens)


def choice_table(view: FitsView, whole: Table, comparator: str) -> Table:
    """Return the name, ICER, AIC and BIC columns of `candidates_table`, with warnings flagged."""
    table = whole.only(range(_CHOICE_COLUMNS))
    flags = [c.status != "fine" or _conflicts(c) for c in view.candidates]
    rows = [
        [f"⚠ {name}" if is_flagged else name, *rest]
        for is_flagged, (name, *rest) in zip(flags, table.rows, strict=True)
    ]
    note = "⚠ See its status below. " if any(flags) else ""
    note += f"ICERs: {varied_basis_note(view.variant, comparator)}{_fitting_note(view)}"
    return replace(table, title="Candidates: pick a row to use it", rows=rows, note=note)


def survival_table(view: FitsView, whole: Table) -> Table:
    """Return the name column of `candidates_table`, and those that `choice_table` leaves out.

    The last column, the status, is dropped if it is "Fine" for every candidate.
    """
    end = len(whole.headings)
    if all(row[-1] == "Fine" for row in whole.rows):
        end -= 1
    table = whole.only([0, *range(_CHOICE_COLUMNS, end)])
    note = _AS_MODELLED + _status_note(view)
    return replace(table, title=f"{view.name}: survival", note=note)


def _conflicts(candidate: Candidate) -> bool:
    """Return whether any fit in a candidate finds the trial and external evidence in conflict."""
    parts = candidate.source.parts if candidate.source else ()
    return any(part.fit and part.fit.conflicts for part in parts)


def _is_ruled_out(candidate: Candidate) -> bool:
    """Return whether a candidate can be fitted, but the rest of the model cannot use it."""
    return bool(not candidate.source and candidate.fit and candidate.fit.status != "failed")


def _status(view: FitsView, candidate: Candidate, weight: float | None) -> str:
    if _is_ruled_out(candidate):
        return "Not usable"
    status = candidate.status.capitalize() if fit_in(candidate.spec) else "Supplied"
    notes = [candidate.reason] if candidate.reason else []
    if _conflicts(candidate):
        status = f"{status}. Conflict" if notes else "Conflict"
    level = plateau(candidate.source) if candidate.source else None
    if level and level >= _LEAST_PLATEAU:
        whole = f"Plateau at {percent(level)}, before background mortality."
        notes.append(whole if view.place == view.slot else "Levels off.")
    if weight:
        notes.append(f"Severity weight ×{weight:g}.")
    if not notes:
        return status
    return " ".join([f"{status}.", *notes])


def _status_note(view: FitsView) -> str:
    reasons = dict.fromkeys(c.reason for c in view.candidates if _is_ruled_out(c))
    note = "".join(f" Not usable: {reason}" for reason in reasons)
    if any(map(_conflicts, view.candidates)):
        note += " Conflict: no curve of that family agrees with both trial and outside evidence."
    return note


def _fitting_note(view: FitsView) -> str:
    """Return sentences on how every candidate was fitted, each with a space before it."""
    if not view.observed:
        return ""
    manner = like("weibull", view.spec)  # any family would do: only the fit's settings are read
    notes = []
    if view.place != view.slot:
        part = slot_label(view.variant.model, view.place).removeprefix(f"{view.name}: ")
        notes.append(
            f"A candidate replaces only the {part}, and is drawn against the data as fitted."
        )
    if manner.cut:
        notes.append(
            f"Each is Kaplan-Meier to {manner.unit[:-1]} {manner.cut:g}. AIC and BIC cover only "
            "the piece after the cut."
        )
    if manner.joint:
        notes.append("Each is a joint fit, so AIC and BIC cover every arm.")
    if manner.excess:
        notes.append(f"Each is fitted as an excess over {trial_life_table(view.variant)}.")
    elif any(c.source and c.source.other_deaths == "excess" for c in view.candidates):
        notes.append(f"Cure models are fitted as an excess over {trial_life_table(view.variant)}.")
    if manner.other_deaths_censored:
        notes.append("Other deaths were censored.")
    if manner.outside:
        notes.append(
            "Each is fitted with the outside evidence, so these AICs do not compare with those of "
            "the trial alone."
        )
    if view.observed.sample.weight is not None:
        notes.append("AIC and BIC take the weights as adding up to the effective sample size.")
    return "".join(f" {note}" for note in notes)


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
    mismatch = rebuilt.at_risk_mismatch
    if mismatch is not None:
        agreement = f"differ by up to {mismatch}" if mismatch else "all match"
        text += f", and numbers at risk {agreement}"
    return " ".join([*rebuilt.doubts, f"{text}.", *rebuilt.notes])
