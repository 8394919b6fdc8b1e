"""Asking for the second opinion: on the page, on the command line and in the Word report."""

import io
import subprocess
import sys

import docx
import lifelines
import pytest

from engine.checks.second_opinion.asking import UNAVAILABLE
from engine.export.files import export
from engine.intake.patients.samples import rows_csv
from engine.workspace.workspace import Workspace
from tests.commands.conftest import eag  # noqa: F401 - a fixture
from tests.support.app_pages import opened, widget, words
from tests.support.awkward_trials import OS, trial, variant_with
from tests.support.builders import ROOT, fit

AGREES = f"lifelines {lifelines.__version__} refitted 4 estimates, and agrees with all of them."


@pytest.fixture
def work():
    return Workspace.open(variant_with({OS: fit("weibull")}).case)


@pytest.fixture
def no_lifelines(monkeypatch):
    monkeypatch.setitem(sys.modules, "lifelines", None)


def text_of(report):
    document = docx.Document(io.BytesIO(report))
    return " ".join(paragraph.text for paragraph in document.paragraphs)


def test_nothing_imports_lifelines_until_the_button_is_pressed():
    script = """
import sys
from engine import cli, load_case
from engine.export.files import export
from engine.workspace.workspace import Workspace
from tests.support.app_pages import opened, widget
from ui.warm_up import warm_up

warm_up()
cli.run("myeloma")
work = Workspace.open(load_case("myeloma"))
export(work, ".docx", 100, 1)
assert not opened(work, "export").exception
app = opened(work, "checks")
assert "lifelines" not in sys.modules
widget(app.button, "Refit with lifelines").click().run()
assert "lifelines" in sys.modules
"""
    subprocess.run([sys.executable, "-X", "utf8", "-c", script], cwd=ROOT, check=True)


@pytest.mark.parametrize("changed", ["the curve", "the data"])
def test_the_page_withdraws_an_opinion_when_the_case_changes(work, changed):
    app = opened(work, "checks")
    assert AGREES not in words(app)
    assert AGREES in words(widget(app.button, "Refit with lifelines").click().run())
    assert AGREES in words(app.run())
    before = words(app)

    if changed == "the curve":
        later = work.moved("Another curve", {OS: fit("lognormal")})
    else:
        files = {**work.case.files, "Old-OS.csv": rows_csv(trial(9))}
        later = Workspace.open(work.case.with_document(work.case.document, files))
    app.session_state["session"].work = later
    assert "refitted" not in words(app.run())
    after = words(widget(app.button, "Refit with lifelines").click().run())
    assert AGREES in after
    assert after.partition(AGREES)[2] != before.partition(AGREES)[2]


def test_the_report_has_it_only_on_request(work):
    assert "lifelines" not in text_of(export(work, ".docx", 100, 1))
    app = opened(work, "export")
    widget(app.button, "Make the Word report").click().run()
    widget(app.checkbox, "Add a second opinion").check().run()
    widget(app.button, "Make the Word report").click().run()  # the earlier one has gone
    assert AGREES in text_of(app.session_state["export-docx"][1])


def test_the_command_line_has_it_only_on_request(eag, work, tmp_path):  # noqa: F811
    (case := tmp_path / "case.eagcase").write_bytes(export(work, ".eagcase", 1, 1))
    usual, asked = eag("run", case, "--json"), eag("run", case, "--json", "--second-opinion")
    opinion = asked.pop("second_opinion")
    assert asked == usual
    assert opinion["lifelines_version"] == lifelines.__version__
    (weibull,) = [each for each in opinion["findings"] if each["estimate"] == "Weibull"]
    assert (weibull["curve"], weibull["outcome"]) == (OS, "agrees")
    assert AGREES in eag("run", case, "--second-opinion")

    eag("export", case, "--out", tmp_path / "r.docx", "--draws", 100, "--second-opinion")
    assert AGREES in text_of((tmp_path / "r.docx").read_bytes())
    assert ".docx" in eag("export", case, "--out", tmp_path / "m.xlsx", "--second-opinion", code=2)


def test_without_lifelines_each_says_that_it_is_unavailable(eag, work, no_lifelines):  # noqa: F811
    app = opened(work, "checks")
    assert UNAVAILABLE in words(app)
    assert not any("lifelines" in button.label for button in app.button)
    assert UNAVAILABLE in text_of(export(work, ".docx", 100, 1, with_second_opinion=True))
    answer = eag("run", "myeloma", "--json", "--second-opinion")
    assert answer["second_opinion"] == {
        "lifelines_version": None,
        "summary": UNAVAILABLE,
        "findings": [],
    }
