from datetime import date, timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone, translation
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.assessments.studies.options import options_document
from portfolio.inventory.models import Dam, StaleMark, User
from portfolio.inventory.trail import audit_trail
from portfolio.measures.services import end_adjustment
from portfolio.reports.digest import delivery
from portfolio.reports.models import Subscription
from tests.measures.life import carry_out, fresh
from tests.support.coastal import make_breakwater
from tests.support.factories import PASSWORD, make_dam, make_measure, make_modelled_dam, make_plan, make_user
from tests.support.forms import admin_url, errors_of, submit
from tests.support.smtp import smtp_server
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db


@pytest.fixture
def spanish():
    client = Client(headers={"Accept-Language": "es-MX,es;q=0.9"})
    client.force_login(make_user("administrator"))
    return client


@pytest.mark.parametrize(("asked", "spoken"), [("es-AR", "es"), ("en-US,es;q=0.5", "en-gb"), ("fr", "en-gb")])
def test_pages_follow_the_browser(client, asked, spoken):
    response = client.get("/admin/login/", headers={"Accept-Language": asked})
    assert f'<html lang="{spoken}"' in response.text
    assert "Accept-Language" in response["Vary"]


def test_a_choice_is_kept_on_the_user_and_leads_nowhere_outside(client):
    user = make_user("viewer")
    client.force_login(user)
    assert client.post(reverse("language"), {"language": "xx"}).status_code == 400
    assert client.post(reverse("language"), {"language": "es", "next": "//example.org/"}).url == "/"

    elsewhere = Client(headers={"Accept-Language": "en"})
    elsewhere.force_login(user)
    assert elsewhere.get(reverse("digest"))["Content-Language"] == "es"


def test_the_api_answers_in_english_whatever_is_asked(client):
    assert client.get("/api/v1/structures/", headers={"Accept-Language": "es"}).json() == (
        client.get("/api/v1/structures/").json()
    )


def test_a_study_is_the_same_whoever_asks():
    dam = make_modelled_dam()
    rejection = {"rejected_on": date(2024, 1, 1), "rejected_by": "manager", "rejection_reason": "Dear"}
    dam.measures.create(code="NO", status="rejected", **rejection)
    with translation.override("es"):
        in_spanish = options_document(dam)
    assert in_spanish == options_document(dam)
    assert in_spanish["measures"][0]["omit"] == "Rejected: Dear"


def test_each_digest_is_in_its_readers_language(client, settings):
    dam = make_modelled_dam()
    recompute()
    for name in ("chose", "browses", "neither"):
        user = make_user("viewer", username=name, password=PASSWORD)
        User.objects.filter(pk=user.pk).update(email=f"{name}@example.org")
        Subscription.objects.create(user=user)
    User.objects.filter(username="chose").update(language="es")
    login = {"username": "browses", "password": PASSWORD}
    client.post("/admin/login/", login, headers={"Accept-Language": "es"})
    dam.outlets.update(length_m=1, design_flow_m3s=1)
    recompute()

    with smtp_server(settings) as box:
        delivery.send_due_digests(timezone.now() + timedelta(days=8))

    in_english = {mail["To"]: "Resguardo digest" in mail["Subject"] for _to, mail in box.received}
    assert in_english == {
        "chose@example.org": False,
        "browses@example.org": False,
        "neither@example.org": True,
    }


@pytest.mark.slow
def test_saving_untouched_forms_in_spanish_changes_nothing(spanish):
    dam = make_whole_dam(crest_length_m=80.123456789012)
    Dam.objects.update(height_m=24.125, flood_shape=[[0, 0], [0.1 + 0.2, 1], [1.125, 0]])
    plan = make_plan(discount_rate=0.035, yearly_budgets=[1000.5, 1.125])
    work = make_breakwater("B")
    rows = [dam, dam.downstream, *dam.failure_modes.all(), *dam.outlets.all(), make_measure(dam), plan]
    rows += [work, *work.sections.all(), dam.inventory]
    before = [len(audit_trail(row)) for row in rows]
    StaleMark.objects.all().delete()

    for row in rows:
        response = submit(spanish, admin_url(row), {})
        assert response.status_code == 302, errors_of(response)

    assert not StaleMark.objects.exists()
    assert [len(audit_trail(row)) for row in rows] == before


def test_a_viewer_reads_curves_with_decimal_commas(client):
    dam = make_modelled_dam(flood_shape=[[0, 0], [1.125, 1], [2, 0]])
    client.force_login(make_user("viewer"))
    shown = client.get(admin_url(dam), headers={"Accept-Language": "es"}).text
    assert 'value="1,125"' in shown
    assert "[400.0" not in shown


def test_pasted_cells_that_could_be_thousands_are_refused_until_the_mark_is_known(spanish):
    def read(text, **more):
        asked = {"text": text, "heading": ["Level (m)", "Flow (m³/s)"], **more}
        return spanish.post(reverse("read-points"), asked).json()

    assert "1500" in read("100 0\n101 1.500")["error"]
    assert read("100 0\n101 1.500", decimal_mark=",")["rows"] == [[100, 0], [101, 1500]]
    assert read("100 0.25\n101 1.500")["rows"] == [[100, 0.25], [101, 1.5]]


def test_a_dam_with_no_model_keeps_its_decimals(spanish):
    dam = make_dam()
    assert submit(spanish, admin_url(dam), {"height_m": "24,125", "gate_count": "3"}).status_code == 302
    assert Dam.objects.values_list("height_m", "gate_count").get() == (24.125, 3)


def test_a_dam_and_its_curves_are_edited_in_spanish_in_an_english_browser(live_server, page):
    dam = make_modelled_dam(crest_level_m=104.25)
    make_user("engineer", username="engineer", password=PASSWORD)
    page.goto(live_server.url + admin_url(dam))
    with page.expect_navigation():
        page.get_by_role("button", name="Español").press("Enter")
    page.fill("#id_username", "engineer")
    page.fill("#id_password", PASSWORD)
    with page.expect_navigation():
        page.press("#id_password", "Enter")
    expect(page.locator("#id_crest_level_m")).to_have_value("104,25")
    page.fill("#id_crest_level_m", "104,75")
    page.fill("#id_crest_length_m", "1.500")

    page.locator('a[href="#storage_points"]').first.click()
    plot = page.locator("#storage_points-group .curve-plot")
    expect(plot).to_contain_text("Volumen (hm³)")
    line = plot.locator("polyline").get_attribute("points")
    page.fill("#id_storage_points-2-volume_hm3", "2,5")
    expect(plot.locator("polyline")).not_to_have_attribute("points", line)

    page.locator('a[href="#floods"]').first.click()
    floods = page.locator("#floods-group fieldset > .paste")
    floods.locator("> summary").click()
    floods.locator("textarea").fill("10\t60,5\t2\n100\t120\t4,25\n1000\t200\t7\n10000\t300\t11")
    floods.locator("button").click()
    expect(page.locator("#id_floods-0-peak_m3s")).to_have_value("60,5")

    page.locator('a[href="#consequence_curves"]').first.click()
    curve = page.locator(".pastable:has(#id_consequence_curves-0-points)")
    curve.locator("input[name$=_x]").last.fill("6000,5")
    curve.locator("input[name$=_y]").nth(2).fill("120,25")
    expect(curve.locator("circle")).to_have_count(3)

    with page.expect_navigation():
        page.locator("[name=_save]").click()
    expect(page.locator("#id_crest_length_m")).to_have_value("1.500")
    assert "1500" in page.locator(".field-crest_length_m").last.text_content()
    assert Dam.objects.get().crest_level_m == 104.25
    page.locator('a[href="#general"]').first.click()
    page.fill("#id_crest_length_m", "1500")
    with page.expect_navigation():
        page.locator("[name=_save]").click()

    dam.refresh_from_db()
    assert (dam.crest_level_m, dam.crest_length_m) == (104.75, 1500)
    assert dam.storage_points.get(level_m=104).volume_hm3 == 2.5
    assert dam.floods.get(return_period_years=100).volume_hm3 == 4.25
    assert dam.consequence_curves.get(kind="lives").points[-1] == [6000.5, 120.25]


def test_what_was_built_is_stored_in_english_and_read_in_spanish(spanish):
    dam, manager = make_modelled_dam(), make_user("manager")
    dam.outlets.update(sill_level_m=None, length_m=None, coefficient=None, rating=[[100, 0], [110.5, 900]])
    measure = make_measure(dam)
    measure.changes.create(kind="lower_sill", outlet=dam.outlets.get(), height_m=0.25)
    measure.changes.create(kind="scale_lives", factor=0.5)
    measure.changes.create(kind="decommission")
    carry_out(measure, manager)
    end_adjustment(adjustment=dam.adjustments.get(), user=manager, reason="Levantada")

    shown = spanish.get(measure.get_absolute_url())

    lines = [line for entry in shown.context["as_built"] for line in entry["values"]]
    assert [values for _label, *values in lines[:4]] == [
        ["104", "104,5"],
        ["(100; 0) (110,5; 900)", "(99,75; 0) (110,25; 900)"],
        ["100", "99,75"],
        ["no", "sí"],
    ]
    stored = [line for entry in fresh(measure).completion.as_built for line in entry["values"]]
    assert stored[0] == ["crest level (m)", "104", "104.5"]
    assert not {label for label, *_ in stored} & {label for label, *_ in lines}
    assert "Multiply" not in shown.text


def test_a_missing_or_forbidden_page_says_so_and_leads_home(spanish):
    for address, status, heading in [
        ("/admin/nowhere/", 404, "Esta página no existe"),
        (reverse("admin:inventory_dam_delete", args=[make_dam().pk]), 403, "No puede hacer esto"),
    ]:
        response = spanish.get(address)
        assert response.status_code == status
        assert f"<h1>{heading}</h1>" in response.text
        assert 'href="/admin/"' in response.text


def test_an_empty_list_offers_to_clear_a_search_only_if_there_is_one(spanish):
    address = reverse("admin:inventory_port_changelist")
    assert "Quitar los filtros" not in spanish.get(address).text
    assert "Quitar los filtros" in spanish.get(address, {"q": "x"}).text
