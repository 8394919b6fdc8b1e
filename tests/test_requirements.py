"""What the source needs of other packages is declared, and still holds."""

import ast
import asyncio
import sys
import tempfile
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from starlette.formparsers import MultiPartParser
from starlette.requests import Request

from engine.cli import keep_uploads_in_memory
from engine.errors import InputError
from engine.limits import FILE_BYTES
from tests.support.builders import ROOT

SOURCE = ("app.py", "engine/**/*.py", "ui/**/*.py", "pages/**/*.py", "wheel_files/*.py")
OUR_OWN = {"engine", "ui"}


def requirements():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


def imported_by(file):
    """Yield the top-level name of each absolute import, those inside functions included."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_the_source_imports_is_declared():
    modules = {name for pattern in SOURCE for f in ROOT.glob(pattern) for name in imported_by(f)}
    modules -= sys.stdlib_module_names | OUR_OWN
    assert {"numpy", "starlette"} <= modules  # the latter is imported only inside a function
    declared = {canonicalize_name(requirement.name) for requirement in requirements()}
    packages = packages_distributions()
    undeclared = [
        module
        for module in sorted(modules)
        if declared.isdisjoint(map(canonicalize_name, packages.get(module, [module])))
    ]
    assert undeclared == []


def test_every_requirement_has_a_lower_bound():
    unbounded = [r.name for r in requirements() if ">=" not in {s.operator for s in r.specifier}]
    assert unbounded == []


@pytest.mark.parametrize(("python", "allowed"), [("3.11", True), ("3.14", True), ("3.15", False)])
def test_pandas_2_is_allowed_only_where_it_has_wheels(python, allowed):
    wanted = [requirement for requirement in requirements() if requirement.name == "pandas"]
    apply = [r for r in wanted if not r.marker or r.marker.evaluate({"python_version": python})]
    assert all("2.3.3" in each.specifier for each in apply) == allowed


def upload(size):
    """Have Starlette parse a form with one file, as Streamlit does for each upload."""
    start = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="rows.csv"\r\n\r\n'

    async def receive():
        return {"type": "http.request", "body": start + b"x" * size + b"\r\n--cut--\r\n"}

    async def parse():
        headers = [(b"content-type", b"multipart/form-data; boundary=cut")]
        async with Request({"type": "http", "headers": headers}, receive).form() as form:
            assert form["file"].size == size

    asyncio.run(parse())


def test_a_shared_server_keeps_the_largest_upload_off_the_disk(monkeypatch):
    # This fails if the attribute has gone, and puts its value back afterwards.
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MultiPartParser.spool_max_size)
    made, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **how: made.append(how) or make(**how))
    upload(FILE_BYTES)
    assert len(made) == 1  # left to itself, Starlette does write it to disk
    keep_uploads_in_memory()
    upload(FILE_BYTES)
    assert len(made) == 1


def test_a_shared_server_refuses_to_start_if_it_cannot_do_so(monkeypatch):
    monkeypatch.delattr(MultiPartParser, "spool_max_size")
    with pytest.raises(InputError, match="could write uploads to disk"):
        keep_uploads_in_memory()
