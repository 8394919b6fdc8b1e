"""Present the QALY shortfall, and the severity weight that it earns."""

from collections.abc import Sequence

from ...analysis.psa.simulation import Psa
from ...analysis.results import base_case
from ...analysis.severity import BANDS, Severity
from ...case.case import Variant
from ...drawing.formats import Shown, number, percent, rounded_down
from ...drawing.table import Table
from ...wording.labels import table_label


def _shortfalls(severity: Severity) -> tuple[Shown, Shown]:
    """Return the absolute and proportional shortfall, never rounded up into a band not earned."""
    absolute, proportional = severity.absolute, severity.proportional
    for weight, absolute_edge, proportional_edge in BANDS:
        if weight > severity.weight and round(absolute, 2) == absolute_edge:
            absolute = rounded_down(absolute, 2)
        if weight > severity.weight and round(proportional, 3) == proportional_edge:
            proportional = rounded_down(proportional, 3)
    return (
        Shown(number(absolute, 2), severity.absolute),
        Shown(percent(proportional), severity.proportional),
    )


def severity_sentence(variant: Variant, comparator: str) -> str:
    severity = base_case(variant).severity[comparator]
    decision = variant.model.decision
    applied = "applied" if decision.severity == "applied" else "not applied"
    use = f"which is {applied} to the results"
    if decision.severity_weight:
        use = f"but {decision.severity_weight:g} is set by hand in its place, {use}"
    absolute, proportional = _shortfalls(severity)
    shortfall = f"{absolute} QALYs ({proportional})"
    fall = f"fall {shortfall}" if severity.absolute > 0 else "do not fall"
    return (
        f"With {comparator}, patients {fall} short of the general population. That gives a weight "
        f"of {severity.weight:g}, {use}."
    )


def severity_table(variants: Sequence[Variant]) -> Table:
    def weight(variant: Variant, earned: float) -> Shown:
        if by_hand := variant.model.decision.severity_weight:
            return Shown(f"×{by_hand:g} by hand, for ×{earned:g}", by_hand)
        return number(earned, 1, before="×")

    rows = [
        [
            variant.name,
            comparator,
            number(severity.expected),
            number(severity.qalys),
            *_shortfalls(severity),
            weight(variant, severity.weight),
            number(severity.to_next_band, 2),
        ]
        for variant in variants
        for comparator, severity in base_case(variant).severity.items()
    ]
    headings = [
        "Scenario",
        "Comparator",
        "General population QALYs",
        "Comparator QALYs",
        "Absolute shortfall",
    ]
    headings += ["Proportional shortfall", "Weight", "QALYs to next band"]
    norms = dict.fromkeys(part.model.ageing.norms for each in variants for part in each.parts)
    note = (
        "QALYs are to age 100 and discounted at 3.5%, whatever the scenario's horizon and rate. "
        f"Norms: {' and '.join(map(table_label, norms))}. The weight is 1.2 from a "
        "shortfall of 12 QALYs or 85%, and 1.7 from 18 QALYs or 95%."
    )
    return Table("Severity", headings, rows, note)


def severity_draws_table(psa: Psa) -> Table:
    """Return a table of the proportion of PSA draws that earn each severity weight."""
    shares = {name: psa.severity_shares(name) for name in psa.variant.model.comparators}
    headings = [f"Weight {weight:g}" for weight in next(iter(shares.values()))]
    rows = [[name, *map(percent, bands.values())] for name, bands in shares.items()]
    return Table(
        f"{psa.variant.name}: share of {psa.draws:,} PSA draws in each band",
        ["Comparator", *headings],
        rows,
        "Only inputs with uncertainty entered are drawn. The rest are held fixed.",
    )
