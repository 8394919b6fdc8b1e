"""What a report is about: two base cases, the way from one to the other, and their PSAs."""

from dataclasses import dataclass, replace
from functools import cached_property

from ...analysis.bridge import Bridge, bridge
from ...analysis.psa.simulation import Psa, probabilistic
from ...case.case import Variant
from ...confidential.tiers import Prices
from ...report.compare.analyses import result_of
from ...report.compare.ranking import StepRanking
from ...wording.money import Money, money_of
from ...workspace.issues import base_cases, decisions
from ...workspace.workspace import Workspace


def in_population(variant: Variant, name: str) -> Variant:
    """Return the variant in another population, with those of its changes that apply there."""
    if name == variant.subgroup:
        return variant
    return replace(variant, subgroup=name, partial=True, focus="")


def on_base_cases(work: Workspace) -> Workspace:
    """Return the workspace that the report is about.

    If a saved scenario analysis or committee decision is open, that is its base cases, since it has
    its own place in the report on them.
    """
    scenario = work.case.document.scenarios[work.scenario]
    is_as_saved = not (work.scenario_only_changes or work.switched_off)
    return base_cases(work) if is_as_saved and (scenario.analysis or scenario.between) else work


@dataclass(frozen=True)
class Subject:
    work: Workspace
    draws: int
    seed: int
    prices: Prices

    @property
    def money(self) -> Money:
        return money_of(self.work.current)

    @cached_property
    def bridge(self) -> Bridge:
        return bridge(self.work.route, self.work.versus)

    @cached_property
    def ranking(self) -> StepRanking:
        return StepRanking.of(self.bridge.start, self.bridge.steps)

    @property
    def corrected(self) -> Variant | None:
        return self.work.route.corrected if self.bridge.corrected else None

    @property
    def base_cases(self) -> list[Variant]:
        """Return the compared base case, its corrected form if any, and the current one."""
        *first, last = self.work.pair
        return [*first, *filter(None, [self.corrected]), last]

    @cached_property
    def decisions(self) -> list[Workspace]:
        """Return a workspace for each runnable committee decision between the base cases."""
        return [each for each in decisions(self.work) if result_of(each.current, self.work.versus)]

    @cached_property
    def runs(self) -> list[Psa]:
        return [probabilistic(variant, self.draws, self.seed) for variant in self.work.pair]

    def name(self, variant: Variant) -> str:
        """Return a variant's name for a heading or a row, such as "EAG base case"."""
        if variant == self.corrected:
            return f"{self.name(self.work.baseline)}, corrected"
        scenario = self.work.case.document.scenarios.get(variant.name)
        if "base case" in variant.name.lower() or (
            scenario and (scenario.analysis or scenario.between)
        ):
            return variant.name
        stem = variant.name if scenario else variant.name.removesuffix(" (changed)")
        return f"{stem} base case{variant.name.removeprefix(stem)}"
