"""Changes are called large or small in one way, by the figure that is shown."""

import re

import pytest

from engine.analysis.bridge import bridge, combinations
from engine.case.files import load_case
from engine.export.word import effects
from engine.export.word.subject import Subject
from engine.report.compare import analyses, comparison
from engine.report.decision import committee
from engine.workspace.workspace import Workspace
from tests.support.builders import changes, discounted_years, exponential, one_off, simple_case

GAIN = 0.5 * (discounted_years(24) - discounted_years(12)) + 0.3 * (
    discounted_years(12) - discounted_years(6)
)
DEARER = {"costs/Scan": one_off(15_000)}
# It loses 0.29 QALYs of the gain of 0.86. That is £10,000 of net benefit, and £29,000 on the ICER.
SHORTER = {"arms/New/curves/OS": exponential(18.5)}
HARMFUL = {"arms/New/curves/OS": exponential(9)}
IDLE = {"population/weight": 80}


def appraisal(*settings, **others):
    eag = {"parent": "Company", "changes": changes(*settings)}
    return Workspace.open(simple_case(scenarios={"Company": {}, "EAG": eag, **others}))


def orders(work):
    """Return the issues' labels as the page, the committee view and the report list them."""
    page = comparison.key_issues(bridge(work.route), combinations(work.route))
    report = effects.key_issues(Subject(work, 10, 1, "all"))
    return [
        [row[0] for row in page.rows[:-1]],
        [issue.label for issue in committee.issues(work)],
        [row[1] for row in report.rows],
    ]


def test_the_largest_change_in_myeloma_is_the_one_that_moves_the_icer_most():
    work = Workspace.open(load_case("myeloma"))
    steps = bridge(work.route)
    assert "The largest is “Waning ends at month 84”" in comparison.headline(steps)
    page, meeting, report = orders(work)
    assert page == meeting == report
    rows = comparison.changes_table(steps).rows[1:]
    moves = {row[0]: abs(row[2].value or 0) for row in rows}
    assert page == sorted(moves, key=moves.get, reverse=True)


def test_changes_are_ranked_by_the_icer_although_net_benefit_would_rank_them_otherwise():
    work = appraisal(IDLE, DEARER, SHORTER)
    steps = bridge(work.route)
    assert steps.steps[1].alone.nmb < steps.steps[2].alone.nmb < steps.start.nmb
    assert orders(work) == [["Change 3", "Change 2", "Change 1"]] * 3
    lost = 0.5 * (discounted_years(24) - discounted_years(18.5))
    rise = re.search(r"“Change 3”.* raises the ICER by £([\d,]+),", comparison.headline(steps))
    expected = 50_000 / (GAIN - lost) - 50_000 / GAIN
    assert int(rise[1].replace(",", "")) == pytest.approx(expected, rel=1e-3)
    in_bridge = [row[0] for row in comparison.changes_table(steps).rows[1:]]
    assert in_bridge == ["Change 1", "Change 2", "Change 3"]


def test_one_dominated_result_puts_every_change_on_net_benefit_and_that_is_shown():
    work = appraisal(SHORTER | IDLE, DEARER, HARMFUL | {"arms/New/curves/PFS": exponential(5)})
    steps = bridge(work.route)
    assert orders(work) == [["Change 3", "Change 2", "Change 1"]] * 3
    assert re.search("lowers net monetary benefit by .* dominated", comparison.headline(steps))
    for table in (
        comparison.changes_table(steps),
        comparison.key_issues(steps, combinations(work.route)),
        effects.key_issues(Subject(work, 10, 1, "all")),
    ):
        (column,) = (i for i, text in enumerate(table.headings) if "Change in net" in text)
        assert [row[column] for row in table.rows if "Change 2" in row] == ["−£15,000"]
    assert committee.issues(work)[1].size == "−£15,000"
    assert "net monetary benefit" in committee.issues_note(work)


def test_no_issue_moves_when_the_committee_chooses():
    third = {"parent": "EAG", "changes": [{"label": "Test", "set": {"costs/Test": one_off(500)}}]}
    work = appraisal(IDLE, DEARER, SHORTER, Third=third).on_scenario("EAG")
    before = [(issue.label, issue.size) for issue in committee.issues(work)]
    assert [label for label, _ in before] == ["Change 3", "Change 2", "Test", "Change 1"]
    for issue in committee.issues(work):
        for position in issue.dispute.options:
            assert [(each.label, each.size) for each in committee.issues(position.work)] == before


def test_scenario_analyses_are_ranked_in_the_same_way():
    asked = {
        name: {"parent": "EAG", "analysis": True, "changes": changes(settings)}
        for name, settings in {"Dearer": DEARER, "Shorter": SHORTER, "Harmful": HARMFUL}.items()
    }
    work = appraisal(IDLE, **asked)
    base, found = work.named("EAG"), analyses.analyses_on(work, "EAG")
    assert "the largest is “Shorter”" in analyses.analyses_sentence(base, found[:2], "Old")
    assert analyses.analyses_table(base, found[:2], "Old").headings[-1] == "Change in ICER"
    assert "the largest is “Harmful”" in analyses.analyses_sentence(base, found, "Old")
    assert analyses.analyses_table(base, found, "Old").rows[1][-1] == "−£15,000"
