"""What an edit leads to. The work is done in this process here; test_workers.py has the real workers."""

from datetime import date

import pytest
from django.db import DatabaseError, connection, transaction

import riskcalc
import screening
from portfolio.assessments import screener
from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.models import Assessment, CurrentAssessment, PlanResult, ScreeningResult
from portfolio.assessments.selectors import plan_is_stale, with_results
from portfolio.assessments.services import recompute
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam, Guideline, Inventory, StaleMark
from portfolio.inventory.services import ensure_organisation
from tests.support.factories import SCREENING_INPUTS, make_dam, make_measure, make_modelled_dam, make_plan

pytestmark = pytest.mark.django_db


@pytest.fixture
def dam():
    dam = make_modelled_dam("D")
    assert recompute() == []
    return dam


def now(dam):
    return with_results(Dam.objects.all()).get(pk=dam.pk)


def edit(dam, author="engineer", **values):
    with editing(author=author, via="admin"):
        Dam.objects.filter(pk=dam.pk).update(**values)


def cause(result):
    return [f"{line.who} {line.what}".strip() for line in cause_lines(result.cause)]


def test_an_edit_is_stale_until_recomputed_and_its_result_names_who_changed_what(dam):
    before = now(dam)
    edit(dam, crest_level_m=104.5, name="Renamed", max_storage_hm3=3)
    assert (before.stale, now(dam).stale) == (False, True)

    recompute()

    after = now(dam)
    assert not after.stale
    assert 0 < after.failure_probability < before.failure_probability
    assert after.screening_probability < before.screening_probability
    assert cause(dam.assessments.first()) == ["engineer changed crest level (m) from 104 to 104.5"]


def test_edits_by_two_people_between_runs_are_both_named(dam):
    edit(dam, "first", crest_level_m=104.2)
    with editing(author="second", via="import"):
        dam.floods.filter(return_period_years=10000).update(peak_m3s=320)
    recompute()
    assert cause(dam.assessments.first()) == [
        "first changed crest level (m) from 104 to 104.2",
        "second (by import) changed flood 10000 years: peak (m³/s) from 300 to 320",
    ]


def test_names_prices_and_other_results_inputs_add_no_point(dam):
    edit(dam, name="New name", code="NEW", latitude=40, longitude=-3, flood_peak_m3s=1)
    dam.outlets.update(name="main spillway")
    dam.failure_modes.update(name="flow over the crest")
    make_measure(dam)
    Guideline.objects.update(confirmed=True, name="Renamed")
    recompute(everything=True)
    assert (dam.assessments.count(), dam.screening_results.count()) == (1, 1)


def test_a_design_flow_moves_the_screening_and_not_the_risk(dam):
    dam.outlets.update(design_flow_m3s=150)
    recompute()
    assert (dam.assessments.count(), dam.screening_results.count()) == (1, 2)


def test_going_back_to_earlier_data_is_a_new_point_with_the_earlier_figures(dam):
    for level_m in (104.5, 104):
        edit(dam, crest_level_m=level_m)
        recompute()
    third, second, first = dam.assessments.all()
    assert third.result == first.result != second.result


@pytest.mark.parametrize(
    "change",
    [
        lambda dam: dam.storage_points.filter(level_m=104).update(volume_hm3=2.2),
        lambda dam: dam.outlets.update(length_m=15),
        lambda dam: dam.floods.filter(return_period_years=10).delete(),
        lambda dam: dam.earthquakes.create(return_period_years=500, pga_g=0.1),
        lambda dam: dam.seasons.create(name="all", share=1),
        lambda dam: dam.pool_levels.create(level_m=95, probability=1),
        lambda dam: dam.failure_modes.get().steps.create(kind="constant", probability=0.5),
        lambda dam: dam.consequence_curves.filter(kind="lives").update(points=[[400, 0], [5000, 200]]),
        lambda dam: Inventory.objects.update(currency="USD"),
    ],
)
def test_every_table_of_the_model_counts(dam, change):
    change(dam)
    assert recompute() == []
    assert dam.assessments.count() == 2
    assert dam.assessments.first().cause[0]["source"].startswith("inventory.")


def test_a_stricter_guideline_adds_a_point_with_that_cause(dam):
    other = make_modelled_dam(inventory="other")
    Guideline.objects.update(max_failure_probability=1, max_lives_per_year=1)
    recompute()
    assert now(dam).tolerability == "tolerable"
    Inventory.objects.filter(code="main").update(
        guideline=Guideline.objects.create(code="strict", name="Strict", max_failure_probability=1e-9)
    )
    recompute()
    assert (now(dam).tolerability, now(other).tolerability) == ("intolerable", "tolerable")
    assert cause(dam.assessments.first())[0].endswith("guideline from USBR 2011 to Strict")
    assert dam.screening_results.count() == 1


def test_a_change_of_basis_rescreens_the_inventory():
    dam = make_dam(**SCREENING_INPUTS | {"ungated_capacity_m3s": 250})
    recompute()
    assert now(dam).screening_class == "B"
    Inventory.objects.update(screening_basis="simplified")
    recompute()
    assert now(dam).screening_class == "C"


def test_a_new_method_version_makes_results_stale_and_is_their_cause(dam, monkeypatch):
    monkeypatch.setattr(screening, "METHOD_VERSION", "next")
    assert now(dam).stale
    recompute()
    assert not now(dam).stale
    assert cause(dam.screening_results.first()) == ["New method: version next replaces 2."]


def test_bad_data_fails_one_dam_with_its_cause_and_stops_no_other(dam):
    sound = make_modelled_dam()
    edit(dam, "first", crest_length_m=90)
    dam.storage_points.filter(level_m=104).update(volume_hm3=0.5)

    failures = recompute()

    assert [line.split(":")[0] for line in failures] == ["main/D, screening", "main/D, risk"]
    assert all("storage_curve" in line for line in failures)
    assert (now(dam).stale, now(sound).stale) == (True, False)
    assert dam.assessments.count() == sound.assessments.count() == 1

    dam.storage_points.filter(level_m=104).update(volume_hm3=2)
    assert recompute() == []
    assert not now(dam).stale
    assert cause(dam.assessments.first())[0] == "first changed crest length (m) from 80 to 90"


def test_a_crash_is_that_dams_error_alone(dam, monkeypatch):
    other = make_modelled_dam("OTHER")
    edit(dam, crest_level_m=105)
    assess = riskcalc.assess
    monkeypatch.setattr(riskcalc, "assess", lambda study: 1 / 0 if study.code == "D" else assess(study))
    [failure] = recompute()
    assert "ZeroDivisionError" in failure
    assert now(other).failure_probability > 0


def test_a_model_still_being_entered_says_what_it_lacks_and_leaves_screening_alone():
    dam = make_dam(**SCREENING_INPUTS)
    dam.failure_modes.create(name="overtopping", loading="flood")
    [failure] = recompute()
    assert "storage curve, floods" in failure
    assert now(dam).screening_status == "complete"


def test_removing_the_model_leaves_its_history_but_no_current_risk(dam):
    dam.failure_modes.all().delete()
    assert recompute() == []
    assert (now(dam).failure_probability, dam.assessments.count()) == (None, 1)
    assert not CurrentAssessment.objects.exists()


def test_a_retired_dam_is_not_recomputed_and_says_when_it_has_fallen_behind(dam):
    edit(dam, retired_on=date(2026, 1, 1))
    recompute()
    assert not now(dam).stale
    edit(dam, crest_level_m=105)
    recompute()
    assert (now(dam).stale, dam.assessments.count()) == (True, 1)
    edit(dam, retired_on=None)
    recompute()
    assert (now(dam).stale, dam.assessments.count()) == (False, 2)


def test_an_update_of_many_dams_goes_to_the_slow_queue_and_is_screened_in_batches(monkeypatch):
    dams = [make_dam(**SCREENING_INPUTS) for _ in range(25)]
    assert not StaleMark.objects.filter(bulk=True).exists()
    recompute()
    Dam.objects.update(flood_peak_m3s=900)
    assert StaleMark.objects.filter(bulk=True).count() == StaleMark.objects.count() == 25
    monkeypatch.setattr(screener, "BATCH_SIZE", 10)
    assert not screener.screen_batch(bulk=False)
    assert screener.screen_batch(bulk=True)
    assert sum(now(dam).stale for dam in dams) == 15


@pytest.mark.parametrize("model", [Assessment, ScreeningResult, PlanResult])
@pytest.mark.parametrize("statement", ["UPDATE {} SET method_version = 'x'", "DELETE FROM {}"])
def test_the_database_refuses_to_alter_a_result(dam, model, statement):
    make_plan()
    recompute()
    with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement.format(model._meta.db_table))


class TestPlans:
    @pytest.fixture
    def plan(self, dam):
        make_measure(dam, cost=50_000)
        make_measure(make_modelled_dam("E", organisation="south"), cost=60_000)
        plan = make_plan()
        assert recompute() == []
        return plan

    @staticmethod
    def order(plan):
        return [step["structure"] for step in plan.results.first().whole_result()["steps"]]

    def test_a_price_reorders_the_plan_and_is_its_cause(self, dam, plan):
        assert self.order(plan) == ["D", "E"]
        with editing(author="engineer", via="admin"):
            dam.measures.update(cost=500_000)
        assert plan_is_stale(plan)
        recompute()
        assert not plan_is_stale(plan)
        assert self.order(plan) == ["E", "D"]
        assert cause(plan.results.first()) == ["engineer changed measure PRE: cost from 50000 to 500000"]

    def test_names_add_no_sequence(self, dam, plan):
        edit(dam, name="Renamed")
        dam.measures.update(name="Renamed")
        type(plan).objects.update(name="Renamed")
        recompute(everything=True)
        assert plan.results.count() == 1

    def test_its_stored_study_reproduces_it(self, plan):
        stored = plan.results.get()
        assert (
            riskcalc.solve_plan(riskcalc.parse_study(stored.whole_study())).document()
            == stored.whole_result()
        )

    def test_it_follows_structures_into_and_out_of_its_scope(self, dam, plan):
        northern = make_plan("North", organisation="north")
        recompute()
        assert self.order(northern) == ["D"]
        edit(dam, organisation=ensure_organisation(code="south"))
        recompute()
        assert (self.order(northern), self.order(plan)) == ([], ["D", "E"])
        edit(dam, retired_on=date(2026, 1, 1))
        recompute()
        assert self.order(plan) == ["E"]

    def test_a_broken_structure_is_left_out_by_name(self, dam, plan):
        dam.floods.all().delete()
        recompute()
        assert self.order(plan) == ["E"]
        [omitted] = plan.results.first().omitted
        assert omitted["structure"] == "D"
        assert "floods" in omitted["reason"]

    def test_an_inventorys_scenario_reaches_every_dam_and_a_dams_own_adds_to_it(self, dam, plan):
        def lives_in_2050():
            assert recompute() == []
            return {
                step["structure"]: step["before"]["lives"]
                for step in plan.results.first().whole_result()["steps"]
            }

        today = now(dam).lives_per_year
        dam.inventory.scenarios.create(name="2050").changes.create(kind="scale_lives", factor=2)
        plan.stages.create(scenario="2050")
        assert lives_in_2050() == pytest.approx({"D": 2 * today, "E": 2 * today})
        dam.scenarios.create(name="2050").changes.create(kind="scale_lives", factor=3)
        assert lives_in_2050() == pytest.approx({"D": 6 * today, "E": 2 * today})

    def test_its_own_guideline_marks_it(self, plan):
        plan.guideline = Guideline.objects.create(code="own", name="Own", max_lives_per_year=1)
        plan.save()
        recompute()
        Guideline.objects.filter(code="own").update(max_lives_per_year=1e-9)
        assert plan_is_stale(plan)

    def test_of_a_structure_that_has_left_it_says_nothing_more(self, dam, plan):
        northern = make_plan("North", organisation="north")
        recompute()
        edit(dam, organisation=ensure_organisation(code="south"), crest_level_m=104.25)
        recompute()
        assert cause(northern.results.first()) == ["A structure passed to another organisation."]

    def test_retiring_it_does_not_make_it_stale(self, plan):
        type(plan).objects.update(retired_on=date(2026, 1, 1))
        recompute()
        assert not plan_is_stale(plan)


def test_a_gap_in_a_model_that_was_whole_does_not_bring_back_old_typed_inputs():
    dam = make_modelled_dam(**SCREENING_INPUTS | {"freeboard_volume_hm3": 90})
    recompute()
    modelled = now(dam).screening_probability
    edit(dam, failure_cost=None)
    assert "screening" in recompute()[0]
    assert (now(dam).screening_probability, now(dam).screening_stale) == (modelled, True)


def test_a_decommissioned_dam_has_no_class(dam):
    edit(dam, decommissioned=True)
    assert recompute() == []
    assert (now(dam).screening_status, now(dam).stale, dam.screening_results.count()) == (None, False, 1)
