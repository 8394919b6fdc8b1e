"""The Word report: its title page, and its parts in order."""

from ...confidential.disclosure import confidential_words
from ...confidential.price_text import has_figures
from ...confidential.tiers import Prices, own_product
from ...drawing.formats import listed, priced
from ...parallel import Progress, quiet
from ...report.provenance import every_variant, is_discounted, notice
from ...workspace.workspace import Workspace
from . import appendices, inputs, issues, results, second_opinion, summary
from .clauses import whom
from .document import WordDocument
from .marking import Filled, Marker
from .subject import Subject, on_base_cases

_PARTS = (
    summary.summary,
    issues.key_issues,
    *results.SECTIONS,
    appendices.survival,
    inputs.inputs,
    appendices.checks,
)


def _marker(subject: Subject) -> Marker:
    variants = every_variant(subject.work)
    decisions = [(v.model.decision.low, v.model.decision.high, v.model.threshold) for v in variants]
    thresholds = {subject.money.exact(threshold) for each in decisions for threshold in each}
    withheld = subject.work.case.document.redaction.withheld
    secrets = {t for t in confidential_words(subject.work) if has_figures(t) or t in withheld}
    return Marker(is_discounted(variants), subject.money.symbol, thresholds, secrets)


def _tier(subject: Subject) -> str:
    """Return a statement of which price discounts the results include, and who may read them."""
    work = subject.work
    models = [part.model for variant in every_variant(work) for part in variant.parts]
    products = dict.fromkeys(n for m in models for n, off in m.discount_values.items() if off)
    if subject.prices == "list":
        return "This is the public version. Every result is at list prices."
    if subject.prices == "own":
        return (
            f"This version is for the company. It uses any discount on {own_product(work.case)}, "
            "and the list price of every other product."
        )
    if products.keys() - {own_product(work.case)}:
        return (
            f"This version includes the discounts on {listed(products)}. It is a confidential "
            "appendix, which the company must not see."
        )
    return "" if products else "No discount has been applied."


def report(
    work: Workspace,
    draws: int,
    seed: int,
    progress: Progress = quiet,
    prices: Prices = "all",
    with_second_opinion: bool = False,
) -> bytes:
    """Return the Word report. `work` must already lack the discounts that `prices` withholds."""
    work = on_base_cases(work)
    subject, model = Subject(work, draws, seed, prices), work.current.model
    marker = _marker(subject)
    population = whom(work.current)
    within = f", for {population}" if population else ""
    write = WordDocument(
        work.case.name,
        f"Cost-effectiveness of {model.intervention} against {listed(model.comparators)}{within}",
        marker,
    )
    key = Filled("A figure that a confidential price can move is {}.", priced("marked like this"))
    write.paragraph(work.case.document.description)
    write.paragraph(notice(work.current, every_variant(work)))
    write.paragraph(_tier(subject), key if marker.is_confidential else "")
    write.contents()
    parts = (*_PARTS, second_opinion.appendix) if with_second_opinion else _PARTS
    for done, part in enumerate(parts, 1):
        part(write, subject)
        progress(done / len(parts))
    return write.finish()
