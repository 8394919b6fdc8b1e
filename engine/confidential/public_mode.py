"""These functions give the public's or the company's view of a workspace, and bring edits back."""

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
    """Map the `id` of each change that survives redaction to its redacted form."""
    case = work.case
    forms: dict[int, Change] = {}
    for changes in (work.moves, *(s.changes for s in case.document.scenarios.values())):
        kept = [id(change) for change in changes if public_change(change, case, prices)]
        forms |= dict(zip(kept, public_changes(changes, case, prices), strict=True))
    return forms


def _counterparts(private: Workspace, public: Workspace, prices: Prices) -> list[tuple[Step, Step]]:
    """Pair each private step with every public step that stands for it.

    Two steps are paired if they overlap, and have a change in common on the same side.
    """
    forms = _public_forms(private, prices)

    def have_common_change(ours: tuple[Change, ...], theirs: tuple[Change, ...]) -> bool:
        return any(forms.get(id(change)) in theirs for change in ours)

    return [
        (ours, theirs)
        for ours, theirs in product(private.route.every_step, public.route.every_step)
        if (
            have_common_change(ours.drops, theirs.drops)
            or have_common_change(ours.makes, theirs.makes)
        )
        and ours.overlaps(theirs)
    ]


def in_public(work: Workspace, prices: Prices = "list") -> Workspace:
    """Return the workspace as a tier may see it.

    This is the one route to any page or file that withholds a discount. It raises `DisclosureError`
    if any remaining text may state a price. Dropping such text unasked would let the gap reveal the
    price.
    """
    require_tier(prices)
    return work if prices == "all" else _withholding(work, prices)


@cached
def _withholding(work: Workspace, prices: Prices) -> Workspace:
    """Do the work of `in_public` for the "own" or the "list" tier."""
    stating = [f"“{each.text}”" for each in remaining(work, prices) if each.states_a_price]
    if stating:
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
    """Apply `save` to the full workspace, for a user who is seeing it with discounts withheld.

    Unsaved changes that set only withheld discounts are not saved, and stay as they are.
    """
    if prices == "all":
        return save(private)
    # Save the redacted workspace first, so that a refusal can quote only what the user may see.
    seen = save(in_public(private, prices))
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
    # The user has already seen what they typed or changed. Stopping on it would reveal the price.
    for wording in remaining(saved, prices):
        if wording.states_a_price and wording.text in texts_shown(seen.case, prices):
            saved = ruled(saved, wording.text, "cleared")
    return saved


def carried_back(edited: Workspace, private: Workspace, prices: Prices = "list") -> Workspace:
    """Apply an edit of the redacted workspace to the workspace that still has its discounts.

    The only such edit that reaches the case itself is typing clinical bounds. To save changes into
    the case, use `recorded`.
    """
    before = in_public(private, prices)
    own_names = {public: own for own, public in reversed(stand_ins(private.case, prices).items())}
    own_names |= {name: name for name in edited.case.scenarios if name in private.case.scenarios}
    hidden = [move for move in private.moves if not public_change(move, private.case, prices)]
    case, scenario, compared = private.case, private.scenario, private.compared
    if edited.case is not before.case:
        case = _with_bounds_of(edited.case, private.case)
    if edited.scenario != before.scenario:
        scenario = own_names[edited.scenario]
    if edited.compared != before.compared:
        compared = own_names[edited.compared]
    moves = (*edited.moves, *hidden) if edited.population == private.population else edited.moves
    restored = replace(
        edited, case=case, scenario=scenario, compared=compared, moves=moves, switched_off=()
    )
    pairs = _counterparts(restored, edited, prices)
    off = [own for own, public in pairs if public in edited.switched_off]
    unseen = (step for step in restored.route.every_step if all(step != own for own, _ in pairs))
    off += [step for step in unseen if step in private.switched_off]
    return replace(restored, switched_off=tuple(off))


def _with_bounds_of(public: Case, private: Case) -> Case:
    """Return the private case with the public case's clinical bounds."""
    subgroups = {
        name: group.model_copy(update={"bounds": public.document.subgroups[name].bounds})
        for name, group in private.document.subgroups.items()
    }
    return private.with_document(private.document.model_copy(update={"subgroups": subgroups}))
