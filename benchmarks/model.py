"""The engine: reruns, PSA, sweeps and exports."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from engine import base_case, load_case
from engine.analysis.bridge import combinations
from engine.analysis.psa.simulation import simulate
from engine.analysis.sensitivity import curve_sweep
from engine.analysis.sensitivity.heat_map import heat_map
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import with_every_control
from engine.case.case import Variant
from engine.case.document import Settings
from engine.case.paths import join
from engine.export.files import export
from engine.workspace.workspace import Workspace

from .measuring import Line, in_new_process, seconds, timed


def psa_seconds(variant: Variant, draws: int = 5000, repeats: int = 3) -> float:
    base_case(variant)
    return seconds(lambda repeat: simulate(variant, draws, seed=100 + repeat), repeats)


def eag_psa_seconds(draws: int) -> float:
    return psa_seconds(load_case("endometrial").variant("eag"), draws, repeats=1)


def composed() -> Variant:
    """Kaplan-Meier with a fitted tail for the comparator, and ratios on it that vary with time."""
    variant = load_case("endometrial").variant("eag", "pMMR")
    new, old = variant.model.compared_arms
    tail = {"kind": "fit", "model": "loglogistic"}
    spliced = {"kind": "splice", "first": {"kind": "kaplan_meier"}, "then": tail, "at": 24}
    ratio = {"kind": "hazard_ratio", "arm": old}
    steps = {"ratio": {"value": 0.8, "log_sd": 0.2}, "steps": {"3": {"value": 0.5, "log_sd": 0.15}}}
    polynomial = {
        "powers": [0],
        "coefficients": [-0.1, -0.1],
        "covariance": [[0.04, -0.01], [-0.01, 0.004]],
    }
    curves: dict[str, Any] = {
        join("arms", old, "curves"): {"PFS": spliced, "OS": spliced},
        join("arms", new, "curves"): {
            "PFS": ratio | steps,
            "OS": ratio | {"polynomial": polynomial},
        },
    }
    return variant.changed(curves)


def psa(floor: float) -> Iterator[Line]:
    case = load_case("endometrial")
    for subgroup in ("pMMR", "dMMR"):
        taken = psa_seconds(case.variant("eag", subgroup))
        yield timed(f"PSA, 5,000 draws, EAG {subgroup}", taken, 1.5, floor, in_floors=True)
    name = "PSA, 5,000 draws, spliced Kaplan-Meier and ratios that vary"
    yield timed(name, psa_seconds(composed()), 3, floor, in_floors=True)
    yield timed("PSA, 5,000 draws, company pMMR", psa_seconds(case.variant("company")), 2, floor)
    yield timed("PSA, 5,000 draws, car-t", psa_seconds(load_case("car-t").variant()), 2, floor)
    (few, _), (many, memory) = (
        in_new_process("model", f"eag_psa_seconds({n})") for n in (10_000, 100_000)
    )
    measured = f"{memory:.0f} MB, and {many / few:.1f} × the time of 10,000"
    yield Line(
        "PSA, 100,000 draws",
        measured,
        "at most 500 MB, time linear",
        memory <= 500 and many / few < 12,
    )


def melanoma_psa_seconds() -> float:
    return psa_seconds(load_case("melanoma").variant())


def transitions(floor: float) -> Iterator[Line]:
    opened = Workspace.open(load_case("melanoma"))
    base_case(opened.baseline), base_case(opened.current)

    def rerun(repeat: int) -> object:
        return base_case(opened.moved("Waning", {"waning/end": 3.01 + repeat / 100}).current)

    yield timed("A rerun of melanoma", seconds(rerun, 41), 0.015, floor)
    taken, memory = in_new_process("model", "melanoma_psa_seconds()")
    yield timed("PSA, 5,000 draws, melanoma", taken, 5, floor, in_floors=True)
    yield Line("Its peak memory", f"{memory:.0f} MB", "at most 500 MB", memory <= 500)
    fitted: Settings = {"meanlog": 2.8, "sdlog": 1}
    stay: Settings = {"kind": "parameters", "model": "lognormal", "parameters": fitted}
    timed_stay: Settings = {"health_states/Distant/clock": "state"}
    timed_stay |= {
        f"arms/{arm}/transitions/Distant/dead": stay for arm in opened.current.model.arms
    }
    weekly, daily = (
        psa_seconds(opened.baseline.changed(timed_stay | {"time/unit": unit}), 1000, 1)
        for unit in ("weeks", "days")
    )
    measured, target = f"{daily / weekly:.1f} × the time", "about n log n: 8.7 ×, at most 11"
    yield Line("With a state's own clock, 7 × the cycles", measured, target, daily / weekly <= 11)


def analyses(floor: float) -> Iterator[Line]:
    opened = Workspace.open(load_case("endometrial"))
    base_case(opened.baseline), base_case(opened.current), curve_sweep.sweep(opened.current, 0)

    def moved(repeat: int) -> Workspace:
        return opened.moved("Waning", {"waning/end": 7.01 + repeat / 100})

    def all_combinations(repeat: int) -> object:
        return combinations(
            opened.moved("Price", {"discounts/Pembrolizumab": 0.1 + repeat / 100}).route
        )

    def grid(repeat: int) -> object:
        axes = [("waning/start", 0.0, 10.0), ("discounts/Pembrolizumab", 0.0, 1.0)]
        return heat_map(with_every_control(moved(repeat).current), axes)

    yield timed(
        "A rerun after a lever moves",
        seconds(lambda n: base_case(moved(n).current), 41),
        0.01,
        floor,
    )
    yield timed("256 combinations with Shapley shares", seconds(all_combinations, 1), 1, floor)
    yield timed("Tornado", seconds(lambda n: tornado(moved(n).current)), 1, floor)
    yield timed("25 × 25 heat map", seconds(grid), 1, floor)
    yield timed(
        "10,000 curve combinations",
        seconds(lambda n: curve_sweep.sweep(moved(n).current, 100)),
        5,
        floor,
    )
    for name, ending, limit in (("Excel model", ".xlsx", 5), ("Word report", ".docx", 20)):
        yield timed(name, seconds(partial(_export, moved(50), ending), 1), limit, floor)
    daily = partial(_export, opened.moved("Daily", {"time/unit": "days"}), ".xlsx")
    yield timed("Excel model with daily cycles", seconds(daily, 1), 10, floor)


def _export(work: Workspace, ending: str, _: int) -> bytes:
    return export(work, ending, 1000, 1)
