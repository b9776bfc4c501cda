"""Constraints, budgets and decided measures, from file to rows and back."""

import json

import pytest

import riskcalc
from portfolio.assessments.models import JustificationScale, Plan, PlanConstraint
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import plan_study
from portfolio.inventory.models import Dam, Outlet
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.models import Completion, Measure
from tests.exchange.studies.helpers import counts, example, read_back, store, traces
from tests.support.factories import make_plan

APPROVAL = {"approved_on": "2026-01-01", "approved_by": "manager"}
REJECTION = {"rejected_on": "2026-01-01", "rejected_by": "manager", "rejection_reason": "Too dear"}
DECISIONS = {
    "approved": APPROVAL,
    "under_way": APPROVAL | {"started_on": "2026-02-01"},
    "rejected": REJECTION,
}
AUXILIARY = {"name": "auxiliary", "weir": {"sill_level_m": 311, "length_m": 30, "coefficient": 2}}


def dam_file(**keys):
    """The gated dam with a fifth measure, AUX. Each keyword is a measure's code, with more keys for it."""
    document = example("gated-dam").document()
    document["measures"].append({"code": "AUX", "cost": 2e6, "changes": [{"add_outlet": AUXILIARY}]})
    document["measures"] = [measure | keys.get(measure["code"], {}) for measure in document["measures"]]
    return document


def plan_file():
    document = example("budget-plan").document()
    document["structures"][0]["measures"] += [
        {"code": "X", "cost": 1, "omit": True, "together_with": ["Y"]},
        {"code": "Y", "cost": 1, "eliminates": ["SIRENS"]},
    ]
    document["structures"][1]["measures"][0] |= {"at_step": 1, "at_rank": 1}
    dam = dam_file(
        GATES={"eliminates": ["POOL"], "at_rank": 1},
        DRAIN={"together_with": ["PEP"], "at_step": 3},
        POOL={"omit": "The irrigators refuse"},
        AUX={"omit": True},
    )
    document["structures"].append({"study": dam})
    return document | {
        "indicator": "ewacsls",
        "equity_exponent": 2,
        "value_of_preventing_fatality": 3e6,
        "budget": 4e6,
        "yearly_budgets": [2e6, 2e6],
        "carry_over": True,
        "budget_years": 5,
        "objective": "economic",
        "require_tolerable": ["BUDGET-C"],
        "time_limit_s": 20,
        "guideline": "usbr-2011",
    }


def decide(code, status):
    Measure.objects.filter(code=code).update(status=status, **DECISIONS[status])


def assert_writes_nothing(document, inventory):
    before = traces()
    stored = store(document, inventory)
    assert (counts(stored)[:2], traces()) == ((0, 0), before)
    return " ".join(stored.warnings)


def test_the_examples_best_set_beats_its_sequence():
    optimum = riskcalc.solve_plan(example("budget-plan")).optimum
    assert [funded.measure for funded in optimum.measures] == ["WALL", "DRAIN"]
    assert [funded.measure for funded in optimum.sequence.measures] == ["SIRENS"]
    assert optimum.lives_gained == pytest.approx(0.10 - 0.07)


@pytest.mark.slow
def test_every_key_of_a_plan_comes_back(inventory):
    study = riskcalc.parse_plan(plan_file())
    assert store(study, inventory).warnings == []
    assert plan_study(Plan.objects.get())[0].fingerprint() == study.fingerprint()
    assert recompute() == []
    result = Plan.objects.get().results.get()
    expected = json.loads(json.dumps(riskcalc.solve_plan(study).document()))
    assert result.whole_result() == expected
    assert riskcalc.solve_plan(riskcalc.parse_plan(result.whole_study())) == riskcalc.solve_plan(study)
    for document in (study, result.whole_study()):
        assert assert_writes_nothing(document, inventory) == ""


def test_what_one_plan_asks_binds_no_other_and_goes_with_its_key(inventory):
    store(plan_file(), inventory)
    assert {(row.measure.code, row.at_step, row.omit) for row in PlanConstraint.objects.all()} == {
        ("DRAIN", 3, False),
        ("AUX", None, True),
    }
    assert Measure.objects.get(code="AUX").omit == ""
    document = plan_file() | {"require_tolerable": []}
    document["structures"][-1] = {"study": dam_file()}
    store(document, inventory)
    assert plan_study(Plan.objects.get())[0].fingerprint() == riskcalc.parse_plan(document).fingerprint()


def test_other_justification_limits_change_no_shared_scale(inventory):
    before = list(JustificationScale.objects.values())
    document = example("budget-plan").document() | {"justification_limits": [1, 2, 3]}
    (warning,) = store(document, inventory).warnings
    assert "justification_limits are not stored" in warning
    assert list(JustificationScale.objects.values()) == before


def test_a_lone_dam_keeps_its_omissions_and_warns_of_a_step(inventory):
    (warning,) = store(dam_file(GATES={"at_step": 2}, POOL={"omit": True}), inventory).warnings
    assert "at_step of 'GATES' is not stored" in warning
    assert [measure.code for measure in read_back("DEMO-GATED").measures if measure.omit] == ["POOL"]


@pytest.mark.parametrize("status", DECISIONS)
@pytest.mark.slow
def test_no_file_alters_or_deletes_a_decided_measure(status, inventory):
    original = dam_file(PEP={"after": ["AUX"]}, GATES={"excludes": ["AUX"]})
    store(original, inventory)
    decide("AUX", status)
    assert_writes_nothing(original, inventory)
    assert assert_writes_nothing(read_back("DEMO-GATED").document(), inventory) == ""

    wider = AUXILIARY | {"units": 2}
    original["measures"][-1] |= {"cost": 1, "changes": [{"add_outlet": wider}]}
    assert "the file's version of it is not stored" in assert_writes_nothing(original, inventory)

    assert "so it is kept" in " ".join(store(example("gated-dam"), inventory).warnings)
    measure = Measure.objects.get(code="AUX")
    assert (measure.status, measure.cost, measure.omit) == (status, 2e6, "")
    assert Outlet.objects.get(planned=True).units == 1


def test_a_downloaded_reason_becomes_no_data(inventory):
    store(dam_file(), inventory)
    decide("AUX", "rejected")
    downloaded = read_back("DEMO-GATED").document()
    Measure.objects.update(status="proposed", rejected_on=None, rejected_by="", rejection_reason="")
    assert "a reason in place of its changes" in assert_writes_nothing(downloaded, inventory)

    elsewhere = ensure_inventory(code="elsewhere")
    (warning,) = store(downloaded, elsewhere).warnings
    assert "Its reason is not stored" in warning
    assert not Measure.objects.filter(omit__contains="Too dear").exists()
    assert_writes_nothing(downloaded, elsewhere)


def test_a_file_from_before_the_works_does_not_undo_them(inventory):
    original = dam_file(GATES={"at_rank": 1}, PEP={"after": ["GATES"], "at_rank": 2})
    store(original, inventory)
    Outlet.objects.filter(name="spillway").update(reliability=0.94)
    done = Measure.objects.get(code="GATES")
    done.changes.all().delete()
    Completion.objects.create(measure=done, planned=[], as_built=[])
    Measure.objects.filter(pk=done.pk).update(
        status="completed", completed_on="2026-03-01", completed_by="engineer", **APPROVAL
    )
    assert "'GATES', since completed" in assert_writes_nothing(original, inventory)
    assert assert_writes_nothing(read_back("DEMO-GATED").document(), inventory) == ""


def test_a_part_that_a_rejected_measure_names_is_not_removed(inventory):
    store(dam_file(), inventory)
    decide("DRAIN", "rejected")
    document = read_back("DEMO-GATED").document()
    document["failure_modes"] = [mode for mode in document["failure_modes"] if mode["name"] != "piping"]
    with pytest.raises(riskcalc.StudyError, match="DRAIN"):
        store(document, inventory)


def test_a_scenario_that_replaces_the_inventorys_comes_back_as_it_was(inventory):
    store(dam_file(), inventory)
    inventory.scenarios.create(name="2050").changes.create(kind="scale_lives", factor=1.2)
    own = Dam.objects.get().scenarios.create(name="2050", replaces_shared=True)
    assert assert_writes_nothing(read_back("DEMO-GATED").document(), inventory) == ""
    own.changes.create(kind="scale_lives", factor=1.2)
    assert assert_writes_nothing(read_back("DEMO-GATED").document(), inventory) == ""


def test_a_file_does_not_take_a_plans_stage_away(inventory):
    store(dam_file() | {"scenarios": {"2050": [{"scale_lives": {"factor": 2}}]}}, inventory)
    make_plan().stages.create(scenario="2050")
    with pytest.raises(riskcalc.StudyError, match="uses “2050” as a stage"):
        store(dam_file() | {"scenarios": {"2080": [{"scale_lives": {"factor": 3}}]}}, inventory)
    assert list(read_back("DEMO-GATED").scenarios) == ["2050"]
