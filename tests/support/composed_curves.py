"""These curves and cases serve the tests of curves that are made of others."""

import numpy as np

from engine.case.schema.model import Slot
from engine.model.trace import trace_of
from tests.support.builders import censored, supplied, weibull, with_rows, yearly

OS, OLD_OS, TOT = "arms/New/curves/OS", "arms/Old/curves/OS", "arms/New/curves/TOT"
WORKED = {"time/horizon": 60, "discounting": {"costs": 0, "effects": 0}} | {
    f"arms/{arm}/curves": {"PFS": yearly(1), "OS": yearly(0.5)} for arm in ("New", "Old")
}
NO_MORTALITY = {"mortality/method": "none"}
TRIAL = censored(30 * (rng := np.random.default_rng(6)).weibull(1.2, 200), rng, 48)
CURED = weibull(1.3, 10, 0.3)
LONG_TAIL = supplied("lognormal", meanlog=3.5, sdlog=2)
AS_OLD = {"kind": "same_as", "arm": "Old"}


def on_trial(curve, settings=None, sample=TRIAL):
    return with_rows({OS: curve} | (settings or {}), {("New", "OS"): sample})


def survival(variant, arm="New", endpoint="OS"):
    return trace_of(variant).cohort.endpoint(Slot(arm, endpoint))[0]


def polynomial(powers, coefficients, **fields):
    form = {"powers": powers, "coefficients": coefficients}
    return {"kind": "hazard_ratio", "arm": "Old", "polynomial": form} | fields
