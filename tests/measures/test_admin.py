import pytest

from portfolio.assessments.models import Plan
from portfolio.measures.models import Measure, Scenario
from tests.support.factories import make_measure, make_modelled_dam, make_user
from tests.support.forms import errors_of, submit

pytestmark = pytest.mark.django_db


@pytest.fixture
def dam(client):
    client.force_login(make_user("manager"))
    return make_modelled_dam()


def add_measure(client, dam, **change):
    values = {f"changes-0-{field}": value for field, value in change.items()}
    return submit(
        client, f"/admin/measures/measure/add/?structure={dam.pk}", values | {"code": "NEW", "cost": "9"}
    )


def test_adding_a_measure_from_a_dams_page(client, dam):
    response = add_measure(client, dam, kind="lower_sill", outlet=dam.outlets.get().pk, height_m="0.5")
    assert response.url == dam.get_absolute_url() + "measures/"
    assert dam.measures.get().changes.get().height_m == 0.5


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, "at least one change"),
        ({"kind": "raise_crest_m"}, "needs a value"),
        ({"kind": "raise_crest_m", "height_m": 1, "factor": 2}, "no use for this value"),
        ({"kind": "set_reliability", "outlet": "own", "reliability": 0.9}, "spillway"),
        ({"kind": "add_outlet", "outlet": "own"}, "already in service"),
        ({"kind": "lower_sill", "outlet": "another dam's", "height_m": 1}, "valid choice"),
    ],
)
@pytest.mark.slow
def test_a_measure_that_cannot_be_applied_is_refused(client, dam, change, reason):
    if "outlet" in change:
        owner = dam if change["outlet"] == "own" else make_modelled_dam()
        change = change | {"outlet": owner.outlets.get().pk}
    assert reason in errors_of(add_measure(client, dam, **change))
    assert not Measure.objects.exists()


def test_measures_that_each_need_the_other_are_refused(client, dam):
    first, second = make_measure(dam, "ONE"), make_measure(dam, "TWO")
    first.constraints.create(kind="after", other=second)
    after_first = {
        "constraints-TOTAL_FORMS": 1,
        "constraints-0-kind": "after",
        "constraints-0-other": first.pk,
    }
    assert "ONE" in errors_of(submit(client, f"/admin/measures/measure/{second.pk}/change/", after_first))


def test_an_inventorys_scenario_may_only_scale(client, dam):
    url, shared = "/admin/measures/scenario/add/", {"name": "2050", "inventory": dam.inventory_id}
    crest = {"changes-0-kind": "raise_crest_m", "changes-0-height_m": 1}
    floods = {
        "changes-0-kind": "scale_floods",
        "changes-0-flood_factors_x": 1,
        "changes-0-flood_factors_y": 1.2,
    }
    assert "can only scale" in errors_of(submit(client, url, shared | crest))
    assert submit(client, url, shared | floods).status_code == 302
    assert Scenario.objects.get().changes.get().flood_factors == [[1, 1.2]]


def test_a_plan_names_the_guideline_by_default_and_refuses_an_unknown_stage(client, dam):
    url, plan = "/admin/assessments/plan/add/", {"name": "Plan", "inventory": dam.inventory_id}
    assert "2099" in errors_of(
        submit(client, url, plan | {"stages-TOTAL_FORMS": 1, "stages-0-scenario": "2099"})
    )
    assert submit(client, url, plan).status_code == 302
    assert Plan.objects.get().guideline.code == "usbr-2011"


def test_an_outside_measure_with_no_outside_result_is_refused(client, dam):
    outside = {"TOTAL_FORMS": 1, "0-structure": dam.pk, "0-code": "PRE", "0-cost": 9, "0-annual_cost": 0}
    plan = {f"tabulated_measures-{key}": value for key, value in outside.items()}
    response = submit(
        client, "/admin/assessments/plan/add/", plan | {"name": "P", "inventory": dam.inventory_id}
    )
    assert "no outside result" in errors_of(response)
