"""Write what an export or a page says about itself: its prices, and how to reproduce it."""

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
    """Return whether any of the variants has a price discount, in any subgroup."""
    models = (part.model for variant in variants for part in variant.parts)
    return any(off for model in models for off in model.discount_values.values())


def every_variant(work: Workspace) -> list[Variant]:
    return [variant for name in work.case.populations for variant in work.everything(name)]


def beside_a_discount(text: str) -> str:
    """Return a note without what it says of list prices, which a price discount makes untrue."""
    text = re.sub(r"(?i)(?<=illustration) at list prices?|, at list prices?(?=\.?$)", "", text)
    sentences = re.split(r"(?<=[.!?])\s+", text)
    return " ".join(s for s in sentences if not re.search(r"(?i)list[ -]price", s))


def notice(variant: Variant, others: Iterable[Variant] = ()) -> str:
    """Return the case's notice, amended if this scenario or one of `others` has a discount."""
    text = variant.case.document.notice
    if not is_discounted([variant, *others]):
        return text
    which = "Results include" if is_discounted([variant]) else "Other scenarios include"
    return f"{beside_a_discount(text)} {which} a confidential discount.".strip()


def description(variant: Variant) -> str:
    """Return the description of a variant's scenario, or "" if the case has none of its name."""
    scenario = variant.case.document.scenarios.get(variant.name)
    text = scenario.description if scenario else ""
    return beside_a_discount(text) if is_discounted([variant]) else text


def provenance(work: Workspace, draws: int, seed: int) -> Shown:
    """Return the version, PSA settings and case digest that are needed to reproduce a result.

    The digest is that of the case as it downloads, with any unsaved changes as a scenario. The text
    is marked as a price, since trying each discount on a public case would reproduce the digest.
    """
    text = (
        f"Made with EAG Workbench {__version__}. PSA: {draws:,} draws, seed {seed}. Case digest: "
        f"{work.as_case().digest[:16]}."
    )
    return Shown(text, None, True)
