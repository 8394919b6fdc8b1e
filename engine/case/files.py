"""Opening and saving cases: a YAML document beside its data, or both in one .eagcase archive."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

import yaml

from ..errors import InputError, suggestion
from ..intake.formats.sheets import check_size, decode, open_archive, read_bytes
from ..intake.population import life_tables
from .case import Case
from .document import FORMAT, Document
from .schema.fields import ENDPOINTS
from .validation import validate

EXAMPLES = life_tables.DATA / "examples"
DOCUMENT = "case.yaml"
SUFFIX = ".eagcase"
_MOST_VALUES = 1_000_000
_DEEPEST = 30
_SCIENTIFIC = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Loads plain data only, and refuses a repeated key where YAML would keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        None, None, f"'{key.value}' appears twice", key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes any text that the loader would take for a number."""


# As in YAML 1.2: 1.5e3 is a number, and a date is text.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)
for _each in (_Loader, _Dumper):
    _each.add_implicit_resolver("tag:yaml.org,2002:float", _SCIENTIFIC, list("-+.0123456789"))


def example_names() -> list[str]:
    """Return the names of the bundled examples, the default first."""
    return _example_order().split()


@cache
def _example_order() -> str:
    return (EXAMPLES / "order.txt").read_text(encoding="utf-8")


@cache
def example(name: str) -> Case:
    return _from_folder(EXAMPLES / name / DOCUMENT)


def example_of(case: Case) -> str | None:
    """Return the name of the bundled example that a case is, or None if it is edited or another."""
    return next((name for name in example_names() if example(name) is case), None)


def load_case(source: str | Path) -> Case:
    """Open a bundled example by name, or a .eagcase file, a YAML file or a folder holding one."""
    if isinstance(source, str) and source.casefold() in example_names():
        return example(source.casefold())
    path = Path(source)
    if not path.exists():
        hint = suggestion(str(source), example_names())
        raise InputError(f"'{source}' is neither a file nor an example. {hint}")
    if path.is_dir():
        return _from_folder(path / DOCUMENT)
    data = read_bytes(path)
    return case_from_bytes(path.name, data) if _is_archive(path.name, data) else _from_folder(path)


def _is_archive(name: str, data: bytes) -> bool:
    return data.startswith(b"PK") or name.lower().endswith(SUFFIX)


def _portable(name: str) -> str:
    """Return a file's name as an archive holds it, whichever separator the case used."""
    return PureWindowsPath(name).as_posix()


def _from_folder(path: Path) -> Case:
    folder = path.parent.resolve()

    def read(name: str) -> bytes:
        file = (folder / (name if os.path.lexists(folder / name) else _portable(name))).resolve()
        if not file.is_relative_to(folder):
            raise InputError(f"'{name}' lies outside the case's folder, so it is not read.")
        return read_bytes(file)

    return _assemble(path.name, read_bytes(path), read)


def case_from_bytes(name: str, data: bytes) -> Case:
    check_size(name, len(data))
    archive = open_archive(name, data) if _is_archive(name, data) else None
    members = {_portable(member): member for member in archive.namelist()} if archive else {}

    def read(member: str) -> bytes:
        if archive is None or _portable(member) not in members:
            raise InputError(f"{name} does not contain '{member}'.")
        try:
            return archive.read(members[_portable(member)])
        except (
            zipfile.BadZipFile,
            zlib.error,
            RuntimeError,
            EOFError,
            OSError,
            ValueError,
        ) as error:
            raise InputError(f"{name} is damaged: '{member}' cannot be unpacked.") from error

    return _assemble(name, read(DOCUMENT) if archive else data, read)


def _yaml_fault(error: yaml.YAMLError, text: str) -> str:
    """Describe the commonest slips in plain words, and any other in the parser's own."""
    problem, mark = (
        getattr(error, "problem", "not valid YAML"),
        getattr(error, "problem_mark", None),
    )
    line = "".join(text.splitlines()[mark.line : mark.line + 1]) if mark else ""
    if "\t" in line and not problem.endswith("appears twice"):
        return "there is a tab. A case is laid out with spaces only"
    if "mapping values are not allowed" in problem:
        return "either the line is indented too far, or text with a colon in it needs quotes"
    if "did not find expected key" in problem or "expected <block end>" in problem:
        return "the line is not indented like those above it, or something follows a closing quote"
    if "could not find expected ':'" in problem:
        return "the line above needs a colon and a space after its key"
    if "cannot start any token" in problem:
        return "text that starts with @, % or ` needs quotes"
    return str(problem)


def parse_yaml(name: str, text: str) -> Any:
    try:
        depth = 0
        for event in yaml.parse(text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise InputError(f"{name} is nested too deeply to be a case.")
        data = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{name}{where}: {_yaml_fault(error, text)}.") from None
    pending = [data]
    for _ in range(_MOST_VALUES):  # aliases can expand without bound
        if not pending:
            return data
        if isinstance(value := pending.pop(), dict | list):
            pending.extend(value.values() if isinstance(value, dict) else value)
    raise InputError(f"{name} holds too many values to be a case.")


def _assemble(name: str, text: bytes, read: Callable[[str], bytes]) -> Case:
    data = parse_yaml(name, decode(name, text))
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{name} is not a case: it has no line 'format: {FORMAT}'.")
    if version > FORMAT:
        raise InputError(
            f"{name} is in case format {version}, and this version of EAG Workbench reads up to "
            f"{FORMAT}. Upgrade EAG Workbench to open it."
        )
    document = validate(Document, data, name)
    files = {}
    for file in files_named(document):
        if PureWindowsPath(file).anchor or ".." in re.split(r"[\\/]", file):
            raise InputError(f"'{file}' lies outside the case, so it is not read.")
        files[file] = read(file)
    return checked(Case(document, files))


def files_named(document: Document) -> list[str]:
    """Return the data files that the evidence, the submitted model or any change refers to."""
    names = [document.model.mortality.table, document.model.ageing.norms]
    for *_, evidence in document.filed():
        names += [evidence.file, getattr(evidence, "at_risk", None) or evidence.file]
    changes = [change for scenario in document.scenarios.values() for change in scenario.changes]
    for name, subgroup in document.subgroups.items():
        for settings in (subgroup.set, *(change.settings_for(name) for change in changes)):
            for section, key in (("mortality", "table"), ("ageing", "norms")):
                whole = settings.get(section)
                named = whole.get(key) if isinstance(whole, dict) else None
                names += [
                    n for n in (named, settings.get(f"{section}/{key}")) if isinstance(n, str)
                ]
    return sorted(set(names) - {*life_tables.LIFE_TABLES, *life_tables.NORMS})


def checked(case: Case) -> Case:
    """Check that every scenario is valid in every subgroup, and return the case."""
    for subgroup in case.subgroups:
        arms: set[str] = set()
        endpoints = set(ENDPOINTS)
        for scenario in case.scenarios:
            try:
                model = case.variant(scenario, subgroup).model
            except InputError as error:
                raise InputError(f"In the scenario {scenario}: {error}") from None
            arms, endpoints = arms | set(model.arms), endpoints | model.durations | set(model.costs)
            endpoints |= {slot.endpoint for slot in model.every_curve}
        group = case.document.subgroups[subgroup]
        with_data = [each.slot for each in case.document.filed() if each.subgroup == subgroup]
        named = [each.endpoint for each in (*with_data, *(bound.slot for bound in group.bounds))]
        for endpoint in set(named) - endpoints:
            hint = suggestion(endpoint, [*ENDPOINTS, *model.durations])
            raise InputError(f"Evidence: there is no endpoint called '{endpoint}'. {hint}")
        if arm := min({arm for each in group.sets.values() for arm in each} - arms, default=None):
            raise InputError(f"Evidence: there is no arm called '{arm}'. {suggestion(arm, arms)}")
    return case


def read_all_evidence(case: Case) -> Case:
    """Read all of a case's evidence now rather than when first needed, and return the case."""
    for subgroup, slot, of_set, _ in case.document.filed():
        case.observed(subgroup, slot, of_set)
    return case


def case_text(document: Document) -> str:
    data = document.model_dump(mode="json", exclude_defaults=True)
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )


def case_to_bytes(case: Case) -> bytes:
    """Return a case as a .eagcase archive. The same case always gives the same bytes."""
    members = {DOCUMENT: case_text(case.document).encode()}
    members |= {_portable(name): case.file(name) for name in files_named(case.document)}
    check_size("The case with its data", sum(map(len, members.values())))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()
