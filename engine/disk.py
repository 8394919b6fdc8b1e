"""Writing a user's file, so that a failure leaves the earlier file as it was."""

import errno
import os
import secrets
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # seconds
OWNER_ONLY = 0o600
_ANYONE = 0o666  # less what the user's umask takes away


def patiently(action: Callable[[], T]) -> T:
    """Run an action on a file, and try again for a second if another program holds that file.

    On Windows, a virus scanner or a backup briefly holds each new file against all others.
    """
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def cause_of(error: OSError, if_refused: str) -> str:
    """Return the system's words for an error, with a hint if permission was refused."""
    cause = error.strerror or str(error)
    return f"{cause}; {if_refused}" if isinstance(error, PermissionError) else cause


def write_whole(path: Path, content: bytes, mode: int = _ANYONE) -> None:
    """Write all of a file or none of it.

    The content goes to a new file in the same folder, which then takes the place of the old one
    in a single step. A file that is replaced keeps its permissions, and a new one is given `mode`.
    """
    if path.exists() and not path.is_file():  # a pipe or a device has no earlier content to lose
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))  # a link stays a link
    is_replacing = target.exists()
    if is_replacing:
        if not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        mode = stat.S_IMODE(target.stat().st_mode)
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if is_replacing:
            with suppress(OSError):  # some network drives have no permissions to set
                temporary.chmod(mode)
        patiently(partial(temporary.replace, target))
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut. Windows cannot open a folder, and does not need to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
