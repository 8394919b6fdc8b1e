"""The optional appendix that gives a second opinion from lifelines."""

from ...checks.second_opinion.asking import UnavailableError, second_opinion
from ...checks.second_opinion.reporting import TITLE, headline, tables
from .document import WordDocument
from .subject import Subject


def appendix(write: WordDocument, subject: Subject) -> None:
    variant = subject.work.current
    write.appendix(TITLE)
    try:
        opinion = second_opinion(variant)
    except UnavailableError as reason:
        write.paragraph(str(reason))
        return
    write.paragraph(
        f"The survival analysis of the {subject.name(variant)} was repeated with lifelines, an "
        "independent survival analysis library for Python.",
        headline(opinion),
    )
    for table in tables(variant, opinion):
        write.table(table)
