"""Warnings of names in a case that match nothing. Such a case opens, but the name has no effect."""

from collections.abc import Iterator

from ...case.case import Variant
from ...errors import suggestion
from .warning import ModelWarning


def unknown_names(variant: Variant) -> Iterator[ModelWarning]:
    for message in variant.mistyped_removals.values():
        yield ModelWarning(
            "A change removes nothing",
            f"{message} Correct the change in the case file, or delete it.",
            is_serious=True,
        )
    yield from _bounds_on_no_arm(variant)


def _bounds_on_no_arm(variant: Variant) -> Iterator[ModelWarning]:
    """Warn of a clinical bound on an arm that no scenario has.

    An arm may be in only some scenarios, and its bounds are then rightly unused in the others.
    """
    case = variant.case
    for part in variant.parts:
        named = dict.fromkeys(bound.arm for bound in case.document.subgroups[part.subgroup].bounds)
        for arm in (arm for arm in named if arm not in part.model.arms):
            if all(arm not in case.variant(s, part.subgroup).model.arms for s in case.scenarios):
                yield ModelWarning(
                    "A clinical bound is not used",
                    f"It is for '{arm}', and {part.subgroup} has no such arm. "
                    f"{suggestion(arm, part.model.arms)}",
                )
