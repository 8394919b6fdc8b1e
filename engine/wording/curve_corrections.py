"""Sentences about the corrections that the model made to its curves."""

from functools import partial

from ..case.case import Variant
from ..case.schema.model import Model
from ..drawing.formats import duration, percent
from ..model.curve_corrections import CurveCorrection
from ..model.trace import CorrectionPeriod, trace_of
from .labels import slot_label, word

MATTERS = 0.005  # a smaller gap between curves is not worth a warning


def correction_label(model: Model, incident: CurveCorrection) -> str:
    """Say what happened to a curve, and what the model did about it."""
    curve, pfs = slot_label(model, incident.slot), word(model, "PFS")
    match incident.kind:
        case "undefined":
            return f"{curve} could not be computed, so its point estimate stood in"
        case "over_one":
            return f"{curve} and its fellow exits summed past 100%, and were scaled down to that"
        case "rising":
            return f"{curve} rose, and was held level"
        case "guard":
            return f"Waning of {curve} was skipped in those cycles where it would lower the hazard"
        case "comparator_above":
            action = (
                "was capped there"
                if incident.slot.endpoint in model.caps.comparators
                else "is not capped"
            )
            return f"{curve} rose above the intervention's, and {action}"
        case "pfs_above_os":
            return (
                f"{curve} rose above OS, so "
                f"{f'{pfs} was lowered' if model.caps.crossing == 'lower_pfs' else 'OS was raised'}"
            )
        case "treatment_above":
            return (
                f"{curve} rose above {pfs if model.caps.treatment_at_pfs else 'OS'}, and was "
                "capped there"
            )


def is_a_crossing(model: Model, episode: CorrectionPeriod) -> bool:
    """Return whether a correction is worth reporting as curves that cross.

    A comparator that is simply better throughout crosses nothing, unless it is capped.
    """
    if episode.correction.kind != "comparator_above":
        return True
    return episode.lead >= MATTERS or episode.correction.slot.endpoint in model.caps.comparators


def correction_sentences(variant: Variant, *kinds: str) -> list[str]:
    sentences = []
    for episode in filter(
        partial(is_a_crossing, variant.model), trace_of(variant).correction_periods()
    ):
        is_guard = episode.correction.kind == "guard"
        if episode.correction.kind in kinds and (is_guard or episode.largest >= MATTERS):
            size = (
                "" if is_guard else f"; the largest gap is {percent(episode.largest)} of the cohort"
            )
            sentences.append(
                f"{correction_label(variant.model, episode.correction)} (first at "
                f"{duration(episode.first_year)}{size})."
            )
    return sentences
