"""The case document: a base model, its subgroups and evidence, and scenarios as named changes."""

from typing import Literal, Self

from pydantic import Field, JsonValue, model_validator

from ..errors import suggestion
from .assumptions import Proportion
from .evidence import Evidence
from .fields import Endpoint, Name, Node, Sourced, Span
from .model import Model, Slot

FORMAT = 1
Settings = dict[str, JsonValue]  # by path
ChangeKind = Literal["error", "violation", "judgement"]


class Change(Sourced):
    label: Name = Field(title="label")
    kind: ChangeKind = Field("judgement", title="kind")
    reason: str = Field("", title="reason")
    set: Settings = Field({}, title="settings")
    subgroups: dict[Name, Settings] = Field({}, title="subgroup")  # settings for one alone

    def settings_for(self, subgroup: str) -> Settings:
        return {**self.set, **self.subgroups.get(subgroup, {})}


class Scenario(Node):
    parent: Name | None = Field(None, title="parent")  # the base model, if none
    description: str = Field("", title="description")
    changes: tuple[Change, ...] = Field((), title="change")


class Bound(Node):
    """Clinical opinion on survival at a landmark, for judging which curves are plausible."""

    arm: Name = Field(title="arm")
    endpoint: Endpoint = Field(title="endpoint")
    year: Span = Field(title="year")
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


class Subgroup(Node):
    share: Proportion | None = Field(None, title="share of patients")
    set: Settings = Field({}, title="settings")  # where it differs from the base model
    evidence: dict[Name, dict[Endpoint, Evidence]] = Field({}, title="evidence")  # by arm
    bounds: tuple[Bound, ...] = Field((), title="clinical bound")


class Redaction(Node):
    """The user's own rulings on texts, each quoted whole. A public version holds neither list."""

    withheld: tuple[str, ...] = Field((), title="withheld")
    cleared: tuple[str, ...] = Field((), title="cleared")  # its figure is a price only by chance


class Document(Node):
    format: int = Field(title="Format")
    name: Name = Field(title="Name")
    description: str = Field("", title="Description")
    notice: str = Field("", title="Notice")  # shown on every page
    assumptions: tuple[str, ...] = Field((), title="Assumptions")  # those that no one input holds
    follow_up_months: Span | None = Field(None, title="Reported median follow-up")
    model: Model = Field(title="Model")
    subgroups: dict[Name, Subgroup] = Field(
        default_factory=lambda: {"All patients": Subgroup()}, min_length=1, title="Subgroup"
    )
    scenarios: dict[Name, Scenario] = Field(
        default_factory=lambda: {"Company": Scenario()}, min_length=1, title="Scenario"
    )
    redaction: Redaction = Field(default_factory=Redaction, title="Redaction")

    def ancestry(self, scenario: str) -> list[str]:
        """From the scenario's furthest ancestor down to itself."""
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
    def shares(self) -> dict[str, float]:
        """By subgroup. There are none unless there are several subgroups, and each has one."""
        given = {name: g.share for name, g in self.subgroups.items() if g.share is not None}
        return given if 1 < len(given) == len(self.subgroups) else {}

    def evidence(self) -> list[tuple[str, str, Endpoint, Evidence]]:
        return [
            (name, arm, endpoint, evidence)
            for name, subgroup in self.subgroups.items()
            for arm, curves in subgroup.evidence.items()
            for endpoint, evidence in curves.items()
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for what, names in (("scenarios", self.scenarios), ("subgroups", self.subgroups)):
            if len({name.casefold() for name in names}) < len(names):
                raise ValueError(f"Two {what} have names that differ only in letter case")
        if self.shares and abs((total := sum(self.shares.values())) - 1) > 1e-9:
            raise ValueError(f"The subgroups' shares sum to {100 * total:.10g}%, not 100%")
        for name, scenario in self.scenarios.items():
            self.ancestry(name)
            if len({change.label for change in scenario.changes}) < len(scenario.changes):
                raise ValueError(f"{name}: two changes have the same label")
            for change in scenario.changes:
                for unknown in change.subgroups.keys() - self.subgroups.keys():
                    hint = suggestion(unknown, self.subgroups)
                    raise ValueError(f"{change.label}: there is no subgroup '{unknown}'. {hint}")
        return self
