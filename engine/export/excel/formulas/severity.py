"""The severity weight, live: it follows the age, the share female and the comparator's QALYs."""

from ....analysis import severity
from ..drafting.layout import CycleSheet
from ..drafting.terms import EXP, IF, INT, OR, SUM, Term, minus_log, term
from .context import Context


def population_qalys(context: Context) -> Term:
    """Return the general population's discounted QALYs, as `severity.population_qalys` does."""
    title = "The general population's QALYs, a row for each year of age"
    sheet = CycleSheet(context.inputs.book, "Severity", title, severity.LAST_AGE + 1)
    years = sheet.running_sum("Year", term(1), "0").now - 1
    age = sheet.add("Age", INT(context.input("population/age")) + years, digits="0").now
    factor = sheet.add(
        "Discount factor", (age <= severity.LAST_AGE) * term(1 + severity.RATE) ** -years
    )
    by_sex = []
    for sex, dying, norm in zip(
        ("Male", "Female"),
        context.population.yearly_deaths(age),
        context.population.norms_at_completed(age),
        strict=True,
    ):
        sheet.group(sex)
        dying = sheet.add("Probability of death", dying).now
        alive = EXP(-sheet.running_sum("Cumulative hazard", minus_log(1 - dying)).before)
        qalys = sheet.add("Discounted QALYs", alive * (1 - dying / 2) * norm * factor.now)
        by_sex.append(sheet.total(SUM(qalys.whole)))
    share = context.input("population/female")
    return context.workings.add(
        "General population QALYs", (1 - share) * by_sex[0] + share * by_sex[1], "QALYs"
    )


def earned_weights(expected: Term, lifetime_qalys: list[Term]) -> list[Term]:
    """Return the severity weight that each comparator's QALY shortfall earns."""
    weights = []
    for own in lifetime_qalys:
        weight, shortfall = term(1), expected - own
        for band, absolute, proportional in severity.BANDS:
            weight = IF(
                OR(shortfall >= absolute, shortfall >= proportional * expected), band, weight
            )
        weights.append(weight)
    return weights
