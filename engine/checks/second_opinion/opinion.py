"""What a second opinion consists of, and how near two estimates must be to agree."""

from dataclasses import dataclass
from typing import Literal

from ...case.schema.curves import CurveAddress

Agreement = Literal["agrees", "disagrees", "not checked"]

# A Kaplan-Meier estimate is plain arithmetic, so only rounding may separate the two programs.
KAPLAN_MEIER_TOLERANCE = 1e-8
# The others allow for where two optimisers stop.
SURVIVAL_TOLERANCE = 0.001
LOG_LIKELIHOOD_TOLERANCE = 0.01
HAZARD_RATIO_TOLERANCE = 0.001  # as a proportion of the ratio


@dataclass(frozen=True)
class ComparedFigure:
    """One figure, as each program gives it. For a curve, it is the point where they differ most."""

    measure: Literal["survival", "log-likelihood", "hazard ratio"]
    workbench: float
    lifelines: float
    tolerance: float
    is_limit: bool = False  # whether it is a 95% confidence limit, and not the estimate

    @property
    def gap(self) -> float:
        """Return the absolute difference, or for a hazard ratio the relative difference."""
        gap = abs(self.workbench - self.lifelines)
        return gap / self.lifelines if self.measure == "hazard ratio" else gap

    @property
    def agrees(self) -> bool:
        return self.gap <= self.tolerance  # which a NaN on either side is not


@dataclass(frozen=True)
class Refit:
    """What came of refitting one estimate. With no `figures`, `remark` says why there are none."""

    figures: tuple[ComparedFigure, ...] = ()
    remark: str = ""

    @property
    def outcome(self) -> Agreement:
        if not self.figures:
            return "not checked"
        return "agrees" if all(figure.agrees for figure in self.figures) else "disagrees"


@dataclass(frozen=True)
class Finding:
    """One estimate, and what lifelines made of it."""

    subgroup: str
    place: CurveAddress
    estimate: str  # its name, such as "Weibull, joint fit"
    refit: Refit


@dataclass(frozen=True)
class SecondOpinion:
    version: str  # of lifelines
    findings: tuple[Finding, ...]

    def with_outcome(self, outcome: Agreement) -> list[Finding]:
        return [finding for finding in self.findings if finding.refit.outcome == outcome]
