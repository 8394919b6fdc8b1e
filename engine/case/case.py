"""A case with its data, and the variants of it that scenarios and levers describe."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from ..errors import InputError, match_name, suggestion
from ..evidence import population
from ..evidence.table import read_table
from .document import Change, Document, Settings
from .evidence import Observed, files_of, observe
from .model import Model, Slot
from .paths import NothingThereError, Raw, assign
from .validation import validate

_SECTIONS: dict[str, TypeAdapter[Any]] = {
    name: TypeAdapter(field.annotation or Any) for name, field in Model.model_fields.items()
}


@dataclass(frozen=True, eq=False)
class Case:
    document: Document
    files: Mapping[str, bytes] = field(default_factory=dict)
    _observed: dict[str, Observed] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return self.document.name

    @property
    def scenarios(self) -> list[str]:
        return list(self.document.scenarios)

    @property
    def subgroups(self) -> list[str]:
        return list(self.document.subgroups)

    @cached_property
    def base(self) -> Raw:
        return self.document.model.model_dump(mode="json")

    @cached_property
    def _file_digests(self) -> dict[str, str]:
        return {name: sha256(data).hexdigest() for name, data in sorted(self.files.items())}

    @cached_property
    def digest(self) -> str:
        return digest_of(self.document.model_dump_json(exclude_defaults=True), self._file_digests)

    @cached_property
    def data_digest(self) -> str:
        """Of the evidence alone, which no scenario can change."""
        return digest_of(repr(self.document.evidence()), self._file_digests)

    def with_document(self, document: Document, files: Mapping[str, bytes] | None = None) -> "Case":
        """Evidence that is unchanged is not read again."""
        return Case(document, self.files if files is None else files, dict(self._observed))

    def changes_of(self, scenario: str) -> tuple[Change, ...]:
        """Every change between the base model and a scenario, in order."""
        line = self.document.ancestry(match_name(scenario, self.scenarios, "scenario"))
        return tuple(change for name in line for change in self.document.scenarios[name].changes)

    def variant(self, scenario: str | None = None, subgroup: str | None = None) -> "Variant":
        """A scenario in a subgroup; the first of each unless named."""
        scenario = match_name(scenario or self.scenarios[0], self.scenarios, "scenario")
        subgroup = match_name(subgroup or self.subgroups[0], self.subgroups, "subgroup")
        return Variant(self, subgroup, self.changes_of(scenario), scenario)

    def file(self, name: str) -> bytes:
        if name not in self.files:
            raise InputError(
                f"The case has no file called '{name}'. {suggestion(name, self.files)}"
            )
        return self.files[name]

    def observed(self, subgroup: str, slot: Slot) -> Observed | None:
        if (subgroup, slot) not in self._by_place:
            self._by_place[subgroup, slot] = self._by_content(subgroup, slot)
        return self._by_place[subgroup, slot]

    @cached_property
    def _by_place(self) -> dict[tuple[str, Slot], Observed | None]:
        return {}

    def _by_content(self, subgroup: str, slot: Slot) -> Observed | None:
        evidence = self.document.subgroups[subgroup].evidence.get(slot.arm, {}).get(slot.endpoint)
        if evidence is None:
            return None
        key = digest_of(
            repr(evidence), [self._file_digests.get(name) for name in files_of(evidence)]
        )
        if key not in self._observed:
            self._observed[key] = observe(evidence, self.file)
        return self._observed[key]

    def age_table(self, name: str, bundled: Mapping[str, str]) -> population.AgeTable:
        if name in bundled:
            return population.bundled(bundled[name])
        if name not in self.files:
            raise InputError(
                f"There is no table called '{name}'. {suggestion(name, [*bundled, *self.files])}"
            )
        return _age_table(name, self.files[name])


@lru_cache(maxsize=16)
def _age_table(name: str, data: bytes) -> population.AgeTable:
    return population.read_age_table(read_table(name, data))


@lru_cache(maxsize=256)
def _section(name: str, text: bytes) -> Any:
    return _SECTIONS[name].validate_python(from_json(text))


@lru_cache(maxsize=128)
def _model(sections: tuple[tuple[str, bytes], ...]) -> Model:
    """Most sections are the same from one variant to the next, so each is validated once."""
    try:
        return Model.model_validate({name: _section(name, text) for name, text in sections})
    except (ValidationError, KeyError):
        return validate(
            Model, {name: from_json(text) for name, text in sections}
        )  # for its message


def digest_of(*content: Any) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Variant:
    """The base model of one subgroup with some changes applied: the thing that gets run."""

    case: Case
    subgroup: str
    changes: tuple[Change, ...]
    name: str = ""
    # Applied last, and never a step between two variants: a price, say, that both sides share.
    overrides: tuple[Settings, ...] = ()
    # In a hand-picked set of changes, one that edits an item which another adds has no effect.
    partial: bool = False

    @cached_property
    def raw(self) -> Raw:
        raw = self.case.base
        own = (self.subgroup, self.case.document.subgroups[self.subgroup].set)
        changes = [(change.label, change.settings_for(self.subgroup)) for change in self.changes]
        for label, settings in (own, *changes, *(("Setting", extra) for extra in self.overrides)):
            for path, value in settings.items():
                try:
                    raw = assign(raw, path, value)
                except InputError as error:
                    if not (self.partial and isinstance(error, NothingThereError)):
                        raise InputError(f"{label}, {path}: {error}") from None
        if self.partial:
            bought = {cost.get("product") for cost in raw.get("costs", {}).values()}
            discounts = raw.get("discounts", {}).items()
            raw = raw | {"discounts": {name: off for name, off in discounts if name in bought}}
        return raw

    @cached_property
    def model(self) -> Model:
        return _model(self._sections)

    @cached_property
    def _sections(self) -> tuple[tuple[str, bytes], ...]:
        return tuple((name, to_json(value)) for name, value in self.raw.items())

    @cached_property
    def digest(self) -> str:
        """Equal for variants that give equal results."""
        return digest_of(
            self.case.data_digest,
            self.subgroup,
            sha256(b"".join(name.encode() + text for name, text in self._sections)).hexdigest(),
        )

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variant) and (self.digest, self.name) == (other.digest, other.name)

    def changed(self, settings: Settings) -> "Variant":
        """A copy with the settings at these paths replaced."""
        return replace(self, overrides=(*self.overrides, settings))

    def observed(self, slot: Slot) -> Observed | None:
        return self.case.observed(self.subgroup, slot)

    @property
    def life_table(self) -> population.AgeTable:
        return self.case.age_table(self.model.mortality.table, population.LIFE_TABLES)

    @property
    def norms(self) -> population.AgeTable:
        return self.case.age_table(self.model.ageing.norms, population.NORMS)
