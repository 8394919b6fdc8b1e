"""Any setting of the switches gives, in LibreOffice, the engine's result for those changes."""

import io
import random
import re
import zipfile
from dataclasses import replace
from functools import cache
from itertools import combinations

import openpyxl
import pytest

from engine.analysis.results import base_case
from engine.case.document import Change, Scenario
from engine.case.files import load_case
from engine.case.paths import differences
from engine.errors import InputError
from engine.export.excel.switches.choices import UNKNOWN, Search, TangledError, leaves, spread
from engine.export.excel.switches.merging import merged
from engine.export.excel.switches.switch_drafts import SwitchDrafts
from engine.export.files import export
from engine.parallel import quiet
from engine.workspace.workspace import Workspace
from tests.support.builders import one_off, usual_case, weibull
from tests.support.generated import generated, generated_pool
from tests.support.state_transitions import GENERAL, chain
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values

COARSE = {"time": {"unit": "months", "cycle": 6, "horizon": 20}}


def with_changes(case, *each):
    changes = tuple(Change(label=f"Change {n}", set=s) for n, s in enumerate(each, 1))
    scenario = Scenario(parent=case.scenarios[-1], changes=changes)
    return Workspace.open(Workspace.open(case).case_with("Ours", scenario)).on_scenario("Ours")


def exported(work, prices="all"):
    return export(work, ".xlsx", 5, 1, prices)


def switch_rows(data):
    return {n: row for n, row in enumerate(sheet_rows(data, "Switches"), 1) if row[1] == 1}


def switched(data, setting, edits=()):
    """With a value for each switch, in order, and nothing stored to fall back on."""
    source, out = (
        zipfile.ZipFile(io.BytesIO(without_stored_values(data, dict(edits)))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = source.read(name)
            cells = zip(switch_rows(data), setting, strict=True) if "/sheet3." in name else ()
            for row, value in cells:
                xml = re.sub(rb'(<c r="B%d"[^>]*><v>)1' % row, rb"\g<1>%r" % value, xml)
            target.writestr(name, xml)
    return out.getvalue()


def taking(variant, setting):
    changes = tuple(change for change, on in zip(variant.changes, setting, strict=True) if on)
    return replace(variant, changes=changes, partial=True)


def settings_of(work, count, seed=0):
    """All off, and some at random."""
    rng, size = random.Random(seed), len(work.current.changes)
    return [[0] * size, *([rng.randrange(2) for _ in range(size)] for _ in range(count))]


def error_in(rows):
    (icer,) = (row for row in rows if row[0] == "ICER")
    assert icer[1] == "Error in the inputs"
    return " ".join(icer[2:])


def check(libreoffice, work, settings):
    data = exported(work)
    found = libreoffice([switched(data, setting) for setting in settings])
    for rows, setting in zip(found, settings, strict=True):
        assert ["Changes switched off", str(setting.count(0))] in [row[:2] for row in rows]
        try:
            base_case(variant := taking(work.current, setting))
        except InputError:
            assert "give no result" in error_in(rows)
        else:
            assert_matches(rows, variant)
    return found


def test_endometrial_goes_from_the_company_to_the_eag_by_any_route(libreoffice):
    work = Workspace.open(load_case("endometrial"))
    all_off, *_ = check(libreoffice, work, settings_of(work, 5))
    assert_matches(all_off, work.case.variant("Company"))


def reached(tree, off):
    (leaf,) = (leaf for path, leaf in leaves(tree) if all(on != off >> s & 1 for s, on in path))
    return leaf


@cache
def endometrial():
    trials = SwitchDrafts(Workspace.open(load_case("endometrial")).current)
    model = merged(trials, quiet)
    assert len(trials.forms) < 50
    return trials, model


@pytest.mark.parametrize("first", [5, *range(5), *range(6, 16)])
@pytest.mark.sampled(1)
def test_each_of_its_settings_chooses_the_formulas_of_that_model_alone(first):
    trials, model = endometrial()
    for off in range(first, 256, 16):
        chosen = {line: reached(tree, off) for line, tree in model.forms.items()}
        assert {line: form for line, form in chosen.items() if form} == {
            line: form for line, form in trials.attempt(off).items() if form
        }


@pytest.mark.parametrize(
    ("name", "scenario"),
    [("car-t", "Reviewed"), ("melanoma", "Gradual cure"), ("trastuzumab", "Reviewed")],
)
def test_the_other_examples_do_too(libreoffice, name, scenario):
    work = Workspace.open(load_case(name)).on_scenario(scenario)
    check(libreoffice, work, settings_of(work, 2, seed=1))


def test_every_kind_of_change_is_live_and_the_later_of_two_wins(libreoffice):
    loss = {"decrement": 0.2, "days": 90, "arms": {"New": 0.5}}
    work = with_changes(
        usual_case(COARSE),
        {"utilities/Well/utility": 0.7, "population/age": 30},
        {"arms/Old/curves/OS": weibull(1.2, 20, 0.1)},
        {"waning": {"method": "chain", "start": 1, "end": 2}},
        {"cure_point/time": 4},
        {"costs/Test": one_off(9000), "losses/Rash": loss},
        {"costs/Test/amount": 2000},
        {"decision/severity": "applied"},
        {"utilities/Well/utility": 0.9, "waning/method": "blend"},
        {"time/horizon": 7.3, "discounts/Drug": 0.2},
        {"losses/Rash": None, "mortality/method": "added"},
    )
    assert not any("Cannot" in row[4] for row in switch_rows(exported(work)).values())
    check(libreoffice, work, settings_of(work, 14))


def coarse(case):
    """With few rows, since LibreOffice is slow."""
    model = case.document.model
    model = model.model_copy(update={"time": model.time.model_copy(update={"cycle": 6})})
    return case.with_document(case.document.model_copy(update={"model": model}))


def towards(case, other, seed):
    """Changes that each take some of one generated model's assumptions from another."""
    ours, theirs = case.document.model, other.document.model
    skipped = ("arms", "time", "structure", "health_states")
    settings = [*differences(ours, theirs).items()]
    settings = [(path, value) for path, value in settings if not path.startswith(skipped)]
    settings += [("arms/New/curves/OS", weibull(1.1, 30, 0.2)), ("time/counting", "end")]
    random.Random(seed).shuffle(settings)
    variant, changes = case.variant(), []
    for path, value in settings:
        try:
            base_case(moved := variant.changed({path: value}))
        except InputError:
            continue
        variant, changes = moved, [*changes, {path: value}]
    return [{p: v for each in changes[n:28:7] for p, v in each.items()} for n in range(7)]


@pytest.mark.parametrize(("seed", "other"), [(1, 2), (6, 9), (31, 34)])
def test_generated_changes_to_generated_cases_are_live(libreoffice, seed, other):
    case = coarse(generated(seed))
    work = with_changes(case, *towards(case, generated(other), seed))
    check(libreoffice, work, settings_of(work, 3, seed))


def test_a_pool_follows_its_switches(libreoffice):
    changes = [{"population/age": 55}, {"costs/Drug/amount": 900}, {"costs/Death": None}]
    work = with_changes(coarse(generated_pool(0)), *changes, {"decision/severity": "applied"})
    check(libreoffice, work.in_subgroup("All"), settings_of(work, 3))


def test_each_value_of_a_switched_input_can_be_edited(libreoffice):
    work = with_changes(usual_case(COARSE), {"population/age": 70})
    edits = {"Population: start age": 85, "Population: start age, with switch 1 off": 90}
    on, off = libreoffice([switched(exported(work), [state], edits) for state in (1, 0)])
    assert_matches(on, work.current.changed({"population/age": 85}))
    assert_matches(off, work.current.changed({"population/age": 90}))


def test_a_setting_that_cannot_be_honoured_gives_no_icer(libreoffice):
    work = with_changes(
        usual_case(COARSE),
        {"time/cycle": 4},
        {"waning": {"method": "naive", "start": 1, "end": 2}},
        {"waning/method": "blend"},
        {"utilities/Other": {"state": "progressed", "utility": 0.4}, "utilities/Ill": None},
        {"utilities/Other": None, "utilities/Third": {"state": "progressed", "utility": 0.3}},
    )
    data = exported(work)
    notes = [row[4] for row in switch_rows(data).values()]
    assert notes[0].startswith("Cannot be switched live: it changes the cycle length")
    assert notes[2].startswith("Cannot be the only one off. The naive switch")
    faults = {
        (0, 1, 1, 1, 1): "Switch 1, “Change 1”, must stay 1: it changes the cycle length",
        (1, 1, 0, 1, 1): "The naive switch",
        (1, 0.5, 1, 1, 1): "Switch 2, “Change 2”, must be 1 or 0",
    }
    sound, *broken = libreoffice([switched(data, each) for each in ((1, 0, 0, 0, 0), *faults)])
    assert_matches(sound, taking(work.current, (1, 0, 0, 0, 0)))
    for rows, message in zip(broken, faults.values(), strict=True):
        assert message in error_in(rows)
    check(libreoffice, work, [(1, 1, 1, 0, 1), (1, 1, 1, 1, 0)])


def test_a_switch_too_many_for_one_formula_is_fixed_and_the_rest_stay_live(libreoffice):
    """A floor by cohort is data, which differs at every setting."""
    moves = {("A", "B"): 0.1, ("B", "dead"): weibull(1, 12, 0.4), ("A", "dead"): 0.01}
    case = chain(moves, {"B": {"clock": "state"}}, mortality=GENERAL, **COARSE)
    case = Workspace.open(case.case).moved("Chain", case.overrides[0]).as_case()
    changes = [{"population/age": 75}, {"mortality/slope": 0.08}, {"mortality/smr": 3}]
    changes += [{"mortality/level": 0.0001}, {"arms/New/transitions/A/B/rate": 0.05}]
    changes += [{"arms/New/transitions/B/dead/parameters/scale": 30}]
    work = with_changes(case, *changes)
    notes = [row[4] for row in switch_rows(exported(work)).values()]
    is_fixed = [int("too many other changes" in note) for note in notes]
    assert 0 < sum(is_fixed) < 3
    check(libreoffice, work, [[1, *is_fixed[1:]], [1, 1, 0, *is_fixed[3:]]])


def test_the_sheet_lists_each_change_from_the_root_and_is_absent_without_any():
    work = Workspace.open(load_case("myeloma")).moved("Yearly", {"time/unit": "years"})
    data = exported(work)
    listed = [(row[0], row[3]) for row in switch_rows(data).values()]
    saved = [(change.label, "Reviewed") for change in work.case.changes_of("Reviewed")]
    assert listed == [*saved, ("Yearly", "Not saved")]
    (icer,) = (row for row in sheet_rows(data, "Switches") if row[0].startswith("ICER against"))
    assert icer[2:4] == pytest.approx([base_case(work.current).against().icer] * 2)
    plain = exported(Workspace.open(usual_case(COARSE)))
    assert "Switches" not in openpyxl.load_workbook(io.BytesIO(plain), read_only=True).sheetnames


def priced(own, *theirs):
    rival = one_off(9000) | {"product": "Rival", "arms": {"Old": 1}}
    case = usual_case(COARSE | {"costs/Rival": rival, "discounts/Rival": theirs[0]})
    alone, mixed = {"discounts/Rival": theirs[1]}, {"discounts/Rival": theirs[2]}
    return with_changes(case, alone, mixed | {"population/age": 70}, {"discounts/Drug": own})


def test_no_switch_tells_of_a_withheld_discount():
    one, other = priced(0.2, 0.11, 0.23, 0.37), priced(0.2, 0.41, 0.53, 0.53)
    assert exported(one, "own") == exported(other, "own") != exported(one)
    assert exported(one, "list") == exported(priced(0.3, 0.41, 0.53, 0.67), "list")
    assert "20%" in str(switch_rows(exported(one, "own")))


def test_a_discount_that_only_a_switch_brings_back_is_marked():
    work = with_changes(usual_case(COARSE), {"discounts/Drug": 0.37}, {"discounts/Drug": 0})
    book = openpyxl.load_workbook(io.BytesIO(exported(work)), data_only=True)
    cells = [cell for sheet in book for row in sheet for cell in row]
    telling = [c for c in cells if c.value == 0.37 or "37%" in str(c.value)]
    icer = next(cell.offset(0, 1) for cell in cells if cell.value == "ICER")
    assert len(telling) == 3
    assert {cell.font.underline for cell in (*telling, icer)} == {"single"}


def searched(function, size):
    tried = set()

    def find(setting):
        tried.add(setting)
        return function(setting)

    every = (1 << size) - 1
    for switch in range(size):
        find(1 << switch), find(every ^ 1 << switch)
    return Search(find, tried, lambda at: function(at) is not UNKNOWN).tree(every), tried


@pytest.mark.parametrize("seed", range(20))
def test_a_search_finds_the_whole_of_a_chain_of_settings_from_a_few_tries(seed):
    """One change adds an item, others set its amount, and one removes it. A pair is refused."""
    adds, *setters, removes = sorted(random.Random(seed).sample(range(10), 5))
    pair = random.Random(-seed).sample(range(10), 2)

    def amount(off):
        on = [switch for switch in range(10) if not off >> switch & 1]
        if pair[0] in on and pair[1] not in on:
            return UNKNOWN
        return max({adds, *setters} & {*on}) if adds in on and removes not in on else None

    tree, tried = searched(amount, 10)
    assert len(tried) < 50
    for off in (off for off in range(1024) if amount(off) is not UNKNOWN):
        assert reached(tree, off) == amount(off)


def test_a_search_gives_up_on_what_every_setting_changes():
    with pytest.raises(TangledError):
        searched(lambda setting: setting, 8)


@pytest.mark.parametrize(("size", "most"), [(0, 0), (3, 0), (4, 6), (8, 24), (13, 45)])
def test_a_few_settings_hold_any_two_switches_on_with_any_two_off(size, most):
    switches = range(1, size + 1)  # the first is fixed
    settings = spread(sum(1 << switch for switch in switches))
    assert len(settings) <= most
    assert not any(setting & 1 for setting in settings)
    for four in combinations(switches, 4):
        seen = {tuple(setting >> switch & 1 for switch in four) for setting in settings}
        assert sum(sum(each) == 2 for each in seen) == 6
