"""What must hold of any case, tried on generated ones."""

import io
import random
import re
import zipfile

import numpy as np
import pytest

from engine.analysis.pricing import discounted, price_for_icer
from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case, evaluate
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import inputs, with_companions
from engine.analysis.value_of_information import partial_values
from engine.checks.verification.black_box import run_checks
from engine.confidential.public_mode import DisclosureError, in_public
from engine.export.files import export, title
from engine.export.files import inputs as inputs_workbook
from engine.model.plan import plan_of
from engine.wording.input_labels import input_name
from engine.workspace.editing.renaming import with_arm_renamed
from engine.workspace.workspace import Workspace
from tests.support.app_pages import each_tab, opened, shows_the_icer_of, words
from tests.support.builders import changes, ratio
from tests.support.generated import WITH_TRANSITIONS, generated, generated_pool
from ui.navigation import TITLES

SEEDS = sorted(range(50), key=lambda seed: seed % 10)  # so that the first few have both structures
seeds = pytest.mark.parametrize("seed", SEEDS)


def figures(variant, names=None):
    """Each arm's totals and each net benefit, by the arm's first name."""
    result, names = base_case(variant), names or {}
    found = {(a.name, what): getattr(a, what) for a in result.arms for what in ("cost", "qalys")}
    found |= {(pair.comparator, "net benefit"): pair.nmb for pair in result.comparisons}
    return {(names.get(arm, arm), what): value for (arm, what), value in found.items()}


def through_a_copy(model, arm):
    """Everybody on an arm takes a branch to a pathway just like the arm's own."""
    own, same = model.arms[arm], ratio(1, arm=arm)
    copy = {
        "curves": dict.fromkeys(own.curves, same),
        "durations": dict.fromkeys(own.durations, same),
        "transitions": {
            state: dict.fromkeys(ends, same) for state, ends in own.transitions.items()
        },
    }
    settings = {"arms/Copy": copy | {"compared": False, "stop": own.stop and own.stop.model_dump()}}
    for (section, name), item in model.charged.items():
        if arm in item.arms:
            settings[f"{section}/{name}/arms/Copy"] = item.arms[arm].value
        for state, times in getattr(item, "use_by_arm", {}).get(arm, {}).items():
            settings[f"{section}/{name}/use_by_arm/Copy/{state}"] = times.value
    settings |= {
        f"utilities/{n}/arms": [arm, "Copy"] for n, u in model.utilities.items() if arm in u.arms
    }
    return settings | {f"arms/{arm}/branches": {"All": {"weight": 1, "follows": "Copy"}}}


def neutral_settings(model):
    never = {"start": 101, "end": 102, "reference": "Old"}
    for name, arm in model.arms.items():
        if "TOT" not in arm.curves:
            yield {f"arms/{name}/curves/TOT": ratio(1, endpoint="PFS")}
        if arm.compared and not arm.branches:
            yield {f"arms/{name}/branches": {"All": {"weight": 1, "follows": name}}}
            if name != "Old" or not model.arms["New"].branches:  # whose tree follows Old's own
                yield through_a_copy(model, name)
    if model.waning.method == "none":
        exempt = {"exempt": 0.2 * (not model.has_transitions)}
        yield from ({"waning": never | exempt | {"method": m}} for m in ("blend", "chain"))
    if model.tail.fraction.value == 1 and not model.has_transitions:
        yield {"tail": never | {"fraction": 0.5}}
    if model.cure_point.time is None:
        yield from ({"cure_point": {"time": 101}}, {"cure_point": {"time": 1, "fraction": 0}})
        yield from [{"cure_point": {"time": 1, "share": 0}}]
    if model.decision.severity != "applied":
        yield {"decision": {"severity": "applied", "severity_weight": 1}}
    if not model.arms["Old"].stop:
        yield {"arms/Old/stop": {"time": 150, "unit": "years"}}
    yield {
        "costs/Drug/administration": 0,
        "costs/Drug/sharing": int(not model.costs["Drug"].wastage),
    }
    yield {"progression/arms/New": model.progression.deaths.value}
    yield {"discounts/Drug": 0, "costs/Drug/intensity": 1, "costs/Drug/end": 1e4}


@seeds
@pytest.mark.sampled(5)
def test_a_setting_at_its_neutral_value_changes_nothing(seed):
    variant = generated(seed).variant()
    for settings in neutral_settings(variant.model):
        assert figures(variant.changed(settings)) == pytest.approx(figures(variant), rel=1e-9), (
            settings
        )


@seeds
@pytest.mark.sampled(5)
def test_other_units_give_the_same_answer(seed):
    other = generated(seed, ("days", "weeks", "years")[seed % 3]).variant()
    assert figures(other) == pytest.approx(figures(generated(seed).variant()), rel=1e-6)


@seeds
@pytest.mark.sampled(5)
def test_renamed_and_reordered_arms_give_the_same_answer(seed):
    work = Workspace.open(generated(seed))
    renamed = with_arm_renamed(with_arm_renamed(work, "New", "Z/z"), "Old", "New").current
    reordered = renamed.changed({"arms": dict(reversed(renamed.raw["arms"].items()))})
    names = {"Z/z": "New", "New": "Old"}
    assert figures(reordered, names) == pytest.approx(figures(work.current), rel=1e-9)
    best = base_case(reordered).best_arm
    assert names.get(best, best) == base_case(work.current).best_arm


@seeds
@pytest.mark.sampled(5)
def test_every_model_check_passes(seed):
    variant = generated(seed).variant().changed({"discounts/Drug": 0.3})
    assert [check.name for check in run_checks(variant) if check.outcome != "passed"] == []


def largest_jump(variant, path, low, high):
    """In net benefit, found by halving whichever stretch holds the largest move."""

    def benefit(value):
        moved = with_companions(variant.model, {path: np.array([value])})
        settings = {other: float(column[0]) for other, column in moved.items()}
        return evaluate(variant.changed(settings)).against("Old").nmb

    found = {value: benefit(value) for value in np.linspace(low, high, 5)}
    for _ in range(9):
        values = sorted(found)
        k = int(np.abs(np.diff([found[value] for value in values])).argmax())
        middle = (values[k] + values[k + 1]) / 2
        found = {value: found[value] for value in values[k : k + 2]} | {middle: benefit(middle)}
    return np.abs(np.diff([found[value] for value in sorted(found)])).max()


@seeds
@pytest.mark.sampled(2)
def test_a_small_move_in_a_continuous_input_makes_a_small_move_in_net_benefit(seed):
    """Severity bands, whole vials and doses, and a cut that passes an event are steps by nature.

    So, by one cycle's worth, is the cycle in which PFS is capped or from which waning is anchored.
    """
    smooth = {"decision": None, "costs/Drug/wastage": False, "costs/Drug/doses": 6}
    variant = generated(seed).variant().changed(smooth)
    among_events = re.compile(r"arms/.*/(cut|at|start|end)")
    known = {
        path: n for path, n in inputs(variant.model).items() if not among_events.fullmatch(path)
    }
    arm = base_case(variant).arms[0]
    of_curves = [path for path in known if path.startswith("arms") and known[path].value]
    others = [path for path in known if path not in of_curves and known[path].value]
    rng = random.Random(seed)
    for path in [*rng.sample(of_curves, min(2, len(of_curves))), rng.choice(others)]:
        value, top = known[path].value, known[path].measure.high
        jump = largest_jump(variant, path, 0.7 * value, min(1.3 * value, top))
        assert jump < 0.003 * (arm.cost + 35_000 * arm.qalys), path


def test_the_solved_discount_gives_a_net_benefit_of_zero_in_every_quadrant():
    starts = set()
    for seed in SEEDS:
        variant = generated(seed).variant().changed({"costs/Other drug/amount": 30_000})
        for price in (2000, 9000):
            priced = variant.changed({"costs/Drug/amount": price})
            found, at_list = price_for_icer(priced, 35_000, "Old"), base_case(priced).against("Old")
            result = base_case(discounted(priced, 1 if found.discount is None else found.discount))
            benefit = result.against("Old").nmb
            if found.answer == "discount":
                assert benefit == pytest.approx(0, abs=1e-6)
            assert (benefit < -1e-6) == (found.discount is None)
            assert at_list.cost_effective == (found.answer == "list_price")
            starts.add((at_list.verdict, found.answer))
    solved = {(verdict, "discount") for verdict in ("trade_off", "dominated", "south_west")}
    assert solved | {("dominant", "list_price")} <= starts


def uncertain_pool(seed):
    return Workspace.open(generated_pool(seed, uncertain=True)).in_subgroup("All")


@seeds
@pytest.mark.sampled(5)
def test_the_mean_of_each_inputs_draws_is_its_value(seed):
    """A log-normal with a spread on the log scale keeps its value as the median.

    The margin is five standard errors, since the seeds have thousands of inputs between them.
    """
    sampler = Sampler(plan_of(uncertain_pool(seed).current.parts[-1]), seed)
    batches = [sampler.batch(chunk)[0] for chunk in range(4)]

    def assert_centred(draws, value, what):
        error = draws.std(axis=0) / len(draws) ** 0.5
        assert (abs(draws.mean(axis=0) - value) <= 5 * error + 1e-9).all(), what

    for item in sampler.inputs:
        draws = np.concatenate([batch.values[id(item.quantity)] for batch in batches])
        scale = np.log if item.quantity.log_sd else np.asarray
        assert draws.std() > 0, item.number.path
        assert_centred(scale(draws), scale(item.quantity.value), item.number.path)
    for place in batches[0].curves:
        source = sampler.plan.sources[place]
        if source.parts == (source,):  # one distribution, whose terms are its parameters
            assert_centred(np.vstack([b.curves[place] for b in batches]), source.estimate, place)


@pytest.mark.parametrize("seed", [*WITH_TRANSITIONS, *range(6)])
@pytest.mark.sampled(1)
def test_every_analysis_runs_on_a_pool(seed):
    pool = uncertain_pool(seed).current.changed({"time/cycle": 3})
    psa = probabilistic(pool, 60, 1)
    alone = (pool.case.variant(subgroup=part.subgroup) for part in pool.parts)
    each = [probabilistic(v.changed({"time/cycle": 3}), 60, 1).totals.qalys for v in alone]
    assert psa.totals.qalys == pytest.approx(np.tensordot(pool.shares, each, 1))
    swings = tornado(pool, "Old")
    assert np.isfinite([swing.width for swing in swings]).all()
    names = sorted(input_name(pool, swing.path) for swing in swings)
    assert len(set(names)) == len(names)
    assert names == sorted(input_name(pool, v.name) for v in partial_values(psa) if not v.is_group)
    if (found := price_for_icer(pool, 35_000, "Old")).answer == "discount":
        benefit = base_case(discounted(pool, found.discount)).against("Old").nmb
        assert benefit == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("seed", "population"), [(30, "All"), (31, "Second/2")])
@pytest.mark.sampled(0)
def test_every_page_opens_on_subgroups_with_state_transitions(seed, population):
    work = uncertain_pool(seed).in_subgroup(population).moved("Coarse", {"time/cycle": 3})
    app = opened(work)
    for page in (page for page in TITLES if page not in ("recurrence", "cases")):
        for _ in each_tab(app.switch_page(f"pages/{page}.py").run(), page, True):
            assert shows_the_icer_of(app, work.current), page


def with_secrets(seed, off):
    """Discounts in a scenario and on a lever, with text about them in some of the seeds."""
    said = [f"PAS of {off:.1%}", f"Agreed at {100 * off:.1f}", "From the submission"][seed % 3]
    priced = {"label": f"{off:.1%} less", "set": {"discounts/Other": off, "population/age": 50}}
    eag = {"parent": "Company", "changes": [priced, *changes({"costs/Care/source": said})]}
    case = generated(seed, name=f"Case: {said}", scenarios={"Company": {}, "EAG": eag})
    work = Workspace.open(case).moved(f"Discount {off}", {"discounts/Drug": off / 2})
    return work.moved("Coarse", {"time/cycle": 6}).switched(work.route.steps[1], seed % 2)


def public_file(work, ending, prices="list"):
    try:
        if ending == "inputs":
            data = inputs_workbook(work, ".xlsx", prices)
        else:
            data = export(work, ending, 5, 1, prices)
    except DisclosureError:
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    return title(work, prices), {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("seed", "ending"),
    [*((seed, ".eagcase") for seed in SEEDS), (0, ".xlsx"), (5, ".xlsx"), (3, ".docx")],
)
@pytest.mark.sampled(5)
def test_a_public_file_and_its_name_are_the_same_whatever_the_discounts(seed, ending):
    one, other = (public_file(with_secrets(seed, off), ending) for off in (0.373, 0.618))
    assert one == other
    assert (one is None) == (seed % 3 == 1)


@pytest.mark.parametrize(
    ("seed", "page"), [(0, "compare"), (1, "traces"), (2, "committee"), (3, "export")]
)
@pytest.mark.sampled(0)
def test_a_public_page_is_the_same_whatever_the_discounts(seed, page):
    one, other = (opened(with_secrets(seed, off), page, public=True) for off in (0.373, 0.618))
    assert words(one) == words(other)
    assert [c.proto.spec for c in one.get("plotly_chart")] == [
        c.proto.spec for c in other.get("plotly_chart")
    ]
    assert ("cannot be shown in public" in words(one)) == (seed % 3 == 1)


def with_comparators_secrets(seed, off):
    """The company's discount is 41.7%. The other product's is set in each way that it can be."""
    said = [f"cPAS of {off:.1%}", f"Agreed at {100 * off:.1f}", "41.7 was agreed"][seed % 3]
    both = {"Drug": 0.417, "Other": off}
    ways = [{"discounts": both}, {"discounts/Drug": 0.417, "discounts/Other/value": off}]
    company = [
        {"label": f"PAS 41.7%, and cPAS {off:.1%}", "set": {"discounts/Drug": 0.417}},
        {"label": f"{off:.1%} less", "reason": f"{off}", "set": ways[seed % 2]},
    ]
    own = {"label": f"{off}", "set": {"discounts/Other": off / 3}}
    scenarios = {
        "Company": {"changes": company},
        "EAG": {"parent": "Company", "changes": [own, *changes({"costs/Care/source": said})]},
        f"At {off:.1%}": {"parent": "EAG", "changes": [own | {"label": "Again"}]},
    }
    work = Workspace.open(generated(seed, name=f"Case: {said}", scenarios=scenarios))
    return work.moved(f"Tender {off}", {"discounts/Other": off / 2}).moved(
        "Coarse", {"time/cycle": 6}
    )


@pytest.mark.parametrize(
    ("seed", "ending"),
    [
        *((seed, ending) for seed in range(12) for ending in (".eagcase", "inputs")),
        *((seed, ending) for seed in (0, 5) for ending in (".xlsx", ".docx")),
    ],
)
@pytest.mark.sampled(6)
def test_the_companys_file_and_its_name_are_the_same_whatever_the_comparators_pay(seed, ending):
    one, other = (with_comparators_secrets(seed, off) for off in (0.373, 0.618))
    file = public_file(one, ending, "own")
    assert file == public_file(other, ending, "own")
    assert (file is None) == (seed % 3 == 1)
    if file:
        expected = one.current.changed({"discounts": {"Drug": 0.417}})
        assert figures(in_public(one, "own").current) == pytest.approx(figures(expected))


@pytest.mark.parametrize(
    ("seed", "page"), [(0, "compare"), (1, "traces"), (2, "price"), (3, "export"), (5, "inputs")]
)
@pytest.mark.sampled(1)
def test_the_companys_page_is_the_same_whatever_the_comparators_pay(seed, page):
    one, other = (
        opened(with_comparators_secrets(seed, off), page, own_discount_only=True)
        for off in (0.373, 0.618)
    )
    assert words(one) == words(other)
    assert ("cannot be shown to the company" in words(one)) == (seed % 3 == 1)
