"""What an export or a page says about itself: its prices, and how to reproduce it."""

import re
from collections.abc import Iterable

from .. import __version__
from ..case.case import Variant
from ..drawing.formats import Shown
from ..workspace.workspace import Workspace

WARNING = (
    "A public model, with just one ICER or cost at the discounted price, gives the discount away."
)


def is_discounted(variants: Iterable[Variant]) -> bool:
    models = (part.model for variant in variants for part in variant.parts)
    return any(off for model in models for off in model.discount_values.values())


def every_variant(work: Workspace) -> list[Variant]:
    return [variant for name in work.case.populations for variant in work.everything(name)]


def notice(variant: Variant, others: Iterable[Variant] = ()) -> str:
    """The case's notice. With a discount, what it says of list prices gives way to that."""
    text = variant.case.document.notice
    if not is_discounted([variant, *others]):
        return text
    text = re.sub(r"(?i)(?<=illustration) at list prices?", "", text)
    kept = [s for s in re.split(r"(?<=[.!?])\s+", text) if not re.search(r"(?i)list[ -]price", s)]
    which = "Results include" if is_discounted([variant]) else "Other scenarios include"
    return " ".join([*kept, f"{which} a confidential discount."]).strip()


def provenance(work: Workspace, draws: int, seed: int) -> Shown:
    """The digest is that of the case as it downloads, with any moved levers as a scenario.

    It is marked as a price is, since trying each discount on a public case would reproduce it.
    """
    text = (
        f"Made with EAG Workbench {__version__}. PSA: {draws:,} draws, seed {seed}. Case digest: "
        f"{work.as_case().digest[:16]}."
    )
    return Shown(text, None, True)
