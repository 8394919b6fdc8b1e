"""Published results, and the settings under which each example should give them."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.pricing import price_for_icer, price_implied_by
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.model.trace import trace_of

HALF_GAP = {
    "tail": {"fraction": 0.5, "start": 104, "end": 520, "unit": "weeks", "endpoints": ["OS"]}
}


@dataclass(frozen=True)
class Figure:
    name: str
    published: float
    ours: float
    tolerance: float  # relative; or half a unit in the last printed place, if that is more
    places: int = 0

    @property
    def agrees(self):
        return abs(self.ours - self.published) <= max(
            self.tolerance * abs(self.published), 0.5 * 10**-self.places
        )


def _increments(name, variant, qalys, cost, icer, tolerance=0.001, places=3):
    result = base_case(variant).against()
    yield Figure(f"{name}, QALY gain", qalys, result.incremental_qalys, tolerance, places)
    yield Figure(f"{name}, incremental cost", cost, result.incremental_cost, tolerance)
    yield Figure(f"{name}, ICER", icer, result.icer, tolerance)


def _arms(name, variant, rows, tolerance=0.001):
    for arm, (qalys, cost, *years) in zip(base_case(variant).arms, rows, strict=True):
        yield Figure(f"{name}, {arm.name}, QALYs", qalys, arm.qalys, tolerance, 3)
        yield Figure(f"{name}, {arm.name}, cost", cost, arm.cost, tolerance)
        yield from (
            Figure(f"{name}, {arm.name}, life years", y, arm.life_years_undiscounted, tolerance, 3)
            for y in years
        )


def endometrial(case=None):
    case = case or load_case("endometrial")
    table = {
        "pMMR": ((0.473, 112_311, 237_468), (0.650, 114_123, 175_571), (0.563, 113_993, 202_408)),
        "dMMR": ((1.891, 142_358, 75_272), (2.256, 141_638, 62_786), (1.652, 140_735, 85_166)),
    }
    arms = {
        "pMMR": [(2.323, 128_539), (1.673, 14_416)],
        "dMMR": [(6.109, 159_090), (3.854, 17_452)],
    }
    discounted = {"pMMR": (131_390, 87_210, 43_029), "dMMR": (47_149, 31_513, 15_877)}
    for group, (aic, eag, halved) in table.items():
        variant, name = case.variant("published-eag", group), f"{group} published-eag"
        yield from _increments(f"{group} published-aic", case.variant("published-aic", group), *aic)
        yield from _increments(name, variant, *eag)
        yield from _increments(f"{name}, OS gap halved", variant.changed(HALF_GAP), *halved)
        yield from _arms(name, variant, arms[group])
        for off, icer in zip((0.25, 0.5, 0.75), discounted[group], strict=True):
            ours = base_case(variant.changed({"discounts/Pembrolizumab": off})).against().icer
            yield Figure(f"{name}, ICER at {off:.0%} off", icer, ours, 0.001)


def myeloma():
    variant = load_case("myeloma").variant("published")
    yield from _arms("myeloma", variant, [(2.887, 176_140), (1.721, 53_615)], 1e-5)
    for name, settings, icer in (
        ("ICER", {}, 105_041),
        ("ICER, waning ends at month 84", {"waning/end": 84}, 110_160),
        ("ICER, no waning", {"waning/method": "none"}, 90_775),
    ):
        yield Figure(
            f"myeloma, {name}", icer, base_case(variant.changed(settings)).against().icer, 0
        )
    yield Figure(
        "myeloma, discount for 30,000", 0.724, price_for_icer(variant, 30_000).discount, 0, 3
    )


def car_t():
    """The source prints its curve parameters rounded, hence the wider tolerance."""
    variant = load_case("car-t").variant("published")
    rows = [
        (9.4810, 328_517.65, 26.4646),
        (5.9705, 159_086.18, 17.9793),
        (3.6183, 60_372.27, 11.0436),
    ]
    yield from _arms("car-t", variant, rows, 0.004)
    for result, icer in zip(base_case(variant).comparisons, (48_265, 45_738), strict=True):
        yield Figure(f"car-t, ICER against {result.comparator}", icer, result.icer, 0.004)
    implied = price_implied_by(variant, 19_218, "Blinatumomab")
    yield Figure("car-t, price implied by 19,218", 156_732, implied.price, 0.004)
    at_price = base_case(variant.changed({"discounts/Tisagenlecleucel": implied.discount}))
    yield Figure(
        "car-t, ICER against salvage at that price", 28_345, at_price.comparisons[1].icer, 0.004
    )


def trastuzumab():
    yield from _increments(
        "trastuzumab", load_case("trastuzumab").variant(), 1.5162, 712_103, 469_670, 0, 4
    )


def melanoma():
    """The company's curves are not printed, so these tolerances are those of a reconstruction."""
    variant = load_case("melanoma").variant()
    arms, trace = base_case(variant).arms, trace_of(variant)
    for field, figures, tolerance in (
        ("qalys", (7.91, 5.18, 2.73), 0.04),
        ("life_years", (9.79, 6.61, 3.18), 0.03),
    ):
        ours = [getattr(arm, field) for arm in arms]
        names = [*(arm.name for arm in arms), "gain"]
        for name, published, value in zip(names, figures, [*ours, ours[0] - ours[1]], strict=True):
            yield Figure(f"melanoma, {name}, {field}", published, value, tolerance, 2)
    for arm, figures in zip(arms, ((68, 48, 29, 15), (55, 26, 9, 4)), strict=True):
        for year, published in zip((5, 10, 20, 30), figures, strict=True):
            alive = 100 * np.interp(year, trace.years, trace.series(arm.name, "alive"))
            yield Figure(
                f"melanoma, {arm.name}, OS at {year} years", published, alive, 1.5 / published, 1
            )


EXAMPLES = (endometrial, myeloma, car_t, trastuzumab, melanoma)
