"""Warnings that a result is probably not the one that its author meant."""

from collections.abc import Iterator
from math import log

from ...analysis.results import base_case
from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import curve_path, join, segments
from ...case.schema.model import ORIGINAL, Model, Slot
from ...drawing.formats import capital, duration, listed, percent, priced
from ...model.trace import CohortTrace
from ...wording.labels import describe, slot_label, value_label
from ...wording.money import money_of
from ...wording.verdicts import at_threshold
from . import cycle_length, fit_to_data, stopping_rules, unapplied_inputs
from .curves import states_that_empty
from .extreme_ratios import extreme_ratios
from .hidden_utilities import hidden_utilities
from .warning import Finder, Fix, ModelWarning

_KINDS = {
    "costs": "cost",
    "losses": "QALY loss",
    "utilities": "utility",
    "adverse_events": "adverse event",
}
_MOST_NAMED = 4


def _short_list(names: list[str]) -> str:
    """Return names as a list in prose, ending in "N more" if there are many."""
    rest = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{rest} more"] if rest > 1 else names)


def _input_names(model: Model, paths: list[str]) -> str:
    """Return the names of the inputs at some paths, capitalised to open a sentence."""

    def name(path: str) -> str:
        section, *rest = segments(path)
        if section in _KINDS:
            return f"the {_KINDS[section]} “{rest[0]}”"
        return f"the curve “{describe(model, path)}”" if rest else describe(model, path).lower()

    return capital(_short_list([name(path) for path in paths]))


def _unapplied(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of inputs that reach nobody or miss a pathway, and of references nobody follows.

    Inputs that miss the same pathways share one warning and one fix.
    """
    model = trace.plan.model
    alike: dict[tuple[bool, tuple[str, ...]], list[unapplied_inputs.UnappliedInput]] = {}
    for miss in unapplied_inputs.misses(model):
        alike.setdefault((miss.reaches_nobody, miss.pathways), []).append(miss)
    for (reaches_nobody, pathways), misses in alike.items():
        what, one = _input_names(model, [miss.path for miss in misses]), len(misses) == 1
        it, falls, does = ("it", "falls", "does") if one else ("them", "fall", "do")
        topic = "An input reaches nobody" if reaches_nobody else "A pathway lacks its arm's input"
        if not pathways:
            text = (
                f"{what} {falls} on no patient. On the Inputs page, give {it} an arm or "
                f"pathway that patients follow, or remove {it}."
            )
            yield ModelWarning(topic, text, is_serious=True)
            continue
        text = (
            f"{what} {does} not reach those who follow {listed(pathways)}, since a pathway "
            f"has only the inputs that name it. Give {it} to each, at 0% if none is meant."
        )
        settings = {path: value for miss in misses for path, value in miss.fix.items()}
        fix = Fix(f"Extend to {listed(pathways)}", settings)
        yield ModelWarning(topic, text, (fix,), is_serious=True)
    for path, arm in unapplied_inputs.idle_references(model).items():
        text = (
            f"{describe(model, path)} goes by the curves of {arm} itself, but all of its patients "
            "follow other pathways. Make those curves the ones meant, or name another reference."
        )
        yield ModelWarning("A reference that nobody follows", text, is_serious=True)


def _partly_applied(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    for (arm, pathway), paths in unapplied_inputs.missed_shared_pathways(model).items():
        does = "does" if len(paths) == 1 else "do"
        text = (
            f"{_input_names(model, paths)} {does} not reach those on {arm} who "
            f"follow {pathway}, since another arm uses that pathway too. If that is not meant, "
            f"give {arm} a pathway of its own. For a cost or loss, 0% on {pathway} says it is."
        )
        yield ModelWarning("An input reaches part of its arm", text, is_serious=True)


def _inputs_that_add_nothing(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    arms = [arm for arm in model.arms if arm in unapplied_inputs.followed(model)]
    hidden = {join("utilities", found.name): found for found in hidden_utilities(model, arms)}
    for path, found in hidden.items():
        where = f" on {listed(found.arms)}" if found.arms != arms else ""
        text = (
            f"The utility “{found.name}” never counts{where}, because "
            f"{_short_list([f'“{name}”' for name in found.hidden_by])} "
            f"{'wins' if len(found.hidden_by) == 1 else 'win'} wherever it applies."
        )
        if not found.is_particular:
            yield ModelWarning("A utility is hidden", text)
            continue
        fixes = [Fix(f"Remove {found.name}", {path: None})] if not where else []
        if not any(model.utilities[name].arms for name in found.hidden_by) or where:
            text += " A utility that names its arms wins over those that do not."
            named = list(model.utilities[found.name].arms or model.arms)
            fixes.insert(0, Fix(f"Let {found.name} win", {f"{path}/arms": [*named]}))
        yield ModelWarning(
            "A utility is hidden", text, tuple(fixes), is_serious=True, gives_results=True
        )
    if paths := [path for path in unapplied_inputs.idle_inputs(trace) if path not in hidden]:
        adds = "adds" if len(paths) == 1 else "add"
        text = (
            f"{_input_names(model, paths)} {adds} nothing to any arm. Check the "
            "shares, the window and who follows it."
        )
        yield ModelWarning("An input comes to nothing", text)


def _treatment_durations(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    for arm, year, share in stopping_rules.utility_past_the_last_dose(trace):
        text = (
            f"On {arm}, dosing ends at {duration(year)}, but {percent(share, 0)} keep the utility "
            "for being on treatment. Give the arm a stopping rule."
        )
        fix = Fix(f"{arm} stops with its last cycle", stopping_rules.stopping_at(model, arm, year))
        yield ModelWarning("A utility outlasts the last dose", text, (fix,), is_serious=True)
    for arm, drug in stopping_rules.doses_cut_short(trace):
        text = (
            f"On {arm}, the stopping rule at {duration(model.stop_year(arm))} comes before the "
            f"last cycle of {drug}, so its later doses are not paid for. Move one or the other."
        )
        stop = stopping_rules.stopping_at(model, arm, stopping_rules.end_of_dosing(model, arm))
        fix = Fix(f"{arm} stops with its last cycle", stop)
        yield ModelWarning("A stopping rule cuts doses short", text, (fix,), is_serious=True)
    for name, settings in stopping_rules.unused_durations(model).items():
        text = f"Nothing is timed by “{name}”. Give a drug for that long, or remove it."
        fixes = (Fix(f"Give {name} for that long", settings),) if settings else ()
        yield ModelWarning("A duration is not used", text, fixes, is_serious=True)


def _negative_losses(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for name, loss in trace.plan.model.losses.items():
        if (value := loss.decrement.value) < 0:
            text = f"The decrement of “{name}” is negative, so it adds QALYs."
            settings: Settings = {join("losses", name, "decrement"): -value}
            yield ModelWarning("A loss is a gain", text, (Fix(f"{name} as a loss", settings),))


def _departures(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    found = sorted(fit_to_data.departures(trace.plan.variant), key=lambda d: -d.share)
    if not found:
        return
    worst, others = found[0], [slot_label(model, other.slot) for other in found[1:]]
    adds_twice = model.mortality.method == "added" and worst.modelled < worst.observed
    text = (
        f"{slot_label(model, worst.slot)} is outside the Kaplan-Meier 95% band for "
        f"{percent(worst.share, 0)} of follow-up: {percent(worst.modelled)} against "
        f"{percent(worst.observed)} at {duration(worst.year)}."
    )
    if others:
        text += f" So {'are' if len(others) > 1 else 'is'} {'; '.join(others)}."
    if adds_twice:
        text += (
            " Added mortality counts deaths twice, unless the curve is fitted as an excess hazard."
        )
    else:
        text += " Choose another curve on Survival fits, or check what acts on it so early."
    yield ModelWarning("A curve leaves its data", text, is_serious=True)


def _emptied_early(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    plan = trace.plan
    for slot, year in fit_to_data.emptied_early(plan.variant).items():
        follows_it = any(source.origin > year for source in plan.sources_behind(slot).values())
        text = (
            f"The Kaplan-Meier curve of {slot_label(plan.model, slot)} reaches 0 at "
            f"{duration(year)}, before some patients have entered, so it cannot judge a fit."
        )
        if follows_it:
            text += " The model follows that drop. Choose a fitted curve instead."
        yield ModelWarning("Too few are at risk early on", text, is_serious=follows_it)


def _rows_of(variant: Variant, slot: Slot) -> list[Slot]:
    """Return the slots that hold a curve's data. A transition with none uses PFS and OS."""
    if variant.case.observed(variant.subgroup, slot, variant.set_of(slot)):
        return [slot]
    return [Slot(slot.arm, endpoint) for endpoint in ("PFS", "OS")]


def _data_left_behind(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of curves that fall back on the original data, because the chosen set has none."""
    variant, model = trace.plan.variant, trace.plan.model
    with_data = dict.fromkeys(
        each for slot in model.curves if variant.observed(slot) for each in _rows_of(variant, slot)
    )
    left = [s for s in with_data if s not in model.own_sets and variant.set_of(s) != model.evidence]
    if left:
        text = (
            f"{model.evidence} has nothing for {'; '.join(slot_label(model, s) for s in left)}, so "
            f"the {ORIGINAL} data serve there."
        )
        yield ModelWarning("The curves are from different sets of data", text)


def _unlogged_knots(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    for slot, spec in fit_to_data.unlikely_knots(trace.plan.variant).items():
        label = slot_label(trace.plan.model, slot)
        text = (
            f"The knots of {label} are read as logs of times, which makes them far later than a "
            f"trial's events. If they are {spec.unit}, give their natural logs."
        )
        logs: Settings = {f"{curve_path(slot)}/knots": [log(knot) for knot in spec.knots]}
        fix = Fix(f"{label}: logs of the knots", logs)
        yield ModelWarning("Knots may not be in log time", text, (fix,), is_serious=True)


def _stepped_curves(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    variant, model = trace.plan.variant, trace.plan.model
    if ends := fit_to_data.steps_that_waning_reads(variant):
        text = (
            f"The steps of {'; '.join(slot_label(model, slot) for slot in ends)} run to "
            f"{duration(max(ends.values()))}, so waning depends on which cycles happen to hold an "
            "event. Start it later, fit a smooth curve, or blend the hazards with “never lower the "
            "hazard” off."
        )
        fix = Fix("Plain blend of hazards", {"waning/method": "blend", "waning/guard": False})
        yield ModelWarning("Waning acts on Kaplan-Meier steps", text, (fix,), is_serious=True)
    if taken := fit_to_data.steps_under_a_floor(variant):
        slot = max(taken, key=taken.__getitem__)
        text = (
            f"The table for {slot_label(model, slot)} pauses and falls as observed data do, and "
            "such data already count every death. The floor on the hazard acts in each pause, and "
            f"takes {percent(taken[slot])} of the survivors. Enter it as digitised points instead."
        )
        fix = Fix("No background mortality", {"mortality/method": "none"})
        yield ModelWarning("Background mortality lowers observed data", text, (fix,))


def _long_cycles(trace: CohortTrace, comparator: str) -> Iterator[ModelWarning]:
    variant, money = trace.plan.variant, money_of(trace.plan.variant)
    if states_that_empty(trace) or any(extreme_ratios(variant)):
        return  # a shorter cycle would make these worse, and each has a warning of its own
    if found := cycle_length.on_a_finer_grid(variant, comparator):
        (settings, finer), now = found, base_case(variant).against(comparator)
        length = value_label(variant.changed(settings).model, "time/cycle")
        results = f"the result is {money.icer_phrase(finer)}, not {money.icer_phrase(now)}"
        if money.icer(finer) == money.icer(now):
            results = f"net benefit is {money(finer.nmb)}, not {money(now.nmb)}"
        text = f"With cycles of {length}, {results}, against {comparator}. Shorten the cycle."
        fix = Fix(f"Cycles of {length}", settings)
        yield ModelWarning("The cycle is too long", priced(text), (fix,), is_serious=True)


def better_arm(variant: Variant, comparator: str) -> Iterator[ModelWarning]:
    """Warn if the intervention beats this comparator, but another arm is the best value.

    This is about the decision, so in a pool it is not asked of each subgroup.
    """
    result = base_case(variant)
    best = result.better_than_intervention()
    if best not in (None, comparator) and result.against(comparator).cost_effective:
        text = (
            f"{variant.model.intervention} is cost-effective against {comparator} "
            f"{at_threshold(variant)}, but {best} is best value. Against it the result is "
            f"{money_of(variant).icer_phrase(result.against(best))}. Make it the comparator, or go "
            "by the fully incremental results."
        )
        yield ModelWarning(
            "Another arm is better", priced(text), is_serious=True, is_in_verdict=True
        )


INPUT_ERRORS: tuple[Finder, ...] = (
    _unapplied,
    _partly_applied,
    _inputs_that_add_nothing,
    _treatment_durations,
    _negative_losses,
    _data_left_behind,
    _unlogged_knots,
    _departures,
    _emptied_early,
    _stepped_curves,
    _long_cycles,
)
