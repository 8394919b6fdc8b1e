"""Warnings of settings that are accepted, but do less than they seem to say, or something else."""

from collections.abc import Iterator
from itertools import combinations
from math import inf

from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import join
from ...case.schema.costs import DosingCost, ProgressionCost, ResourceCost
from ...case.schema.curves import (
    FittedCurve,
    RatioCurve,
    SplicedCurve,
    WindowCurve,
    pieces_of,
)
from ...case.schema.curves.fitting import FittedToEvidence
from ...case.schema.model import Model, Slot
from ...case.schema.series import CURED, Group
from ...drawing.formats import listed, percent
from ...errors import InputError
from ...model.curves.external_evidence import span_of
from ...model.trace import CohortTrace
from ...wording.labels import describe, slot_label, word
from .idle_settings import idle_changes, is_a_safeguard
from .unapplied_inputs import followed
from .warning import Finder, Fix, ModelWarning

_ROUNDED = 0.015  # by which rounded proportions may sum to more than 100%


def _settings_of_the_other_structure(model: Model) -> Iterator[str]:
    """Yield a sentence for each setting that belongs to the model structure that is not in use.

    A case that holds both structures has a use for each setting, so there only one that would
    change the starting cohort is named.
    """
    if model.has_transitions:
        shares = (model.progression.deaths, *model.progression.arms.values())
        if any(share.value for share in shares) and not model.has_both_structures:
            yield "The share of PFS events that are deaths is for a partitioned model."
        return
    if any(s.start and s.start.value for s in list(model.health_states.values())[1:]):
        yield "In a partitioned model, everyone starts in the first state."
    if not model.has_both_structures:
        if any(state.smr for state in model.health_states.values()):
            yield "A state's own mortality ratio is for state transitions."
        if model.waning.states or model.cure_point.states:
            yield "In a partitioned model, waning and a cure point go by endpoints, not by states."


def _evidence_before_a_join(model: Model) -> Iterator[str]:
    """Yield a sentence for outside evidence that ends before its part of a splice takes over."""
    for place, splice in model.pieces.items():
        if not isinstance(splice, SplicedCurve) or splice.first == splice.then:
            continue
        join_year = model.time.years(splice.at, splice.unit)
        for _, piece in pieces_of(place.part("then"), splice.then):
            if not isinstance(piece, FittedToEvidence):
                continue
            for row in piece.outside:
                if model.time.years(span_of(row)[1], piece.unit) <= join_year:
                    yield (
                        f"{slot_label(model, place.slot)} is given {row.sentence(piece.unit)}, "
                        "which is before its fitted part takes over."
                    )


def _unused_adjustments(model: Model) -> Iterator[str]:
    point = model.cure_point
    if model.ageing.multipliers and model.ageing.method == "norms":
        yield "The multipliers by age act only if the age adjustment is by a table."
    if model.ageing.method == "table" and not model.ageing.multipliers:
        yield "The age adjustment is by a table that has no multipliers."
    if (point.share or point.end) and point.time is None:
        yield "The cure point has no time, so nobody is cured."
    for title, setting in (("Waning", model.waning), ("The cure point", point)):
        is_by_states = model.has_transitions and not model.has_both_structures and setting.states
        if is_by_states and set(setting.endpoints) != {"PFS", "OS"}:
            yield f"{title} acts on every exit from its states, whatever its endpoints."


def _unused_ratio_steps(model: Model) -> Iterator[str]:
    for place, spec in model.pieces.items():
        if isinstance(spec, RatioCurve) and any(
            time > (spec.constant_after or inf) for time in spec.step_times
        ):
            yield f"The ratio of {slot_label(model, place)} is held constant before its last step."


def _unknown_stopped_durations(model: Model) -> Iterator[str]:
    for arm, rule in ((name, each.stop) for name, each in model.arms.items()):
        for name in (rule and rule.durations) or ():
            if name not in model.durations:
                yield f"The stopping rule of {arm} names “{name}”, but there is no such duration."


def _unused_cost_settings(model: Model) -> Iterator[str]:
    for name, cost in model.costs.items():
        sharing = cost.sharing if isinstance(cost, DosingCost) and cost.wastage is False else None
        if sharing and sharing.value < 1:
            yield f"“{name}” is set to have no wastage, but its vial sharing wins."
        if isinstance(cost, ProgressionCost) and cost.per != "months" and not cost.duration:
            yield f"“{name}” has no duration, so its cost is for the whole course."
        for arm in cost.use_by_arm if isinstance(cost, ResourceCost) else ():
            if not cost.falls_on(arm):
                yield f"“{name}” has a use for {arm}, but no share of that arm incurs it."


def _unused_settings(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    found = [
        *_settings_of_the_other_structure(model),
        *_unused_adjustments(model),
        *_unused_ratio_steps(model),
        *_evidence_before_a_join(model),
        *_unknown_stopped_durations(model),
        *_unused_cost_settings(model),
    ]
    if found:
        yield ModelWarning("A setting is not used", " ".join(found))


def no_effect_sentence(model: Model, path: str, reason: str) -> str:
    return f"Changing “{describe(model, path)}” moves no result, because {reason}."


def changes_without_effect(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of changes that move no result. A cap or floor that never binds gets only a note."""
    idle = ((path, reason) for path, reason in idle_changes(trace) if not is_a_safeguard(path))
    if sentences := [no_effect_sentence(trace.plan.model, *each) for each in idle]:
        yield ModelWarning("A change has no effect", " ".join(sentences))


def _nobody_is_cured(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model = trace.plan.model
    names = dict.fromkeys(f"“{n}”" for n, _, series in model.named_series() if series == CURED)
    has_a_share = model.cure_point.time is not None and model.cure_point.share
    if names and model.cured_arms and not has_a_share:
        text = (
            f"Only a cure point with a share of patients makes anyone cured, so {listed([*names])} "
            "cannot reach them. Give it a share, or use the first state with a window."
        )
        yield ModelWarning("Nobody is counted as cured", text, is_serious=True)


def _subsequent_treatments_over_100(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn where the proportions on subsequent treatments that start together pass 100%.

    A cost that everyone has, such as a scan, is not part of a mix of treatments and is left out.
    """
    model = trace.plan.model
    lines: dict[tuple[str, str, str], dict[str, ProgressionCost]] = {}
    for name, cost in model.costs.items():
        if isinstance(cost, ProgressionCost):
            for arm in (arm for arm, share in cost.arms.items() if 0 < share.value < 1):
                lines.setdefault((arm, cost.occasion, cost.category), {})[name] = cost
    over: dict[str, float] = {}
    for (arm, *_line), costs in lines.items():
        spans = [(*model.time.window(c), c.arms[arm].value) for c in costs.values()]
        total = max(sum(s for a, b, s in spans if a <= start < b) for start, *_ in spans)
        if total > max(1 + _ROUNDED, over.get(arm, 0)):
            over[arm] = total
    if over:
        totals = listed([f"{percent(total, 0)} on {arm}" for arm, total in over.items()])
        text = (
            f"Those that start at one moment sum to {totals}. That is right only if some patients "
            "have several, together or in turn. A category for each line keeps them apart."
        )
        yield ModelWarning("Later treatments' shares pass 100%", text)


def _overlap(one: Group, other: Group) -> bool:
    return one.includes(other) or other.includes(one)


def _mistimed_costs(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of resource use that is counted twice, and of a later course timed on model time."""
    model, group = trace.plan.model, trace.plan.model.series.group
    for name, cost in model.costs.items():
        if isinstance(cost, ResourceCost):
            uses = [cost.use | own for own in (*cost.use_by_arm.values(), {})]
            pairs = (pair for use in uses for pair in combinations(use, 2))
            both = next((pair for pair in pairs if _overlap(*map(group, pair))), None)
            if both:
                states = listed([word(model, state).lower() for state in both])
                text = f"“{name}” has a use for {states}. Those in both have the two added up."
                yield ModelWarning("Resource use is counted twice", text)
        elif isinstance(cost, DosingCost) and cost.doses and cost.clock == "model":
            is_later = cost.state in model.health_states and cost.state != model.series.first
            if is_later and not model.starts[cost.state].value:
                text = (
                    f"The {cost.doses} cycles of “{name}” are counted on model time, so those who "
                    f"enter {word(model, cost.state).lower()} after them have none. Time it from "
                    "entering that state."
                )
                since: Settings = {join("costs", name, "clock"): "state"}
                fix = Fix(f"{name} timed from entering the state", since)
                yield ModelWarning(
                    "A later course runs on model time", text, (fix,), is_serious=True
                )


def _adverse_events_paid_early(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    model, group = trace.plan.model, trace.plan.model.series.group
    for name, event in model.adverse_events.items():
        state = group(event.state).state if event.state and not event.per else "alive"
        if event.cost.value and state not in ("alive", model.series.first):
            text = (
                f"“{name}” lasts as long as a later state, but its cost is paid at entry, even for "
                "those who never get there. Enter that as a cost on progression."
            )
            yield ModelWarning("An adverse event is paid for too soon", text)


def _pathways_without_the_stop(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of a pathway that lacks the stopping rule of the arm whose branches follow it.

    A stopping rule belongs to one pathway, and is not passed on to the others.
    """
    model, in_use = trace.plan.model, followed(trace.plan.model)
    for arm in (arm for arm in model.arms if model.stop_year(arm) < model.time.horizon_years):
        costs = model.costs.values()
        stopped = model.stopped_durations(arm)
        drugs = [c for c in costs if c.falls_on(arm) and getattr(c, "state", "") in stopped]
        for pathway in model.with_own_pathways([arm])[1:]:
            is_meant = arm not in in_use or any(drug.falls_on(pathway) for drug in drugs)
            if is_meant and pathway in in_use and not model.arms[pathway].stop:
                text = f"The stopping rule of {arm} does not reach those who follow {pathway}."
                rule = model.arms[arm].model_dump(mode="json", include={"stop"})["stop"]
                fix = Fix(f"Extend to {pathway}", {join("arms", pathway, "stop"): rule})
                topic = "A pathway lacks its arm's stopping rule"
                yield ModelWarning(topic, text, (fix,), is_serious=True)


def _trees_within_trees(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of a pathway with branches of its own, which those who follow it do not take."""
    model = trace.plan.model
    for name, arm in model.arms.items():
        if arm.branches and not arm.compared and model.users_of(name):
            text = (
                f"Those who follow {name} take its own curves and inputs, and none of its "
                f"branches. Put those in the tree of {listed(sorted(model.users_of(name)))}."
            )
            yield ModelWarning("A pathway's branches are not used", text, is_serious=True)


def _data_on_another_clock(trace: CohortTrace, _: str) -> Iterator[ModelWarning]:
    """Warn of a transition on model time whose patient-level data have no times of entry.

    Such data need delayed entry if nobody is in the state from the start.
    """
    variant, model = trace.plan.variant, trace.plan.model
    found: dict[str, Slot] = {}
    for place, spec in model.pieces.items():
        is_level = isinstance(spec, FittedCurve) and spec.model == "exponential" and not spec.cut
        is_level |= isinstance(spec, WindowCurve) and not spec.when
        if (move := place.slot.move) and spec.is_from_evidence and not is_level:
            rows, state = variant.observed(place.slot), move[0]
            # Where the user has yet to choose a clock, another warning asks them to.
            clock = model.health_states[state].clock
            is_on_model_time = clock == "model" or not (clock or model.has_a_choice_of_clock(state))
            is_later = is_on_model_time and not model.starts[state].value
            if is_later and rows and not rows.sample.entries.any():
                found.setdefault(state, place.slot)
    for state, slot in found.items():
        text = (
            f"{slot_label(model, slot)} runs on model time, but its data have no times of entry. "
            "If they count from entering the state, give it its own clock. If not, add those times."
        )
        own: Settings = {join("health_states", state, "clock"): "state"}
        fix = Fix(f"{word(model, state)} on its own clock", own)
        fixes = (fix,) if _is_valid(variant.changed(own)) else ()
        yield ModelWarning(
            "A transition's data may be on another clock", text, fixes, is_serious=True
        )


def _is_valid(variant: Variant) -> bool:
    try:
        return bool(variant.model)
    except InputError:
        return False


UNHEEDED: tuple[Finder, ...] = (
    _data_on_another_clock,
    _trees_within_trees,
    _pathways_without_the_stop,
    _nobody_is_cured,
    _mistimed_costs,
    _adverse_events_paid_early,
    _subsequent_treatments_over_100,
    _unused_settings,
)
