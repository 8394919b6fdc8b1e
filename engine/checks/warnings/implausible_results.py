"""Warnings about results that are computed correctly but may not be believable."""

from collections.abc import Iterator
from math import ceil

from ...analysis.psa.simulation import Psa
from ...analysis.results import base_case
from ...case.document import Settings
from ...case.paths import join
from ...drawing.formats import Shown, duration, number, percent
from ...model.trace import CohortTrace
from ...model.utilities import population_utility
from ...wording.curve_corrections import MATTERS, correction_sentences
from ...wording.labels import slot_label
from . import plausibility
from .evidence import conflicts, data_warnings
from .warning import Finder, Fix, ModelWarning


def _hazard_below_population(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    has_no_floor = trace.plan.model.mortality.method in ("none", "cap")
    for found in plausibility.hazards_below_population(trace):
        text = (
            f"On {found.name}, patients die more slowly than the general population for "
            f"{duration(found.years)}: at age {found.age:.0f} the yearly hazard is "
            f"{number(found.own)} against {number(found.general)}."
        )
        fix = Fix("Background mortality as a floor on the hazard", {"mortality/method": "floor"})
        yield ModelWarning(
            "Hazard below the general population's", text, (fix,) if has_no_floor else ()
        )


def _utility_above_population(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    if found := plausibility.utility_above_population(trace):
        text = (
            f"The utility “{found.name}” is {number(found.own)} at age {found.age:.0f}, where the "
            f"norm is {number(found.general)}."
        )
        fix = Fix("Utilities fall with age", {"ageing/method": "norms"})
        if trace.plan.model.ageing.method == "norms":
            norm = population_utility(trace.plan.variant, trace.years[:1])[0]
            path = join("utilities", found.name, "utility")
            fix = Fix(f"{found.name} utility at the norm", {path: round(norm, 4)})
        yield ModelWarning("Utility above the general population's", text, (fix,))


def _crossing(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    variant, capped = trace.plan.variant, trace.plan.model.caps.comparators
    for text in correction_sentences(
        variant, "pfs_above_os", "treatment_above", "rising", "undefined"
    ):
        yield ModelWarning("Curves cross", text)
    crossed = [
        e.correction.slot.endpoint
        for e in trace.correction_periods()
        if e.correction.kind == "comparator_above" and min(e.lead, e.largest) >= MATTERS
    ]
    if uncapped := sorted(set(crossed) - set(capped)):
        text = " ".join(correction_sentences(variant, "comparator_above"))
        caps: Settings = {"caps/comparators": [*capped, *uncapped]}
        yield ModelWarning(
            "Curves cross", text, (Fix("Comparators capped at the intervention", caps),)
        )


def _survivors(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    if found := plausibility.survivors(trace):
        alive, arm = found
        lifetime = ceil(100 - model.population.age)
        longer: Settings = {"time/horizon": lifetime, "time/horizon_unit": "years"}
        fix = Fix(f"Horizon of {lifetime} years, to age 100", longer)
        text = (
            f"{percent(alive)} of the {arm} arm are alive at the horizon, "
            f"{duration(model.time.horizon_years)}."
        )
        is_short = lifetime > model.time.horizon_years + 1
        yield ModelWarning("Survivors at the horizon", text, (fix,) if is_short else ())


def _never_wanes(trace: CohortTrace, comparator: str) -> Iterator[ModelWarning]:
    if found := plausibility.lasting_benefit(trace, comparator):
        stop, ratio = found
        start = round(stop) + 3
        text = (
            "Five years after treatment stops, the hazard ratio for death is still "
            f"{number(ratio, 2)}."
        )
        window: Settings = {
            "waning": {"method": "blend", "start": start, "end": start + 2, "reference": comparator}
        }
        fix = Fix(f"Waning over years {start}–{start + 2}", window)
        yield ModelWarning("Benefit never wanes", text, (fix,))


def _gain_after_progression(trace: CohortTrace, comparator: str) -> Iterator[ModelWarning]:
    if share := plausibility.late_share_of_gain(trace, comparator):
        gain = base_case(trace.plan.variant).against(comparator).incremental_qalys
        text = f"{percent(share, 0)} of the {number(gain)} QALYs gained."
        if share > 1 + 1e-9:
            text = (
                f"{number(share * gain)} QALYs are gained after progression, which is more than "
                f"the whole gain of {number(gain)}."
            )
        yield ModelWarning("Most of the gain comes after progression", text)


def _doubtful_fits(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for slot, source in trace.plan.sources.items():
        for fit in (part.fit for part in source.parts):
            if fit and fit.status == "doubtful":
                yield ModelWarning(
                    "A doubtful fit is in use",
                    f"{slot_label(trace.plan.model, slot)}: {fit.family.label}. {fit.reason}",
                )


def _conflicting_evidence(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for text in conflicts(trace.plan.variant):
        yield ModelWarning("Outside evidence conflicts with the trial", text)


def _doubtful_data(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for text in data_warnings(trace.plan.variant):
        yield ModelWarning("A data file may be misread", text, is_serious=True)


IMPLAUSIBLE_RESULTS: tuple[Finder, ...] = (
    _doubtful_data,
    _hazard_below_population,
    _utility_above_population,
    _crossing,
    _survivors,
    _never_wanes,
    _gain_after_progression,
    _doubtful_fits,
    _conflicting_evidence,
)


def psa_warnings(psa: Psa, comparator: str) -> list[ModelWarning]:
    """Return a warning for each mean of the PSA that is far from the base case."""
    found = []
    for outcome, gap, point in plausibility.psa_gaps(psa, comparator):
        text = (
            f"Mean incremental {'cost is' if outcome == 'cost' else 'QALYs are'} "
            f"{percent(abs(gap / point), 0)} {'above' if gap > 0 else 'below'} the base case's."
        )
        shown = Shown(text, None, outcome == "cost")
        found.append(ModelWarning("The PSA is far from the base case", shown))
    return found
