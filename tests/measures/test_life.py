from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.inventory.errors import Refusal
from portfolio.measures.models import Measure
from portfolio.measures.services import approve, reject, reopen, start, terms_of
from tests.measures.life import carry_out, fresh
from tests.support.factories import PASSWORD, make_measure, make_modelled_dam, make_user
from tests.support.forms import errors_of, submit
from tests.support.tabs import open_tab, tab
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db
DAY = timedelta(days=1)


@pytest.fixture
def measure():
    return make_measure(make_modelled_dam())


def step_url(measure, step):
    return reverse("measure-step", args=[measure.pk, step])


def test_who_may_take_which_step(measure, manager, engineer, client):
    for user in (engineer, make_user("manager", organisation="south")):
        with pytest.raises(PermissionDenied):
            approve(measure=measure, user=user)
        with pytest.raises(PermissionDenied):
            reject(measure=measure, user=user, reason="No.")
    client.force_login(user)
    assert client.get(measure.get_absolute_url()).status_code == 404
    client.force_login(engineer)
    assert client.post(step_url(measure, "approve"), {"on": timezone.localdate()}).status_code == 403
    assert client.get(measure.get_absolute_url()).context["steps"] == []
    approve(measure=measure, user=manager)
    client.force_login(make_user("viewer"))
    assert client.get(step_url(measure, "complete")).status_code == 403
    assert start(measure=measure, user=engineer).status == "under_way"


def test_steps_and_dates_keep_their_order(measure, manager):
    today = timezone.localdate()
    with pytest.raises(Refusal, match="is proposed, so it cannot be started"):
        start(measure=measure, user=manager)
    with pytest.raises(Refusal, match="future"):
        approve(measure=measure, user=manager, on=today + DAY)
    approve(measure=measure, user=manager)
    with pytest.raises(Refusal, match="before the previous step"):
        start(measure=measure, user=manager, on=today - DAY)
    reject(measure=measure, user=manager, reason="No funds.")
    with pytest.raises(Refusal, match="is rejected"):
        approve(measure=measure, user=manager)
    assert (reopen(measure=measure, user=manager).status, fresh(measure).approved_by) == ("proposed", "")


@pytest.mark.parametrize("status", ["approved", "under_way", "completed", "rejected", "other"])
def test_the_database_refuses_a_status_without_its_record(measure, status):
    with pytest.raises(IntegrityError), transaction.atomic():
        Measure.objects.update(status=status)


@pytest.mark.parametrize(
    "edit",
    [
        lambda measure: Measure.objects.update(cost=1),
        lambda measure: measure.changes.filter(kind="raise_crest_m").update(height_m=2),
        lambda measure: measure.changes.create(kind="decommission"),
        lambda measure: measure.changes.first().delete(),
        lambda measure: measure.structure.outlets.filter(planned=True).update(length_m=50),
    ],
    ids=["cost", "change", "added", "removed", "planned outlet"],
)
def test_any_edit_of_what_was_approved_withdraws_the_approval(measure, manager, edit):
    new = measure.structure.outlets.create(
        name="new", planned=True, sill_level_m=101, length_m=9, coefficient=2
    )
    measure.changes.create(kind="add_outlet", outlet=new)
    seen = terms_of(fresh(measure))
    approve(measure=measure, user=manager, seen=seen)
    start(measure=measure, user=manager)
    edit(measure)
    assert (fresh(measure).status, fresh(measure).approved_on) == ("proposed", None)
    with pytest.raises(Refusal, match="Read them again"):
        approve(measure=measure, user=manager, seen=seen)
    assert approve(measure=measure, user=manager).status == "under_way"


def test_the_form_of_an_approved_measure(measure, manager, engineer, client):
    approve(measure=measure, user=manager)
    client.force_login(engineer)
    url = f"/admin/measures/measure/{measure.pk}/"
    assert client.get(url + "delete/").status_code == 403
    assert submit(client, url + "change/", {"name": "Parapet"}).status_code == 302
    assert list(client.get("/admin/measures/measure/?status__exact=approved").context["cl"].result_list) == [
        measure
    ]
    saved = submit(client, url + "change/", {"cost": 70_000})
    assert "approval again" in client.get(saved.url).text
    assert (fresh(measure).status, fresh(measure).cost) == ("proposed", 70_000)
    carry_out(measure, manager)
    assert client.get(url + "change/").status_code == 200
    assert client.post(url + "change/", {"cost": 1}).status_code == 403
    assert client.post(url + "delete/", {"post": "yes"}).status_code == 403


@pytest.mark.parametrize("structure", ["abc", "1.5", "9" * 30, "²"])
def test_a_structure_that_is_no_id_is_a_form_error(engineer, client, structure):
    client.force_login(engineer)
    assert "valid" in errors_of(submit(client, "/admin/measures/measure/add/", {"structure": structure}))


def test_the_completion_form_holds_every_kind_of_box_and_a_second_submit_does_nothing(manager, client):
    dam = make_whole_dam()
    measure = make_measure(dam)
    new = dam.outlets.create(name="new", planned=True, rating=[[101, 0], [105, 30]])
    measure.changes.create(kind="add_outlet", outlet=new)
    measure.changes.create(kind="scale_floods", flood_factors=[[1, 0.9]])
    measure.changes.create(kind="set_preparedness", preparedness="C10")
    measure.changes.create(kind="set_reliability", outlet=dam.outlets.get(name="gates"), reliability=0.99)
    measure.changes.create(kind="lower_sill", outlet=dam.outlets.get(name="spillway"), height_m=0.2)
    approve(measure=measure, user=manager)
    client.force_login(manager)
    url = step_url(measure, "complete")
    assert "required" in submit(client, url, {}).text
    done = submit(client, url, {f"cost_{measure.pk}": 5})
    assert done.url.endswith("#promises")
    assert not fresh(measure).completion.is_corrected
    again = client.post(url, done.wsgi_request.POST.dict(), follow=True)
    assert "already completed" in again.text
    assert (fresh(dam).crest_level_m, dam.adjustments.count()) == (104.5, 1)

    submit(client, reverse("adjustment-end", args=[dam.adjustments.get().pk]), {"reason": "New <b>hydrology"})
    assert "New &lt;b&gt;hydrology" in client.get(tab(dam, "measures")).text
    assert "ended on" in client.get(reverse("admin:inventory_dam_history", args=[dam.pk])).text


def test_from_proposal_to_the_timeline_in_a_browser(live_server, page):
    dam = make_modelled_dam(name="Invented dam")
    recompute()
    make_user("manager", username="manager", password=PASSWORD)
    page.goto(live_server.url + dam.get_absolute_url())
    page.fill("#id_username", "manager")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()
    open_tab(page, "Measures")
    page.get_by_role("link", name="Add a measure").click()
    page.fill("#id_code", "PARAPET")
    page.fill("#id_cost", "50000")
    page.select_option("#id_changes-0-kind", "raise_crest_m")
    page.fill("#id_changes-0-height_m", "0.5")
    page.locator("[name=_save]").click()

    open_tab(page, "Measures")
    page.locator("#measures").get_by_role("link", name="PARAPET").click()
    page.get_by_role("link", name="Approve").click()
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("link", name="Complete", exact=True).click()
    expect(page.get_by_role("row", name="Crest level")).to_contain_text("104.5")
    page.get_by_label("By (m)").fill("0.3")
    page.get_by_label("Actual cost").fill("61000")
    page.get_by_role("button", name="Complete and apply").click()

    expect(page.locator("#promises")).to_contain_text("awaited")
    recompute()
    expect(page.locator("#promises")).to_contain_text("assessment 2")
    expect(page.locator("#promises")).to_contain_text("Built otherwise than planned")
    expect(page.locator("#measures")).to_contain_text("61,000")
    open_tab(page, "History")
    expect(page.locator("#timeline")).to_contain_text("manager completed the measure PARAPET")
    expect(page.locator("#timeline")).to_contain_text("from 104 to 104.3")
