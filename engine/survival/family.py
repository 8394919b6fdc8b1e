"""What every survival model provides: parameters, a cumulative hazard and a density."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import special

from ..arrays import Array

# Parameters on the estimation scale, one row for each draw: (draws, parameters).
Theta = Array
# Takes the features of the times, then each natural parameter as a (draws, 1) column.
Formula = Callable[..., Array]
# Turns the estimate of a simpler model into starting values for a richer one.
Lift = Callable[..., Sequence[Sequence[float]]]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a distribution, and the scale on which it is estimated."""

    name: str
    scale: Literal["identity", "log", "logit"] = "identity"
    # How it responds to a change of time unit: as a log time, a log rate, or a rate.
    time: Literal["none", "log_time", "log_rate", "rate"] = "none"

    def natural(self, estimate: Array) -> Array:
        """Convert values from the estimation scale to the natural scale."""
        if self.scale == "logit":
            return np.asarray(special.expit(estimate))
        return np.exp(estimate) if self.scale == "log" else estimate

    def check(self, natural: float) -> None:
        if self.scale == "log" and natural <= 0:
            raise ValueError(f"{self.name} must be above 0 (is {natural:g} its log?)")
        if self.scale == "logit" and not 0 < natural < 1:
            raise ValueError(f"{self.name} must lie between 0 and 1")

    def estimation(self, natural: float) -> float:
        """Convert a value from the natural scale to the estimation scale."""
        if self.scale == "logit":
            return float(special.logit(natural))
        return float(np.log(natural)) if self.scale == "log" else natural


@dataclass(frozen=True, eq=False)
class Family:
    """A parametric survival model. Times are (times,), and results are (draws, times)."""

    name: str
    label: str
    parameters: tuple[Parameter, ...]
    cumulative: Formula
    log_density: Formula
    location: str  # the parameter that a treatment effect acts on
    starts: Mapping[str, Lift] = field(default_factory=dict)
    features: Callable[[Array], Array] = np.log  # what the formulas need of the times
    knots: tuple[float, ...] = ()  # in log time; splines only

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def needs_log_time(self) -> bool:
        return self.features is not np.asarray

    def columns(self, theta: Theta) -> list[Array]:
        """Return each parameter on its natural scale, as a (draws, 1) column."""
        return [p.natural(theta[:, i : i + 1]) for i, p in enumerate(self.parameters)]

    def on(self, times: Array) -> Callable[[Theta], Array]:
        """Return the cumulative hazard at fixed times, as a function of the parameters."""
        at_zero = np.flatnonzero(times <= 0)
        features = self.features(np.where(times > 0, times, 1.0))

        def cumulative_hazard(theta: Theta) -> Array:
            with np.errstate(all="ignore"):
                result = self.cumulative(features, *self.columns(theta))
            result[:, at_zero] = 0.0
            return result

        return cumulative_hazard

    def stretch(self, factor: float) -> tuple[Array, Array]:
        """Return (A, b) such that A·theta + b is the curve with times multiplied by `factor`."""
        matrix, shift = np.eye(len(self.parameters)), np.zeros(len(self.parameters))
        for i, parameter in enumerate(self.parameters):
            if parameter.time == "rate":
                matrix[i, i] = 1 / factor
            shift[i] = {"log_time": 1, "log_rate": -1}.get(parameter.time, 0) * np.log(factor)
        if self.knots:  # the knots move too, so only the linear term feels it
            matrix[0, 1] = -np.log(factor)
        return matrix, shift
