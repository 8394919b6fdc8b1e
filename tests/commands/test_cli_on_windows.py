"""Arguments as Windows and its shells hand them over."""

import json
import os
import sys
from types import SimpleNamespace

import pytest
import typer.core

from engine import cli

ROWS = "arm,time,status\nA,1,1\nA,2,0\nB,3,1\nB,4,1\n"


@pytest.fixture
def eag(tmp_path, monkeypatch, capsys):
    """Typer takes this for Windows."""
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trial1.csv").write_text(ROWS)

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["eag", *arguments])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        out, err = capsys.readouterr()
        assert stopped.value.code == code, err
        return err if code else out

    return run


def patients(eag, *arguments):
    fits = json.loads(eag("fit", *arguments, "--models", "exponential", "--json"))
    return [fit["patients"] for fit in fits]


@pytest.mark.parametrize("name", ["trial[1].csv", "$STEM.csv", "~/trial1.csv"])
def test_a_name_is_read_as_typed(eag, tmp_path, monkeypatch, name):
    monkeypatch.setenv("STEM", "trial1")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("time,status\n1,1\n2,1\n3,0\n")
    assert patients(eag, name) == [3]


def test_a_name_is_written_as_typed(eag, tmp_path):
    (tmp_path / "report1.eagcase").write_text("mine")
    eag("export", "myeloma", "--out", "report[1].eagcase")
    assert (tmp_path / "report1.eagcase").read_text() == "mine"
    assert (tmp_path / "report[1].eagcase").read_bytes().startswith(b"PK")


def test_the_dashboard_is_started_on_names_as_typed(eag, tmp_path, monkeypatch):
    import click.core
    import streamlit.web.cli

    for folder in ("eag1", "eag[1]"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "app.py").touch()
    eag("export", "myeloma", "--out", "case1.eagcase")
    eag("export", "car-t", "--out", "case[1].eagcase")
    started = []
    monkeypatch.setattr(click.core, "os", typer.core.os)
    monkeypatch.setattr(cli, "APP", tmp_path / "eag[1]" / "app.py")
    monkeypatch.setattr(cli, "Thread", lambda **_: SimpleNamespace(start=lambda: None))
    monkeypatch.setattr(streamlit.web.cli, "_main_run", lambda file, *_, **__: started.append(file))
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("EAG_CASE", "")
    eag("app", "case[1].eagcase")
    assert (started, os.environ["EAG_CASE"]) == ([str(cli.APP)], "case[1].eagcase")


@pytest.mark.parametrize("by", [["--by", ""], ["--by", "''"], ["--by", "None"], ["--by="]])
def test_rows_can_be_pooled_from_any_shell(eag, by):
    assert (patients(eag, "trial1.csv"), patients(eag, "trial1.csv", *by)) == ([2, 2], [4])


def test_a_column_called_none_still_groups(eag, tmp_path):
    (tmp_path / "odd.csv").write_text(ROWS.replace("arm", "None"))
    assert patients(eag, "odd.csv", "--by", "none") == [2, 2]


def test_single_quotes_in_cmd(eag):
    assert patients(eag, "trial1.csv", "--decimal", "','") == [2, 2]
    assert "In cmd, use double quotes" in eag("fit", "trial1.csv", "--by", "'arm'", code=2)
    assert "cmd" not in eag("fit", "trial1.csv", "--by", "army", code=2)


@pytest.mark.parametrize(
    "command", ["", *(c.callback.__name__ for c in cli.cli.registered_commands)]
)
def test_help(eag, command):
    """This and the next fail where Typer is too old for the click beside it."""
    text = eag(*command.split(), "--help")
    assert text.startswith(f"Usage: eag {command}")
    assert "\\[" not in text


@pytest.mark.parametrize("arguments", [["fit"], ["export", "myeloma"]])
def test_a_missing_argument_is_named(eag, arguments):
    assert "Missing" in eag(*arguments, code=2)
