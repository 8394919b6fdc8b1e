"""These cases fit curves with outside evidence, fixed parameters or shared parameters."""

import numpy as np

from engine.case.schema.model import Slot
from tests.support.builders import censored, weibull, with_rows

OS, PFS = Slot("Old", "OS"), Slot("Old", "PFS")
REGISTRY = {"start": 5, "end": 8, "alive": 200, "still_alive": 120}
OPINION = {"time": 10, "survival": 0.15, "low": 0.08, "high": 0.25}


def trial(seed, scale, cured=0.0, size=300, longest=40):
    rng = np.random.default_rng(seed)
    times = np.where(rng.random(size) < cured, np.inf, scale * rng.weibull(1.3, size))
    return censored(times, rng, longest)


ROWS = {OS: trial(1, 16, 0.3), PFS: trial(2, 7, 0.3), Slot("New", "OS"): trial(3, 24, 0.3)}


def fit(model, **more):
    return {"kind": "fit", "model": model, **more}


def case(os, pfs=None, rows=ROWS, **more):
    curves = {"arms/Old/curves/OS": os} | ({"arms/Old/curves/PFS": pfs} if pfs else {})
    return with_rows(curves | more, rows)


SHARING = fit("mixture_cure_lognormal", shared={"theta": "PFS"})
SUPPLIED = weibull(1.3, 7, 0.3) | {"covariance": np.diag([0.04, 0.01, 0.01]).tolist()}
TOLD = {"unit": "years", "external": [REGISTRY], "opinions": [OPINION]}
KM = {"kind": "kaplan_meier"}
MANNERS = {
    "told": [fit("weibull", **TOLD)],
    "averaged": [{"kind": "average", "models": ["gamma", "gompertz"], "equal": True, **TOLD}],
    "held": [fit("weibull", fixed={"shape": 2})],
    "spliced": [{"kind": "splice", "first": KM, "then": fit("weibull", **TOLD), "at": 20}],
    "bounded": [{"kind": "bounded", "curve": fit("weibull"), "floor": weibull(1, 20)}],
    "borrowing": [SHARING, fit("mixture_cure_weibull")],
}
