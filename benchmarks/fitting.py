"""Fitting: against lifelines, every model on the example's curves, and large files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine import load_case
from engine.intake.formats.raw_table import read_table
from engine.intake.patients.column_roles import guess_layout
from engine.intake.patients.samples import read_patients, rows_csv
from engine.survival.catalogue import SPLINES, STANDARD
from engine.survival.fitting import fit_sample
from engine.survival.sample import Sample

from .measuring import Line, in_new_process, seconds, timed

_SHARED = {
    "exponential": "Exponential",
    "weibull": "Weibull",
    "lognormal": "LogNormal",
    "loglogistic": "LogLogistic",
    "gengamma": "GeneralizedGamma",
}


def _fit_afresh(samples: Sequence[Sample], models: Sequence[str], repeat: int) -> None:
    for sample in samples:
        unseen = sample.scaled(1 + 1e-9 * (repeat + len(models)))
        for model in models:
            fit_sample(unseen, model)


def load_and_fit_seconds(rows: int) -> float:
    """On simulated patients, every one with a different time."""
    rng = np.random.default_rng(0)
    times, ends = 20 * rng.weibull(1.3, rows), rng.uniform(5, 40, rows)
    data = rows_csv(Sample(np.minimum(times, ends), times < ends))

    def work(_: int) -> None:
        table = read_table("rows.csv", data)
        _fit_afresh(
            [curve.sample for curve in read_patients(table, guess_layout(table))], STANDARD, 0
        )

    return seconds(work, 1)


def fitting(floor: float) -> Iterator[Line]:
    import lifelines

    case = load_case("endometrial")
    variants = [case.variant(subgroup=name) for name in case.subgroups]
    samples = [
        found.sample for v in variants for slot in v.model.curves if (found := v.observed(slot))
    ]

    def with_lifelines(_: int) -> None:
        for sample in samples[:4]:
            for name in _SHARED.values():
                getattr(lifelines, f"{name}Fitter")().fit(sample.times, sample.events)

    ours, theirs = (
        seconds(lambda n: _fit_afresh(samples[:4], list(_SHARED), n)),
        seconds(with_lifelines, 1),
    )
    measured = f"{theirs / ours:.0f} × faster ({50 * ours:.1f} ms a fit, against {50 * theirs:.0f})"
    yield Line("Five families, against lifelines", measured, "at least 15 ×", theirs / ours >= 15)
    taken = seconds(lambda n: _fit_afresh(samples, STANDARD + SPLINES, n))
    yield timed("16 models on 8 curves", taken, 12, floor, in_floors=True)
    rng = np.random.default_rng(0)
    matched = [replace(sample, weight=rng.lognormal(0, 0.5, len(sample))) for sample in samples]
    ratio = seconds(lambda n: _fit_afresh(matched, STANDARD + SPLINES, n)) / taken
    yield Line("The same, weighted", f"{ratio:.1f} × the time", "at most 1.5 ×", ratio <= 1.5)

    sizes = (100, 10_000, 100_000)
    (_, idle), (few, less), (many, more) = (
        in_new_process("fitting", f"load_and_fit_seconds({n})") for n in sizes
    )
    yield timed("100,000 simulated rows: load, and fit 7 families", many, 10, floor)
    growth = (many / few, (more - idle) / (less - idle))
    yield Line(
        "The same, against 10,000 rows",
        "{:.1f} × the time, {:.1f} × the memory".format(*growth),
        "about 10 ×",
        max(growth) < 15,
    )
