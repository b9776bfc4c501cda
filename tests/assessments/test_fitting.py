"""Flood rules and recalibration, through their admin forms."""

import pytest
from django.db import DatabaseError, transaction

from portfolio.assessments.fitting import calibrate_next
from portfolio.assessments.models import Calibration
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, FloodRule
from portfolio.inventory.services import ensure_inventory
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam, make_user
from tests.support.forms import errors_of, submit
from tests.support.tabs import tab

pytestmark = pytest.mark.django_db
ADD_RULE = "/admin/inventory/floodrule/add/"
NO_FLOOD = SCREENING_INPUTS | {"flood_peak_m3s": None, "flood_volume_hm3": None, "catchment_area_km2": 100}


@pytest.fixture
def inventory(client):
    client.force_login(make_user("manager"))
    return ensure_inventory(code="main")


def peak(dam):
    assert recompute() == []
    return dam.screening_results.first().inputs["flood_peak_m3s"]


def test_a_regions_rule_goes_before_the_general_one_and_a_known_flood_before_both(client, inventory):
    here, elsewhere = make_dam(region="CÁCERES", **NO_FLOOD), make_dam(region="León", **NO_FLOOD)
    studied = make_dam(region="Cáceres", **NO_FLOOD | {"flood_peak_m3s": 7})
    abroad = make_dam(inventory="other", **NO_FLOOD)
    assert peak(here) is None
    for region, factor in (("", 10), ("caceres", 20)):
        rule = {"inventory": inventory.pk, "region": region, "peak_factor": factor, "peak_exponent": 0.5}
        assert submit(client, ADD_RULE, rule).status_code == 302
    assert [peak(dam) for dam in (here, elsewhere, studied, abroad)] == [200, 100, 7, None]
    assert "already has a rule" in errors_of(submit(client, ADD_RULE, rule | {"region": "Cáceres"}))
    assert "flood rule" in client.get(tab(here, "risk")).text

    Dam.objects.filter(pk=elsewhere.pk).update(region="Cáceres")
    assert peak(elsewhere) == 200
    FloodRule.objects.filter(region="caceres").delete()
    assert peak(here) == 100


def test_a_rule_is_fitted_to_the_regions_own_floods_counting_each_reservoir_once(client, inventory):
    fit = {"inventory": inventory.pk, "region": "north", "fit": "on"}
    assert "at least 5 dams" in errors_of(submit(client, ADD_RULE, fit))
    for area in (4, 16, 64, 256, 1024):
        main = make_dam(
            region="North", catchment_area_km2=area, flood_peak_m3s=9 * area**0.5, flood_volume_hm3=area / 10
        )
    make_dam(region="North", catchment_area_km2=1024, flood_peak_m3s=1, main_dam=main)
    make_dam(region="South", catchment_area_km2=50, flood_peak_m3s=1)
    ungauged = make_dam(region="North", **NO_FLOOD)

    assert submit(client, ADD_RULE, fit).status_code == 302

    rule = FloodRule.objects.get()
    assert (rule.peak_factor, rule.peak_exponent, rule.volume_factor, rule.volume_exponent) == (
        9,
        0.5,
        0.1,
        1,
    )
    assert "to 5 dams" in rule.source
    assert (peak(ungauged), ungauged.screening_results.first().status) == (90, "estimated")


def test_an_organisations_engineer_reads_the_rules_but_cannot_change_them(client, inventory):
    rule = inventory.flood_rules.create(peak_factor=1, peak_exponent=1)
    hidden = ensure_inventory(code="other").flood_rules.create(peak_factor=1, peak_exponent=1)
    user = make_user("engineer", inventory="main", organisation="north")
    client.force_login(user)
    url = f"/admin/inventory/floodrule/{rule.pk}/change/"
    assert (client.get(url).status_code, client.post(url).status_code) == (200, 403)
    assert hidden not in FloodRule.objects.visible_to(user)


def request_fit(client, inventory):
    page = submit(client, "/admin/assessments/calibration/add/", {"inventory": inventory.pk}).url
    assert "being routed" in client.get(page).text
    assert calibrate_next()
    return Calibration.objects.first()


def adopt(client, fit):
    return submit(client, f"/admin/assessments/calibration/{fit.pk}/change/", {"adopted": "on"})


def test_an_adopted_fit_rescreens_the_inventory_and_is_named_in_the_results(client, inventory):
    for index in range(12):
        dam = make_modelled_dam(crest_level_m=102 + index % 4 * 0.6)
        length_m = 6 + 4 * (index // 4)
        dam.outlets.update(length_m=length_m, design_flow_m3s=2 * length_m * (dam.crest_level_m - 100) ** 1.5)
        dam.storage_points.filter(level_m__gt=100).delete()
        dam.storage_points.create(level_m=110, volume_hm3=3 + index % 3 * 8)
    make_modelled_dam("NO-FLOW").outlets.update(design_flow_m3s=None)
    plain = make_dam(**SCREENING_INPUTS)
    recompute()

    fit = request_fit(client, inventory)

    assert (fit.error, fit.result["dams"]) == ("", 12)
    assert fit.result["in_sample"]["rmse"] < fit.result["published"]["rmse"]
    assert "NO-FLOW" in client.get(fit.get_absolute_url()).text
    assert plain.screening_results.count() == 1
    assert adopt(client, fit).status_code == 302
    recompute()
    _, alpha, t1, t2, _ = fit.coefficients
    assert plain.screening_results.first().probability == pytest.approx(
        (t2 / (0.04 + alpha * 0.36 + t2)) ** t1
    )
    assert f"Recalibration {fit.pk}." in client.get(tab(plain, "risk")).text

    second = request_fit(client, inventory)
    assert adopt(client, second).status_code == 302
    assert Calibration.objects.get(adopted=True) == second
    with pytest.raises(DatabaseError), transaction.atomic():
        Calibration.objects.update(result={})


def test_a_fit_with_too_few_dams_says_so_and_cannot_be_adopted(client, inventory):
    make_modelled_dam()
    fit = request_fit(client, inventory)
    assert "there are 1" in client.get(fit.get_absolute_url()).text
    assert "has succeeded" in errors_of(adopt(client, fit))


def test_a_regions_rule_for_the_peak_alone_takes_the_volume_from_the_general_one(inventory):
    inventory.flood_rules.create(peak_factor=1, peak_exponent=1, volume_factor=0.25, volume_exponent=1)
    inventory.flood_rules.create(region="Ávila", peak_factor=2, peak_exponent=1)
    dam = make_dam(region="Ávila", **NO_FLOOD)
    assert (peak(dam), dam.screening_results.get().inputs["flood_volume_hm3"]) == (200, 25)
