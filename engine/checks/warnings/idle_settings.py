"""Settings that a scenario changes to no effect, with the reason for each.

`likely_reason` knows the ways in which a setting can come to nothing. A rerun without the setting
then confirms that it has, so a reason is never given for a setting that moves a result.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analysis.results import base_case
from ...case.applicability import why_not_applicable
from ...case.case import Variant
from ...case.paths import Address, curve_path, segments
from ...case.pooling import piece_at
from ...case.schema.conditions import NEEDS_PARTITIONED, NEEDS_TRANSITIONS
from ...case.schema.costs import DosingCost, ProgressionCost
from ...case.schema.curves import Composed, RatioCurve
from ...case.schema.curves.fitting import FittedToEvidence
from ...case.schema.fields import Window
from ...case.schema.model import CHARGED, Model
from ...errors import InputError
from ...model.curves.fitted import joint_arms
from ...model.trace import CohortTrace
from .unapplied_inputs import followed

_NOTHING = 1e-6  # in pounds or QALYs
_NOT_ESTIMATES = ("source", "assumed", "category", "covariance", "cholesky", "draws")
_SWITCHES = {"waning": "method", "tail": "fraction", "cure_point": "time"}
_SAFEGUARDS = ("caps", "mortality/method", "waning/guard", "ageing/cap")


def idle_changes(trace: CohortTrace) -> Iterator[tuple[str, str]]:
    """Yield the path of each setting that a change makes to no effect, with the reason."""
    variant = trace.plan.variant
    layers = [change.settings_for(variant.subgroup) for change in variant.changes]
    settings = [entry for layer in (*layers, *variant.overrides) for entry in layer.items()]
    for position, (path, value) in enumerate(settings):
        is_replaced = any(f"{path}/".startswith(f"{at}/") for at, _ in settings[position + 1 :])
        if is_replaced or confirms_a_choice(path, value):
            continue
        if (reason := likely_reason(trace, path)) and _is_idle(variant, path):
            yield path, reason


def confirms_a_choice(path: str, value: object) -> bool:
    """Return whether a setting only states the default, which is how some warnings are answered."""
    match segments(path):
        case ["administration"]:
            return value == "each_drug"
        case ["health_states", _, "clock"]:
            return value == "model"
        case ["arms", _, "stop", "durations"]:
            return value == []
    return False


def _is_idle(variant: Variant, path: str) -> bool:
    """Return whether a setting changes a value that the base case reads, yet moves no result."""
    without = replace(
        variant,
        changes=tuple(change.only(set(change.paths) - {path}) for change in variant.changes),
        overrides=tuple({p: v for p, v in each.items() if p != path} for each in variant.overrides),
        partial=True,
    )
    try:
        if not np.allclose(_figures(without), _figures(variant), rtol=1e-12, atol=0):
            return False
    except InputError:
        return False
    return without.model != variant.model and _estimates(without.raw) != _estimates(variant.raw)


def _estimates(settings: object) -> object:
    """Return settings as plain data, without their notes and their uncertainty."""
    if isinstance(settings, list):
        return [_estimates(each) for each in settings]
    if not isinstance(settings, dict):
        return settings
    if "value" in settings:
        return settings["value"]
    return {key: _estimates(each) for key, each in settings.items() if key not in _NOT_ESTIMATES}


def is_a_safeguard(path: str) -> bool:
    """Return whether a setting is a cap or a floor, which may rightly bind only in the PSA."""
    return any(f"{path}/".startswith(f"{each}/") for each in _SAFEGUARDS)


def _figures(variant: Variant) -> list[float]:
    result = base_case(variant)
    totals = [figure for arm in result.arms for figure in (arm.cost, arm.qalys, arm.life_years)]
    return totals + [comparison.nmb for comparison in result.comparisons]


def likely_reason(trace: CohortTrace, path: str) -> str:
    """Return why a setting would have no effect in this model, or "" if it must have one."""
    model = trace.plan.model
    section, *names = segments(path)
    if reason := why_not_applicable(model, path):
        return reason
    if Address(path).is_curve:
        return _curve_reason(trace, path)
    if section in (*CHARGED, "utilities"):
        return _item_reason(trace, section, *names[:2]) if names[1:] else ""
    field = names[-1] if names else ""
    match section:
        case "waning" | "tail" | "cure_point":
            return _adjustment_reason(model, section, names[0] if names else "")
        case "population":
            return _population_reason(model, field)
        case "health_states" if names[1:]:
            return _state_reason(model, *names[:2])
        case "arms" if names[1:2] == ["stop"]:
            return "no drug or utility that it ends lasts that long"
        case "progression":
            return "nothing in that arm is charged on progression, or background deaths are more"
        case "administration":
            return "no two drugs are given on the same day"
        case "mortality":
            return _mortality_reason(model, field)
        case "caps":
            return "the curves never cross in that way"
    return _general_reason(model, section, field)


def _general_reason(model: Model, section: str, field: str) -> str:
    match section:
        case "ageing" if field == "cap":
            return "no utility is above the norm"
        case "ageing" if field == "norms" and model.ageing.method != "norms":
            return "utilities are not adjusted by the population norms"
        case "time" if field == "year_of_52_weeks":
            return "nothing is given in weeks or days"
        case "decision" if field in ("low", "high") and model.decision.threshold:
            return "a single threshold takes the place of the range"
        case "decision" if field.startswith("severity"):
            return "no severity weight above 1 is applied"
    return ""


def _curve_reason(trace: CohortTrace, path: str) -> str:
    model = trace.plan.model
    if not (found := piece_at(model, path)):
        return ""
    place, piece = found
    field = segments(path.removeprefix(curve_path(place)).removeprefix("/"))[0]
    if place.slot not in model.curves:
        return NEEDS_PARTITIONED if model.has_transitions else NEEDS_TRANSITIONS
    if isinstance(piece, RatioCurve) and field in ("constant_before", "constant_after", "unit"):
        return "" if piece.polynomial else "the ratio does not change at those times"
    if isinstance(piece, FittedToEvidence) and field == "unit":
        return "none of the fit's settings is a time"
    if place.arm not in followed(model):
        return "no patient follows that curve"
    if place.within or (isinstance(piece, Composed) and piece.parts and field):
        return "another part of the curve, or a bound, decides it at every time"
    if field == "joint" and len(joint_arms(trace.plan.variant, place.slot)) < 2:
        return "no other arm has data for that curve"
    crossings = (
        each.correction for each in trace.correction_periods() if "above" in each.correction.kind
    )
    if any(incident.slot.arm == place.arm for incident in crossings):
        return "that curve crosses another, and is held at it"
    return ""


def _item_reason(trace: CohortTrace, section: str, name: str, field: str) -> str:
    model = trace.plan.model
    item = getattr(model, section).get(name)
    has_no_window = isinstance(item, Window) and not item.start and item.end is None
    if field in ("unit", "clock") and has_no_window and not isinstance(item, DosingCost):
        return "it has no window"
    if field == "clock" and not model.series.group(item.state).is_entered_later:
        return "everyone in its state has been there from the start"
    if field in ("start", "end", "doses", "unit"):
        return "no patient is affected at those times"
    if isinstance(item, ProgressionCost) and field == "per":
        if item.duration:
            return "its cost and its duration are in the same unit, whichever that is"
        return "it has no duration, so its cost is for the whole course"
    if field == "trigger" and not any(slot.endpoint == "TOT" for slot in model.curves):
        return "treatment stops at progression"
    if isinstance(item, DosingCost) and field == "wastage":
        if item.sharing is not None:
            return "its vial sharing decides how much is wasted"
        return "the dose is a whole number of vials, or is rounded up already"
    if isinstance(item, DosingCost) and field == "sharing":
        return "the dose is a whole number of vials, or it falls on no patient"
    return _no_patient_reason(trace, (section, name), field)


def _no_patient_reason(trace: CohortTrace, place: tuple[str, str], field: str) -> str:
    totals = _totals_by_state(trace, place)
    if field in ("use", "use_by_arm") and min(totals, default=0) < _NOTHING:
        return "no patient is ever in that state"
    if field == "arms" and min(totals, default=0) < _NOTHING:
        return "it falls on no patient in that arm"
    return "it falls on no patient" if max(totals, default=0) < _NOTHING else ""


def _totals_by_state(trace: CohortTrace, place: tuple[str, str]) -> list[float]:
    """Return the size of what an item comes to, for each arm, pathway, category and state."""
    totals: dict[tuple[str, ...], float] = defaultdict(float)
    for arm, flows in trace.flows.items():
        for line, total in ((f.line, f.total()) for f in flows if f.line.place == place):
            totals[arm, line.pathway, line.category, line.named] += total
    return [abs(total) for total in totals.values()]


def _adjustment_reason(model: Model, section: str, field: str) -> str:
    if not getattr(model, section).is_on:
        return "that adjustment has no effect here when it is on"
    if field == "guard":
        return "waning never lowers the hazard here"
    if field == "endpoints" and model.has_transitions:
        return "it acts on every exit from its states, whatever its endpoints"
    if section == "waning" and model.waning.guard:
        return "waning would only lower the hazard, which it is set never to do"
    if field == "arms":
        return "it reaches the same patients with or without that list"
    if section != "cure_point" and model.cure_point.time is not None:
        return "the cure point has taken over by then"
    return ""


def _population_reason(model: Model, field: str) -> str:
    basis = field.removesuffix("_sd")
    if basis in ("weight", "surface_area"):
        dosed = [c for c in model.costs.values() if isinstance(c, DosingCost) and c.basis == basis]
        if not dosed:
            return f"no drug is dosed by {basis.replace('_', ' ')}"
        return "no dose that depends on it needs another number of whole vials"
    if field in ("trial_age", "trial_female"):
        pieces = model.pieces.items()
        is_used = any(model.is_excess_fit(place.slot, piece) for place, piece in pieces)
        return "" if is_used else "no curve is fitted as an excess over the life table"
    if field in ("age", "female") and model.mortality.method == "none":
        return "there is no background mortality, and utilities do not follow the norms"
    return ""


def _state_reason(model: Model, state: str, field: str) -> str:
    if field == "clock" and state in model.health_states and not model.clock_matters(state):
        return "everyone starts in that state, or its hazards never change"
    return _mortality_reason(model, field) if field == "smr" else ""


def _mortality_reason(model: Model, field: str) -> str:
    if model.mortality.method == "none" and field != "method":
        return "background mortality is switched off"
    if field in ("smr", "ceiling", "method") and model.mortality.method != "added":
        return "the hazard is already above the general population's, or is treated alike"
    return ""
