from dataclasses import replace

from engine.export.word.subject import Subject
from engine.workspace.workspace import Workspace
from tests.support.builders import simple_case


def test_a_corrected_base_case_keeps_its_name_when_it_comes_from_an_earlier_run():
    error = {"label": "Price", "kind": "error", "set": {"costs/Drug/amount": 60_000}}
    case = simple_case(scenarios={"Co": {}, "EAG": {"parent": "Co", "changes": [error]}})
    subject = Subject(Workspace.open(case), 5, 1, "list")
    assert subject.name(replace(subject.corrected)) == "Co base case, corrected"
