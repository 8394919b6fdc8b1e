"""Saved work that is damaged, or that another program holds open as Windows lets it."""

import os
from math import inf
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from engine import disk
from engine.errors import InputError
from engine.storage import saved_work
from engine.workspace.editing.case_edits import with_details
from engine.workspace.workspace import Workspace
from tests.support.builders import ROOT, simple_case


def save(name, ticket=None):
    work = with_details(Workspace.open(simple_case()), name=name)
    return saved_work.save(work, saved_work.Preferences(), ticket)


def file_of(ticket, pattern):
    (file,) = (saved_work.data_folder() / ticket.id).glob(pattern)
    return file


def on_disk():
    return {
        path: path.is_file() and path.read_bytes() for path in saved_work.data_folder().rglob("*")
    }


@pytest.fixture
def hold(monkeypatch):
    """Refuses so many tries to move or delete files of a name, or with `reading`, to read them."""
    held, unreadable = {}, set()

    def guarded(function, is_reading=False):
        def call(*paths, **options):
            for name in (Path(path).name for path in paths):
                if held.get(name) and (name in unreadable or not is_reading):
                    held[name] -= 1
                    raise PermissionError(13, "Access is denied")
            return function(*paths, **options)

        return call

    def hold(name, tries=inf, reading=False):
        held[name] = tries
        unreadable.update([name] * reading)

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(Path, "read_bytes", guarded(Path.read_bytes, is_reading=True))
    monkeypatch.setattr(disk.time, "sleep", lambda _: None)
    return hold


def test_a_failed_clean_up_is_not_a_failed_save(hold):
    first = save("First")
    hold((old := file_of(first, "*.eagcase")).name)
    second = save("Second", first)
    assert (second.id, saved_work.load(first.id)[0].case.name, old.exists()) == (
        first.id,
        "Second",
        True,
    )
    hold(old.name, 0)
    assert (save("Third", second).id, old.exists()) == (first.id, False)


@pytest.mark.parametrize("reading", [False, True])
def test_a_brief_hold_is_waited_for(hold, reading):
    ticket = save("First")
    hold("state.json", 3, reading)
    assert save("Second", ticket).id == ticket.id
    hold(file_of(ticket, "*.eagcase").name, 3, reading)
    assert saved_work.load(ticket.id)[0].case.name == "Second"
    hold("state.json", 3, reading)
    saved_work.delete(ticket.id)
    assert on_disk() == {}


@pytest.mark.parametrize("reading", [False, True])
def test_a_long_hold_fails_the_save_and_does_not_fork_the_work(hold, reading):
    ticket, before = save("First"), on_disk()
    hold("state.json", reading=reading)
    with pytest.raises(InputError, match=r"could not be saved.*another program"):
        save("Second", ticket)
    hold("state.json", 0)
    assert on_disk() == before
    assert save("Second", ticket).id == ticket.id


def test_a_failed_first_save_leaves_nothing(hold):
    hold("state.json")
    with pytest.raises(InputError, match="could not be saved"):
        save("First")
    assert on_disk() == {}


def test_work_in_use_is_not_called_damaged(hold):
    ticket = save("First")
    hold("state.json", reading=True)
    assert "in use" in saved_work.listing()[0].problem
    with pytest.raises(InputError, match="another program"):
        saved_work.load(ticket.id)


@pytest.mark.parametrize("pattern", ["state.json", "*.eagcase", "the folder"])
def test_a_failed_delete_loses_nothing(hold, pattern):
    ticket, before = save("First"), on_disk()
    hold(ticket.id if pattern == "the folder" else file_of(ticket, pattern).name)
    with pytest.raises(InputError, match="could not be deleted"):
        saved_work.delete(ticket.id)
    assert on_disk() == before
    assert saved_work.load(ticket.id)[0].case.name == "First"


def test_what_a_delete_leaves_behind_goes_later(monkeypatch):
    ticket = save("First")
    with monkeypatch.context() as stopped:
        stopped.setattr(saved_work, "_sweep", lambda: None)
        saved_work.delete(ticket.id)
    assert (saved_work.listing(), on_disk()) == ([], {})


@pytest.mark.parametrize(
    ("pattern", "content"),
    [
        ("state.json", b""),
        ("state.json", b"\0" * 50),
        ("state.json", b'{"format": 2}'),
        ("state.json", None),
        ("*.eagcase", None),
        ("*.eagcase", b"PK"),
    ],
)
def test_damaged_work_is_listed_and_can_be_deleted(pattern, content):
    ticket = save("First")
    file_of(ticket, pattern).unlink() if content is None else file_of(ticket, pattern).write_bytes(
        content
    )
    assert [saved.id for saved in saved_work.listing()] == [ticket.id]
    with pytest.raises(InputError, match=r"damaged|could not be read"):
        saved_work.load(ticket.id)
    for _ in range(2):  # the second time, as if from another tab
        saved_work.delete(ticket.id)
    assert on_disk() == {}


def test_other_things_in_the_data_folder_are_left_alone():
    for name in ("mine/state.json", "0123456789abcdef/notes.txt", "mine.deleted/notes.txt"):
        (saved_work.data_folder() / name).parent.mkdir(parents=True)
        (saved_work.data_folder() / name).write_text("mine")
    before = on_disk()
    assert (saved_work.listing(), on_disk()) == ([], before)


def test_the_page_offers_only_to_delete_damaged_work():
    ticket = save("First")
    file_of(ticket, "state.json").write_text("{")
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120).run()
    app.session_state["tab-cases"] = "Saved work"
    app.switch_page("pages/cases.py").run()
    assert any("damaged" in element.proto.body for element in app.get("html"))
    assert app.button(key=f"open-{ticket.id}").disabled
    app.button(key=f"delete-{ticket.id}").click().run()
    assert on_disk() == {}
