"""The deeper tables of a risk model: their constraints, causes and queries."""

import pytest
from django.db import IntegrityError, connection
from django.test.utils import CaptureQueriesContext

from portfolio.assessments.models import Assessment, CurrentAssessment, CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import full_dam_study, missing_parts, with_model, with_options
from portfolio.exchange.studies import store_study
from portfolio.inventory.edits import describe
from portfolio.inventory.models import Dam, Fault, StaleMark
from portfolio.inventory.trail import audit_trail
from tests.support.factories import make_measure, make_modelled_dam
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def study_of(dam):
    return full_dam_study(with_options(Dam.objects.all()).get(pk=dam.pk))


EDITS = {
    "fault SET probability = 0.3 WHERE name = 'jam'": "basic event jam: probability on one demand from 0.01",
    "logicgate SET kind = 'or' WHERE name = 'no power'": "logic gate no power",
    "gateinput SET gate_id = (SELECT id FROM inventory_logicgate WHERE name = 'stuck')"
    " WHERE fault_id = (SELECT id FROM inventory_fault WHERE name = 'mains')": "from no power to stuck",
    "outlet SET common_cause_probability = 0.1 WHERE controlled": "common-cause probability",
    "flood SET hydrograph = '{{0,0},{9,210},{20,0}}' WHERE peak_m3s IS NULL": "(0, 0) (9, 210) (20, 0)",
    "factor SET mean = 2": "mean from 1 to 2",
    "failuremode SET factor = 2 WHERE name = 'piping'": "failure mode piping: factor",
    "failurestep SET high = 0.5 WHERE kind = 'uncertain'": "highest from 0.4 to 0.5",
    "expert SET weight = 3 WHERE name = 'first'": "expert first: weight",
    "slidingsection SET friction_mean_deg = 45": "mean friction angle",
    "modecurve SET points = '{{400,0},{5000,2e7}}'": "own consequence curve",
    "downstream SET breach_formation_hours = 1": "breach formation",
    "category SET rates = '{{0,0.9,0.2,0.02},{2,0.3,0.01,0}}'": "(0, 0.9, 0.2, 0.02)",
    "receptor SET area_m2 = 9000": "receptor village: built area",
    "receptorseason SET people = 900 WHERE people = 400": "people by day from 400 to 900",
    "dam SET mode_combination = 'dependent'": "Fully dependent",
    "dam SET level_frequency = '{{2,100},{10000,105}}'": "level-frequency curve",
}


@pytest.mark.slow
def test_an_edit_of_each_table_in_sql_is_audited_and_causes_a_new_assessment():
    dam = make_whole_dam()
    assert recompute() == []
    for count, (edit, words) in enumerate(EDITS.items(), 2):
        sql(f"UPDATE inventory_{edit}")
        assert recompute() == [], edit
        assert Assessment.objects.count() == count, edit
        (cause,) = CurrentAssessment.objects.get().result.cause
        assert (cause["source"], cause["via"]) == (f"inventory.{edit.split()[0]}", "database")
        assert words in describe(cause)
        trail = [entry for entry in audit_trail(dam) if entry["action"] == "changed"]
        assert any(entry["source"] == cause["source"] and entry["changes"] for entry in trail), edit


def test_a_change_to_a_long_table_is_told_from_where_it_starts():
    before = [[hour, 5] for hour in range(100)]
    after = [[hour, 9 if hour == 40 else 5] for hour in range(100)]
    edit = {"source": "inventory.flood", "action": "changed", "items": [], "count": 1}
    words = describe(edit | {"changes": {"hydrograph": [before, after]}})
    assert "from point 41 on, from (40, 5) (41, 5)" in words
    assert "… to (40, 9) (41, 5)" in words


def test_screening_follows_a_fault_tree_and_names_it():
    make_whole_dam()
    recompute()
    Fault.objects.filter(name="jam").update(probability=0.5)
    recompute()
    result = CurrentScreening.objects.get().result
    assert [entry["source"] for entry in result.cause] == ["inventory.fault"]
    (gated,) = result.inputs["gated_spillways"]
    assert gated["gate_reliability"] == pytest.approx(0.5 * (1 - 0.2 * 0.1))


@pytest.mark.parametrize(
    "edit",
    [
        "flood SET peak_m3s = 200, volume_hm3 = 7 WHERE hydrograph IS NOT NULL",
        "outlet SET reliability = 0.9 WHERE has_fault_tree",
        "outlet SET common_cause_probability = 0.1 WHERE NOT controlled",
        "failurestep SET probability = 0.2 WHERE kind = 'uncertain'",
        "failurestep SET most_likely = NULL WHERE kind = 'uncertain'",
        "factor SET value = 1",
        "factor SET sd = 0.1",
        "expert SET estimates = '{{90,0.1}}'",
        "receptor SET floods = '{{300,0,0,1,NaN}}'",
        "receptor SET building_score = 4",
        "logicgate SET k = 2",
        "gateinput SET lower_gate_id = gate_id WHERE fault_id IS NULL",
        "slidingsection SET drain_distance_m = 21",
        "modecurve SET time_of_day = 'day'",
        "downstream SET life_method = 'guess'",
    ],
)
def test_the_database_refuses(edit):
    make_whole_dam()
    with pytest.raises(IntegrityError, match="check constraint"):
        sql(f"UPDATE inventory_{edit}")


def test_studies_take_the_same_queries_however_many_dams():
    def queries(new_dams):
        for _ in range(new_dams):
            make_measure(make_whole_dam(), kind="set_preparedness", preparedness="C10")
        with CaptureQueriesContext(connection) as captured:
            assert all(map(full_dam_study, with_options(Dam.objects.all())))
        return len(captured)

    assert queries(1) == queries(3)


def test_supplied_levels_stand_for_floods_and_a500_for_earthquakes():
    dam = make_modelled_dam(crest_length_m=None)
    dam.floods.all().delete()
    dam.failure_modes.create(name="shaking", loading="earthquake").steps.create(
        kind="constant", probability=0
    )
    assert missing_parts(with_model(Dam.objects.all()).get()) == ["crest length (m)", "floods", "earthquakes"]
    Dam.objects.update(level_frequency=[[2, 100], [10_000, 105]], earthquake_a500_g=0.1)
    assert recompute() == []
    assert Assessment.objects.get().failure_probability > 0


def test_an_inventorys_growth_scales_receptors_or_else_typed_lives_and_survives_a_download():
    typed, mapped = make_modelled_dam(), make_whole_dam()
    inventory = typed.inventory
    inventory.scenarios.create(name="2050").changes.create(kind="scale_population", factor=1.5)
    StaleMark.objects.all().delete()
    for dam in (typed, mapped):
        study = study_of(dam)
        assert study.variant("2050").lives_lost_on_failure() == pytest.approx(
            1.5 * study.lives_lost_on_failure()
        )
        assert store_study(study=study, inventory=inventory, organisation=None).unchanged == 1
    assert not StaleMark.objects.exists()

    store_study(study=study.replace(code="copy"), inventory=inventory, organisation=None)
    assert study_of(Dam.objects.get(code="copy")).scenarios == study.scenarios
