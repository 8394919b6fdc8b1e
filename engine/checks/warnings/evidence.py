"""Warnings about the evidence behind a model's curves."""

from collections.abc import Iterator

from ...case.case import Variant
from ...drawing.formats import p_value
from ...model.curves.sources import Source
from ...model.plan import plan_of
from ...survival.fit import Fit
from ...wording.labels import slot_label


def data_warnings(variant: Variant) -> list[str]:
    """Return each warning raised in reading the data once, headed by the curves it concerns."""
    model = variant.model
    about: dict[str, list[str]] = {}
    for slot in model.curves:
        observed = variant.observed(slot)
        if observed:
            for warning in observed.doubts:
                about.setdefault(warning, []).append(slot_label(model, slot))
    for warning in variant.life_table.doubts:
        about[warning] = ["The life table"]
    return [f"{'; '.join(labels)}: {warning}" for warning, labels in about.items()]


def least_agreeing_fit(source: Source) -> Fit | None:
    """Return the fit in which the trial agrees least with outside evidence, if any uses some."""
    informed = [part.fit for part in source.parts if part.fit and part.fit.agreement is not None]
    return min(informed, key=lambda fit: fit.agreement or 0, default=None)


def agreement_sentence(fit: Fit) -> str:
    """Say whether the trial and the outside evidence conflict, with the test's p-value."""
    p = str(p_value(fit.agreement or 0))
    p = f"p {p}" if p.startswith("<") else f"p = {p}"
    finding = "conflict" if fit.conflicts else "are consistent"
    return f"The trial and the outside evidence {finding} ({fit.family.label}: {p})."


def conflicts(variant: Variant) -> Iterator[str]:
    """Yield a warning for each fitted curve whose outside evidence conflicts with the trial."""
    for place, source in plan_of(variant).sources.items():
        fit = least_agreeing_fit(source)
        if fit and fit.conflicts:
            yield (
                f"{slot_label(variant.model, place)}. {agreement_sentence(fit)} The curve is a "
                "compromise between them: try a more flexible family, or ask whether the "
                "populations differ."
            )
