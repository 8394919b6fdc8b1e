"""The rules of a state-transition model. Each message names the state or setting at fault."""

from collections import defaultdict
from collections.abc import Iterator

from ...errors import suggestion
from .curves import ConstantCurve, Slot
from .curves.addresses import ARROW
from .model import Model
from .series import HEALTH_STATES, RESERVED, Clocked
from .transitions import DEAD


def faults(model: Model) -> Iterator[str]:
    yield from _of_names(model)
    if not model.has_transitions:
        if tuple(model.health_states) != HEALTH_STATES:
            yield (
                "A partitioned model has only the states progression_free and progressed. For "
                "others, its structure must be 'transitions'"
            )
        return
    yield from _of_states(model)
    yield from _of_probabilities(model)
    yield from _of_references(model)
    yield from _of_adjustments(model)


def _of_names(model: Model) -> Iterator[str]:
    states = model.health_states
    for state in states:
        if state in {*RESERVED, *model.durations} or state.casefold() == DEAD or ARROW in state:
            yield f"A living state cannot be called '{state}'"
    named = [(arm, name, states) for arm, each in model.arms.items() for name in each.transitions]
    for arm, each in model.arms.items():
        for origin, exits in each.transitions.items():
            named += [(arm, end, states) for end in exits if end != DEAD]
            if origin in exits:
                yield f"{arm}: {origin} leads to itself. Staying is whatever the exits leave"
    named += [("Waning", name, states) for name in model.waning.states]
    named += [("Cure point", name, states) for name in model.cure_point.states]
    for where, name, known in named:
        if name not in known:
            yield f"{where}: there is no state called '{name}'. {suggestion(name, [*known, DEAD])}"


def _of_states(model: Model) -> Iterator[str]:
    states = model.health_states
    for arm, state in ((arm, state) for arm in model.arms for state in states):
        if states[state].clock == "state" and model.moves(arm).is_in_a_loop(state):
            yield (
                f"{arm}: patients can come back to {model.state_names[state]}, which has its own "
                "clock. Put it on model time, or take out the move back"
            )
    total = sum(state.start.value for state in states.values() if state.start)
    if total > 1 + 1e-9 or (states[model.series.first].start and total < 1 - 1e-9):
        yield f"The shares who start in each state sum to {100 * total:g}%, not 100%"
    for name, item, series in model.named_series():
        group = model.series.group(series)
        is_since = isinstance(item, Clocked) and item.clock_in(group) == "state"
        if is_since and model.starts[group.state].value:
            yield (
                f"{name} is timed from entering {model.state_names[group.state]}, but some start "
                "there and others come later. Use model time for it"
            )


def _of_probabilities(model: Model) -> Iterator[str]:
    """Yield a fault for each state whose exit probabilities sum to more than 100%.

    Probabilities nested inside other curves get a warning instead, so that older cases still open.
    """
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    for slot, curve in model.curves.items():
        if slot.move and isinstance(curve, ConstantCurve) and curve.probability:
            totals[slot.arm, slot.move[0], curve.unit] += curve.probability.value
    for (arm, state, unit), total in totals.items():
        if total > 1 + 1e-9:
            yield (
                f"{arm}: the probabilities out of {model.state_names[state]} sum to "
                f"{100 * total:g}% a {unit[:-1]}, which is over 100%"
            )


def _of_references(model: Model) -> Iterator[str]:
    """Yield a fault for each transition that is made from a duration which follows PFS or OS.

    PFS and OS are themselves made from the transitions, so that would be circular.
    """
    for slot in (slot for slot in model.curves if slot.move):
        for duration in (other for other in model.curves_behind(slot) if other.is_duration):
            followed = model.references.get(duration, ())
            if any(other not in model.curves and not other.is_duration for other in followed):
                yield (
                    f"{slot.arm} {slot.endpoint} is made from {duration.endpoint}, which itself "
                    "follows the states. That is circular"
                )


def _of_adjustments(model: Model) -> Iterator[str]:
    waning = model.waning.is_on
    only_partitioned = {
        "Tail reduction": model.tail.is_on,
        "A cap on the comparators": model.caps.comparators,
        "Background mortality as a cap on survival": model.mortality.method == "cap",
        "A share exempt from waning": waning and model.waning.exempt.value,
    }
    method = model.waning.method_in_use
    if method:
        only_partitioned[f"The {method.label.lower()}"] = method.can_raise_survival
    for name in (name for name, is_on in only_partitioned.items() if is_on):
        yield f"{name} acts on PFS and OS curves, so is not for state transitions. Switch it off"
    is_cured = model.cure_point.time is not None and not model.cure_point.share
    for title, setting, is_on in (
        ("Waning", model.waning, waning),
        ("A cure point", model.cure_point, is_cured),
    ):
        for origin, _ in model.moves_under(setting) if is_on else ():
            if model.has_own_clock(origin):
                state = model.state_names[origin]
                yield f"{title} is on model time, so cannot act on {state}, which has its own clock"
    if model.cure_point.share and model.has_own_clock(model.series.first):
        yield "A share cannot be cured from a state that has its own clock"
    arms = (*model.moved_arms(model.waning), model.reference_arm(model.waning))
    for move in model.moves_under(model.waning) if waning else ():
        for arm in (
            arm
            for arm in arms
            if model.arms[arm].transitions and Slot.of(arm, *move) not in model.curves
        ):
            yield f"Waning needs the same exits in each arm, but {arm} has no {ARROW.join(move)}"


def dead_ends(model: Model) -> Iterator[str]:
    """Yield a fault for each state that nobody can reach or leave.

    This is checked when the model is run, since a model that is still being entered has such
    states.
    """
    started = [state for state, share in model.starts.items() if share.value]
    reached = {arm: {*started, *model.moves(arm).beyond(*started)} for arm in model.arms}
    for state, label in model.state_names.items():
        if not any(state in each for each in reached.values()):
            yield f"Nobody can reach {label}: no transition leads there, and nobody starts there."
        for arm in (arm for arm in model.arms if state in reached[arm]):
            moves = model.moves(arm)
            can_die = any(DEAD in moves.exits[each] for each in (state, *moves.beyond(state)))
            if model.mortality.method == "none" and not (
                can_die if moves.is_in_a_loop(state) else moves.exits[state]
            ):
                yield (
                    f"{arm}: there is no way out of {label}. Give it a transition to {DEAD}, or "
                    "switch background mortality on."
                )
