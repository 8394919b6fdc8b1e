"""Start EAG Workbench from a checkout, making its own environment on first use.

python run.py            the dashboard
python run.py test       the tests; likewise `benchmark` and `validate`
python run.py ARGS       the same as `eag ARGS`
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TOOLS = {"test": "pytest", "benchmark": "benchmarks", "validate": "tests.validation"}


def install(name: str) -> None:
    """Install a requirements file, unless it has been installed as it now stands."""
    requirements, stamp = ROOT / name, ENVIRONMENT / f"{name}.installed"
    digest = hashlib.sha256(requirements.read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == digest:
        return
    print(f"Installing {name} into .venv. This takes a few minutes, once.", file=sys.stderr)
    try:
        if not (ENVIRONMENT / "ready").exists() or not PYTHON.exists():
            venv.create(ENVIRONMENT, clear=True, with_pip=True)
            (ENVIRONMENT / "ready").touch()
        command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*command, "-r", str(requirements)], check=True, stdout=sys.stderr)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Setting up .venv failed ({error}). Check the connection, then run this again.")
    stamp.write_text(digest, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file may be run by any Python
        sys.exit("EAG Workbench needs Python 3.11 or later.")
    install("requirements.txt")
    if arguments and arguments[0] in TOOLS:
        install("requirements-dev.txt")
        return subprocess.call([str(PYTHON), "-m", TOOLS[arguments[0]], *arguments[1:]], cwd=ROOT)
    start = f"import sys; sys.path[0] = {str(ROOT)!r}; from engine.cli import main; main()"
    command = [str(PYTHON), "-c", start, *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # so that stopping this process stops the server
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
