"""A write that fails leaves the earlier file as it was."""

import errno
import os
import stat
import subprocess
import sys

import pytest

from engine.commands.output import write_file
from engine.errors import InputError
from engine.storage import saved_work
from engine.workspace.editing.case_edits import with_details
from engine.workspace.workspace import Workspace
from tests.support.builders import ROOT, simple_case

needs_posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no such limit, mode or link")


def fill_the_disk(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)


@needs_posix
def test_an_export_that_runs_out_of_room_keeps_the_earlier_file(tmp_path):
    (out := tmp_path / "case.eagcase").write_bytes(b"A good file")
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200));"
        "from engine.cli import main; main()"
    )
    command = [sys.executable, "-B", "-c", script, "export", "myeloma", "--out", str(out)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (done.returncode, out.read_bytes()) == (2, b"A good file")
    assert done.stderr.strip() == f"Cannot write {out}: File too large. No file was changed."
    assert list(tmp_path.iterdir()) == [out]


def test_a_new_file_that_cannot_be_finished_is_not_left_behind(tmp_path, monkeypatch):
    fill_the_disk(monkeypatch)
    with pytest.raises(InputError, match="No space left on device"):
        write_file(tmp_path / "rows.csv", b"time,status")
    assert list(tmp_path.iterdir()) == []


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (out := tmp_path / "final.docx").write_bytes(b"Signed off")
    monkeypatch.setattr(os, "access", lambda *_: False)  # an administrator may write anything
    with pytest.raises(InputError, match="read-only"):
        write_file(out, b"Draft")
    assert out.read_bytes() == b"Signed off"


@needs_posix
def test_a_replaced_file_keeps_its_permissions_and_a_link_to_it_stays_a_link(tmp_path):
    (real := tmp_path / "confidential.xlsx").write_bytes(b"Old")
    real.chmod(0o600)
    (link := tmp_path / "latest.xlsx").symlink_to(real)
    write_file(link, b"New")
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"New", 0o600)


def test_saved_work_outlasts_a_save_on_a_full_disk(monkeypatch):
    work, preferences = Workspace.open(simple_case()), saved_work.Preferences()
    ticket = saved_work.save(work, preferences, None)
    before = sorted(saved_work.data_folder().rglob("*"))
    fill_the_disk(monkeypatch)
    for edited in (with_details(work, name="Edited"), work.moved("Age", {"population/age": 50})):
        with pytest.raises(InputError, match="No space left on device"):
            saved_work.save(edited, preferences, ticket)
        reopened = saved_work.load(ticket.id)[0]
        assert (reopened.case.name, reopened.moves) == ("Simple", ())
        assert sorted(saved_work.data_folder().rglob("*")) == before
