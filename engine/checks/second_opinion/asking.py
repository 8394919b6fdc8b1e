"""Asking for a second opinion. Nothing imports lifelines until one is asked for."""

from importlib.util import find_spec

from ...case.case import Variant
from ...errors import InputError
from ...parallel import Progress, quiet
from .opinion import Finding, SecondOpinion

UNAVAILABLE = (
    "The second opinion is unavailable, because lifelines is not installed for this Python. "
    "Nothing else needs it."
)


class UnavailableError(InputError):
    """lifelines is not installed, or cannot be loaded."""


def is_available() -> bool:
    return find_spec("lifelines") is not None


def second_opinion(variant: Variant, progress: Progress = quiet) -> SecondOpinion:
    """Refit the survival analysis of a scenario with lifelines, in each subgroup of a pool."""
    if not is_available():
        raise UnavailableError(UNAVAILABLE)
    try:
        from . import estimates, fitters
    except ImportError as error:
        raise UnavailableError(
            f"The second opinion is unavailable, because lifelines cannot be loaded: {error}."
        ) from error

    findings: list[Finding] = []
    for index, part in enumerate(variant.parts):
        for done, finding in enumerate(estimates.findings_of(part)):
            findings.append(finding)
            # Most of the work is in the pieces of the curves, which come first.
            progress((index + min(done / len(part.model.pieces), 1)) / len(variant.parts))
    return SecondOpinion(fitters.VERSION, tuple(findings))
