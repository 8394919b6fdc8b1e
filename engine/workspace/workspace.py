"""What someone has open: a case, two scenarios to compare, and the levers that they have moved."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from ..case.case import Case, Variant, in_subgroup, split_address
from ..case.change_algebra import models_of
from ..case.document import Change, Document, Scenario, Settings
from ..case.files import checked
from ..case.paths import is_curve_path, lookup, segments
from ..case.schema.model import Model
from ..case.steps import Route, Step
from ..case.validation import validate
from ..errors import InputError, match_name, suggestion
from .size_limits import within_limits

# Scenarios are compared at one price and one threshold, so these levers move all of them.
_SHARED_SECTIONS = ("discounts", "decision")


@dataclass(frozen=True, eq=False)
class Workspace:
    case: Case
    subgroup: str
    scenario: str
    compared: str
    comparator: str | None = None
    moves: tuple[Change, ...] = ()  # one for each lever
    switched_off: tuple[Step, ...] = ()
    pooled: bool = False  # results are then of all the subgroups, and curves are of `subgroup`

    @classmethod
    def open(cls, case: Case) -> "Workspace":
        """On the second scenario, set against the first."""
        names = case.document.positions
        return cls(case, case.subgroups[0], names[:2][-1], names[0])

    @property
    def population(self) -> str:
        """Whom the results are for."""
        return (self.pooled and self.case.pooled) or self.subgroup

    @cached_property
    def alone(self) -> "Workspace":
        """The same choices in just the open subgroup, for what is about one cohort."""
        return replace(self, pooled=False) if self.pooled else self

    @property
    def shared_moves(self) -> tuple[Change, ...]:
        return tuple(move for move in self.moves if move.set and all(map(_is_shared, move.set)))

    @property
    def own_moves(self) -> tuple[Change, ...]:
        return tuple(move for move in self.moves if move not in self.shared_moves)

    def _shared_with(self, variant: Variant) -> tuple[Change, ...]:
        """A discount on a product that only some scenarios buy leaves the others alone."""

        def applies(path: str) -> bool:
            section, *product = segments(path)
            bought = {name for part in variant.parts for name in part.model.products}
            return section != "discounts" or set(product) <= bought

        return tuple(move for move in self.shared_moves if all(map(applies, move.set)))

    def named(self, scenario: str, subgroup: str | None = None) -> Variant:
        """A scenario as the case has it, at the shared price and threshold."""
        key = (scenario, subgroup or self.population)
        if key not in self._named:
            variant = self.case.variant(*key)
            overrides = tuple(move.set for move in self._shared_with(variant))
            focus = self.subgroup * variant.is_pooled
            self._named[key] = replace(variant, overrides=overrides, focus=focus)
        return self._named[key]

    @cached_property
    def _named(self) -> dict[tuple[str, str], Variant]:
        return {}

    @cached_property
    def route(self) -> Route:
        goal = self.named(self.scenario)
        if self.own_moves or self.switched_off:
            changes, name = (*goal.changes, *self.own_moves), f"{goal.name} (changed)"
            goal = replace(goal, changes=changes, name=name, partial=bool(self.switched_off))
        return Route(self.named(self.compared), goal, self.switched_off, len(self.own_moves))

    @property
    def current(self) -> Variant:
        return self.route.end

    @property
    def baseline(self) -> Variant:
        return self.route.start

    @property
    def versus(self) -> str:
        """The comparator that headline results are against."""
        comparators = self.current.model.comparators
        return self.comparator if self.comparator in comparators else comparators[0]

    @property
    def pair(self) -> list[Variant]:
        """The compared scenario and the current one, or just one if they are the same."""
        return list(dict.fromkeys([self.baseline, self.current]))

    def everything(self, subgroup: str | None = None) -> list[Variant]:
        """Every named scenario, then the current one if it differs and this is its subgroup."""
        named = [self.named(scenario, subgroup) for scenario in self.case.scenarios]
        is_new = self.current.name != self.scenario and subgroup in (None, self.population)
        return [*named, self.current] if is_new else named

    @property
    def listed(self) -> list[str]:
        """The scenarios to offer in a list. A scenario analysis is there only while it is open."""
        shown = (*self.case.document.positions, self.scenario, self.compared)
        return [name for name in self.case.scenarios if name in shown]

    def positions(self) -> list[Variant]:
        """As `everything`, but of the scenarios that are listed."""
        return [v for v in self.everything() if v.name in self.listed or v is self.current]

    @property
    def alterations(self) -> list[str]:
        """What has been changed since the named scenario."""
        off = [f"Switched off: {step.label}" for step in self.switched_off]
        return off + [move.label for move in self.moves]

    def moved(self, label: str, settings: Settings) -> "Workspace":
        """A lever replaces its own earlier move, and leaves none when it is back where it began."""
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
        """Refuse a move that names nothing, where a pool or a switched-off step would hide that."""
        if move in self.shared_moves:
            for path in move.set:
                if segments(path)[0] == "discounts":
                    self._require_bought(segments(path)[1:2])
            return
        own = [in_subgroup(name, path) for name, each in move.subgroups.items() for path in each]
        self.current.require_reached([*move.set, *own])

    def _require_bought(self, products: list[str]) -> None:
        """A price is for every scenario, so it is enough that any of them buys the product."""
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
        """An address may name a subgroup."""
        is_apart = self._differs_by_subgroup(p for p in settings if not _is_shared(p))
        usual = self.subgroup * (is_apart or any(map(_is_a_subgroups_own, settings)))
        own: dict[str, Settings] = {}
        for address, value in settings.items():
            subgroup, path = split_address(address)
            subgroup = subgroup and match_name(subgroup, self.case.subgroups, "subgroup")
            own.setdefault(subgroup or usual, {})[path] = value
        common = own.pop("", {})
        where = f" ({'; '.join(own)})" * ((self.pooled or is_apart) and bool(own))
        return validate(Change, {"label": (label + where)[:200], "set": common, "subgroups": own})

    def _differs_by_subgroup(self, paths: Iterable[str]) -> bool:
        """A lever shows the open subgroup's value, and must not overwrite another's unseen."""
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
        """A lever on every scenario is saved for the open subgroup alone, if the others differ."""
        if move not in self.shared_moves or not self._differs_by_subgroup(move.set):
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
        """In a pool, the results and every lever stay as they are."""
        return replace(self, subgroup=subgroup) if self.pooled else self.in_subgroup(subgroup)

    def on_scenario(self, scenario: str) -> "Workspace":
        return replace(self, scenario=scenario, moves=self.shared_moves, switched_off=())

    def against(self, comparator: str) -> "Workspace":
        return replace(self, comparator=comparator)

    def compared_with(self, scenario: str) -> "Workspace":
        return replace(self, compared=scenario, switched_off=())

    def with_case(self, case: Case) -> "Workspace":
        """The same choices, as far as an edited case still has them."""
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
        """The case, with any moved levers as one more scenario, so a download loses nothing."""
        if not self.alterations:
            return self.case
        taken = {name.casefold() for name in self.case.scenarios}
        names = (f"{self.scenario} (changed{f' {n}' * (n > 1)})" for n in count(1))
        return self.saved_as(next(name for name in names if name.casefold() not in taken)).case

    def saved_as(self, name: str) -> "Workspace":
        """The current choices as a new scenario, built on the nearest one that the case has."""
        scenarios = self.case.document.scenarios
        names = sorted(self.case.document.positions, key=lambda each: each != self.scenario)
        parents = [each for each in names if not scenarios[each].between]
        scenario = self.as_scenario(parents, self._shared_with(self.current))
        case = self.case_with(name := self.new_name(name), scenario)
        return replace(self, case=case, scenario=name, moves=self.shared_moves, switched_off=())

    def new_name(self, name: str) -> str:
        if not name.strip():
            raise InputError("Type a name for it first.")
        if name.strip().casefold() in map(str.casefold, self.case.scenarios):
            raise InputError("Give the scenario a name that no other has.")
        return name.strip()

    def as_scenario(self, parents: Iterable[str], further: tuple[Change, ...] = ()) -> Scenario:
        """The current changes and any further ones, on the nearest of some parents that fits."""
        changes = self.current.changes
        lines = {scenario: self.case.changes_of(scenario) for scenario in parents}
        starts = [scenario for scenario, line in lines.items() if changes[: len(line)] == line]
        parent = max(starts, key=lambda scenario: len(lines[scenario]), default=None)
        inherited = len(lines[parent]) if parent else 0
        own = _effective(self.current, inherited) + further
        return Scenario(parent=parent, changes=numbered(own))

    def case_with(self, name: str, scenario: Scenario) -> Case:
        """With a scenario added, or put in place of the one that has its name."""
        scenarios = {**self.case.document.scenarios, name: scenario}
        document = validate(Document, {**dict(self.case.document), "scenarios": scenarios})
        return checked(within_limits(self.case.with_document(document), self.case))


def _is_shared(path: str) -> bool:
    return segments(path)[0] in _SHARED_SECTIONS


def _is_a_subgroups_own(path: str) -> bool:
    """Each has its own curves, and its own sets of evidence to pick from for one."""
    return is_curve_path(path) or segments(path)[0:3:2] == ["arms", "evidence"]


def _effective(variant: Variant, inherited: int) -> tuple[Change, ...]:
    """The later changes, less any that edit something which a switched-off change had added."""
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
    """Labels must differ within a scenario."""
    by_label: dict[str, Change] = {}
    for change in changes:
        labels = chain([change.label], (f"{change.label[:190]} ({n})" for n in count(2)))
        label = next(label for label in labels if label not in by_label)
        is_same = label == change.label
        by_label[label] = change if is_same else change.model_copy(update={"label": label})
    return tuple(by_label.values())
