"""These small appraisals set the company's scenario against the EAG's."""

from engine.analysis.results import base_case
from engine.report.decision.committee import issues
from engine.workspace.editing import case_edits
from engine.workspace.workspace import Workspace
from tests.support.builders import changes, one_off, usual, usual_case, weibull

PRICE, WANING = {"costs/Drug/amount": 1500}, {"waning": {"method": "blend", "start": 3, "end": 5}}


def siblings(ours, theirs):
    named = {"Company": ours, "EAG": theirs}
    return Workspace.open(usual_case(scenarios={n: {"changes": c} for n, c in named.items()}))


POOL = [
    {"costs/Drug/amount": 700, "population/age": 64, "time/horizon": 12},
    {"time/horizon": 20, "utilities/Ill/utility": 0.4, "population/female": 0.9},
    PRICE,
    WANING,
    {"costs/Drug/amount": 900},
    {"costs/Drug": one_off(20_000, product="Drug")},
    {"waning/end": 9},
    {"waning/end": 8, "population/age": 70},
    {"population": {"age": 55}},
    {"utilities/Ill/utility": {"value": 0.5, "se": 0.1}},
    {"utilities/Ill/utility": 0.62},
    {"costs/Extra": one_off(5)},
]
AGE, HORIZON = {"population/age": 70}, {"time/horizon": 9}
CURVE = {"arms/Old/curves/OS": weibull(1.4, 30)}
HALVES = {"A": {"share": 0.5}, "B": {"share": 0.5, "set": {"population/age": 50}}}


def appraisal(*eag, **fields):
    scenarios = {"Company": {}, "EAG": {"parent": "Company", "changes": changes(*eag)}}
    return Workspace.open(usual_case(scenarios=scenarios, **fields))


def labels(work, scenario="EAG"):
    return [change.label for change in work.case.document.scenarios[scenario].changes]


def model_with(*settings):
    return usual_case({path: v for each in settings for path, v in each.items()}).variant().model


def with_experts(*theirs, **fields):
    work = appraisal(WANING, AGE, **fields)
    work = case_edits.with_scenario_added(work, "Experts", "Company")
    return case_edits.with_scenario_edited(work, changes=changes(*theirs)).on_scenario("EAG")


def icer(*settings, against=None):
    variant = usual({path: value for each in settings for path, value in each.items()})
    return f"£{base_case(variant).against(against).icer:,.0f}"


def in_bridge_order(work):
    return sorted(issues(work), key=lambda issue: issue.place)
