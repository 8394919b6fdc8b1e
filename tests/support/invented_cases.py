"""Small invented cases in which several features meet, kept as files in `fixtures/cases`."""

from engine import base_case, load_case
from engine.checks.findings import serious_warnings
from tests.support.builders import ROOT


def invented(name, scenario=None):
    """Return a case's last scenario, unless another is named."""
    case = load_case(ROOT / "tests" / "fixtures" / "cases" / f"{name}.yaml")
    return case.variant(scenario or case.scenarios[-1])


def icer(variant):
    return base_case(variant).against().icer


def warnings_beside_the_icer(variant):
    return {each.topic: each for each in serious_warnings(variant, variant.model.comparators[0])}
