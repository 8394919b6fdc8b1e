"""Build the committee view: its headlines, each issue's options, and the preferred ones."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ...analysis.bridge import BridgeStep, bridge
from ...analysis.results import Comparison, base_case
from ...case.paths import Address
from ...case.steps import paths_overlap, topic
from ...drawing.formats import NOTHING, Shown, capital, priced
from ...drawing.table import Table
from ...errors import InputError
from ...wording.input_labels import population_label
from ...wording.money import money_of
from ...wording.verdicts import (
    basis_note,
    better_arm_note,
    threshold_range,
    verdict,
    weight_where_it_differs,
)
from ...workspace.issues import Issue, Option, in_session, issues_between_sides
from ...workspace.workspace import Workspace
from ..compare.analyses import result_of
from ..compare.changes import InputChange, differ_in, shifts
from ..compare.comparison import step_label
from ..compare.ranking import StepRanking
from ..headlines import Headline, warning_in_brief

_UNAVAILABLE = "Needs another choice first"
_NOBODY = "Without this change"


def _current_card_title(work: Workspace) -> str:
    """Return the title of the card for the current choices.

    It is the open scenario's name, unless that is just a base case or has unsaved changes.
    """
    is_saved = in_session(work).scenario != work.scenario and work.current.name == work.scenario
    return work.scenario if is_saved else "Current choices"


def committee_cards(work: Workspace) -> list[Headline]:
    """Return cards for the two base cases and the current choices.

    Each result is placed below, within or above its own scenario's threshold range.
    """
    cards = []
    sitting = in_session(work)
    sides = {name: work.named(name) for name in (sitting.compared, sitting.scenario)}
    shown = [*sides.items(), (_current_card_title(work), work.current)]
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
        if at_low != at_high:
            place = "Within"
        elif at_low:
            place = "Below"
        else:
            place = "Above"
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
    """One option on an issue is shown with its result, given the other choices as they stand."""

    holders: str  # the scenarios that take it
    words: str  # what it assumes
    brief: str  # the same, without the names of curves or of their one section
    result: Comparison | None  # None if it cannot be run with the other choices
    icer: Shown
    is_chosen: bool


@dataclass(frozen=True)
class ShownIssue:
    """One issue is shown with its options and its size."""

    label: str
    options: list[ShownOption]
    dispute: Issue
    place: int  # its index among the issues, which are in the order of the bridge
    size: str  # the figure that it is ranked by, or nothing if the issues cannot be ranked

    @property
    def chosen(self) -> ShownOption:
        return next(option for option in self.options if option.is_chosen)


def _needs_its_name(value: str, label: str) -> bool:
    """Return whether a value would be unclear under an issue's label without its input's name.

    A label may ask the opposite of what "Yes" answers. It explains a bare number only if it has a
    number in it too.
    """
    is_number = bool(re.fullmatch(r"−?[\d.,]+", value))
    return value in ("Yes", "No") or (is_number and not re.search(r"\d", label))


class _Assumption(NamedTuple):
    """What an option assumes is worded both in full and in brief."""

    words: str
    brief: str


def _option_values(disputed: dict[str, InputChange], own: list[InputChange]) -> dict[str, str]:
    """Return one option's value for each disputed input, by the input's name.

    `own` holds its differences from the reference option, whose values it otherwise shares. An
    input is left out if the option sets a larger or smaller part of the same thing.
    """
    paths = [shift.path for shift in own]
    reference = {
        name: shift.old
        for name, shift in disputed.items()
        if shift.path in paths or not paths_overlap([shift.path], paths)
    }
    return reference | {shift.name: shift.new for shift in own}


def _common_section(names: Collection[str]) -> str:
    """Return the section that starts each of several names, with its comma, or "" if none does."""
    sections = {name.partition(", ")[0] for name in names}
    if len(names) > 1 and len(sections) == 1:
        return f"{sections.pop()}, "
    return ""


def _assumptions(issue: Issue) -> list[_Assumption]:
    """Return what each option assumes for the inputs in which an issue's options differ."""
    reference = next(option for option in issue.options if option.models)
    differences: list[list[InputChange]] = [
        shifts(reference.work.current, option.work.current) if option.models else []
        for option in issue.options
    ]
    disputed = {shift.name: shift for found in differences for shift in found}
    section = _common_section(disputed)
    are_curves = all(
        Address(s.path).is_curve and s.path == topic(s.path) for s in disputed.values()
    )

    def assumption(option: Option, own: list[InputChange]) -> _Assumption:
        if not option.models:
            return _Assumption(_UNAVAILABLE, _UNAVAILABLE)
        values = _option_values(disputed, own)
        bare = capital("; ".join(values.values())) or "No input differs"
        if len(disputed) > 1 or _needs_its_name(bare, issue.step.label):
            text = "; ".join(f"{name}: {value}" for name, value in values.items())
        else:
            text = bare
        brief = bare if are_curves else capital(text.replace(section, ""))
        # Joining the values loses their marks as prices, so the full text is marked again.
        is_price = any(getattr(value, "priced", False) for value in values.values())
        return _Assumption(priced(text) if is_price else text, brief)

    return [assumption(*pair) for pair in zip(issue.options, differences, strict=True)]


def _holders(issue: Issue, option: Option) -> str:
    """Return the names of the scenarios that take an option, or words to say that none does.

    Where two changes set one input, leaving out one of them does not restore a side's own value. So
    the first option is credited only to the scenarios that really have its values.
    """
    work, holders = option.work, option.holders
    if option is issue.options[0] and option.models:
        others = (other.work.current for other in issue.options[1:] if other.models)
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
    for dispute in issues_between_sides(work)[len(steps) :]:  # those on which the two sides agree
        changes = (*route.start.changes, *dispute.step.makes)
        alone = result_of(replace(route.start, changes=changes, partial=True), work.versus)
        steps.append(BridgeStep(dispute.step, alone, None, "alone" if alone else "together"))
    return StepRanking.of(start, steps)


def issues(work: Workspace) -> list[ShownIssue]:
    """Return each issue with its options, from the largest to the smallest."""
    money = money_of(work.current)
    found = issues_between_sides(work)
    ranking = _ranking(work)

    def option(dispute: Issue, position: Option, assumed: _Assumption) -> ShownOption:
        result = None
        with suppress(InputError):
            result = base_case(position.work.current).against(work.versus)
        holders = _holders(dispute, position)
        return ShownOption(
            holders, assumed.words, assumed.brief, result, money.icer(result), position.is_chosen
        )

    def issue(place: int) -> ShownIssue:
        dispute = found[place]
        options = list(map(partial(option, dispute), dispute.options, _assumptions(dispute)))
        size = ranking.shown_for(money, ranking.steps[place]) if ranking else ""
        return ShownIssue(step_label(dispute.step), options, dispute, place, size)

    return [issue(place) for place in (ranking.order if ranking else range(len(found)))]


def issues_note(work: Workspace) -> str:
    """Return what the figures beside the issues and on their options are."""
    text = "An option's ICER is with the other choices as they are."
    ranking = _ranking(work)
    if not ranking:
        return text
    return (
        f"Issues are largest first, by the change in {ranking.measure} when each is applied alone "
        f"to {in_session(work).compared}. {text}"
    )


def preferred_assumptions(work: Workspace) -> Table:
    """Return a table with a row for each chosen option, and under it each rejected one."""
    rows: list[list[str]] = []
    strong = []
    for issue in issues(work):
        strong.append(len(rows))
        for option in sorted(issue.options, key=lambda option: not option.is_chosen):
            outcome = "Preferred" if option.is_chosen else "Rejected"
            rows.append([issue.label, outcome, option.holders, option.words, option.icer])
    where = f" For {population_label(work.current)}." if len(work.case.subgroups) > 1 else ""
    note = (
        "The ICER of a rejected position is with every other assumption as preferred. "
        f"{basis_note(work.current, work.versus)}{where}"
    )
    headings = ["Issue", "Outcome", "Position of", "Assumption", "ICER"]
    return Table("The committee's preferred assumptions", headings, rows, note, strong)
