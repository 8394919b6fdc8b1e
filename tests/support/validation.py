"""Prints the tables of docs/validation.md: `python run.py validate`."""

from engine.intake.curves.reconstruction import reconstruct
from engine.survival.catalogue import CURE, SPLINES, STANDARD
from engine.survival.fit import estimates
from engine.survival.fitting import fit_sample
from tests.support import published
from tests.support.builders import REFERENCE, endometrial_rows, flexsurv, gbsg2, printed, sample_of


def table(headings, rows):
    for cells in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def published_figures():
    for example in published.EXAMPLES:
        figures = list(example())
        icer = next((figure for figure in figures if "ICER" in figure.name), None)
        gap = max(abs(figure.ours / figure.published - 1) for figure in figures)
        agreeing = f"{sum(figure.agrees for figure in figures)} of {len(figures)}"
        yield (
            example.__name__.replace("_", "-"),
            agreeing,
            f"{gap:.3%}",
            f"{icer.published:,.0f}" if icer else "–",
            f"{icer.ours:,.0f}" if icer else "–",
        )


def against_flexsurv():
    samples = endometrial_rows() | gbsg2()
    theirs = flexsurv("endometrial") + flexsurv("gbsg2")
    for name, models in {
        "Standard": STANDARD,
        "Splines": SPLINES,
        "Generalised F": ["genf"],
        "Cure": CURE,
    }.items():
        pairs = [
            (fit_sample(samples[tuple(r["group"].values())], r["model"]), r)
            for r in theirs
            if r["model"] in models
        ]
        leads = [ours.loglik - r["loglik"] for ours, r in pairs]
        errors = [
            abs(e.se / r["se"][e.name] - 1)
            for ours, r in pairs
            if (ours.status == "fine" or "No cure is evident" in ours.reason)
            for e in estimates(ours.family, ours.theta, ours.covariance)
            if r["se"].get(e.name)
        ]
        yield name, len(pairs), f"{min(leads):+z.5f} to {max(leads):+.4f}", f"{max(errors):.2%}"


def reconstructions():
    from lifelines.datasets import load_lung

    lung = {
        f"NCCTG lung, sex {sex}": sample_of(g.time / 365.25, g.status)
        for sex, g in load_lung().groupby("sex")
    }
    for name, trial in (
        {f"GBSG2, hormones: {arm}": s for (arm,), s in gbsg2().items()} | lung
    ).items():
        rebuilt = reconstruct(*printed(trial), events=trial.event_count)
        sample = rebuilt.sample
        yield (
            name,
            f"{len(sample)} of {len(trial)}",
            f"{sample.event_count} of {trial.event_count}",
            f"{sample.times.sum() / trial.times.sum() - 1:+.1%}",
            f"{rebuilt.largest_gap:.3f}",
        )


if __name__ == "__main__":
    table(
        ["Example", "Figures within tolerance", "Largest gap", "First ICER, published", "Ours"],
        published_figures(),
    )
    if REFERENCE.exists():
        table(
            [
                "Models",
                "Fits",
                "Our log-likelihood less flexsurv's",
                "Largest gap in a standard error",
            ],
            against_flexsurv(),
        )
    table(
        ["Trial", "Patients", "Events", "Total follow-up", "Largest gap to the curve"],
        reconstructions(),
    )
