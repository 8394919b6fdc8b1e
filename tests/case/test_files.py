import json
import os
import re
import stat
from pathlib import Path

import pytest
import yaml

from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes, example_names, load_case
from engine.errors import InputError
from engine.storage import saved_work
from engine.workspace.editing.case_edits import with_details
from engine.workspace.workspace import Workspace
from tests.support.builders import ROOT, simple_case, simple_document

FIXTURES = Path(__file__).with_name("fixtures")


def results_of(case):
    variants = [case.variant(s, g) for s in case.scenarios for g in case.subgroups]
    return {
        f"{v.name}, {v.subgroup}": [x for arm in base_case(v).arms for x in (arm.cost, arm.qalys)]
        for v in variants
    }


@pytest.mark.parametrize("name", example_names())
def test_a_saved_case_reopens_to_identical_results(name):
    case = load_case(name)
    reopened = case_from_bytes("saved.eagcase", case_to_bytes(case))
    assert (reopened.digest, results_of(reopened)) == (case.digest, results_of(case))
    assert simulate(reopened.variant(), 20, 1).arms == simulate(case.variant(), 20, 1).arms


def test_a_version_1_case_still_opens_with_the_results_that_it_had():
    """Never regenerate these two files: they stand for what users have saved.

    Two corrections in docs/upgrading.md reach it. Old has fewer progressions to pay for, and one
    Kaplan-Meier piece is no longer lowered.
    """
    expected = json.loads((FIXTURES / "version-1.json").read_text(encoding="utf-8"))
    found = results_of(load_case(FIXTURES / "version-1.eagcase"))
    for name, (was, now) in ((name, (expected[name], found[name])) for name in expected):
        assert 0 <= was.pop(2) - now.pop(2) < 0.1 * 0.4 * 9000
        if name == "EAG, Frail":
            assert 0 < now.pop(1) - was.pop(1) < 0.01 * (0.8 - 0.6)
    assert found == {name: pytest.approx(values, rel=1e-6) for name, values in expected.items()}


def test_version_1_saved_work_still_opens(monkeypatch):
    monkeypatch.setitem(os.environ, "EAG_DATA", str(FIXTURES / "saved-work"))
    work, preferences, _ = saved_work.load(saved_work.listing()[0].id)
    assert (
        work.current.model.discount_on("Isavetinib"),
        work.current.model.waning.end.value,
        preferences.draws,
    ) == (0.4, 120, 5000)


def rows_at(file):
    return {"subgroups": {"All": {"evidence": {"New": {"OS": {"kind": "rows", "file": file}}}}}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ({"format": 2}, "format 2.*Upgrade"),
        ({"senarios": {}}, "no setting called 'senarios'. Did you mean 'scenarios'"),
        (
            {"scenarios": {"A": {"changes": [{"label": "x", "set": {"time/horizon": -1}}]}}},
            "In the scenario A: Time, horizon",
        ),
        (rows_at("../outside.csv"), "outside the case"),
        (rows_at("C:\\outside.csv"), "outside the case"),
        (rows_at("absent.csv"), "Cannot read"),
        ("format: 1\nname: a\nname: b", "line 3: 'name' appears twice"),
        ("format: 1\nname: !!python/name:os.getcwd", "line 2"),
        ("format: 1\nname: &a [*a]", "too many values"),
        ("format: 1\nname: " + "[" * 99 + "]" * 99, "too deeply"),
        ("time,status\n1,0", "not a case"),
    ],
)
def test_a_bad_case_file_gets_a_clear_message(tmp_path, text, message):
    content = text if isinstance(text, str) else yaml.safe_dump(simple_document() | text)
    (tmp_path / "case.yaml").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_case(tmp_path)


def test_the_documented_examples_run(capsys):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.S
    )
    exec(code.replace("eag_workbench", "engine"), {})
    assert "£105,041" in capsys.readouterr().out
    (text,) = re.findall(
        r"```yaml\n(.*?)```", (ROOT / "docs" / "case-file.md").read_text(encoding="utf-8"), re.S
    )
    assert len(results_of(case_from_bytes("case.yaml", text.encode()))) == 2


@pytest.fixture
def work():
    return Workspace.open(simple_case()).moved("PAS", {"discounts/Drug": 0.4})


def test_saved_work_comes_back_whole_is_private_and_can_be_deleted(work):
    ticket = saved_work.save(work, saved_work.Preferences(public=True), None)
    loaded, preferences, _ = saved_work.load(ticket.id)
    assert (loaded.current.model, preferences.public) == (work.current.model, True)
    if os.name != "nt":
        paths = [saved_work.data_folder(), *saved_work.data_folder().rglob("*")]
        assert [stat.S_IMODE(path.stat().st_mode) & 0o077 for path in paths] == [0] * 4
    saved_work.delete(ticket.id)
    assert saved_work.listing() == []


def test_a_tab_that_is_out_of_date_saves_a_copy(work):
    both = saved_work.save(work, saved_work.Preferences(), None)
    first, second = (
        saved_work.save(with_details(work, name=name), saved_work.Preferences(), both)
        for name in ("First", "Second")
    )
    assert first.id == both.id != second.id
    assert {saved.name for saved in saved_work.listing()} == {"First", "Second"}


def test_a_crash_between_the_two_files_leaves_the_last_save(work, monkeypatch):
    ticket, write = saved_work.save(work, saved_work.Preferences(), None), saved_work.write_whole
    monkeypatch.setattr(
        saved_work,
        "write_whole",
        lambda path, *rest: write(path, *rest) if path.suffix != ".json" else 1 / 0,
    )
    with pytest.raises(ZeroDivisionError):
        saved_work.save(with_details(work, name="Lost"), saved_work.Preferences(), ticket)
    assert saved_work.load(ticket.id)[0].case.name == "Simple"


def test_scientific_notation_is_a_number_and_a_date_is_text():
    text = yaml.safe_dump(simple_document()) + "description: 2024-02-30\nnotice: '1e3'\n"
    text += "scenarios: {A: {changes: [{label: B, set: {costs/Drug/amount: 1.5e3}}]}}"
    text = text.replace("amount: 50000", "amount: {value: 50000, se: 200}")
    case = case_from_bytes(
        "case.eagcase", case_to_bytes(case_from_bytes("case.yaml", text.encode()))
    )
    amount = case.variant().model.costs["Drug"].amount
    assert (amount.value, amount.se) == (1500, 200)
    assert (case.document.description, case.document.notice) == ("2024-02-30", "1e3")
