"""The catalogue of survival models, by name."""

from collections.abc import Sequence

from ..errors import match_name
from .cure import mixture_cure, nonmixture_cure
from .family import Family
from .splines import LINKS, spline
from .standard import DISTRIBUTIONS

STANDARD = ("exponential", "weibull", "gompertz", "lognormal", "loglogistic", "gamma", "gengamma")
SPLINES = tuple(f"spline_{scale}_{knots}" for scale in LINKS for knots in (1, 2, 3))
_CURE = {
    family.name: family
    for wrap in (mixture_cure, nonmixture_cure)
    for family in (wrap(DISTRIBUTIONS[name]) for name in STANDARD)
}
CURE = tuple(_CURE)
FITTABLE = (*STANDARD, *SPLINES, "genf", *CURE)
MODELS = (*FITTABLE, "weibull_ph")


def knot_count(model: str) -> int:
    """Return the number of knots in a model, including the two boundary knots."""
    return int(model.rsplit("_", 1)[1]) + 2 if model in SPLINES else 0


def base_of(model: str) -> str:
    """Return a cure model's distribution for the uncured, or any other model unchanged."""
    return model.rpartition("_cure_")[2]


def means_the_same(parameter: str, model: str, other: str) -> bool:
    """Return whether a parameter has the same meaning, and not just name, in two models."""
    if parameter == "theta":
        return model in CURE and other in CURE
    return base_of(model) == base_of(other) and parameter in family_of(model).names


def family_of(model: str, knots: Sequence[float] = ()) -> Family:
    """Return the family called `model`. Without its knots, a spline is good only for its names."""
    if model in SPLINES:
        return spline(model.split("_")[1], knots or range(knot_count(model)))
    return _CURE.get(model) or DISTRIBUTIONS[model]


def models_named(text: str) -> tuple[str, ...]:
    """Return the models in a comma-separated list, which may name whole groups."""
    groups = {"all": FITTABLE, "standard": STANDARD, "splines": SPLINES, "cure": CURE}
    names = (match_name(word, [*groups, *FITTABLE], "model") for word in text.split(","))
    return tuple(dict.fromkeys(model for name in names for model in groups.get(name, (name,))))
