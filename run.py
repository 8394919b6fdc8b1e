"""Start EAG Workbench from a checkout, making its own environment on first use.

python run.py            the dashboard
python run.py test       the tests; likewise `benchmark` and `validate`
python run.py ARGS       the same as `eag ARGS`
"""

from __future__ import annotations  # so that an old Python gets as far as the message for it

import hashlib
import os
import platform
import re
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
FOLDERS = (".venv", ".venv-eag")  # the second is for those who have a .venv of their own
MARK = "ready"  # only an environment that was made here holds this file
TOOLS = {"test": "pytest", "benchmark": "benchmarks", "validate": "tests.support.validation"}
# Wheels alone: rather than compile a library, pip then settles on versions that need no compiler.
PIP = ["pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary", ":all:"]
OPTIONAL = "lifelines"  # only the second opinion needs it
NO_BUILD = (
    f"The package server offers no suitable build of a library named above for Python "
    f"{platform.python_version()} on {sysconfig.get_platform()}. Use a 64-bit Python, and an "
    "earlier one if this is newly released. If pip uses a mirror, check that it is complete."
)
# What pip prints, and what that means. It ends most failures with "No matching distribution".
CAUSES = {
    r"No module named ensurepip": "This Python cannot make environments. Install python3-venv.",
    r"No space left|not enough space|quota exceeded": "The disk is full. Free about 1 GB.",
    r"Long Path|name too long|WinError 206": "The folder's path is too long. Move it higher up.",
    r"WinError (5|32)\b|Errno (13|30)\b": (
        "A file could not be written. Close any running dashboard, and check that you may write "
        "to this folder."
    ),
    r"CERTIFICATE_VERIFY_FAILED|SSLError|SSL verification": (
        "The package server's certificate is not trusted. If your organisation inspects its "
        "traffic, set PIP_CERT to the path of its certificate."
    ),
    r"ProxyError|Failed to connect to proxy": "The proxy did not let pip through. See HTTPS_PROXY.",
    r"Retrying|Connection ?(Error|reset|broken)|timed out|Failed to connect|incomplete-download": (
        "The package server could not be reached. Check the connection."
    ),
    r"No matching distribution|ResolutionImpossible": NO_BUILD,
}


class NoBuildError(SystemExit):
    """A library has no wheel for this Python. Unless it is caught, it stops with its message."""


def own_environment() -> Path:
    """One that was made here, or else a free place for one. No other is ever touched."""
    folders = [ROOT / name for name in FOLDERS]
    made = [folder for folder in folders if (folder / MARK).is_file()]
    free = [folder for folder in folders if not os.path.lexists(folder)]
    if not made + free:
        sys.exit(f"{' and '.join(FOLDERS)} were not made by run.py. Rename or remove one of them.")
    return (made + free)[0]


def python_of(environment: Path) -> str:
    return str(environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def is_usable(environment: Path) -> bool:
    """Not if its first install failed, or if the Python that it was made from has gone."""
    if not any(environment.glob("*.installed")) or not Path(python_of(environment)).exists():
        return False
    return subprocess.call([python_of(environment), "-S", "-c", "pass"]) == 0


def create(environment: Path) -> None:
    if os.pathsep in str(environment):
        sys.exit(
            f"Python cannot make an environment in {ROOT}, because that path has a "
            f"'{os.pathsep}' in it. Rename or move the folder, then run this again."
        )
    venv.create(environment, clear=True)
    (environment / MARK).touch()  # before the slow part, so that an interrupted one is still ours
    (environment / ".gitignore").write_text("*\n", encoding="ascii")
    set_up(environment, "ensurepip", "--default-pip")


def set_up(environment: Path, *command: str) -> None:
    """Run one of the environment's modules. If it fails, stop with its words and their cause."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        # Only errors are held back: pip may need to ask for a mirror's password.
        shown = sys.stderr if command[0] == "pip" else log
        code = subprocess.call([python_of(environment), "-m", *command], stdout=shown, stderr=log)
        log.seek(0)
        output = log.read()
    if code:
        causes = (cause for sign, cause in CAUSES.items() if re.search(sign, output))
        cause = next(causes, "The cause is given above.")
        message = f"{output}\nSetting up {environment.name} failed. {cause} Then run this again."
        raise NoBuildError(message) if cause == NO_BUILD else SystemExit(message)


def install(environment: Path, name: str) -> None:
    """Install a requirements file, unless it has been installed as it now stands."""
    requirements, stamp = ROOT / name, environment / f"{name}.installed"
    digest = hashlib.sha256(requirements.read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text(encoding="ascii") == digest:
        return
    print(
        f"Installing {name} into {environment.name}. This takes a few minutes, once.",
        file=sys.stderr,
    )
    try:
        set_up(environment, *PIP, "-r", str(requirements))
    except NoBuildError:
        lines = requirements.read_text(encoding="utf-8").splitlines()
        essential = [line for line in lines if not line.startswith(OPTIONAL)]
        if essential == lines:
            raise
        reduced = environment / f"essential-{name}"
        reduced.write_text("\n".join(essential), encoding="utf-8")
        set_up(environment, *PIP, "-r", str(reduced))
        print(
            f"{OPTIONAL} cannot be installed for this Python, so the second opinion is "
            f"unavailable. Nothing else needs it. To try again later, delete {environment.name}.",
            file=sys.stderr,
        )
    stamp.write_text(digest, encoding="ascii")


def prepare(with_tools: bool) -> str:
    """The Python of an environment that has all that is needed."""
    try:
        environment = own_environment()
        if not is_usable(environment):
            create(environment)
        install(environment, "requirements.txt")
        if with_tools:
            install(environment, "requirements-dev.txt")
    except OSError as error:
        sys.exit(f"Setting up failed at {error.filename or ROOT}: {error.strerror or error}.")
    return python_of(environment)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file may be run by any Python
        sys.exit("EAG Workbench needs Python 3.11 or later.")
    tool = TOOLS.get(arguments[0]) if arguments else None
    python = prepare(with_tools=bool(tool))
    if tool:
        return subprocess.call([python, "-m", tool, *arguments[1:]], cwd=ROOT)
    start = f"import sys; sys.path[0] = {str(ROOT)!r}; from engine.cli import main; main()"
    command = [python, "-c", start, *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # so that stopping this process stops the server
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
