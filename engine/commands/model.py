"""Carry out the commands that run a case."""

import sys
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..analysis import bridge as bridging
from ..analysis.breakdown import by_state, sums
from ..analysis.inputs_without_uncertainty import held_fixed
from ..analysis.pricing import discounted, price_for_icer
from ..analysis.psa.simulation import simulate
from ..analysis.results import Comparison, Result, base_case
from ..case.case import Variant
from ..case.files import load_case
from ..case.schema.model import Model
from ..case.steps import Route
from ..checks import findings
from ..checks.verification.black_box import failed
from ..checks.warnings.warning import ModelWarning
from ..confidential.disclosure import remaining, secrets
from ..confidential.price_text import has_price_words
from ..confidential.tiers import Prices
from ..drawing.table import Table
from ..errors import InputError, match_name
from ..export import files
from ..model.run import weighted
from ..report import provenance
from ..report.compare import comparison, results
from ..report.compare.analyses import analyses_table
from ..report.compare.severity import severity_table
from ..report.decision import pricing
from ..report.uncertainty import psa_results
from ..report.uncertainty.held_fixed import held_fixed_note
from ..wording.input_labels import population_label
from ..wording.labels import describe
from ..wording.money import money_of
from ..wording.verdicts import at_threshold, uneven_weights_note, weight_sentence
from ..workspace.workspace import Workspace
from .output import CommandOutput, progress_bar, write_file


def variant_of(
    case: str,
    scenario: str | None,
    subgroup: str | None,
    discount: float | None,
    threshold: float | None = None,
    as_dashboard: bool = False,
) -> Variant:
    """Load a case, and return the variant that a command's options ask for.

    If no scenario is named it is the case's first or, with `as_dashboard`, the one that the
    dashboard opens on.
    """
    loaded = load_case(case)
    variant = loaded.variant(
        scenario or (Workspace.open(loaded).scenario if as_dashboard else None), subgroup
    )
    if discount is not None:
        if not 0 <= discount <= 1:
            raise InputError(
                f"The discount is a fraction from 0 to 1, such as 0.25, and not {discount:g}."
            )
        variant = discounted(variant, discount)
    return variant if threshold is None else variant.changed({"decision/threshold": threshold})


def _title(variant: Variant, *others: Variant) -> str:
    notice = provenance.notice(variant, others)
    return f"{variant.case.name}: {variant.name}, {population_label(variant)}. {notice}".strip()


def _about(variant: Variant) -> dict[str, Any]:
    """Return the JSON fields that say which case, scenario and population were run."""
    names: dict[str, Any] = {
        "case": variant.case.name,
        "scenario": variant.name,
        "subgroup": variant.subgroup,
    }
    if variant.is_pooled:
        names["shares"] = variant.case.document.shares
    return names | {"currency": variant.model.currency, "threshold": variant.model.threshold}


def _comparison(result: Comparison) -> dict[str, Any]:
    names = ("comparator", "incremental_cost", "incremental_qalys", "icer", "verdict", "nmb", "nhb")
    return {name: getattr(result, name) for name in names} | {
        "severity_weight_applied": result.weight
    }


def _tables(result: Result) -> list[Table]:
    tables = [results.arms_table(result), results.pairwise_table(result)]
    variant = result.variant
    if variant.is_pooled:
        tables.append(results.subgroups_table(variant, variant.model.comparators[0]))
    if len(result.arms) > 2:
        tables.append(results.incremental_table(result))
    return tables


def _model_warnings(variant: Variant) -> list[ModelWarning]:
    """Return the model's warnings, with the serious ones first.

    All those against the first comparator are included, but only serious ones against the rest.
    """
    first, *others = variant.model.comparators
    found = [c for name in others for c in findings.serious_warnings(variant, name)]
    distinct = {c.sentence: c for c in (*findings.model_warnings(variant, first), *found)}
    return sorted(distinct.values(), key=lambda warning: not warning.is_serious)


def _arms(result: Result) -> list[dict[str, Any]]:
    """Return each arm's totals for JSON, with its costs by category and outcomes by state.

    The states' QALYs and `other_qalys` sum to an arm's QALYs, as its `costs` do to its cost.
    """
    variant = result.variant
    costs, qalys = sums(variant, "cost"), sums(variant, "qalys", by_state)
    years = sums(variant, "life_years", by_state, discounted=True)
    undiscounted = sums(variant, "life_years", by_state, discounted=False)
    measures = {"qalys": qalys, "life_years": years, "life_years_undiscounted": undiscounted}

    def breakdown(arm: str) -> dict[str, Any]:
        return {
            "costs": {category: by_arm[arm] for category, by_arm in costs.items()},
            "states": {
                state: {name: found[state][arm] for name, found in measures.items()}
                for state in years
            },
            "other_qalys": qalys[""][arm] if "" in qalys else 0.0,
        }

    return [asdict(arm) | breakdown(arm.name) for arm in result.arms]


def _population(variant: Variant) -> dict[str, Any]:
    """Return the population's settings for JSON.

    Where the subgroups of a pool differ, age and the proportion female are weighted means, and any
    other setting is null.
    """

    def own(model: Model) -> dict[str, Any]:
        return {
            "age": model.population.age,
            "female": model.population.female,
            "life_table": "formula" if model.mortality.level else model.mortality.table,
            "background_mortality": model.mortality.method,
            "age_adjustment": model.ageing.method,
            "norms": model.ageing.norms,
        }

    subgroups = [own(part.model) for part in variant.parts]
    population = {}
    for name in subgroups[0]:
        values = [subgroup[name] for subgroup in subgroups]
        if all(value == values[0] for value in values):
            population[name] = values[0]
        elif name in ("age", "female"):
            population[name] = float(weighted(values, variant.shares))
        else:
            population[name] = None
    return population


def run(variant: Variant) -> CommandOutput:
    result, comparator = base_case(variant), variant.model.comparators[0]
    found = _model_warnings(variant)
    data = _about(variant) | {
        "arms": _arms(result),
        "comparisons": [_comparison(pair) for pair in result.comparisons],
        "fully_incremental": [
            {"name": arm.name, "standing": arm.standing, "icer": arm.against and arm.against.icer}
            for arm in result.ranking
        ],
        "checks_failed": failed(variant),
        "warnings": [warning.sentence for warning in found],
        "population": _population(variant),
        "severity": [
            {
                "comparator": name,
                "absolute_shortfall": s.absolute,
                "proportional_shortfall": s.proportional,
                "weight": s.weight,
            }
            for name, s in result.severity.items()
        ],
    }
    severity = [severity_table([variant])] if result.severity else []
    return CommandOutput(
        data,
        [
            _title(variant),
            *_tables(result),
            *(f"Warning. {warning.sentence}" for warning in found if warning.is_serious),
            *severity,
            results.population_sentence(variant),
            findings.headline(variant, comparator),
            *(warning.sentence for warning in found if not warning.is_serious),
            *findings.safeguard_notes(variant),
        ],
    )


def psa(variant: Variant, draws: int, seed: int) -> CommandOutput:
    base_case(variant)  # fitting is not part of the time reported
    started = time.perf_counter()
    result = simulate(variant, draws, seed)
    seconds = time.perf_counter() - started
    data = _about(variant) | {
        "draws": draws,
        "seed": seed,
        "arms": [asdict(arm) for arm in result.arms],
        "comparisons": [
            _comparison(pair) | {"probability_cost_effective": result.probability(pair.comparator)}
            for pair in result.comparisons
        ],
        "evpi": result.evpi(),
        "seconds": seconds,
        "held_fixed": [path for paths in held_fixed(variant).values() for path in paths],
    }
    tables = [psa_results.summary_table([result], name) for name in variant.model.comparators]
    evpi = (
        f"EVPI is {money_of(variant)(result.evpi())} a patient "
        f"{at_threshold(variant)}.{uneven_weights_note(variant)}"
    )
    notes = [held_fixed_note(variant, "the PSA"), evpi if result.varies else ""]
    return CommandOutput(
        data, [_title(variant), *tables, psa_results.repairs_table(result), *notes]
    )


def price(variant: Variant, target: float | None, comparator: str | None) -> CommandOutput:
    target = variant.model.threshold if target is None else target
    found = price_for_icer(variant, target, comparator)
    name = base_case(variant).against(comparator).comparator
    sentence = pricing.price_sentence(variant, found, pricing.icer_aim(variant, target, name), name)
    data = (
        _about(variant)
        | asdict(found)
        | {"price": found.price, "target_icer": target, "comparator": name, "message": sentence}
    )
    return CommandOutput(data, [_title(variant), f"{sentence} {weight_sentence(variant, name)}"])


def compare(end: Variant, start: str, comparator: str | None) -> CommandOutput:
    route = Route(replace(end.case.variant(start, end.subgroup), overrides=end.overrides), end)
    bridge = bridging.bridge(route, comparator)
    combinations = bridging.combinations(route, comparator)
    steps = [
        {
            "label": step.step.label,
            "kind": step.step.change.kind,
            "reason": step.step.change.reason,
            "icer_alone": step.alone and step.alone.icer,
            "icer_cumulative": step.cumulative and step.cumulative.icer,
            "nmb_share": share,
        }
        for step, share in zip(bridge.steps, combinations.shares, strict=True)
    ]
    data = _about(end) | {"comparator": bridge.end.comparator, "steps": steps}
    data |= {
        "nmb_from": bridge.start.nmb,
        "nmb_to": bridge.end.nmb,
        "icer_from": bridge.start.icer,
        "icer_to": bridge.end.icer,
    }
    sentence = (
        f"{comparison.headline(bridge)} {comparison.combinations_sentence(bridge, combinations)}"
        if steps
        else "The scenarios do not differ."
    )
    return CommandOutput(
        data, [_title(end, route.start), comparison.changes_table(bridge, combinations), sentence]
    )


def scenarios(base: Variant) -> CommandOutput:
    case = base.case
    found = [
        replace(case.variant(name, base.subgroup), overrides=base.overrides)
        for name in case.document.built_on(base.name)
    ]

    def entry(variant: Variant) -> dict[str, Any]:
        try:
            pairs = base_case(variant).comparisons
        except InputError as problem:
            raise InputError(f"{variant.name} cannot be run. {problem}") from None
        return {
            "name": variant.name,
            "parent": base.name,
            "comparisons": [*map(_comparison, pairs)],
        }

    tables = [analyses_table(base, found, name) for name in base.model.comparators if found]
    none = "" if found else f"No scenario is built on {base.name}."
    return CommandOutput(
        [entry(variant) for variant in found], [_title(base, *found), *tables, none]
    )


def export(
    variant: Variant,
    compared: str | None,
    comparator: str | None,
    out: Path,
    draws: int,
    seed: int,
    prices: Prices,
    inputs: bool,
    with_second_opinion: bool = False,
) -> None:
    """Write a case to `out`, in the format that its suffix names.

    If price discounts were withheld, warn of anything that could still give them away.
    """
    case = variant.case
    compared = compared or case.document.scenarios[variant.name].parent or case.scenarios[0]
    name = comparator and match_name(comparator, variant.model.comparators, "comparator")
    work = Workspace(case, case.subgroups[0], variant.name, case.variant(compared).name, name)
    work = work.in_subgroup(variant.subgroup)
    for settings in variant.overrides:
        (path,) = settings
        work = work.moved(f"{describe(variant.model, path)} = {settings[path]}", settings)
    with progress_bar(f"Writing {out.name}") as progress:
        ending = out.suffix.lower()
        content = (
            files.inputs(work, ending, prices)
            if inputs
            else files.export(work, ending, draws, seed, prices, progress, with_second_opinion)
        )
        write_file(out, content)
    print(f"Wrote {out}.", file=sys.stderr)
    known = secrets(work, prices)
    if known.discounts:
        texts = [f"\n  {wording.text}" for wording in remaining(work, prices)]
        to_read = "Before you publish it, read the text with figures that remains:" if texts else ""
        print(provenance.WARNING, to_read + "".join(texts), file=sys.stderr)
        if has_price_words(out.name) or known.are_in(out.name):
            print("The file's own name may state a price. Rename it.", file=sys.stderr)
