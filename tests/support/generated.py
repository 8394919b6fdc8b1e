"""Whole cases, made at random from a seed, with several features on at once.

A new feature joins `generated`, and from then on is held to every property in `test_any_case.py`.
"""

import random
from dataclasses import replace
from math import log

import numpy as np

from engine.case.paths import assign, curve_path, join, lookup, numbers, segments
from engine.case.schema.fields import Quantity
from engine.case.schema.waning_methods import WANING_METHODS
from engine.intake.patients.samples import rows_csv
from tests.support.builders import (
    KAPLAN_MEIER,
    censored,
    mean_of,
    ratio,
    simple_case,
    splice,
    supplied,
    weibull,
)

GROUPS = [
    *("progression_free", "progressed", "alive", "on_treatment", "progression_free_on_treatment"),
    *("off_treatment", "progressed_on_treatment", "progressed_off_treatment"),
]
MONTHS_IN = {"days": 12 / 365.25, "weeks": 84 / 365.25, "months": 1, "years": 12}
SOUND_WANING_METHODS = [key for key, each in WANING_METHODS.items() if not each.can_raise_survival]

WITH_TRANSITIONS = range(30, 50)  # the seeds whose structure is state transitions


class _Maker:
    """Every time is drawn in months and written in `unit`, so a seed is one case in any unit."""

    def __init__(self, seed, unit):
        self.rng, self.seed, self.unit = random.Random(seed), seed, unit
        self.between, self.one_of = self.rng.uniform, self.rng.choice
        self.files, self.evidence = {}, {}

    def often(self, chance=0.5):
        return self.rng.random() < chance

    def time(self, low, high):
        return self.between(low, high) / MONTHS_IN[self.unit]

    def window(self):
        ends = {"start": self.time(0, 6), "end": self.time(7, 90)}
        return {name: at for name, at in ends.items() if self.often()} | {"unit": self.unit}

    def outside(self, rng, scale):
        count = {"start": scale, "end": 2 * scale, "alive": 60, "still_alive": 20}
        opinion = {"time": 2 * scale, "survival": 0.12, "low": 0.05, "high": 0.25}
        told = {"external": [count], "opinions": [opinion]}
        return {key: rows for key, rows in told.items() if rng.random() < 0.35} | {
            "unit": self.unit
        }

    def own_curve(self, arm, endpoint, months, prefix=""):
        shape, scale, unit = self.between(0.8, 1.5), self.time(months, 1.5 * months), self.unit
        match self.one_of(["weibull", "loglogistic", "cure", "table", "fit"]):
            case "table":
                times = [0.5 * scale, scale, 4 * scale]
                return {
                    "kind": "table",
                    "times": times,
                    "survival": [0.65, 0.4, 0.06],
                    "unit": unit,
                }
            case "fit":
                rng, file = (
                    np.random.default_rng([self.seed, months]),
                    f"{prefix}{arm}-{endpoint}.csv",
                )
                sample = censored(scale * rng.weibull(shape, 80), rng, 3 * scale)
                rows = {"kind": "rows", "file": file, "unit": unit}
                if rng.random() < 0.4:
                    late = sample.times * rng.uniform(-1, 0.5, 80).clip(0)
                    sample = replace(sample, weight=rng.lognormal(0, 0.5, 80), entry=late)
                    rows |= {"weights": "weight", "entry": "entry"}
                self.files[file] = rows_csv(sample)
                self.evidence.setdefault(arm, {})[endpoint] = rows
                told = self.outside(rng, scale)
                if self.seed % 4 == 3:
                    models = {"models": ["exponential", "weibull"], "equal": self.seed % 8 == 7}
                    return {"kind": "average"} | models | told
                manner = self.one_of([{}, {"cut": 0.4 * scale}, {"excess": endpoint != "TOT"}])
                manner |= {"fixed": {"shape": shape}} if rng.random() < 0.25 else {}
                return {"kind": "fit", "model": "weibull"} | manner | told
            case "cure":
                return weibull(shape, scale, self.between(0.1, 0.3)) | {"unit": unit}
            case family:
                return supplied(family, unit, shape=shape, scale=scale)

    def arm(self, name):
        curves = {
            endpoint: ratio({"value": self.between(0.5, 1.2), "log_sd": 0.1})
            if name != "Old" and self.often(0.6)
            else self.own_curve(name, endpoint, months)
            for endpoint, months in (("PFS", 8), ("OS", 22))
        }
        whole = [e for e, c in curves.items() if "weibull" in c.get("model", "") and "cut" not in c]
        free = [e for e in whole if curves[e]["kind"] == "fit" and "fixed" not in curves[e]]
        if len(whole) == 2 and free:
            curves[free[0]]["shared"] = {"shape": next(e for e in whole if e != free[0])}
        if self.often(0.4):
            on_pfs = ratio(self.between(0.8, 2), endpoint="PFS")
            curves["TOT"] = on_pfs if self.often() else self.own_curve(name, "TOT", 6)
        return {"curves": curves}

    def arms(self):
        arms = {name: self.arm(name) for name in ["New", "Old", *["Rival"] * self.often(0.3)]}
        if self.often(0.3):
            arms["Pathway"], weight = (
                self.arm("Pathway") | {"compared": False},
                self.between(0.3, 0.7),
            )
            arms["New"]["branches"] = {
                "Own": {"weight": weight, "follows": "New"},
                "Other": {"weight": 0.85 - weight, "follows": "Pathway"},
                "Switch": {"weight": 0.1, "follows": "Old"},
                "Died": {"weight": 0.05},
            }
        return arms

    def items(self, arms):
        def shares():
            return {arm: self.between(0.2, 1) for arm in arms}

        def cost(kind, amount, **fields):
            return {
                "kind": kind,
                "amount": self.between(0.5, 2) * amount,
                "arms": shares(),
                **fields,
            }

        dosing = {"every": self.time(0.5, 1.5), "doses": self.one_of([None, 12]), "dose": 2}
        dosing |= {"basis": "weight", "vial_size": 100, "wastage": self.often(), "unit": self.unit}
        state = self.one_of(["progression_free", "progressed", "alive", "on_treatment"])
        early = {"state": "progression_free", "arms": ["New"], "end": self.time(2, 30)}
        return {
            "costs": {
                "Drug": cost("dosing", 1500, product="Drug", **dosing) | {"arms": {"New": 1}},
                "Other drug": cost("one_off", self.one_of([900, 20_000]), product="Other")
                | {"arms": {"Old": 1}},
                "Care": cost(
                    "rate", 300 * MONTHS_IN[self.unit], state=state, per=self.unit, **self.window()
                ),
                "Later": cost("progression", 20_000, **self.window()),
                "Death": cost("death", 7000, **self.window()),
            },
            "utilities": {
                "Well": {"state": "progression_free", "utility": {"value": 0.78, "se": 0.02}},
                "Ill": {"state": "progressed", "utility": self.between(0.4, 0.7)},
                "Early": early | {"utility": self.between(0.6, 0.8), "unit": self.unit},
            },
            "losses": {"Rash": {"decrement": 0.1, "days": self.between(5, 60), "arms": shares()}},
        }

    def adjustments(self):
        def converging():
            window = {"start": self.time(20, 40), "end": self.time(41, 80), "unit": self.unit}
            return window | {"reference": "Old"}

        waning = {"method": self.one_of(SOUND_WANING_METHODS), "guard": self.often()}
        each = {
            "waning": converging() | waning | {"exempt": self.one_of([0, 0.3])},
            "tail": converging() | {"fraction": self.between(0.2, 0.9)},
            "cure_point": {
                "time": self.time(40, 120),
                "unit": self.unit,
                "arms": self.one_of([[], ["New"]]),
            },
            "caps": {
                "crossing": self.one_of(["lower_pfs", "raise_os"]),
                "treatment_at_pfs": self.often(),
                "comparators": self.one_of([[], ["PFS"]]),
            },
            "mortality": {
                "method": self.one_of(["floor", "added", "cap", "none"]),
                "smr": self.between(1, 3),
            },
            "progression": {"deaths": self.between(0, 0.3), "arms": {"Old": self.between(0, 0.3)}},
            "discounting": {
                "costs": self.between(0, 0.06),
                "effects": self.between(0, 0.06),
                "whole_years": self.often(),
            },
            "decision": {"severity": "applied", "severity_weight": self.one_of([None, None, 1.4])},
        }
        return {name: setting for name, setting in each.items() if self.often()}

    def clocked(self, state):
        clocks = ["model", "death", *["state"] * ("off" not in state)]
        return self.window() | {"state": state, "clock": self.one_of(clocks)}

    def as_printed(self, arms):
        """Settings in the shapes that submissions have."""
        everyone, unit = dict.fromkeys(arms, 0.3), self.unit
        drug = {"kind": "dosing", "every": 21 * MONTHS_IN["days"] / MONTHS_IN[unit], "unit": unit}
        drug |= {"days": [1, 8], "doses": self.one_of([None, 9]), "arms": everyone, "dose": 1.8}
        drug |= {"basis": "weight", "vials": {140: {"value": 140, "se": 9}, 30: 33}}
        drug |= {"sharing": self.one_of([None, 0.4]), "administration": 40}
        per, state = MONTHS_IN[unit], self.one_of(GROUPS)
        use = {"progression_free": 0.3 * per, state: {"value": 2 * per, "cv": 0.1}}
        loss = {"decrement": 0.05, "days": 20, "arms": everyone}
        timed = [
            {"trigger": self.one_of(["progression", "stopping", "death"])} | self.window(),
            self.clocked(state) | {"days": None},
            self.clocked(state) | {"per": "weeks"},
        ]
        after_own = {"kind": "progression", "trigger": "stopping", "after": "Own", "amount": 4000}
        after_own |= {"arms": everyone}
        late = {"end": self.time(1, 8), "unit": unit, "utility": 0.45}
        each = [
            {"costs/Partner": drug | {"state": self.one_of(["on_treatment", "off_treatment"])}},
            {"costs/Second line": drug | self.window() | {"state": "progressed", "clock": "state"}},
            {f"arms/{arm}/durations/Own": ratio(1.5, endpoint="PFS") for arm in arms}
            | {"costs/Own": drug | {"state": "Own"}, "costs/Next": after_own},
            {"arms/New/stop": {"time": self.time(10, 30), "unit": unit}},
            {"population/weight_sd": 15},
            {"costs/Visits": {"kind": "resource", "amount": 90, "per": unit, "use": use}}
            | {"costs/Visits/use_by_arm/New/progression_free": 0.8 * per},
            {
                "costs/Nursing": {"kind": "rate", "amount": 200, "arms": everyone}
                | self.clocked(state)
            },
            {"costs/Later/duration": 1.2 / per, "costs/Later/per": unit}
            | {"costs/Later/amount": 9000 * per, "costs/Later/trigger": "stopping"},
            {"losses/Timed": loss | self.one_of(timed)},
            {"adverse_events/Anaemia": loss | {"cost": 900} | self.one_of([{}, *timed])},
            {"utilities/Treated": {"state": "on_treatment", "utility": 0.72}},
            {"utilities/Dying": late | {"state": "alive", "clock": "death"}},
            {"utilities/Just ill": late | {"state": "progressed", "clock": "state"}},
            {
                "utilities/Long": {
                    "state": "progression_free",
                    "norm": True,
                    "start": 5,
                    "unit": "years",
                }
            },
            {"ageing": {"cap": True, "method": self.one_of(["norms", "none"])}},
        ]
        chosen = (settings for settings in each if self.often(0.4))
        return {path: value for settings in chosen for path, value in settings.items()}

    def composed(self, arm, endpoint, curve):
        """Some curve that is made from the one given."""
        months, unit = {"PFS": 8, "OS": 22, "TOT": 6}[endpoint], self.unit
        at, scale = self.time(0.3 * months, 0.6 * months), self.time(months, 2 * months)
        other = weibull(self.between(0.8, 1.3), scale, self.one_of([None, 0.2])) | {"unit": unit}
        old = other if arm == "Old" or endpoint == "TOT" else {"kind": "same_as", "arm": "Old"}
        on = {"kind": "hazard_ratio", "base": curve, "unit": unit}
        slope, later = self.between(-0.2, 0.1), self.time(months, 2 * months)
        polynomial = {"powers": [0], "coefficients": [slope * log(MONTHS_IN[unit]), slope]}
        polynomial["covariance"] = [[0.01, 0], [0, 0.001]]
        posterior = {"columns": {"ratio": [0.7, 0.9, 0.8, 1.1]}}
        bounded = {"kind": "bounded", "curve": curve, self.one_of(["floor", "ceiling"]): old}
        each = [
            splice(curve, self.one_of([other, old]), at, unit),
            mean_of(curve, other, old, weights=self.one_of([[], [0.5, 0.3, 0.2]])),
            bounded | {"scale": self.one_of(["survival", "hazard"])},
            on | {"ratio": 1.1, "steps": {at: {"value": 0.8, "log_sd": 0.1}, later: 0.9}},
            on | {"polynomial": polynomial, "constant_after": self.one_of([None, later])},
            on | {"ratio": 0.85, "draws": posterior},
        ]
        if endpoint in self.evidence.get(arm, {}) and self.often(0.6):
            window = {"kind": "window", "start": 0.5 * at, "end": 2 * at, "unit": unit}
            return splice(KAPLAN_MEIER, self.one_of([curve, window, *each[:2]]), at, unit)
        return self.one_of(each)

    def with_composed_curves(self, model):
        """From a stream of their own, so that the rest of a seed's case is the same without."""
        maker = _Maker(f"curves {self.seed}", self.unit)
        maker.evidence = self.evidence
        for name, arm in model["arms"].items():
            lenders = [e for c in arm["curves"].values() for e in c.get("shared", {}).values()]
            for endpoint in arm["curves"]:
                for _ in range(maker.one_of([0, 0, 0, 0, 1, 1, 2]) * (endpoint not in lenders)):
                    arm["curves"][endpoint] = maker.composed(
                        name, endpoint, arm["curves"][endpoint]
                    )
        if "waning" in model:
            model["waning"]["remaining"] = maker.one_of([0, 0.4])
        return model

    def transition(self, arm, months):
        unit, scale = self.unit, self.time(months, 2 * months)
        each = [
            {"kind": "constant", "mean": {"value": scale, "cv": 0.1}, "unit": unit},
            {"kind": "constant", "rate": 1 / scale, "unit": unit},
            {"kind": "constant", "probability": {"value": 0.6 / months, "cv": 0.1}},
            weibull(self.between(0.8, 1.5), scale) | {"unit": unit},
            weibull(1.2, scale, 0.3) | {"unit": unit},
            supplied("loglogistic", unit, shape=1.4, scale=scale),
        ]
        return self.one_of([*each, *[ratio({"value": 0.7, "log_sd": 0.1})] * 3 * (arm != "Old")])

    def with_transitions(self, model):
        """The same costs and utilities, on an illness-death model that may have a third state."""
        first, second, third = "progression_free", "progressed", "Late/2"
        moves, states = {(first, second): 8, (second, "dead"): 14}, {first: {}, second: {}}
        moves |= {(first, "dead"): 90} if self.often(0.8) else {}
        timed = [second]
        if self.often():
            states[third] = {"start": 0.1} if self.often(0.3) else {}
            moves |= {(second, third): 12, (third, "dead"): 6} | (
                {(first, third): 30} if self.often() else {}
            )
            timed = [] if self.often(0.3) else [second, third]
            moves |= {} if timed else {(third, second): 9}
            model["utilities"]["Late"] = {"state": third, "utility": 0.4}
            model["costs"]["Later"] |= {"state": third, "trigger": "progression"}
        for state in timed:
            states[state] |= {"clock": "state"} if self.often(0.7) else {}
        states[second] |= {"smr": 2} if self.often(0.3) else {}
        model["costs"]["Death"]["state"] = self.one_of([None, *states])
        for name, arm in model["arms"].items():
            for (origin, end), months in moves.items():
                arm.setdefault("transitions", {}).setdefault(origin, {})[end] = self.transition(
                    name, months
                )
        if "waning" in model:
            model["waning"]["exempt"] = 0
        if model.get("mortality", {}).get("method") == "cap":
            del model["mortality"]
        model |= {"tail": {}, "caps": model.get("caps", {}) | {"comparators": []}}
        return model | {"structure": "transitions", "health_states": states}

    def with_probabilities(self, model):
        """Exits from the second state that are spliced probabilities, perhaps ending at 100%."""
        if self.often(0.6):
            return model

        def monthly(probability):
            return {"kind": "constant", "probability": probability, "unit": "months"}

        at, ends = self.time(6, 30), list(model["arms"]["Old"]["transitions"]["progressed"])
        last = 1 / len(ends) if self.often() else 0.1
        exits = {end: splice(monthly(0.04), monthly(last), at, self.unit) for end in ends}
        model["arms"]["Old"]["transitions"]["progressed"] = exits
        model["arms"]["New"]["transitions"]["progressed"]["dead"] = self.one_of(
            [{"kind": "same_as", "arm": "Old"}, ratio(0.8, base=monthly(0.05))]
        )
        return model

    def with_stated_choices(self, model):
        """Settings that are left open unless they are stated."""
        choices = {
            "administration": self.one_of([None, "each_drug", "once_per_day", "once_per_day"]),
            "population/trial_age": self.one_of([None, 55]),
        }
        if self.often():  # on the days of the other drugs, which have an administration of 40
            every = 21 * MONTHS_IN["days"] / MONTHS_IN[self.unit]
            giving = {"every": every, "unit": self.unit, "amount": 30, "administration": 95}
            shares = dict.fromkeys(model["arms"], 0.8)
            state = self.one_of(["on_treatment", "progression_free", "alive"])
            choices["costs/Infusion"] = giving | {"kind": "dosing", "arms": shares, "state": state}
        if "Partner" in model["costs"]:
            choices["costs/Partner/wastage"] = self.one_of([None, False])
        if "Own" in model["costs"] and "stop" in model["arms"]["New"]:
            choices["arms/New/stop/durations"] = self.one_of([None, [], ["Own"], ["Own"]])
        for path, value in choices.items():
            model = model if value is None else assign(model, path, value)
        return model

    def with_other_cures(self, model):
        maker = _Maker(f"cures {self.seed}", self.unit)
        gradual = {"end": maker.time(121, 150), "fraction": {"value": 0.9, "se": 0.02}}
        if point := model.get("cure_point"):
            point |= maker.one_of([{}, gradual, {"share": {"value": 0.6, "se": 0.05}}])
            if "share" in point:
                model["utilities"]["Cured"] = {"state": "cured", "norm": True}
        model["costs"]["Death"]["state"] = maker.one_of([None, None, "progressed"])
        return model

    def model(self):
        arms, time = self.arms(), {"cycle": self.time(0.3, 1), "horizon": self.time(100, 400)}
        time |= {"unit": self.unit, "horizon_unit": self.unit, "extra_half_cycle": self.often(0.2)}
        time["counting"] = self.one_of(["trapezoid", "start", "end"])
        population = {"age": self.between(30, 80), "female": self.between(0, 1), "weight": 74}
        model = {"intervention": "New", "product": "Drug", "arms": arms, "time": time}
        model |= {"population": population} | self.items(arms) | self.adjustments()
        for path, value in self.as_printed(arms).items():
            model = assign(model, path, value)
        model = self.with_other_cures(self.with_composed_curves(model))
        is_of_states = self.seed % 100 in WITH_TRANSITIONS
        if is_of_states:
            model = _Maker(f"states {self.seed}", self.unit).with_transitions(model)
            model = _Maker(f"probabilities {self.seed}", self.unit).with_probabilities(model)
        return _Maker(f"choices {self.seed}", self.unit).with_stated_choices(model)


def generated(seed, unit="months", **fields):
    maker = _Maker(seed, unit)
    model = maker.model()
    subgroups = {"All": {"evidence": maker.evidence}}
    return simple_case(maker.files, model=model, subgroups=subgroups, **fields)


def _with_uncertainty(model, seed):
    """Spreads on many more inputs and supplied curves, and two baskets of later treatments."""
    rng, case = random.Random(f"uncertainty {seed}"), simple_case(model=model)
    model = case.base
    for path, number in numbers(case.document.model).items():
        is_free = isinstance(number.setting, Quantity) and not number.setting.is_uncertain
        is_free &= not lookup(case.document.model, join(*segments(path)[:-1], "draws"))
        room = min(number.value - number.measure.low, number.measure.high - number.value)
        if is_free and number.measure.usual and rng.random() < 0.3 and number.value > 0 < room:
            kind = rng.choice([number.measure.usual] * 2 + ["normal", "lognormal"])
            spread = {"se": min(number.value, room) / 10, "distribution": kind}
            model = assign(model, path, {"value": number.value} | spread)
    for place, piece in case.document.model.pieces.items():
        if piece.kind == "parameters" and rng.random() < 0.7:
            matrix = 0.01 * np.eye(len(piece.parameters))
            model = assign(model, f"{curve_path(place)}/covariance", matrix.tolist())
    for trigger in ("progression", "stopping"):
        link = rng.choice(["", trigger, None])
        for name, new, old in (("A", 0.1, 0.6), ("B", 0.6, 0.2), ("C", 0.3, 0.05)):
            spread = {"se": 0.03, "distribution": "dirichlet"}
            spread["linked"] = trigger + name if link is None else link
            arms = {"New": {"value": new} | spread, "Old": {"value": old} | spread}
            cost = {"kind": "progression", "trigger": trigger, "amount": 9000 * new, "arms": arms}
            model = assign(model, f"costs/{name} on {trigger}", cost)
    return model


def _own_transitions(maker, model):
    """Of one subgroup: some are new, and some are a ratio on the one that the others have."""
    maker, settings = _Maker(f"own states {maker.seed}", maker.unit), {}
    for name, arm in model["arms"].items():
        for state, curves in [*arm["transitions"].items(), (None, arm.get("durations", {}))]:
            for end, curve in curves.items():
                place = ("transitions", state, end) if state else ("durations", end)
                if curve["kind"] == "parameters" or not state:
                    own = maker.one_of([None, ratio(1.2, base=curve), curve | {"source": "Ours"}])
                else:
                    own = maker.one_of([None, maker.transition("Old", 12)])
                settings |= {join("arms", name, *place): own} if own else {}
    return settings


def generated_pool(seed, shared=True, uncertain=False):
    """Two or three subgroups that differ in their data, their patients and a few inputs."""
    maker = _Maker(seed, "months")
    model, subgroups = maker.model(), {"First": {"evidence": maker.evidence}}
    model = _with_uncertainty(model, seed) if uncertain else model
    for name in ["Second/2", "Third"][: 1 + seed % 2]:
        own = {
            "population/age": maker.between(30, 80),
            "population/weight": 90,
            "utilities/Well/utility": maker.between(0.6, 0.8),
            "costs/Drug/amount": 700,
            "discounts/Other": 0.2,
            "costs/Test": {"kind": "one_off", "amount": 400, "product": "Kit", "arms": {"New": 1}},
            "time/horizon": maker.time(100, 400),
        }
        maker.evidence, maker.seed = {}, maker.seed + 100
        settings = {path: value for path, value in own.items() if maker.often(0.6)}
        evidence = {arm: dict(each) for arm, each in subgroups["First"]["evidence"].items()}
        for endpoint, months in (("PFS", 10), ("OS", 30)):
            curve = maker.own_curve("Old", endpoint, months, f"{len(subgroups)}-")
            settings[f"arms/Old/curves/{endpoint}"] = curve
        settings |= _own_transitions(maker, model) if seed in WITH_TRANSITIONS else {}
        evidence.setdefault("Old", {}).update(maker.evidence.get("Old", {}))
        subgroups[name] = {"set": settings, "evidence": evidence}
    shares = [0.35, 0.65] if len(subgroups) == 2 else [0.5, 0.2, 0.3]
    for subgroup, share in zip(subgroups.values(), shares, strict=True):
        subgroup["share"] = share if shared else None
    return simple_case(maker.files, model=model, subgroups=subgroups)
