"""One Weibull model, built here and in PyHEOR. Install `pyheor==0.4.1` to include it."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from engine import base_case, load_case
from engine.case.case import Variant

from .measuring import Line, seconds
from .model import psa_seconds

_WEEKS = 1820
# Assumed for the benchmark: Weibull (shape, scale in weeks), and a weekly cost while progression-
# free.
_CURVES = {
    "Isavetinib": {"PFS": (1.1, 125.0), "OS": (1.05, 350.0)},
    "Standard care": {"PFS": (1.2, 64.0), "OS": (1.1, 168.0)},
}
_COSTS = {"Isavetinib": 1100.0, "Standard care": 280.0}


def _ours() -> Variant:
    settings: dict[str, Any] = {
        "waning": None,
        "caps": None,
        "discounting": {"costs": 0, "effects": 0},
    }
    settings |= {
        "time": {"horizon": _WEEKS, "horizon_unit": "weeks"},
        "costs/Care after progression": None,
    }
    for arm, curves in _CURVES.items():
        settings |= {f"costs/{arm}/amount": _COSTS[arm], f"costs/{arm}/per": "weeks"}
        for endpoint, (shape, scale) in curves.items():
            curve = {
                "kind": "parameters",
                "model": "weibull",
                "unit": "weeks",
                "covariance": [[0, 0], [0, 0.01]],
            }
            settings[f"arms/{arm}/curves/{endpoint}"] = curve | {
                "parameters": {"shape": shape, "scale": scale}
            }
    return load_case("myeloma").variant().changed(settings)


def _theirs() -> Any:
    import pyheor as ph

    model = ph.PSMModel(
        ["free", "progressed", "dead"], ["PFS", "OS"], list(_CURVES), _WEEKS, ph.Cycle(1, "week")
    )

    def weibull(shape: float, name: str) -> Any:
        return lambda drawn: ph.Weibull(shape, drawn[name])

    for arm, curves in _CURVES.items():
        model.add_param(arm, _COSTS[arm], ph.Gamma(mean=_COSTS[arm], sd=0.1 * _COSTS[arm]))
        for endpoint, (shape, scale) in curves.items():
            model.add_param(arm + endpoint, scale, ph.LogNormal(mean=scale, sd=0.1 * scale))
            model.set_survival(arm, endpoint, weibull(shape, arm + endpoint))
    for state, utility in (("free", 0.75), ("progressed", 0.5)):
        model.add_param(state, utility * 7 / 365.25, ph.Beta(mean=utility * 7 / 365.25, sd=0.001))
    model.set_state_cost("drug", {arm: {"free": arm} for arm in _CURVES})
    model.set_state_qaly("health", {"free": "free", "progressed": "progressed"})
    return model


def against_pyheor(_: float) -> Iterator[Line]:
    work, target = "PSA per draw, against PyHEOR", "at least 300 ×"
    if not find_spec("pyheor"):
        yield Line(work, "not run: install pyheor==0.4.1", target, False)
        return
    variant, model = _ours(), _theirs()
    theirs = model.run_base_case().summary()
    for arm, cost, qalys in zip(
        base_case(variant).arms, theirs["Total Cost"], theirs["QALYs"], strict=True
    ):
        if max(abs(arm.cost / cost - 1), abs(arm.qalys / qalys - 1)) > 1e-6:
            raise RuntimeError("The two models differ, so their times cannot be compared.")
    ours, slow = (
        psa_seconds(variant) / 5000,
        seconds(lambda n: model.run_psa(20, seed=n, progress=False)) / 20,
    )
    yield Line(
        work,
        f"{slow / ours:.0f} × faster ({1000 * ours:.2f} ms, against {1000 * slow:.0f})",
        target,
        slow / ours >= 300,
    )
