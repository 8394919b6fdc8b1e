"""run.py, in a folder of its own and with no package server."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import run


@pytest.fixture
def root(tmp_path, monkeypatch):
    (tmp_path / "requirements.txt").write_text("")
    monkeypatch.setattr(run, "ROOT", tmp_path)
    return tmp_path


@pytest.fixture
def commands(monkeypatch):
    """Environments are made, but nothing is installed in them."""
    given = []
    monkeypatch.setattr(run, "set_up", lambda _, *command: given.append(command[0]))
    return given


def own_venv(folder):
    folder.mkdir()
    (folder / "pyvenv.cfg").write_text("mine")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_users_own_environment_is_left_as_it_is(root, commands):
    own_venv(root / ".venv")
    pythons = {run.prepare(with_tools=False) for _ in range(2)}
    assert pythons == {run.python_of(root / ".venv-eag")}
    assert commands == ["ensurepip", "pip"]
    assert contents(root / ".venv") == {"pyvenv.cfg": "mine"}


def test_with_no_free_place_nothing_is_touched(root):
    for name in run.FOLDERS:
        own_venv(root / name)
    with pytest.raises(SystemExit, match="Rename or remove"):
        run.prepare(with_tools=False)
    assert [contents(root / name) for name in run.FOLDERS] == [{"pyvenv.cfg": "mine"}] * 2


def test_new_requirements_go_into_the_same_environment(root, commands):
    run.prepare(with_tools=False)
    (root / "requirements.txt").write_text("# changed")
    assert run.prepare(with_tools=False) == run.python_of(root / ".venv")
    assert commands == ["ensurepip", "pip", "pip"]


@pytest.mark.parametrize("lost", ["its Python", "its first install"])
def test_an_environment_of_ours_that_cannot_work_is_made_again(root, commands, lost):
    python = Path(run.prepare(with_tools=False))
    (python if lost == "its Python" else root / ".venv" / "requirements.txt.installed").unlink()
    assert run.prepare(with_tools=False) == str(python)
    assert commands == ["ensurepip", "pip"] * 2


def test_a_path_separator_in_the_folders_name_gets_a_message(tmp_path, monkeypatch):
    (folder := tmp_path / "a;b").mkdir()
    monkeypatch.setattr(run, "ROOT", folder)
    monkeypatch.setattr(os, "pathsep", ";")
    with pytest.raises(SystemExit, match="has a ';' in it"):
        run.prepare(with_tools=False)
    assert list(folder.iterdir()) == []


@pytest.mark.sampled(0)
def test_a_library_with_no_wheel_is_named_and_not_compiled(root, monkeypatch):
    with zipfile.ZipFile(root / "needs_compiler-1.0.zip", "w") as source:
        source.writestr("needs_compiler-1.0/setup.py", "raise SystemExit('compiling')")
    (root / "requirements.txt").write_text("needs-compiler")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", root.as_uri())
    with pytest.raises(SystemExit, match=r"(?s)needs-compiler.*no suitable build") as stopped:
        run.prepare(with_tools=False)
    assert "connection" not in str(stopped.value)


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ("Retrying after NewConnectionError\nNo matching distribution", "Check the connection"),
        ("Retrying after SSLError(CERTIFICATE_VERIFY_FAILED)", "PIP_CERT"),
        ("Retrying after ProxyError('Cannot connect to proxy.')", "HTTPS_PROXY"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("OSError: [WinError 5] Access is denied", "Close any running dashboard"),
        ("this system does not have Windows Long Path support enabled", "path is too long"),
        ("python: No module named ensurepip", "python3-venv"),
        ("Something new", "The cause is given above"),
    ],
)
def test_a_failed_install_names_its_cause(root, monkeypatch, printed, cause):
    def fail(_, stdout, stderr):
        stderr.write(printed)
        return 1

    monkeypatch.setattr(subprocess, "call", fail)
    with pytest.raises(SystemExit, match=cause) as stopped:
        run.install(root, "requirements.txt")
    assert printed in str(stopped.value)


@pytest.mark.sampled(0)
def test_lifelines_is_left_out_where_it_has_no_wheel(root, monkeypatch, capfd):
    with zipfile.ZipFile(root / "essential-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("essential.py", "")
        wheel.writestr("essential-1.0.dist-info/METADATA", "Name: essential\nVersion: 1.0\n")
        wheel.writestr("essential-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\n")
        wheel.writestr("essential-1.0.dist-info/RECORD", "")
    (root / "requirements.txt").write_text("essential\nlifelines>=0.30")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", root.as_uri())
    subprocess.run([run.prepare(with_tools=False), "-c", "import essential"], check=True)
    assert "second opinion is unavailable" in capfd.readouterr().err


def test_lifelines_is_not_given_up_for_a_lost_connection(root, monkeypatch):
    def fail_once(_, stdout, stderr):
        monkeypatch.setattr(subprocess, "call", lambda *_, **__: 0)
        stderr.write("Retrying after NewConnectionError\nNo matching distribution")
        return 1

    (root / "requirements.txt").write_text("lifelines")
    monkeypatch.setattr(subprocess, "call", fail_once)
    with pytest.raises(SystemExit, match="Check the connection"):
        run.install(root, "requirements.txt")


def test_an_old_python_gets_a_message(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 10))
    with pytest.raises(SystemExit, match=r"3\.11 or later"):
        run.main([])
