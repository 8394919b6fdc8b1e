"""The committee view: its large figures, each dispute's positions, and what it has preferred."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from ...analysis.bridge import BridgeStep, bridge
from ...analysis.results import Comparison, base_case
from ...case.paths import is_curve_path
from ...case.steps import paths_overlap, topic
from ...drawing.formats import NOTHING, Shown, capital, priced
from ...drawing.table import Table
from ...errors import InputError
from ...wording.labels import population_label
from ...wording.money import money_of
from ...wording.verdicts import (
    basis_note,
    better_arm_note,
    threshold_range,
    verdict,
    weight_where_it_differs,
)
from ...workspace.issues import Issue, Option, disputes, in_session
from ...workspace.workspace import Workspace
from ..compare.analyses import result_of
from ..compare.changes import InputChange, differ_in, shifts
from ..compare.comparison import step_label
from ..compare.ranking import StepRanking
from ..headlines import Headline, warning_in_brief

_UNAVAILABLE = "Needs another choice first"
_NOBODY = "Without this change"


def _own_name(work: Workspace) -> str:
    """Of what is open, unless that is just a base case, or has been changed since."""
    is_saved = in_session(work).scenario != work.scenario and work.current.name == work.scenario
    return work.scenario if is_saved else "Current choices"


def committee_cards(work: Workspace) -> list[Headline]:
    """The two sides and the current choices, each placed against its own threshold range."""
    cards, sitting = [], in_session(work)
    sides = {name: work.named(name) for name in (sitting.compared, sitting.scenario)}
    shown = [*sides.items(), (_own_name(work), work.current)]
    runnable = [variant for _, variant in shown if result_of(variant, work.versus)]
    for name, variant in shown:
        try:
            result, model = base_case(variant).against(work.versus), variant.model
        except InputError:
            cards.append(Headline(name, NOTHING, f"Cannot be run against {work.versus}"))
            continue
        at_low, at_high = (
            replace(result, threshold=end).cost_effective for end in model.decision.range
        )
        place = "Within" if at_low != at_high else "Below" if at_low else "Above"
        words = capital(verdict(variant, work.versus))
        if result.verdict == "trade_off":
            words = f"{place} {threshold_range(model)} against {work.versus}"
            words += better_arm_note(variant, work.versus)
        words += weight_where_it_differs(variant, runnable, work.versus)
        icer = money_of(variant).icer(result)
        cards.append(Headline(name, icer, words, warning_in_brief(variant, work.versus)))
    return cards


@dataclass(frozen=True)
class ShownOption:
    """A position as it is shown. Its result is with every other dispute as it stands."""

    holders: str
    words: str  # what it assumes
    brief: str  # the same, without the names of curves or of their one section
    result: Comparison | None  # None if it cannot be run with the other choices
    icer: Shown
    is_chosen: bool


@dataclass(frozen=True)
class ShownIssue:
    label: str
    options: list[ShownOption]
    dispute: Issue
    place: int  # among the disputes, which are in the order of the bridge
    size: str  # the figure that it is ranked by, or nothing if the issues cannot be ranked

    @property
    def chosen(self) -> ShownOption:
        return next(option for option in self.options if option.is_chosen)


def _needs_its_name(value: str, label: str) -> bool:
    """A label may ask the opposite of a "Yes", and explains a number only if it has one too."""
    is_number = bool(re.fullmatch(r"−?[\d.,]+", value))
    return value in ("Yes", "No") or (is_number and not re.search(r"\d", label))


def _assumptions(dispute: Issue) -> list[tuple[str, str]]:
    """What each position takes for the inputs that they differ in: in full, and in brief."""
    first = next(position for position in dispute.positions if position.models)
    each: list[list[InputChange]] = [
        shifts(first.work.current, position.work.current) if position.models else []
        for position in dispute.positions
    ]
    usual = {shift.name: shift for found in each for shift in found}
    heads = {shift.name.partition(", ")[0] for shift in usual.values()}
    head = f"{heads.pop()}, " if len(heads) == 1 < len(usual) else ""
    are_curves = all(is_curve_path(s.path) and s.path == topic(s.path) for s in usual.values())

    def words(position: Option, own: list[InputChange]) -> tuple[str, str]:
        if not position.models:
            return (_UNAVAILABLE,) * 2
        paths = [shift.path for shift in own]
        values = {
            name: shift.old
            for name, shift in usual.items()
            if shift.path in paths or not paths_overlap([shift.path], paths)
        } | {shift.name: shift.new for shift in own}
        bare = capital("; ".join(values.values())) or "No input differs"
        is_named = len(usual) > 1 or _needs_its_name(bare, dispute.step.label)
        text = "; ".join(f"{n}: {value}" for n, value in values.items()) if is_named else bare
        is_price = any(getattr(value, "priced", False) for value in values.values())
        return priced(text) if is_price else text, bare if are_curves else capital(
            text.replace(head, "")
        )

    return [words(*pair) for pair in zip(dispute.positions, each, strict=True)]


def _holders(dispute: Issue, position: Option) -> str:
    """Where two changes set one input, doing without one does not lead back to a side's value."""
    work, holders = position.work, position.holders
    if position is dispute.positions[0] and position.models:
        others = (other.work.current for other in dispute.positions[1:] if other.models)
        disputed = [shift for other in others for shift in shifts(work.current, other)]

        def holds(name: str) -> bool:
            with suppress(InputError):
                return not differ_in(work.named(name), work.current, disputed)
            return True

        holders = tuple(filter(holds, holders))
    return ", ".join(holders) or _NOBODY


def _ranking(work: Workspace) -> StepRanking | None:
    """Return the issues' ranking, or None if a side cannot be run against the comparator.

    It takes no account of the choices made, so that no row moves when an option is chosen.
    """
    sitting = in_session(work)
    route = sitting.on_scenario(sitting.scenario).route
    try:
        between_sides = bridge(route, work.versus)
    except InputError:
        return None
    start, steps = between_sides.start, list(between_sides.steps)
    for dispute in disputes(work)[len(steps) :]:  # those on which the two sides agree
        changes = (*route.start.changes, *dispute.step.makes)
        alone = result_of(replace(route.start, changes=changes, partial=True), work.versus)
        steps.append(BridgeStep(dispute.step, alone, None, "alone" if alone else "together"))
    return StepRanking.of(start, steps)


def issues(work: Workspace) -> list[ShownIssue]:
    """Return each issue with its options, from the largest to the smallest."""
    money, found, ranking = money_of(work.current), disputes(work), _ranking(work)

    def option(dispute: Issue, position: Option, words: tuple[str, str]) -> ShownOption:
        result = None
        with suppress(InputError):
            result = base_case(position.work.current).against(work.versus)
        holders = _holders(dispute, position)
        return ShownOption(holders, *words, result, money.icer(result), position.is_chosen)

    def issue(place: int) -> ShownIssue:
        dispute = found[place]
        options = list(map(partial(option, dispute), dispute.positions, _assumptions(dispute)))
        size = ranking.shown_for(money, ranking.steps[place]) if ranking else ""
        return ShownIssue(step_label(dispute.step), options, dispute, place, size)

    return [issue(place) for place in (ranking.order if ranking else range(len(found)))]


def issues_note(work: Workspace) -> str:
    """Return what the figures beside the issues and on their options are."""
    text = "An option's ICER is with the other choices as they are."
    if not (ranking := _ranking(work)):
        return text
    return (
        f"Issues are largest first, by the change in {ranking.measure} when each is applied alone "
        f"to {in_session(work).compared}. {text}"
    )


def preferred_assumptions(work: Workspace) -> Table:
    """A row for each position that was chosen, and under it one for each that was rejected."""
    rows: list[list[str]] = []
    strong = []
    for issue in issues(work):
        strong.append(len(rows))
        for option in sorted(issue.options, key=lambda option: not option.is_chosen):
            outcome = "Preferred" if option.is_chosen else "Rejected"
            rows.append([issue.label, outcome, option.holders, option.words, option.icer])
    where = f" For {population_label(work.current)}." * (len(work.case.subgroups) > 1)
    note = (
        "The ICER of a rejected position is with every other assumption as preferred. "
        f"{basis_note(work.current, work.versus)}{where}"
    )
    headings = ["Issue", "Outcome", "Position of", "Assumption", "ICER"]
    return Table("The committee's preferred assumptions", headings, rows, note, strong)
