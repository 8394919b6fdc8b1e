"""These simulated trials have tied times, weights and late entry, which fitters can mishandle."""

import numpy as np

from engine.intake.patients.samples import rows_csv
from engine.survival.sample import Sample
from tests.support.builders import sample_of, usual_case

OS = "arms/Old/curves/OS"


def trial(seed, scale=18, awkward=True, patients=160):
    """Return months rounded so that some are tied, with weights and late entry if `awkward`."""
    rng = np.random.default_rng(seed)
    deaths = np.where(rng.random(patients) < 0.2, 1000, scale * rng.weibull(1.4, patients))
    ends = rng.uniform(20, 60, patients)
    sample = sample_of(np.ceil(4 * np.minimum(deaths, ends)) / 4, deaths <= ends)
    if not awkward:
        return sample
    entry = rng.integers(0, 8, patients) * (rng.random(patients) < 0.5) * 1.0
    weight = 50 * rng.lognormal(0, 0.6, patients) * (np.arange(patients) > 2)
    seen = sample.times > entry
    return Sample(sample.times[seen], sample.events[seen], weight[seen], entry[seen])


def evidence_of(file, sample):
    columns = {"weights": (sample.weight, "weight"), "entry": (sample.entry, "entry")}
    named = {key: name for key, (values, name) in columns.items() if values is not None}
    return {"kind": "rows", "file": file, **named}


def with_rows(settings, samples):
    """Return a variant with these samples, by (arm, endpoint), their weights and entry included."""
    files, evidence = {}, {}
    for (arm, endpoint), sample in samples.items():
        file = f"{arm}-{endpoint}.csv"
        files[file] = rows_csv(sample)
        evidence.setdefault(arm, {})[endpoint] = evidence_of(file, sample)
    return usual_case(settings, files, subgroups={"All": {"evidence": evidence}}).variant()


def variant_with(settings, awkward=True):
    rows = {("Old", "OS"): trial(1, 18, awkward), ("New", "OS"): trial(2, 25, awkward)}
    return with_rows(settings, rows)
