"""Invented cases in which two settings meet, shared by the tests of numbers and of words."""

import pandas as pd

from tests.support.builders import ROOT, curves, one_off, ratio, sample_of, weibull, with_rows

LATER = {"kind": "progression", "amount": 80_000, "arms": {"New": 1, "Old": 1}}
SOUTH_WEST = {
    "arms/New": curves(ratio(1), ratio(1.02)),
    "costs/Other": {
        "kind": "dosing",
        "amount": 900,
        "every": 3,
        "unit": "weeks",
        "arms": {"Old": 1},
    },
}
RESPONDERS = {
    "arms/New/branches": {
        "Respond": {"weight": 0.5, "follows": "Responders"},
        "Not": {"weight": 0.5, "follows": "Others"},
    },
    "arms/Responders": curves(ratio(0.35), ratio(0.45)) | {"compared": False},
    "arms/Others": curves(ratio(1), ratio(1)) | {"compared": False},
}
RIVAL = {
    "arms/Rival": curves(ratio(0.6), ratio(0.695)),
    "costs/Drug/amount": 800,
    "costs/Other": SOUTH_WEST["costs/Other"] | {"amount": 400, "arms": {"Rival": 1}},
}
SHORT_LIVED = {"arms/Old": curves(weibull(1.3, 4), weibull(1.2, 10))}


def bought_once(price):
    return {"costs/Drug": one_off(price, product="Drug")}


def severe(pfs, os, price):
    return bought_once(price) | {
        "arms/Old": curves(pfs, os),
        "population": {"age": 45},
        "decision": {"severity": "applied"},
        "time": {"horizon": 55},
    }


def cured_in_old_age(**manner):
    """Cure models fitted to simulated deaths from every cause."""
    samples, settings = {}, bought_once(50_000) | {"population/age": 72}
    for arm in ("New", "Old"):
        rows = pd.read_csv(ROOT / "tests" / "model" / "fixtures" / f"cured-{arm.lower()}.csv")
        samples[arm, "OS"] = sample_of(rows.time, rows.status)
        fit = {"kind": "fit", "model": "mixture_cure_weibull"} | manner
        settings[f"arms/{arm}"] = curves(ratio(1.2, endpoint="OS"), fit)
    return with_rows(settings, samples)
