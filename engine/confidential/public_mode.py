"""A workspace as the public sees it, or the company, and the way back from there."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from ..case.case import Case
from ..case.document import Change
from ..case.steps import Step
from ..errors import InputError
from ..memory import cached
from ..workspace.workspace import Workspace
from .disclosure import remaining, ruled, texts_shown
from .redaction import public_change, public_changes, redacted, stand_ins
from .tiers import Prices, require_tier


class DisclosureError(InputError):
    """A public version would give a price away. The message quotes it, so is not itself public."""


def _public_forms(work: Workspace, prices: Prices) -> dict[int, Change]:
    """By the identity of each change that has one."""
    case = work.case
    forms: dict[int, Change] = {}
    for changes in (work.moves, *(s.changes for s in case.document.scenarios.values())):
        kept = [id(change) for change in changes if public_change(change, case, prices)]
        forms |= dict(zip(kept, public_changes(changes, case, prices), strict=True))
    return forms


def _counterparts(private: Workspace, public: Workspace, prices: Prices) -> list[tuple[Step, Step]]:
    """Each private step, with each public one that has any of its changes on the same side."""
    forms = _public_forms(private, prices)

    def share(ours: tuple[Change, ...], theirs: tuple[Change, ...]) -> bool:
        return any(forms.get(id(change)) in theirs for change in ours)

    return [
        (ours, theirs)
        for ours, theirs in product(private.route.every_step, public.route.every_step)
        if (share(ours.drops, theirs.drops) or share(ours.makes, theirs.makes))
        and ours.overlaps(theirs)
    ]


def in_public(work: Workspace, prices: Prices = "list") -> Workspace:
    """The one way to anything that withholds a discount, whether a page or a file.

    Text that holds a price stops it. Dropping that unasked would let the gap tell the price.
    """
    require_tier(prices)
    return work if prices == "all" else _withholding(work, prices)


@cached
def _withholding(work: Workspace, prices: Prices) -> Workspace:
    if stating := [f"“{each.text}”" for each in remaining(work, prices) if each.states_a_price]:
        version = "A public version" if prices == "list" else "The company's version"
        raise DisclosureError(
            f"{version} would show text that may state a price: {'; '.join(stating)}. Edit "
            "it, withhold it, or clear it as a coincidence: on the Export page, or under "
            "'redaction' in the case file. A name can only be edited or cleared."
        )
    names = stand_ins(work.case, prices)
    public = replace(
        work,
        case=redacted(work.case, prices),
        scenario=names[work.scenario],
        compared=names[work.compared],
        moves=public_changes(work.moves, work.case, prices),
        switched_off=(),
    )
    pairs = _counterparts(work, public, prices) if work.switched_off else []
    return replace(
        public, switched_off=tuple(new for own, new in pairs if own in work.switched_off)
    )


def recorded(
    save: Callable[[Workspace], Workspace], private: Workspace, prices: Prices = "list"
) -> Workspace:
    """Levers saved from a version that withholds discounts, into the case that has them.

    The levers of those discounts stay as they are.
    """
    if prices == "all":
        return save(private)
    seen = save(in_public(private, prices))  # first, so that a refusal quotes nothing else
    hidden = tuple(move for move in private.moves if not public_change(move, private.case, prices))
    try:
        saved = save(replace(private, moves=tuple(m for m in private.moves if m not in hidden)))
    except InputError:
        raise InputError(
            "That cannot be saved while prices are withheld. Try a name that no other has, or "
            "save it afterwards."
        ) from None
    saved = replace(saved, moves=(*saved.moves, *hidden))
    # Part of a change that sets a discount may have been saved, with words that were never shown.
    for text in sorted(texts_shown(saved.case, prices) - texts_shown(seen.case, prices)):
        saved = ruled(saved, text, "withheld")
    # What was typed or moved has been seen, and stopping on it would tell the price.
    for wording in remaining(saved, prices):
        if wording.states_a_price and wording.text in texts_shown(seen.case, prices):
            saved = ruled(saved, wording.text, "cleared")
    return saved


def carried_back(edited: Workspace, private: Workspace, prices: Prices = "list") -> Workspace:
    """An edit made in public, applied to the workspace that still has its discounts.

    The only such edit that reaches the case itself is typing clinical bounds. Saving is `recorded`.
    """
    before = in_public(private, prices)
    own_names = {public: own for own, public in reversed(stand_ins(private.case, prices).items())}
    own_names |= {name: name for name in edited.case.scenarios if name in private.case.scenarios}
    hidden = [move for move in private.moves if not public_change(move, private.case, prices)]
    restored = replace(
        edited,
        case=private.case
        if edited.case is before.case
        else _with_bounds_of(edited.case, private.case),
        scenario=private.scenario
        if edited.scenario == before.scenario
        else own_names[edited.scenario],
        compared=private.compared
        if edited.compared == before.compared
        else own_names[edited.compared],
        moves=(*edited.moves, *hidden) if edited.population == private.population else edited.moves,
        switched_off=(),
    )
    pairs = _counterparts(restored, edited, prices)
    off = [own for own, public in pairs if public in edited.switched_off]
    unseen = (step for step in restored.route.every_step if all(step != own for own, _ in pairs))
    off += [step for step in unseen if step in private.switched_off]
    return replace(restored, switched_off=tuple(off))


def _with_bounds_of(public: Case, private: Case) -> Case:
    subgroups = {
        name: group.model_copy(update={"bounds": public.document.subgroups[name].bounds})
        for name, group in private.document.subgroups.items()
    }
    return private.with_document(private.document.model_copy(update={"subgroups": subgroups}))
