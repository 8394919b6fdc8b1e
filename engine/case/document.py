"""The case document: a base model, its subgroups and evidence, and scenarios as named changes."""

from collections.abc import Collection
from typing import Literal, NamedTuple, Self

from pydantic import Field, JsonValue, model_validator

from ..errors import InputError, suggestion
from .evidence import Evidence
from .schema.consistency import ConsistentModel
from .schema.fields import Duration, Endpoint, Name, Node, Proportion, Sourced
from .schema.model import ORIGINAL, Model, Slot

FORMAT = 1
Settings = dict[str, JsonValue]  # by path
ChangeKind = Literal["error", "violation", "judgement"]


class Change(Sourced):
    """One labelled difference between a scenario and its parent, with the reason for it."""

    label: Name = Field(title="label")
    kind: ChangeKind = Field("judgement", title="kind")
    reason: str = Field("", title="reason")
    set: Settings = Field({}, title="settings")
    subgroups: dict[Name, Settings] = Field({}, title="subgroup")  # settings for one alone

    def settings_for(self, subgroup: str) -> Settings:
        return {**self.set, **self.subgroups.get(subgroup, {})}

    @property
    def paths(self) -> list[str]:
        """Every path that this change sets, in any subgroup."""
        return list(dict.fromkeys(p for each in (self.set, *self.subgroups.values()) for p in each))

    def only(self, paths: Collection[str]) -> "Change":
        """Return a copy of this change that sets only the given paths."""
        if all(path in paths for path in self.paths):
            return self

        def kept(settings: Settings) -> Settings:
            return {path: value for path, value in settings.items() if path in paths}

        own = {name: kept(each) for name, each in self.subgroups.items() if kept(each)}
        return self.model_copy(update={"set": kept(self.set), "subgroups": own})


class Scenario(Node):
    parent: Name | None = Field(None, title="parent")  # the base model, if none
    description: str = Field("", title="description")
    changes: tuple[Change, ...] = Field((), title="change")
    analysis: bool = Field(False, title="scenario analysis")  # one question asked of its parent
    # The two base cases, if it is a committee's decision between them.
    between: tuple[Name, Name] | None = Field(None, title="decision between")


class ClinicalBound(Node):
    """Clinical opinion on survival at a landmark, for judging which curves are plausible."""

    arm: Name = Field(title="arm")
    endpoint: Endpoint = Field(title="endpoint")
    year: Duration = Field(title="year")
    low: Proportion = Field(0, title="lowest")
    high: Proportion = Field(1, title="highest")

    @property
    def slot(self) -> Slot:
        return Slot(self.arm, self.endpoint)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high < self.low:
            raise ValueError("the lowest survival is above the highest")
        return self


EvidenceSet = dict[Name, dict[Endpoint, Evidence]]  # by arm


class FiledEvidence(NamedTuple):
    """One curve's evidence, and where in the case it is."""

    subgroup: str
    slot: Slot
    set: str
    evidence: Evidence


class Subgroup(Node):
    share: Proportion | None = Field(None, title="share of patients")
    set: Settings = Field({}, title="settings")  # where it differs from the base model
    evidence: EvidenceSet = Field({}, title="evidence")
    evidence_sets: dict[Name, EvidenceSet] = Field({}, title="set of data")  # any further ones
    bounds: tuple[ClinicalBound, ...] = Field((), title="clinical bound")

    @property
    def sets(self) -> dict[str, EvidenceSet]:
        return {ORIGINAL: self.evidence, **self.evidence_sets}

    def sets_with(self, slot: Slot) -> list[str]:
        return [name for name, arms in self.sets.items() if slot.endpoint in arms.get(slot.arm, {})]

    def usual_set(self, model: Model, slot: Slot) -> str:
        """Return the set of evidence that a model names, or the original if it lacks this curve."""
        return model.evidence if model.evidence in self.sets_with(slot) else ORIGINAL


class Redaction(Node):
    """The texts that the user has withheld or cleared, quoted whole. No public version has them."""

    withheld: tuple[str, ...] = Field((), title="withheld")
    cleared: tuple[str, ...] = Field((), title="cleared")  # its figure is a price only by chance


class Document(Node):
    format: int = Field(title="Format")
    name: Name = Field(title="Name")
    description: str = Field("", title="Description")
    notice: str = Field("", title="Notice")  # shown on every page
    assumptions: tuple[str, ...] = Field((), title="Assumptions")  # those that no one input holds
    follow_up_months: Duration | None = Field(None, title="Reported median follow-up")
    model: ConsistentModel = Field(title="Model")
    subgroups: dict[Name, Subgroup] = Field(
        default_factory=lambda: {"All patients": Subgroup()}, min_length=1, title="Subgroup"
    )
    scenarios: dict[Name, Scenario] = Field(
        default_factory=lambda: {"Company": Scenario()}, min_length=1, title="Scenario"
    )
    redaction: Redaction = Field(default_factory=Redaction, title="Redaction")

    def ancestry(self, scenario: str) -> list[str]:
        """Return a scenario's line of parents, from the furthest ancestor down to itself."""
        line = [scenario]
        while parent := self.scenarios[line[0]].parent:
            if parent not in self.scenarios:
                hint = suggestion(parent, self.scenarios)
                raise ValueError(f"{line[0]}: there is no scenario called '{parent}'. {hint}")
            if parent in line:
                raise ValueError(f"These scenarios are circular: {' → '.join([parent, *line])}")
            line.insert(0, parent)
        return line

    @property
    def base_cases(self) -> list[str]:
        """The names of the base cases, which are all the scenarios but the scenario analyses."""
        return [name for name, scenario in self.scenarios.items() if not scenario.analysis]

    def base_case_of(self, scenario: str) -> str:
        """Return the parent of a scenario analysis, or any other scenario's own name."""
        own = self.scenarios[scenario]
        return own.parent if own.analysis and own.parent else scenario

    def built_on(self, parent: str) -> list[str]:
        return [name for name, scenario in self.scenarios.items() if scenario.parent == parent]

    @property
    def shares(self) -> dict[str, float]:
        """Each subgroup's proportion of patients. It is empty unless several all have one."""
        given = {name: g.share for name, g in self.subgroups.items() if g.share is not None}
        return given if 1 < len(given) == len(self.subgroups) else {}

    @property
    def set_names(self) -> list[str]:
        """The name of every set of evidence, in any subgroup."""
        return list(dict.fromkeys(name for group in self.subgroups.values() for name in group.sets))

    def filed(self) -> list[FiledEvidence]:
        return [
            FiledEvidence(name, Slot(arm, endpoint), of_set, evidence)
            for name, subgroup in self.subgroups.items()
            for of_set, arms in subgroup.sets.items()
            for arm, curves in arms.items()
            for endpoint, evidence in curves.items()
        ]

    def require_sets(self, subgroup: str, model: Model) -> None:
        """Raise `InputError` if a model names a set of evidence that is not there."""
        if model.evidence != ORIGINAL and model.evidence not in self.set_names:
            hint = suggestion(model.evidence, self.set_names)
            raise InputError(f"There is no set of data called '{model.evidence}'. {hint}")
        for slot, name in model.own_sets.items():
            if name not in (known := self.subgroups[subgroup].sets_with(slot)):
                raise InputError(
                    f"{slot.arm} {slot.endpoint} has no set of data called '{name}' in {subgroup}. "
                    f"{suggestion(name, known)}"
                )

    def _check_role(self, name: str, scenario: Scenario) -> None:
        if scenario.analysis and (not scenario.parent or scenario.between):
            raise ValueError(f"{name}: a scenario analysis needs a parent, and is not a decision")
        for other in filter(None, (scenario.parent, *(scenario.between or ()))):
            if other not in self.scenarios:
                hint = suggestion(other, self.scenarios)
                raise ValueError(f"{name}: there is no scenario called '{other}'. {hint}")
            if self.scenarios[other].analysis:
                raise ValueError(f"{name} cannot rest on {other}, which is a scenario analysis")
        if any(self.scenarios[side].between for side in scenario.between or ()):
            raise ValueError(f"{name} must be a decision between base cases, and not decisions")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(ORIGINAL in group.evidence_sets for group in self.subgroups.values()):
            raise ValueError(f"'{ORIGINAL}' is the first set of data, so no other can be called so")
        named = {"scenarios": self.scenarios.keys(), "subgroups": self.subgroups.keys()}
        for what, names in (*named.items(), ("sets of data", self.set_names)):
            if len({name.casefold() for name in names}) < len(names):
                raise ValueError(f"Two {what} have names that differ only in letter case")
        if self.shares and abs((total := sum(self.shares.values())) - 1) > 1e-9:
            raise ValueError(f"The subgroups' shares sum to {100 * total:.10g}%, not 100%")
        for name, scenario in self.scenarios.items():
            self.ancestry(name)
            self._check_role(name, scenario)
            if len({change.label for change in scenario.changes}) < len(scenario.changes):
                raise ValueError(f"{name}: two changes have the same label")
            for change in scenario.changes:
                for unknown in change.subgroups.keys() - self.subgroups.keys():
                    hint = suggestion(unknown, self.subgroups)
                    raise ValueError(f"{change.label}: there is no subgroup '{unknown}'. {hint}")
        return self
