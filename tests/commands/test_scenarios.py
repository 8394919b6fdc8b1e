import pytest

from engine.case.files import case_text, case_to_bytes
from tests.support.builders import changes, usual_case
from tests.support.interacting_settings import RIVAL


def test_every_scenario_built_on_one_has_the_comparisons_that_it_runs_to(eag, tmp_path):
    scenarios = {
        "Company": {},
        "EAG": {"parent": "Company", "changes": changes({"population/age": 70})},
        "Short": {"parent": "EAG", "analysis": True, "changes": changes({"time/horizon": 3})},
        "Experts": {"parent": "EAG", "changes": changes({"discounting/costs": 0})},
    }
    file = tmp_path / "case.eagcase"
    file.write_bytes(case_to_bytes(usual_case(RIVAL, scenarios=scenarios)))
    priced = ("--discount", 0.3, "--json")
    assert eag("scenarios", file, "--scenario", "eag", *priced) == [
        {
            "name": name,
            "parent": "EAG",
            "comparisons": eag("run", file, "--scenario", name, *priced)["comparisons"],
        }
        for name in ("Short", "Experts")
    ]
    assert [each["name"] for each in eag("scenarios", file, "--json")] == ["EAG"]
    assert eag("scenarios", file, "--scenario", "Short", "--json") == []
    assert eag("scenarios", file, "--scenario", "EAG").count("40 years → 3 years") == 2


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        ("{A: {analysis: true}}", "needs a parent"),
        ("{A: {}, B: {parent: A, analysis: true}, C: {parent: B}}", "which is a scenario analysis"),
        ("{A: {}, B: {between: [A, Z]}}", "no scenario called 'Z'"),
    ],
)
def test_a_scenario_with_an_impossible_role_is_refused(eag, tmp_path, scenarios, cause):
    text = case_text(usual_case().document) + f"scenarios: {scenarios}\n"
    (file := tmp_path / "case.yaml").write_text(text, encoding="utf-8")
    assert cause in eag("scenarios", file, code=2)
