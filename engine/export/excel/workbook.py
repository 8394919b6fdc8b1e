"""The whole workbook: live results first, then the model, then the engine's other results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analysis.bridge import bridge
from ...analysis.parallel import Progress, quiet
from ...analysis.psa import Psa, probabilistic
from ...analysis.varying import with_every_lever
from ...case.case import Variant
from ...drawing.formats import Shown, significant
from ...drawing.table import Table
from ...errors import InputError
from ...model.curves.sources import square_root
from ...model.plan import plan_of
from ...report.compare.comparison import changes_table
from ...report.headlines import strip_caption
from ...report.labels import slot_label, whose
from ...report.my_case.previews import evidence_table
from ...report.provenance import every_variant, is_discounted, notice, provenance
from ...report.survival.fits import FitsView
from ...report.survival.parameters import parameter_tables
from ...workspace.disclosure import confidential_words
from ...workspace.workspace import Workspace
from .layout import Book
from .results import Results, live_model

_MOST_DRAWS = 20_000


def _fit_tables(variant: Variant, is_of_pool: bool) -> Iterator[Table]:
    if len(variant.case.document.set_names) > 1:
        yield evidence_table(variant)
    sources = plan_of(variant).sources
    for slot in dict.fromkeys(place.slot for place in sources):
        name = slot_label(variant.model, slot) + whose(variant.subgroup * is_of_pool)
        yield from (
            replace(t, title=f"{name}. {t.title}")
            for t in parameter_tables(FitsView(variant, slot, []))
        )
        for part in (p for at, source in sources.items() if at.slot == slot for p in source.parts):
            names, factor = part.family.names, square_root(part.own_estimate[1])
            rows = [
                [label, *map(significant, row)] for label, row in zip(names, factor, strict=True)
            ]
            note = (
                f"Log-likelihood {part.fit.loglik:.3f}, AIC {part.fit.aic:.2f}, BIC "
                f"{part.fit.bic:.2f}."
                if part.fit
                else ""
            )
            yield Table(
                f"{name}. {part.family.label}: Cholesky factor", ["Parameter", *names], rows, note
            )


def _draws_table(psa: Psa) -> Table:
    arms = psa.variant.model.compared_arms
    values = np.column_stack([np.arange(1, psa.draws + 1), psa.totals.cost, psa.totals.qalys])[
        :_MOST_DRAWS
    ]
    headings = ["Draw", *(f"{what}, {arm}" for what in ("Cost", "QALYs") for arm in arms)]
    title = f"{len(values):,} of {psa.draws:,} draws, seed {psa.seed}"
    return Table(
        title,
        headings,
        [
            [Shown("", value, 0 < i <= len(arms)) for i, value in enumerate(row)]
            for row in values.tolist()
        ],
    )


def workbook(work: Workspace, draws: int, seed: int, progress: Progress = quiet) -> bytes:
    if any(part.model.waning.method == "naive" for part in work.current.parts):
        raise InputError(
            "The naive switch is shown only as a warning. Choose another waning method to export."
        )
    is_confidential = is_discounted(every_variant(work))
    book = Book(is_confidential, confidential_words(work))
    results = Results(book, f"{work.case.name}: {work.current.name}")
    about = (
        strip_caption(work),
        "; ".join(work.alterations),
        notice(work.current, every_variant(work)),
        "Whatever a confidential price can move is underlined and highlighted." * is_confidential,
        provenance(work, draws, seed),
    )
    for text in filter(None, about):
        results.line(text, style="data")
    live_model(book, with_every_lever(work.current), results, progress)
    progress(0.5)
    fixed = "These are the engine's results, and do not follow the inputs"
    fits = (table for part in work.current.parts for table in _fit_tables(part, work.pooled))
    book.tables("Fits", f"Fits. {fixed}", fits)
    book.tables("Bridge", f"Bridge. {fixed}", [changes_table(bridge(work.route, work.versus))])
    book.tables("PSA", f"PSA. {fixed}", [_draws_table(probabilistic(work.current, draws, seed))])
    progress(0.65)
    return book.finish()
