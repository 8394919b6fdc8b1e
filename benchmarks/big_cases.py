"""The myeloma example, grown to the size of a real appraisal and to ten times that."""

from typing import Any

from engine import load_case
from engine.case.case import Case
from engine.case.document import Document
from engine.case.files import checked


def _arm(number: int) -> dict[str, Any]:
    ratio = {"value": 1 - 0.02 * number, "log_sd": 0.1}
    curve = {"kind": "hazard_ratio", "arm": "Standard care", "ratio": ratio}
    return {"curves": {"PFS": curve, "OS": curve}}


def _cost(number: int, arms: list[str]) -> dict[str, Any]:
    kinds: list[dict[str, Any]] = [
        {"kind": "rate", "state": "progressed"},
        {"kind": "dosing", "every": 3, "unit": "weeks", "doses": 6 + number % 9},
        {"kind": "one_off"},
        {"kind": "progression"},
    ]
    shares = {arm: {"value": 0.5, "se": 0.05} for arm in arms}
    return kinds[number % 4] | {"amount": {"value": 50 + number, "cv": 0.1}, "arms": shares}


def grown(
    arms: int = 2,
    costs: int = 30,
    changes: int = 4,
    unit: str = "weeks",
    scenarios: int = 2,
    subgroups: int = 1,
) -> Case:
    data = load_case("myeloma").document.model_dump(mode="json", exclude_defaults=True)
    model, named = data["model"], data["scenarios"]
    model["time"] = {"cycle": 1, "unit": unit, "horizon": 30}
    model["arms"] |= {f"Comparator {n}": _arm(n) for n in range(2, arms)}
    model["costs"] |= {f"Resource item {n}": _cost(n, list(model["arms"])) for n in range(3, costs)}
    named["Reviewed"]["changes"] += [
        {"label": f"Change {n}", "set": {f"costs/Resource item {n}/amount": 1000 + n}}
        for n in range(4, changes)
    ]
    for n in range(2, scenarios):
        own = {"label": f"Own {n}", "set": {"population/age": 50 + n / 2}}
        named[f"Scenario {n}"] = {"parent": "Reviewed", "changes": [own]}
    if subgroups > 1:
        data["subgroups"] = {
            f"Group {n}": {"set": {"population/female": n / subgroups}} for n in range(subgroups)
        }
    return checked(Case(Document.model_validate(data)))


SIZES: dict[str, dict[str, Any]] = {
    "usual": {},
    "big-300-costs": {"costs": 300},
    "big-30-changes": {"changes": 30},
    "big-10-arms-daily": {"arms": 10, "unit": "days"},
    "big-all": {"arms": 10, "costs": 300, "changes": 30, "unit": "days"}
    | {"scenarios": 40, "subgroups": 20},
}


def big(name: str) -> Case:
    return grown(**SIZES[name])
