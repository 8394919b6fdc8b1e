"""Small cases and data for tests."""

import json
import os
import shutil
from math import log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.case.case import Case
from engine.case.document import Document
from engine.case.paths import assign
from engine.case.validation import validate
from engine.intake.curves.points import AtRisk, clean_points
from engine.intake.patients.samples import rows_csv
from engine.survival.sample import Sample

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT.parent / "shared" / "reference"
PEMBRO = "Pembrolizumab + chemotherapy"


def reference(name):
    if not (REFERENCE / name).exists():
        pytest.skip(f"{name} is other people's data, and ../shared/reference is absent")
    return REFERENCE / name


def program(*names):
    """Where another program is installed. Without it a test is skipped, except in CI."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return None


def supplied(model, unit="months", **parameters):
    return {"kind": "parameters", "model": model, "parameters": parameters, "unit": unit}


def exponential(median):
    return supplied("exponential", rate=log(2) / median)


def simple_document():
    """Exponential curves and nothing else, so that every result has a closed form."""
    return {
        "format": 1,
        "name": "Simple",
        "model": {
            "intervention": "New",
            "arms": {
                "New": {"curves": {"PFS": exponential(12), "OS": exponential(24)}},
                "Old": {"curves": {"PFS": exponential(6), "OS": exponential(12)}},
            },
            "mortality": {"method": "none"},
            "ageing": {"method": "none"},
            "product": "Drug",
            "costs": {
                "Drug": {"kind": "one_off", "amount": 50_000, "product": "Drug", "arms": {"New": 1}}
            },
            "utilities": {
                "Well": {"state": "progression_free", "utility": 0.8},
                "Ill": {"state": "progressed", "utility": 0.5},
            },
        },
    }


def simple_case(files=None, **fields):
    return Case(validate(Document, simple_document() | fields), files or {})


def simple(settings=None):
    return simple_case().variant().changed(settings or {})


def ratio(value, **on):
    return {"kind": "hazard_ratio", "ratio": value, **(on or {"arm": "Old"})}


def weibull(shape, scale, theta=None):
    if theta is None:
        return supplied("weibull", shape=shape, scale=scale)
    return supplied("mixture_cure_weibull", theta=theta, shape=shape, scale=scale)


KAPLAN_MEIER = {"kind": "kaplan_meier"}


def yearly(rate):
    return supplied("exponential", "years", rate=rate)


def fit(model, **fields):
    return {"kind": "fit", "model": model, **fields}


def splice(first, then, at, unit="months"):
    return {"kind": "splice", "first": first, "then": then, "at": at, "unit": unit}


def mean_of(*parts, **fields):
    return {"kind": "weighted", "of": list(parts), **fields}


def curves(pfs, os):
    return {"curves": {"PFS": pfs, "OS": os}}


def one_off(amount, **fields):
    return {"kind": "one_off", "amount": amount, "arms": {"New": 1}, **fields}


def usual_case(settings=None, files=None, **fields):
    """An invented appraisal at NICE's defaults: a hazard ratio on Weibull curves, and a drug."""
    drug = {"kind": "dosing", "product": "Drug", "amount": 1000, "every": 3, "unit": "weeks"}
    model = {
        "intervention": "New",
        "arms": {
            "New": curves(ratio(0.6), ratio(0.7)),
            "Old": curves(weibull(1.2, 9), weibull(1.1, 24)),
        },
        "product": "Drug",
        "costs": {"Drug": drug | {"arms": {"New": 1}}},
        "utilities": {
            "Well": {"state": "progression_free", "utility": 0.78},
            "Ill": {"state": "progressed", "utility": 0.6},
        },
    }
    for path, value in (settings or {}).items():
        model = assign(model, path, value)
    return simple_case(files, model=model, **fields)


def usual(settings=None):
    return usual_case(settings).variant()


def changes(*settings):
    return [{"label": f"Change {i}", "set": each} for i, each in enumerate(settings, 1)]


def with_rows(settings, samples):
    """`samples` are in months, by (arm, endpoint)."""
    files, evidence = {}, {}
    for (arm, endpoint), sample in samples.items():
        files[f"{arm}-{endpoint}.csv"] = rows_csv(sample)
        evidence.setdefault(arm, {})[endpoint] = {"kind": "rows", "file": f"{arm}-{endpoint}.csv"}
    return usual_case(settings, files, subgroups={"All": {"evidence": evidence}}).variant()


def discounted_years(median_months, rate=0.035):
    """The area under an exponential curve, discounted continuously."""
    return 1 / (12 * log(2) / median_months + log(1 + rate))


def sample_of(times, events):
    return Sample(np.asarray(times, dtype=float), np.asarray(events) == 1)


def censored(times, rng, longest):
    ends = rng.uniform(0.3 * longest, longest, len(times))
    return sample_of(np.minimum(times, ends), times <= ends)


def gbsg2():
    """The German Breast Cancer Study Group's trial, as lifelines ships it, in years."""
    from lifelines.datasets import load_gbsg2

    return {(arm,): sample_of(g.time / 365.25, g.cens) for arm, g in load_gbsg2().groupby("horTh")}


def endometrial_rows():
    rows = pd.read_csv(reference("endometrial_pseudo_ipd.csv"))
    groups = rows.groupby(["subgroup", "endpoint", "treatment"])
    return {key: sample_of(g.time_months, g.status) for key, g in groups}


def flexsurv(trial):
    return json.loads(reference(f"flexsurv_{trial}.json").read_text(encoding="utf-8"))


def printed(sample, step=1.0):
    """A curve to three decimals and its numbers at risk, as a paper would print them."""
    times, edges = (
        np.unique([0, *sample.times[sample.events], sample.last_time]),
        np.arange(0, sample.last_time, step),
    )
    return clean_points(times.round(3), sample.kaplan_meier(times).round(3)), AtRisk(
        edges, sample.at_risk(edges)
    )
