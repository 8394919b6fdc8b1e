"""Warnings about results that are computed correctly but may not be believable."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from ...analysis import extrapolation
from ...analysis.psa import Psa, Spread
from ...analysis.results import base_case
from ...case.document import Settings
from ...case.items import HEALTH_STATES
from ...case.paths import join
from ...drawing.formats import Shown, duration, number, percent
from ...model.trace import Trace
from ...model.utilities import age_multiplier, population_utility, utility_spans
from ..incidents import MATTERS, incident_sentences
from ..labels import slot_label
from .concern import Concern, Finder

_STILL_ALIVE = 0.01  # fewer than this do not move a result
_PSA_GAP = 0.1


def _hazard_below_population(trace: Trace, _: str) -> Iterator[Concern]:
    plan, general = trace.plan, trace.population_hazard
    for arm in plan.model.arms:
        alive = trace.pathways.series(arm, "OS")[0]
        hazard = trace.yearly_hazard(alive)
        below = (hazard < 0.99 * general) & (alive[1:] > _STILL_ALIVE)
        if (years := float(plan.grid.widths[below].sum())) >= 0.5:
            worst = int(np.where(below, general - hazard, 0).argmax())
            text = (
                f"On {arm}, patients die more slowly than the general population for "
                f"{duration(years)}: at age "
                f"{plan.model.population.age + trace.years[worst]:.0f} the yearly hazard is "
                f"{number(hazard[worst])} against {number(general[worst])}."
            )
            fix = "Background mortality as a floor on the hazard" * (
                plan.model.mortality.method in ("none", "cap")
            )
            yield Concern(
                "Hazard below the general population's", text, fix, {"mortality/method": "floor"}
            )


def _utility_above_population(trace: Trace, _: str) -> Iterator[Concern]:
    variant, model, years = trace.plan.variant, trace.plan.model, trace.years[:-1]
    norm, multiplier = population_utility(variant, years), age_multiplier(variant, years)
    for arm, state in ((arm, state) for arm in model.arms for state in HEALTH_STATES):
        alive = trace.pathways.series(arm, "OS")[0, :-1] > _STILL_ALIVE
        for name, start, end in utility_spans(model, arm, state):
            utility = model.utilities[name].utility.value * multiplier
            if (above := (utility > norm + 5e-4) & alive & (years >= start) & (years < end)).any():
                k = int(above.argmax())
                text = (
                    f"The utility “{name}” is {number(utility[k])} at age "
                    f"{model.population.age + years[k]:.0f}, where the norm is {number(norm[k])}."
                )
                if model.ageing.method != "norms":
                    fix: tuple[str, Settings] = (
                        "Utilities fall with age",
                        {"ageing/method": "norms"},
                    )
                else:
                    fix = (
                        f"{name} utility at the norm",
                        {join("utilities", name, "utility"): round(norm[0], 4)},
                    )
                yield Concern("Utility above the general population's", text, *fix)
                return


def _crossing(trace: Trace, _: str) -> Iterator[Concern]:
    variant, capped = trace.plan.variant, trace.plan.model.caps.comparators
    for text in incident_sentences(
        variant, "pfs_above_os", "treatment_above", "rising", "undefined"
    ):
        yield Concern("Curves cross", text)
    crossed = [
        e.incident.slot.endpoint
        for e in trace.episodes(MATTERS)
        if e.incident.kind == "comparator_above"
    ]
    if uncapped := sorted(set(crossed) - set(capped)):
        text = " ".join(incident_sentences(variant, "comparator_above"))
        yield Concern(
            "Curves cross",
            text,
            "Comparators capped at the intervention",
            {"caps/comparators": [*capped, *uncapped]},
        )


def _survivors(trace: Trace, _: str) -> Iterator[Concern]:
    model = trace.plan.model
    alive, arm = max((float(trace.survival(arm, "OS")[-1]), arm) for arm in model.compared_arms)
    if alive > _STILL_ALIVE:
        lifetime = ceil(100 - model.population.age)
        fix = f"Horizon of {lifetime} years, to age 100" * (lifetime > model.time.horizon_years + 1)
        text = (
            f"{percent(alive)} of the {arm} arm are alive at the horizon, "
            f"{duration(model.time.horizon_years)}."
        )
        yield Concern(
            "Survivors at the horizon",
            text,
            fix,
            {"time/horizon": lifetime, "time/horizon_unit": "years"},
        )


def _never_wanes(trace: Trace, comparator: str) -> Iterator[Concern]:
    variant, model = trace.plan.variant, trace.plan.model
    stop = extrapolation.treatment_stops(variant)
    if stop is None or model.waning.method != "none" or stop + 5 >= model.time.horizon_years:
        return
    k = int(np.searchsorted(trace.years, stop + 5)) - 1
    ratio = extrapolation.implied_hazard_ratio(variant, comparator, "OS")[k]
    if ratio < 0.9 and trace.survival(model.intervention, "OS")[k] > _STILL_ALIVE:
        start = round(stop) + 3
        text = (
            "Five years after treatment stops, the hazard ratio for death is still "
            f"{number(ratio, 2)}."
        )
        window: Settings = {
            "waning": {"method": "blend", "start": start, "end": start + 2, "reference": comparator}
        }
        yield Concern("Benefit never wanes", text, f"Waning over years {start}–{start + 2}", window)


def _gain_after_progression(trace: Trace, comparator: str) -> Iterator[Concern]:
    def progressed(arm: str) -> float:
        return sum(
            f.total()
            for f in trace.flows[arm]
            if (f.line.outcome, f.line.basis) == ("qalys", "progressed")
        )

    gain = base_case(trace.plan.variant).against(comparator).incremental_qalys
    if (
        gain > 0
        and (share := (progressed(trace.plan.model.intervention) - progressed(comparator)) / gain)
        > 0.5
    ):
        yield Concern(
            "Most of the gain comes after progression",
            f"{percent(share, 0)} of the {number(gain)} QALYs gained.",
        )


def _doubtful_fits(trace: Trace, _: str) -> Iterator[Concern]:
    for slot, source in trace.plan.sources.items():
        for fit in (part.fit for part in source.parts):
            if fit and fit.status == "doubtful":
                yield Concern(
                    "A doubtful fit is in use",
                    f"{slot_label(trace.plan.model, slot)}: {fit.family.label}. {fit.reason}",
                )


DOUBTS: tuple[Finder, ...] = (
    _hazard_below_population,
    _utility_above_population,
    _crossing,
    _survivors,
    _never_wanes,
    _gain_after_progression,
    _doubtful_fits,
)


def psa_concerns(psa: Psa, comparator: str) -> list[Concern]:
    """Means that differ from the base case by a tenth, and by more than chance explains."""
    fixed, i, found = (
        base_case(psa.variant).against(comparator),
        psa.increments.column(comparator),
        [],
    )
    for name, draws, point in (
        ("QALYs are", psa.increments.qalys, fixed.incremental_qalys),
        ("cost is", psa.increments.cost, fixed.incremental_cost),
    ):
        spread = Spread.of(draws[:, i])
        if point and abs(gap := spread.mean - point) > max(
            _PSA_GAP * abs(point), 3 * spread.monte_carlo_error
        ):
            text = (
                f"Mean incremental {name} {percent(abs(gap / point), 0)} "
                f"{'above' if gap > 0 else 'below'} the base case's."
            )
            found.append(
                Concern("The PSA is far from the base case", Shown(text, None, name == "cost is"))
            )
    return found
