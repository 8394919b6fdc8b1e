"""Work saved as it goes, in the user's own data folder.

Each piece of work is a folder holding `state.json` and, unless it is a bundled example, a case
file. The case file is written first and the state then replaced in one step, so a crash leaves the
old pair or the new one.
"""

import os
import re
import secrets
import shutil
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from threading import Lock
from typing import Literal

from platformdirs import user_data_path

from ..errors import InputError
from ..evidence.sheets import read_bytes
from .base import Node
from .files import SUFFIX, case_from_bytes, case_to_bytes
from .links import Choices
from .worksheet import Worksheet
from .workspace import Workspace

_STATE = "state.json"
_WRITING = Lock()


class Preferences(Node):
    public: bool = False
    draws: int = 1000
    seed: int = 1
    worksheet: Worksheet | None = None


class _State(Node):
    format: Literal[1] = 1
    revision: str
    name: str
    case_digest: str
    choices: Choices
    preferences: Preferences


@dataclass(frozen=True)
class Ticket:
    """Which piece of work a tab has, and the revision of it that the tab last saw."""

    id: str
    revision: str


@dataclass(frozen=True)
class Saved:
    id: str
    name: str
    when: datetime
    is_example: bool
    moves: int


def data_folder() -> Path:
    return Path(os.environ.get("EAG_DATA") or user_data_path("eag-workbench", appauthor=False))


def _folder(work_id: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{16}", work_id):
        raise InputError("That is not the address of any saved work.")
    return data_folder() / work_id


def _write(path: Path, content: bytes) -> None:
    # Only its owner can read a file made in this way.
    handle, temporary = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
    with os.fdopen(handle, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    Path(temporary).replace(path)


def _state(work_id: str) -> _State | None:
    try:
        return _State.model_validate_json((_folder(work_id) / _STATE).read_bytes())
    except (OSError, ValueError):
        return None


def _case_file(work_id: str, digest: str) -> Path:
    return _folder(work_id) / f"{digest[:16]}{SUFFIX}"


def save(work: Workspace, preferences: Preferences, ticket: Ticket | None) -> Ticket:
    """If someone else has saved this work since `ticket`, it is saved as a copy with a new id."""
    with _WRITING:
        stored = _state(ticket.id) if ticket else None
        is_ours = ticket and stored and stored.revision == ticket.revision
        new = Ticket(
            ticket.id if ticket and is_ours else secrets.token_hex(8), secrets.token_hex(8)
        )
        state = _State(
            revision=new.revision,
            name=work.case.name,
            case_digest=work.case.digest,
            choices=Choices.of(work),
            preferences=preferences,
        )
        folder, case_file = _folder(new.id), _case_file(new.id, work.case.digest)
        try:
            for each in (folder.parent, folder):
                each.mkdir(0o700, parents=True, exist_ok=True)
            if not state.choices.example and not case_file.exists():
                _write(case_file, case_to_bytes(work.case))
            _write(folder / _STATE, state.model_dump_json().encode())
            for outdated in set(folder.iterdir()) - {case_file, folder / _STATE}:
                outdated.unlink()
        except OSError as error:
            raise InputError(
                f"Your work could not be saved ({error.strerror}). Download the case to keep it."
            ) from error
        return new


def load(work_id: str) -> tuple[Workspace, Preferences, Ticket]:
    with _WRITING:
        if (state := _state(work_id)) is None:
            raise InputError("That saved work has been deleted or damaged.")
        file = _case_file(work_id, state.case_digest)
        case = None if state.choices.example else case_from_bytes(file.name, read_bytes(file))
    return state.choices.opened(case), state.preferences, Ticket(work_id, state.revision)


def listing() -> list[Saved]:
    """Newest first."""
    found = []
    for path in data_folder().glob(f"*/{_STATE}"):
        if state := _state(path.parent.name):
            when, choices = datetime.fromtimestamp(path.stat().st_mtime), state.choices
            moves = len(choices.moves) + len(choices.switched_off)
            found.append(Saved(path.parent.name, state.name, when, bool(choices.example), moves))
    return sorted(found, key=lambda saved: saved.when, reverse=True)


def delete(work_id: str) -> None:
    with _WRITING:
        try:
            shutil.rmtree(_folder(work_id))
        except OSError as error:
            raise InputError(f"The saved work could not be deleted ({error.strerror}).") from error
