"""Work is saved automatically, in the user's own data folder.

Each piece of work is a folder holding `state.json` and, unless it is a bundled example, a case
file. The case file is written first and the state then replaced in one step, so a crash leaves the
old pair or the new one.
"""

import os
import re
import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Literal

from platformdirs import user_data_path

from ..case.files import SUFFIX, case_from_bytes, case_to_bytes
from ..case.recurrence import Worksheet
from ..case.schema.fields import Node
from ..confidential.tiers import Prices
from ..disk import OWNER_ONLY, cause_of, patiently, write_whole
from ..errors import InputError
from ..workspace.workspace import Workspace
from .links import Choices

_STATE = "state.json"
_ID = "[0-9a-f]" * 16  # as a regular expression, and as a glob
_DELETED = ".deleted"
_WRITING = Lock()


class Preferences(Node):
    public: bool = False
    own_discount_only: bool = False  # outside public mode
    exported: Prices = "all"  # though never more than the mode shows
    draws: int = 1000
    seed: int = 1
    worksheet: Worksheet | None = None

    @property
    def prices(self) -> Prices:
        if self.public:
            return "list"
        return "own" if self.own_discount_only else "all"


class _State(Node):
    format: Literal[1] = 1
    revision: str
    name: str
    case_digest: str
    choices: Choices
    preferences: Preferences


@dataclass(frozen=True)
class Ticket:
    """A ticket names the saved work that a browser tab has, and the revision that it last saw."""

    id: str
    revision: str


@dataclass(frozen=True)
class Saved:
    id: str
    name: str
    when: datetime
    is_example: bool = False
    moves: int = 0
    problem: str = ""  # why it cannot be opened


def data_folder() -> Path:
    return Path(os.environ.get("EAG_DATA") or user_data_path("eag-workbench", appauthor=False))


def _folder(work_id: str) -> Path:
    if not re.fullmatch(_ID, work_id):
        raise InputError("That is not the address of any saved work.")
    return data_folder() / work_id


def _cause(error: OSError) -> str:
    return cause_of(error, "another program may have one of its files open")


def _state(work_id: str) -> _State | None:
    """Read a piece of work's state, or return None if it is deleted or damaged.

    A file that is merely in use raises PermissionError.
    """
    try:
        return _State.model_validate_json(patiently((_folder(work_id) / _STATE).read_bytes))
    except PermissionError:
        raise
    except (OSError, ValueError):
        return None


def _case_file(work_id: str, digest: str) -> Path:
    return _folder(work_id) / f"{digest[:16]}{SUFFIX}"


def save(work: Workspace, preferences: Preferences, ticket: Ticket | None) -> Ticket:
    """Save the work, and return the ticket to present at the next save.

    If someone else has saved this work since `ticket`, it is saved as a copy with a new id.
    """
    with _WRITING:
        try:
            stored = _state(ticket.id) if ticket else None
            is_ours = ticket and stored and stored.revision == ticket.revision
            work_id = ticket.id if ticket and is_ours else secrets.token_hex(8)
            new = Ticket(work_id, revision=secrets.token_hex(8))
            _save(work, preferences, new, stored if is_ours else None)
        except OSError as error:
            raise InputError(
                f"Your work could not be saved ({_cause(error)}). Download the case to keep it."
            ) from error
        return new


def _save(work: Workspace, preferences: Preferences, ticket: Ticket, last: _State | None) -> None:
    """Write the case file and then the state. On failure, leave only what `last` needs."""
    state = _State(
        revision=ticket.revision,
        name=work.case.name,
        case_digest=work.case.digest,
        choices=Choices.of(work),
        preferences=preferences,
    )
    folder = _folder(ticket.id)
    case_file = _case_file(ticket.id, work.case.digest)
    for each in (folder.parent, folder):
        each.mkdir(0o700, parents=True, exist_ok=True)
    try:
        if not state.choices.example and not case_file.exists():
            write_whole(case_file, case_to_bytes(work.case), OWNER_ONLY)
        write_whole(folder / _STATE, state.model_dump_json().encode(), OWNER_ONLY)
    except (OSError, InputError):
        if last:
            _tidy(ticket.id, last)
        else:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    _tidy(ticket.id, state)


def _tidy(work_id: str, state: _State) -> None:
    """Remove the files that `state` does not need. Any that resist are left for the next save."""
    folder = _folder(work_id)
    needed = {_case_file(work_id, state.case_digest), folder / _STATE}
    with suppress(OSError):
        for file in set(folder.iterdir()) - needed:
            with suppress(OSError):
                file.unlink()


def load(work_id: str) -> tuple[Workspace, Preferences, Ticket]:
    with _WRITING:
        try:
            state = _state(work_id)
            if state is None:
                raise InputError("That saved work has been deleted or damaged.")
            case = None
            if not state.choices.example:
                file = _case_file(work_id, state.case_digest)
                case = case_from_bytes(file.name, patiently(file.read_bytes))
        except OSError as error:
            raise InputError(f"That saved work could not be read ({_cause(error)}).") from error
    return state.choices.opened(case), state.preferences, Ticket(work_id, state.revision)


def listing() -> list[Saved]:
    """List the saved work, newest first. Damaged work is included, so that it can be deleted."""
    found = []
    with _WRITING:
        _sweep()
        # EAG_DATA may hold other things, so a folder's name alone does not make it ours.
        files = (data_folder().glob(f"{_ID}/{name}") for name in (f"*{SUFFIX}", _STATE))
        for work_id, file in {file.parent.name: file for each in files for file in each}.items():
            with suppress(OSError):  # another dashboard has just deleted it
                found.append(_entry(work_id, datetime.fromtimestamp(file.stat().st_mtime)))
    return sorted(found, key=lambda saved: saved.when, reverse=True)


def _entry(work_id: str, when: datetime) -> Saved:
    unnamed = f"Work in folder {work_id}"
    try:
        state = _state(work_id)
    except PermissionError:
        return Saved(work_id, unnamed, when, problem="in use by another program, or not readable")
    if state is None:
        return Saved(work_id, unnamed, when, problem="damaged, or saved by a later version")
    choices = state.choices
    if not choices.example and not _case_file(work_id, state.case_digest).exists():
        return Saved(work_id, state.name, when, problem="damaged: its case file is missing")
    moves = len(choices.moves) + len(choices.switched_off)
    return Saved(work_id, state.name, when, bool(choices.example), moves)


def delete(work_id: str) -> None:
    """Delete saved work wholly or not at all, by renaming its folder before emptying it."""
    folder = _folder(work_id)
    with _WRITING:
        try:
            for file in folder.glob("*"):
                patiently(partial(file.rename, file))  # fails if another program holds it
            patiently(partial(folder.replace, folder.with_name(secrets.token_hex(8) + _DELETED)))
        except OSError as error:
            if os.path.lexists(folder):  # or another tab has deleted it
                raise InputError(
                    f"The saved work could not be deleted ({_cause(error)}). It is as it was."
                ) from error
        _sweep()


def _sweep() -> None:
    """Remove the folders that `delete` renamed. Any that resist are tried again next time."""
    for folder in data_folder().glob(f"{_ID}{_DELETED}"):
        with suppress(OSError):
            for file in folder.iterdir() if os.name == "nt" else ():
                file.chmod(0o700)  # Windows will not delete a read-only file
            patiently(partial(shutil.rmtree, folder))
