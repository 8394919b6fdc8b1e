"""A workspace is what a user has open: a case, two scenarios to compare, and unsaved changes."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from ..case.case import Case, Variant, in_subgroup, split_address
from ..case.change_algebra import models_of
from ..case.document import Change, Document, Scenario, Settings
from ..case.files import checked
from ..case.paths import Address, lookup, segments
from ..case.schema.model import Model
from ..case.steps import Route, Step
from ..case.validation import validate
from ..errors import InputError, match_name, suggestion
from .size_limits import within_limits

# Scenarios are compared at one price and one threshold, so unsaved changes to these apply to all.
_SHARED_SECTIONS = ("discounts", "decision")


@dataclass(frozen=True, eq=False)
class Workspace:
    """A workspace holds a case and the user's choices about it. Each edit returns a new one.

    `scenario` is the open scenario, and `compared` is the one that it is set against. The current
    model is the open scenario with the unsaved changes (`moves`), less any steps from the compared
    scenario that are `switched_off`.
    """

    case: Case
    subgroup: str
    scenario: str
    compared: str
    comparator: str | None = None
    moves: tuple[Change, ...] = ()  # the unsaved changes, one for each control
    switched_off: tuple[Step, ...] = ()
    pooled: bool = False  # results are then of all the subgroups, and curves are of `subgroup`

    @classmethod
    def open(cls, case: Case) -> "Workspace":
        """Open a case on its second base case, if it has one, compared with its first."""
        names = case.document.base_cases
        return cls(case, case.subgroups[0], names[:2][-1], names[0])

    @property
    def population(self) -> str:
        """Return the name of the subgroup, or pooled population, that the results are for."""
        return (self.pooled and self.case.pooled) or self.subgroup

    @cached_property
    def alone(self) -> "Workspace":
        """Return the same choices without pooling, for anything that is about one cohort."""
        return replace(self, pooled=False) if self.pooled else self

    @property
    def shared_unsaved_changes(self) -> tuple[Change, ...]:
        """Return the unsaved changes that apply to every scenario, such as a price discount."""
        return tuple(move for move in self.moves if move.set and all(map(_is_shared, move.set)))

    @property
    def scenario_only_changes(self) -> tuple[Change, ...]:
        """Return the unsaved changes that apply only to the open scenario."""
        return tuple(move for move in self.moves if move not in self.shared_unsaved_changes)

    def _shared_with(self, variant: Variant) -> tuple[Change, ...]:
        """Return the shared unsaved changes, less discounts on products that a variant lacks."""

        def applies(path: str) -> bool:
            section, *product = segments(path)
            bought = {name for part in variant.parts for name in part.model.products}
            return section != "discounts" or set(product) <= bought

        return tuple(move for move in self.shared_unsaved_changes if all(map(applies, move.set)))

    def named(self, scenario: str, subgroup: str | None = None) -> Variant:
        """Return a scenario as the case has it, at the shared price and threshold."""
        key = (scenario, subgroup or self.population)
        if key not in self._named:
            variant = self.case.variant(*key)
            overrides = tuple(move.set for move in self._shared_with(variant))
            focus = self.subgroup if variant.is_pooled else ""
            self._named[key] = replace(variant, overrides=overrides, focus=focus)
        return self._named[key]

    @cached_property
    def _named(self) -> dict[tuple[str, str], Variant]:
        """Hold the results of `named`, by scenario and population."""
        return {}

    @cached_property
    def route(self) -> Route:
        """Return the steps from the compared scenario to the open one with its unsaved changes."""
        goal = self.named(self.scenario)
        if self.scenario_only_changes or self.switched_off:
            changes = (*goal.changes, *self.scenario_only_changes)
            name = f"{goal.name} (changed)"
            goal = replace(goal, changes=changes, name=name, partial=bool(self.switched_off))
        return Route(
            self.named(self.compared), goal, self.switched_off, len(self.scenario_only_changes)
        )

    @property
    def current(self) -> Variant:
        return self.route.end

    @property
    def baseline(self) -> Variant:
        return self.route.start

    @property
    def versus(self) -> str:
        """Return the comparator that headline results are against."""
        comparators = self.current.model.comparators
        return self.comparator if self.comparator in comparators else comparators[0]

    @property
    def pair(self) -> list[Variant]:
        """Return the compared scenario and the current one, or just one if they are the same."""
        return list(dict.fromkeys([self.baseline, self.current]))

    def everything(self, subgroup: str | None = None) -> list[Variant]:
        """Return every saved scenario, then the current one if it differs and is of `subgroup`."""
        named = [self.named(scenario, subgroup) for scenario in self.case.scenarios]
        is_new = self.current.name != self.scenario and subgroup in (None, self.population)
        return [*named, self.current] if is_new else named

    @property
    def listed(self) -> list[str]:
        """Return the scenarios to offer in a list: the base cases, and any others that are open."""
        shown = (*self.case.document.base_cases, self.scenario, self.compared)
        return [name for name in self.case.scenarios if name in shown]

    def base_cases(self) -> list[Variant]:
        """Return the variants of `everything` that are listed, and the current one."""
        return [v for v in self.everything() if v.name in self.listed or v is self.current]

    @property
    def alterations(self) -> list[str]:
        """Return a label for each way in which the current model departs from the saved one."""
        off = [f"Switched off: {step.label}" for step in self.switched_off]
        return off + [move.label for move in self.moves]

    def moved(self, label: str, settings: Settings) -> "Workspace":
        """Add an unsaved change, in place of any earlier one that it wholly overrides.

        If the new change alters no model, as when a control is put back, it is not kept either.
        """
        move = self._move(label, settings)
        subgroups = self.case.subgroups if self.pooled else [self.subgroup]

        def is_replaced(old: Change) -> bool:
            return all(old.settings_for(s).keys() <= move.settings_for(s).keys() for s in subgroups)

        def models(work: Workspace) -> list[Model]:
            return [part.model for side in (work.current, work.baseline) for part in side.parts]

        without = replace(self, moves=tuple(m for m in self.moves if not is_replaced(m)))
        moved = replace(without, moves=(*without.moves, move))
        reached = models(moved)
        moved._require_reached(move)
        try:
            return without if models(without) == reached else moved
        except InputError:
            return moved

    def _require_reached(self, move: Change) -> None:
        """Refuse a change to an input that does not exist.

        Pooling, or a switched-off step, would otherwise hide the mistake.
        """
        if move in self.shared_unsaved_changes:
            for path in move.set:
                if Address(path).is_discount:
                    self._require_bought(segments(path)[1:2])
            return
        own = [in_subgroup(name, path) for name, each in move.subgroups.items() for path in each]
        self.current.require_reached([*move.set, *own])

    def _require_bought(self, products: list[str]) -> None:
        """Refuse a discount on a product that no scenario buys. Any one scenario is enough."""
        bought: dict[str, None] = {}
        for scenario in (self.scenario, *self.case.scenarios):
            for model in models_of(self.case.variant(scenario)).values():
                bought |= dict.fromkeys(model.products)
            if all(name in bought for name in products):
                return
        raise InputError(
            f"Discount: there is no product called '{products[0]}'. "
            f"{suggestion(products[0], bought)}"
        )

    def _move(self, label: str, settings: Settings) -> Change:
        """Make a change from a control's settings, giving each to the subgroup that it is for.

        An address may name its subgroup. The other settings are for the open subgroup if any of
        them differs between subgroups or is a subgroup's own, and otherwise for all subgroups.
        """
        is_apart = self._differs_by_subgroup(p for p in settings if not _is_shared(p))
        is_for_one = is_apart or any(map(_is_a_subgroups_own, settings))
        usual = self.subgroup if is_for_one else ""  # "" stands for all subgroups
        own: dict[str, Settings] = {}
        for address, value in settings.items():
            subgroup, path = split_address(address)
            subgroup = subgroup and match_name(subgroup, self.case.subgroups, "subgroup")
            own.setdefault(subgroup or usual, {})[path] = value
        common = own.pop("", {})
        where = f" ({'; '.join(own)})" if own and (self.pooled or is_apart) else ""
        return validate(Change, {"label": (label + where)[:200], "set": common, "subgroups": own})

    def _differs_by_subgroup(self, paths: Iterable[str]) -> bool:
        """Return whether any of these inputs has different values in different subgroups.

        A control shows the open subgroup's value, and must not overwrite another's unseen.
        """
        paths = [path for path in paths if not _is_a_subgroups_own(path)]
        if self.pooled or len(self.case.subgroups) == 1 or not paths:
            return False
        saved = self.named(self.scenario)
        for variant in (saved, replace(saved, changes=())):  # it may be saved into either
            with suppress(InputError):
                models = models_of(variant).values()
                first, *others = ([lookup(model, path) for path in paths] for model in models)
                if any(other != first for other in others):
                    return True
        return False

    def for_saving(self, move: Change) -> Change:
        """Confine a shared unsaved change to the open subgroup, if the subgroups' values differ."""
        if move not in self.shared_unsaved_changes or not self._differs_by_subgroup(move.set):
            return move
        return move.model_copy(update={"set": {}, "subgroups": {self.subgroup: move.set}})

    def switched(self, step: Step, on: bool) -> "Workspace":
        others = tuple(other for other in self.switched_off if other != step)
        return replace(self, switched_off=others if on else (*others, step))

    def reset(self) -> "Workspace":
        return replace(self, moves=(), switched_off=())

    def in_subgroup(self, subgroup: str) -> "Workspace":
        if subgroup == self.case.pooled:
            return replace(self.reset(), pooled=True)
        return replace(self.reset(), subgroup=subgroup, pooled=False)

    def focused_on(self, subgroup: str) -> "Workspace":
        """Open another subgroup. When pooling, the results and unsaved changes stay as they are."""
        return replace(self, subgroup=subgroup) if self.pooled else self.in_subgroup(subgroup)

    def on_scenario(self, scenario: str) -> "Workspace":
        return replace(self, scenario=scenario, moves=self.shared_unsaved_changes, switched_off=())

    def against(self, comparator: str) -> "Workspace":
        return replace(self, comparator=comparator)

    def compared_with(self, scenario: str) -> "Workspace":
        return replace(self, compared=scenario, switched_off=())

    def with_case(self, case: Case) -> "Workspace":
        """Move to an edited case, keeping each choice that still exists in it."""
        fresh = Workspace.open(case)
        if self.subgroup not in case.subgroups:
            return fresh
        if self.scenario not in case.scenarios:
            return self.on_scenario(fresh.scenario).compared_with(fresh.compared).with_case(case)
        compared = self.compared if self.compared in case.scenarios else fresh.compared
        pooled = self.pooled and bool(case.pooled)
        edited = replace(self, case=case, compared=compared, pooled=pooled)
        still_off = edited.route.restated(self.switched_off) if self.switched_off else ()
        return replace(edited, switched_off=still_off)

    def as_case(self) -> Case:
        """Return the case with unsaved changes as a new scenario, so a download loses nothing."""
        if not self.alterations:
            return self.case
        taken = {name.casefold() for name in self.case.scenarios}
        numbers = chain([""], (f" {n}" for n in count(2)))
        names = (f"{self.scenario} (changed{number})" for number in numbers)
        return self.saved_as(next(name for name in names if name.casefold() not in taken)).case

    def saved_as(self, name: str) -> "Workspace":
        """Save the current choices as a new scenario on the nearest base case, and open it."""
        scenarios = self.case.document.scenarios
        names = sorted(self.case.document.base_cases, key=lambda each: each != self.scenario)
        parents = [each for each in names if not scenarios[each].between]
        scenario = self.as_scenario(parents, self._shared_with(self.current))
        name = self.new_name(name)
        case = self.case_with(name, scenario)
        return replace(
            self, case=case, scenario=name, moves=self.shared_unsaved_changes, switched_off=()
        )

    def new_name(self, name: str) -> str:
        """Return a name for a new scenario, trimmed, or raise if it is blank or taken."""
        if not name.strip():
            raise InputError("Type a name for it first.")
        if name.strip().casefold() in map(str.casefold, self.case.scenarios):
            raise InputError("Give the scenario a name that no other has.")
        return name.strip()

    def as_scenario(self, parents: Iterable[str], further: tuple[Change, ...] = ()) -> Scenario:
        """Return the current changes, then `further`, as a scenario built on one of `parents`.

        The parent is the one whose changes are the longest prefix of the current changes, if any
        is.
        """
        changes = self.current.changes
        lines = {scenario: self.case.changes_of(scenario) for scenario in parents}
        starts = [scenario for scenario, line in lines.items() if changes[: len(line)] == line]
        parent = max(starts, key=lambda scenario: len(lines[scenario]), default=None)
        inherited = len(lines[parent]) if parent else 0
        own = _effective(self.current, inherited) + further
        return Scenario(parent=parent, changes=numbered(own))

    def case_with(self, name: str, scenario: Scenario) -> Case:
        """Return the case with a scenario added, or put in place of the one that has its name."""
        scenarios = {**self.case.document.scenarios, name: scenario}
        document = validate(Document, {**dict(self.case.document), "scenarios": scenarios})
        return checked(within_limits(self.case.with_document(document), self.case))


def _is_shared(path: str) -> bool:
    return Address(path).section in _SHARED_SECTIONS


def _is_a_subgroups_own(path: str) -> bool:
    """Return whether a path is of a curve or its choice of evidence, which each subgroup owns."""
    address = Address(path)
    return address.is_curve or address.picks_evidence


def _effective(variant: Variant, inherited: int) -> tuple[Change, ...]:
    """Return a variant's changes after the first `inherited`, less any that can no longer apply.

    Those are changes that edit something which a switched-off change had added.
    """
    kept = variant.changes[:inherited]
    for change in variant.changes[inherited:]:
        try:
            _ = replace(variant, changes=(*kept, change), overrides=(), partial=False).raw
            kept = (*kept, change)
        except InputError:
            if replace(variant, changes=(*kept, change)).raw != replace(variant, changes=kept).raw:
                raise
    return kept[inherited:]


def numbered(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Add "(2)", "(3)" and so on to repeated labels, which must differ within a scenario."""
    by_label: dict[str, Change] = {}
    for change in changes:
        labels = chain([change.label], (f"{change.label[:190]} ({n})" for n in count(2)))
        label = next(label for label in labels if label not in by_label)
        is_same = label == change.label
        by_label[label] = change if is_same else change.model_copy(update={"label": label})
    return tuple(by_label.values())
