"""Build state-transition models from their moves, and read occupancy and costs from them."""

import numpy as np

from engine.analysis.results import base_case
from engine.model.trace import trace_of
from tests.support.builders import simple

FREE, ILL = "progression_free", "progressed"
PLAIN = {"discounting": {"costs": 0, "effects": 0}, "time/horizon": 60}


def yearly(rate):
    return {"kind": "constant", "rate": rate, "unit": "years"}


def chain(moves, states=None, **settings):
    """Both arms alike, with a utility of 1. `moves` has a curve or a yearly rate for each."""
    names = dict.fromkeys(state for move in moves for state in move if state != "dead")
    exits = {origin: {} for origin, _ in moves}
    for (origin, end), curve in moves.items():
        exits[origin][end] = curve if isinstance(curve, dict) else yearly(curve)
    own = {"structure": "transitions", "health_states": {n: {} for n in names} | (states or {})}
    own |= {f"arms/{arm}/transitions": exits for arm in ("New", "Old")}
    own["utilities"] = {"All": {"state": "alive", "utility": 1}}
    return simple(PLAIN | own | {path.replace("__", "/"): v for path, v in settings.items()})


def shares(variant, state, years, arm="New"):
    trace = trace_of(variant)
    return np.interp(years, trace.years, trace.series(arm, state))


def years_in(variant, state):
    trace = trace_of(variant)
    return np.trapezoid(trace.series("New", state), trace.years)


def paid(variant, **cost):
    cost = {"amount": 1, "arms": {"Old": 1}} | cost
    return base_case(variant.changed({"costs/It": cost})).arms[1].cost


GENERAL = {"method": "floor", "level": 0.0005, "slope": 0.07}
