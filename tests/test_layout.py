"""What test files share belongs in `tests/support`, so that any test file can move or go."""

import ast

from tests.support.builders import ROOT


def imported_names(file):
    """Yield the dotted name of everything that the file imports."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module or ''}.{alias.name}" for alias in node.names)


def test_nothing_imports_from_a_test_file():
    files = sorted((ROOT / "tests").rglob("*.py"))
    test_modules = {file.stem for file in files if file.name.startswith("test_")}
    offending = [
        f"{file.relative_to(ROOT)} imports {name}"
        for file in files
        for name in imported_names(file)
        if test_modules.intersection(name.split("."))
    ]
    assert offending == []
