"""A case with its data, and the variants of it that scenarios and unsaved changes describe."""

import json
import marshal
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from ..errors import InputError, match_name, suggestion
from ..intake.formats.raw_table import read_table
from ..intake.population import life_tables
from ..memory import cached, make_read_only
from .document import Change, Document, Settings
from .evidence import Observed, files_of, observe
from .illness_death import transition_rows, why_unpaired
from .paths import Address, NothingThereError, Raw, assign, join, plain_settings, segments
from .posterior_centres import with_centres
from .removals import why_not_removable
from .schema.assumptions import Population
from .schema.consistency import ConsistentModel
from .schema.model import CHARGED, ORIGINAL, Model, Slot
from .schema.transitions import DEAD
from .validation import validate

_SECTIONS: dict[str, TypeAdapter[Any]] = {
    name: TypeAdapter(field.annotation or Any) for name, field in Model.model_fields.items()
}
_LISTS = ("arms", *CHARGED)  # sections that are taken an entry at a time, so a change redoes one
Text = bytes | tuple[tuple[str, bytes], ...]  # a section as JSON, or each of its entries


@dataclass(frozen=True, eq=False)
class Case:
    """A case document, together with the data files that it refers to."""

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
    def pooled(self) -> str | None:
        """The name of all the subgroups together, if each has a share."""
        name, taken = "All", {subgroup.casefold() for subgroup in self.subgroups}
        while name.casefold() in taken:
            name += " (pooled)"
        return name if self.document.shares else None

    @property
    def populations(self) -> list[str]:
        """Every population that has results: each subgroup, and their pool if there is one."""
        return [*self.subgroups, *filter(None, [self.pooled])]

    @cached_property
    def base(self) -> Raw:
        return self.document.model.model_dump(mode="json")

    def as_text(self, name: str, section: Any) -> Text:
        """Return a section of a model as JSON, for use as a cache key.

        An entry that is unchanged from the submitted model reuses the JSON that was already made.
        """
        if name not in _LISTS or not isinstance(section, dict):
            return to_json(section)
        base, texts = self.base[name], self._base_texts[name]
        return tuple(
            texts[key] if key in base and entry is base[key] else (key, to_json(entry))
            for key, entry in section.items()
        )

    @cached_property
    def _base_texts(self) -> dict[str, dict[str, tuple[str, bytes]]]:
        return {
            n: {key: (key, to_json(each)) for key, each in self.base[n].items()} for n in _LISTS
        }

    @cached_property
    def _file_digests(self) -> dict[str, str]:
        return {name: sha256(data).hexdigest() for name, data in sorted(self.files.items())}

    @cached_property
    def digest(self) -> str:
        return digest_of(self.document.model_dump_json(exclude_defaults=True), self._file_digests)

    @cached_property
    def data_digest(self) -> str:
        """A digest of all the evidence, which a scenario can choose from but cannot change."""
        return digest_of(repr(self.document.filed()), self._file_digests)

    def with_document(self, document: Document, files: Mapping[str, bytes] | None = None) -> "Case":
        """Return a case with another document, reusing any evidence that has been read."""
        return Case(document, self.files if files is None else files, dict(self._observed))

    def changes_of(self, scenario: str) -> tuple[Change, ...]:
        """Return every change between the submitted model and a scenario, in order."""
        line = self.document.ancestry(match_name(scenario, self.scenarios, "scenario"))
        return tuple(change for name in line for change in self.document.scenarios[name].changes)

    def variant(self, scenario: str | None = None, subgroup: str | None = None) -> "Variant":
        """Return a scenario in a subgroup. The first of each is taken unless one is named."""
        wanted = self.scenarios[0] if scenario is None else scenario
        scenario = match_name(wanted, self.scenarios, "scenario")
        return Variant(self, self.population_called(subgroup), self.changes_of(scenario), scenario)

    def population_called(self, name: str | None) -> str:
        try:
            return match_name(
                self.subgroups[0] if name is None else name, self.populations, "subgroup"
            )
        except InputError:
            lacking = [n for n, group in self.document.subgroups.items() if group.share is None]
            if str(name).strip().casefold() != "all" or len(self.subgroups) == 1:
                raise
            raise InputError(
                f"To pool the subgroups, each needs a share. There is none for: "
                f"{'; '.join(lacking)}."
            ) from None

    def file(self, name: str) -> bytes:
        if name not in self.files:
            raise InputError(
                f"The case has no file called '{name}'. {suggestion(name, self.files)}"
            )
        return self.files[name]

    def observed(self, subgroup: str, slot: Slot, of_set: str = ORIGINAL) -> Observed | None:
        if (place := (subgroup, slot, of_set)) not in self._by_place:
            self._by_place[place] = self._by_content(*place)
        return self._by_place[place]

    @cached_property
    def _by_place(self) -> dict[tuple[str, Slot, str], Observed | None]:
        return {}

    def _by_content(self, subgroup: str, slot: Slot, of_set: str) -> Observed | None:
        arms = self.document.subgroups[subgroup].sets.get(of_set, {})
        evidence = arms.get(slot.arm, {}).get(slot.endpoint)
        if evidence is None:
            return None
        key = digest_of(
            repr(evidence),
            slot.endpoint,
            [self._file_digests.get(name) for name in files_of(evidence)],
        )
        if key not in self._observed:
            self._observed[key] = observe(evidence, self.file, slot.endpoint)
            make_read_only(self._observed[key])
        return self._observed[key]

    def age_table(self, name: str, bundled: Mapping[str, str]) -> life_tables.AgeTable:
        if name in bundled:
            table = life_tables.bundled(bundled[name])
            make_read_only(table)
            return table
        if name not in self.files:
            raise InputError(
                f"There is no table called '{name}'. {suggestion(name, [*bundled, *self.files])}"
            )
        return _age_table(name, self.files[name])


@cached
def _age_table(name: str, data: bytes) -> life_tables.AgeTable:
    return life_tables.read_age_table(read_table(name, data))


@cached
def _section(name: str, text: Text) -> Any:
    if isinstance(text, bytes):
        return _SECTIONS[name].validate_python(from_json(text))
    return {key: node for entry in text for key, node in _entry(name, *entry).items()}


@cached
def _entry(section: str, key: str, text: bytes) -> Any:
    return _SECTIONS[section].validate_python({key: from_json(text)})


def _model(sections: tuple[tuple[str, Text], ...], raw: Raw) -> Model:
    """Validate a model. Most sections are the same in every variant, so each is validated once."""
    try:
        return ConsistentModel.model_validate({n: _section(n, text) for n, text in sections})
    except (ValidationError, KeyError):
        return validate(ConsistentModel, from_json(to_json(raw)))  # for its message


def digest_of(*content: Any) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()


def in_subgroup(subgroup: str, path: str) -> str:
    """Return the address of a setting in one subgroup alone."""
    return f"{join('subgroups', subgroup)}/{path}"


def split_address(address: str) -> tuple[str, str]:
    """Return the subgroup that an address names, or "" if none, and the path within a model."""
    names = segments(address)
    is_own = names[0] == "subgroups" and len(names) > 2 and names[1]
    return (names[1], join(*names[2:])) if is_own else ("", address)


class _Applied(NamedTuple):
    """A subgroup's model as plain data, and the settings that had no effect on it."""

    raw: Raw
    missed: dict[str, str]  # by path, a message for each setting that found nothing to act on
    idle_removals: list[tuple[str, str]]  # the label and path of each None that removed nothing


_OVERRIDE = "Setting"  # stands for the label of a change, in a message about an override


class AgeAndSex(NamedTuple):
    age: float
    female: float


@dataclass(frozen=True, eq=False)
class Variant:
    """The base model of one subgroup with some changes applied: the thing that gets run.

    A pool of subgroups is run as its `parts`. Its own `model` is that of one of them, and serves
    only for what they all have alike, such as the arms and the threshold.

    Two variants are equal only if they are the same changes to the very same case. Variants that
    merely give the same results have the same `digest`.
    """

    case: Case
    subgroup: str
    changes: tuple[Change, ...]
    name: str = ""
    # Applied last, and never a step between two variants: a price, say, that both sides share.
    overrides: tuple[Settings, ...] = ()
    # In a hand-picked set of changes, one that edits an item which another adds has no effect.
    partial: bool = False
    focus: str = ""  # of a pool, the subgroup that gives its `model`; the first, if none

    @property
    def is_pooled(self) -> bool:
        return self.subgroup == self.case.pooled

    @cached_property
    def parts(self) -> tuple["Variant", ...]:
        """The variant of each subgroup in a pool, or just this variant if it is not a pool."""
        return tuple(map(self._within, self.case.subgroups)) if self.is_pooled else (self,)

    @property
    def shares(self) -> list[float]:
        """The proportion of patients in each of `parts`."""
        return list(self.case.document.shares.values()) if self.is_pooled else [1.0]

    @cached_property
    def earlier(self) -> tuple["Variant", ...]:
        """The subgroups before this one in a pool, from which it takes any draws that it shares."""
        names, found = list(self.case.document.shares), []
        for other in map(self._within, names[: names.index(self.subgroup)] if names else ()):
            with suppress(InputError):  # then there is no pool, but this subgroup still has results
                _ = other.model
                found.append(other)
        return tuple(found)

    def _within(self, subgroup: str) -> "Variant":
        """Return this variant in one subgroup, skipping settings for items that it lacks."""
        return replace(self, subgroup=subgroup, partial=True, focus="")

    def _settings(self) -> Iterator[tuple[str, Settings]]:
        """Yield the label and settings of the subgroup, each change and each override, in order."""
        yield self.subgroup, self.case.document.subgroups[self.subgroup].set
        yield from ((change.label, change.settings_for(self.subgroup)) for change in self.changes)
        for extra in self.overrides:
            own: Settings = {}
            for address, value in extra.items():
                subgroup, path = split_address(address)
                population = self.case.population_called(subgroup) if subgroup else self.subgroup
                if population in (self.subgroup, self.case.pooled):
                    if path in own:  # set for everyone, and again for this subgroup
                        yield _OVERRIDE, own
                        own = {}
                    own[path] = value
            yield _OVERRIDE, own

    @cached_property
    def _applied(self) -> _Applied:
        raw, missed, idle_removals = self.case.base, {}, []
        for label, settings in self._settings():
            for path, value in settings.items():
                try:
                    before, raw = raw, assign(raw, path, value)
                except InputError as error:
                    if not (self.partial and isinstance(error, NothingThereError)):
                        raise InputError(f"{label}, {path}: {error}") from None
                    missed[path] = f"{label}, {path}: {error}"
                    continue
                missed.pop(path, None)
                if value is None and raw == before:
                    idle_removals.append((label, path))
            raw = with_centres(raw, settings)
        if self.partial and (discounts := raw.get("discounts")):
            products = (cost.get("product") for cost in raw.get("costs", {}).values())
            bought = list(filter(None, products))
            raw = raw | {"discounts": {n: off for n, off in discounts.items() if n in bought}}
            for name in (name for name in discounts if name not in bought):
                missed[join("discounts", name)] = (
                    f"Discount: there is no product called '{name}'. {suggestion(name, bought)}"
                )
        return _Applied(raw, missed, idle_removals)

    @cached_property
    def raw(self) -> Raw:
        """The model as plain data, before it is validated."""
        if not self.partial:
            for extra in self.overrides:
                self.require_reached(address for address in extra if split_address(address)[0])
        if not self.is_pooled:
            return self._applied.raw
        for path, message in self.parts[0]._applied.missed.items():
            if not self.partial and all(path in part._applied.missed for part in self.parts):
                raise InputError(message)
        return self.parts[self.case.subgroups.index(self.focus) if self.focus else 0].raw

    def require_reached(self, addresses: Iterable[str]) -> None:
        """Refuse any of this variant's settings that names nothing in the subgroups it is for."""
        for address in addresses:
            named, path = split_address(address)
            subgroup = self.case.population_called(named) if named else self.subgroup
            targets = self._parts_of(subgroup)
            messages = [target._why_missed(path) for target in targets]
            if all(messages):
                raise InputError(f"In {subgroup}: {messages[0]}" if named else messages[0])
            if not self.is_pooled and subgroup not in (self.subgroup, self.case.pooled):
                _ = targets[0].model  # this variant never runs that subgroup, so check it here

    def _parts_of(self, population: str) -> list["Variant"]:
        """Return this variant in each subgroup of a population, where a setting may miss."""
        names = self.case.subgroups if population == self.case.pooled else [population]
        return [self._in_each_subgroup[name] for name in names]

    @cached_property
    def _in_each_subgroup(self) -> dict[str, "Variant"]:
        subgroups = self.parts if self.is_pooled else map(self._within, self.case.subgroups)
        return {part.subgroup: part for part in subgroups}

    def _why_missed(self, path: str) -> str:
        """Return why a setting found nothing to act on in this subgroup, or "" if it did act."""
        missed = self._applied.missed
        if Address(path).is_discount:  # these are missed by product, however they were set
            wanted = segments(path)[:2]
            return next(
                (why for at, why in missed.items() if segments(at)[: len(wanted)] == wanted), ""
            )
        return missed.get(path, "")

    @cached_property
    def model(self) -> Model:
        model = self._validated
        if not self.is_pooled:
            self.case.document.require_sets(self.subgroup, model)
        self._refuse_mistyped_removals()
        return model

    def _refuse_mistyped_removals(self) -> None:
        """Refuse an override that removes something which could never exist.

        The same mistake in a saved change is only warned of, so that the case still opens.
        """
        addresses = [at for extra in self.overrides for at, value in extra.items() if value is None]
        mistyped = self.mistyped_removals if addresses and not self.partial else {}
        for _, path in map(split_address, addresses):
            if message := mistyped.get((_OVERRIDE, path)):
                raise InputError(message)

    @cached_property
    def _validated(self) -> Model:
        return cached.get((_model, self._sections), lambda: _model(self._sections, self.raw))

    @cached_property
    def mistyped_removals(self) -> dict[tuple[str, str], str]:
        """A message for each None that names something which cannot exist, by label and path."""
        found = {}
        for label, path in dict.fromkeys(e for p in self.parts for e in p._applied.idle_removals):
            given_to = [
                part
                for part in self.parts
                if any(name == label and path in settings for name, settings in part._settings())
            ]
            reasons = [
                (label, path) in part._applied.idle_removals
                and why_not_removable(part._validated, self.case.document.model, path)
                for part in given_to
            ]
            if all(reasons):
                found[label, path] = f"{label}, {path}: {reasons[0]}"
        return found

    @cached_property
    def _sections(self) -> tuple[tuple[str, Text], ...]:
        return tuple((name, self.case.as_text(name, value)) for name, value in self.raw.items())

    def apart_from(self, sections: Collection[str]) -> Hashable:
        """Return a cache key that is equal for variants which differ only in these sections."""
        kept = (section for section in self._sections if section[0] not in sections)
        return self.case.data_digest, self._submitted_patients, *kept

    @cached_property
    def _submitted_patients(self) -> AgeAndSex:
        """The age and sex in the base model and subgroup, before any scenario changes them."""
        raw: Raw = {"population": self.case.base["population"]}
        own = self.case.document.subgroups[self.focus or self.parts[0].subgroup].set
        for path, value in own.items():
            if Address(path).section == "population":
                raw = assign(raw, path, value)
        population = validate(Population, raw.get("population", {}))
        return AgeAndSex(population.age, population.female)

    @property
    def trial_patients(self) -> AgeAndSex:
        """The age and sex for which a fit allows for background mortality.

        They are those of the submitted model unless stated, so a scenario's start age does not
        refit a curve.
        """
        stated, submitted = self.model.population, self._submitted_patients
        return AgeAndSex(
            submitted.age if stated.trial_age is None else stated.trial_age,
            submitted.female if stated.trial_female is None else stated.trial_female,
        )

    @cached_property
    def digest(self) -> str:
        """A digest that is equal for variants with the same model and data, in any case."""
        _ = self.raw  # a mistake is refused even if the results without it are cached
        self._refuse_mistyped_removals()
        if self.is_pooled:
            return digest_of(self.subgroup, self.focus, self.shares, [p.digest for p in self.parts])
        return digest_of(self.case.data_digest, [v._of_settings for v in (*self.earlier, self)])

    @cached_property
    def _of_settings(self) -> tuple[str, AgeAndSex, str]:
        """The subgroup, the trial's patients and a digest of the model's settings.

        Version 2 of `marshal` is the last that writes equal values alike, whatever objects they
        share.
        """
        settings = sha256(marshal.dumps(self._sections, 2)).hexdigest()
        return self.subgroup, self._submitted_patients, settings

    def __hash__(self) -> int:
        return hash((id(self.case), self.digest))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Variant) or self.digest != other.digest:
            return False
        return all(getattr(self, each.name) == getattr(other, each.name) for each in fields(self))

    def changed(self, settings: Settings) -> "Variant":
        """Return a copy with the settings at these paths replaced.

        A path that starts `subgroups/NAME/` is for that subgroup alone. A path that names nothing
        is refused when the copy is first used.
        """
        own = plain_settings(settings)
        return replace(self, overrides=(*self.overrides, own)) if own else self

    def observed(self, slot: Slot) -> Observed | None:
        """Return the patient-level data behind a curve, if it has any.

        A transition with no data of its own may take them from paired PFS and OS data.
        """
        own = self.case.observed(self.subgroup, slot, self.set_of(slot))
        if own or not (move := slot.move) or self.why_unpaired(slot):
            return own
        pfs, os = (self.observed(Slot(slot.arm, endpoint)) for endpoint in ("PFS", "OS"))
        is_reset = self.model.health_states[move[0]].clock == "state"
        if not (pfs and os):
            return None
        return transition_rows(pfs, os, move[0] == self.model.series.first, move[1], is_reset)

    def why_unpaired(self, slot: Slot) -> str:
        """Return why PFS and OS data cannot give a transition's data, or "" if they can."""
        states = [*self.model.health_states, DEAD]
        if len(states) != 3 or slot.move not in list(combinations(states, 2)):
            return "PFS and OS give only the three transitions of an illness-death model."
        return why_unpaired(slot.arm, *(self.observed(Slot(slot.arm, e)) for e in ("PFS", "OS")))

    def set_of(self, slot: Slot) -> str:
        """Return the name of the set of evidence that a curve takes its data from."""
        subgroup = self.case.document.subgroups[self.alone.subgroup]
        if not subgroup.evidence_sets:
            return ORIGINAL
        return self.model.own_sets.get(slot) or subgroup.usual_set(self.model, slot)

    @property
    def alone(self) -> "Variant":
        """This variant, for work that is about one cohort. It raises `InputError` for a pool."""
        if self.is_pooled:
            raise InputError(
                f"{self.subgroup} pools the subgroups, and this is for one at a time. Choose one "
                f"of: {'; '.join(self.case.subgroups)}."
            )
        return self

    @property
    def life_table(self) -> life_tables.AgeTable:
        return self.case.age_table(self.model.mortality.table, life_tables.LIFE_TABLES)

    @property
    def norms(self) -> life_tables.AgeTable:
        return self.case.age_table(self.model.ageing.norms, life_tables.NORMS)
