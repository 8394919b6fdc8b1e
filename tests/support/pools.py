"""Build a case whose two subgroups are pooled by their shares."""

from tests.support.builders import exponential, simple_case, simple_document

WELL, ILL, OS = "utilities/Well/utility", "utilities/Ill/utility", "arms/New/curves/OS"
UNSURE = {"covariance": [[0.01]]}


def pool(high=None, low=None, shares=(0.25, 0.75), **fields):
    """In High, the new treatment doubles OS again. The utility when well is uncertain in both."""
    model = simple_document()["model"]
    model["utilities"]["Well"]["utility"] = {"value": 0.8, "se": 0.03}
    model["arms"]["Old"]["curves"]["OS"] |= UNSURE
    subgroups = {
        "High": {"share": shares[0], "set": {OS: exponential(48)} | (high or {})},
        "Low": {"share": shares[1], "set": low or {}},
    }
    return simple_case(model=model, subgroups=subgroups, **fields)
