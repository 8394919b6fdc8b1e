"""The whole workbook: live results first, then the model, then the engine's other results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analysis.bridge import bridge
from ...analysis.psa.simulation import Psa, probabilistic
from ...case.case import Variant
from ...confidential.disclosure import confidential_words
from ...drawing.formats import number, significant
from ...drawing.table import Table
from ...model.curves.sources import square_root
from ...model.plan import plan_of
from ...parallel import Progress, quiet
from ...report.compare.comparison import changes_table
from ...report.headlines import strip_caption, warning_in_brief
from ...report.my_case.previews import evidence_table
from ...report.provenance import every_variant, is_discounted, notice, provenance
from ...report.survival.fits import FitsView
from ...report.survival.parameters import parameter_tables
from ...wording.input_labels import whose
from ...wording.labels import slot_label
from ...workspace.workspace import Workspace
from .sheets import SheetWriter
from .switches.controls import add_count, add_rules, write_switches
from .switches.merging import merged
from .switches.switch_drafts import SwitchDrafts
from .tables import write_tables
from .writing import Writer

_MOST_DRAWS = 20_000
_KEY_TO_MARKING = "Whatever a confidential price can move is underlined and highlighted."


def _fit_tables(variant: Variant, is_of_pool: bool) -> Iterator[Table]:
    """Yield the parameters, Cholesky factor and goodness of fit of each curve."""
    if len(variant.case.document.set_names) > 1:
        yield evidence_table(variant)
    sources = plan_of(variant).sources
    for slot in dict.fromkeys(place.slot for place in sources):
        name = slot_label(variant.model, slot) + whose(variant.subgroup if is_of_pool else "")
        yield from (
            replace(t, title=f"{name}. {t.title}")
            for t in parameter_tables(FitsView(variant, slot, []))
        )
        for part in (p for at, source in sources.items() if at.slot == slot for p in source.parts):
            names, factor = part.family.names, square_root(part.own_estimate[1])
            rows = [
                [label, *map(significant, row)] for label, row in zip(names, factor, strict=True)
            ]
            title = f"{name}. {part.family.label}"
            yield Table(f"{title}: Cholesky factor", ["Parameter", *names], rows)
            if fit := part.fit:
                scores = {"Log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic}
                rows = [[label, number(score, 2)] for label, score in scores.items()]
                yield Table(f"{title}: fit", ["Measure", "Value"], rows)


def _draws_table(psa: Psa) -> Table:
    arms = psa.variant.model.compared_arms
    values = np.column_stack([np.arange(1, psa.draws + 1), psa.totals.cost, psa.totals.qalys])[
        :_MOST_DRAWS
    ]
    headings = ["Draw", *(f"{what}, {arm}" for what in ("Cost", "QALYs") for arm in arms)]
    title = f"{len(values):,} of {psa.draws:,} draws, seed {psa.seed}"
    # For each column: its decimal places, and whether a confidential price can move it.
    looks = [(0, False), *[(0, True)] * len(arms), *[(4, False)] * len(arms)]
    rows = [
        [
            number(value, places, priced=priced)
            for value, (places, priced) in zip(row, looks, strict=True)
        ]
        for row in values.tolist()
    ]
    return Table(title, headings, rows)


def workbook(work: Workspace, draws: int, seed: int, progress: Progress = quiet) -> bytes:
    trials = SwitchDrafts(work.current)
    model = merged(trials, lambda done: progress(0.5 * done))
    if work.current.changes:
        add_rules(trials, model)
        add_count(trials, model)
    variants = [*every_variant(work), *map(trials.at, trials.forms)]
    is_confidential = is_discounted(variants)
    warnings = warning_in_brief(work.current, work.versus)
    about = (
        strip_caption(work),
        "; ".join(work.alterations),
        f"Warnings, which the report gives in full: {warnings}." if warnings else "",
        notice(work.current, variants),
        _KEY_TO_MARKING if is_confidential else "",
        provenance(work, draws, seed),
    )
    writer = Writer(is_confidential, confidential_words(work))
    title = f"{work.case.name}: {work.current.name}"
    sheets = SheetWriter(model.book, writer, title, [*filter(None, about)])
    sheets.write(sheets.pages[:2])
    if work.current.changes:
        write_switches(writer, sheets, trials, model)
    sheets.write(sheets.pages[2:])
    progress(0.6)
    fits = (table for part in work.current.parts for table in _fit_tables(part, work.pooled))
    write_tables(writer, "Fits", fits)
    write_tables(writer, "Bridge", [changes_table(bridge(work.route, work.versus))])
    write_tables(writer, "PSA", [_draws_table(probabilistic(work.current, draws, seed))])
    progress(0.8)
    return writer.finish()
