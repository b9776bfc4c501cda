"""Who may see and change what."""

from datetime import timedelta

import pytest
from django.contrib import admin
from django.urls import reverse
from django.utils import timezone

from portfolio.assessments import schedule
from portfolio.assessments.models import ScreeningRun
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, Grant, Organisation, User
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_plan, make_user
from tests.support.forms import admin_url, errors_of, submit

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("scope", "codes"),
    [
        ({}, {"main-north", "main-south", "other-north"}),
        ({"inventory": "main"}, {"main-north", "main-south"}),
        ({"organisation": "north"}, {"main-north", "other-north"}),
        ({"inventory": "main", "organisation": "north"}, {"main-north"}),
    ],
)
def test_a_role_covers_its_scope(scope, codes):
    for code in ("main-north", "main-south", "other-north"):
        make_dam(code, inventory=code.split("-")[0], organisation=code.split("-")[1])
    user = make_user("engineer", **scope)
    assert {dam.code for dam in Dam.objects.visible_to(user)} == codes
    assert not Dam.objects.visible_to(user, Role.MANAGER)
    assert not Dam.objects.visible_to(make_user(None))


def test_nothing_of_another_organisation_shows_anywhere(client):
    dam = make_modelled_dam("SECRET", organisation="secret-owner")
    measure, scenario = make_measure(dam, "SECRET"), dam.scenarios.create(name="SECRET")
    scenario.changes.create(kind="scale_lives", factor=2)
    plan = make_plan("SECRET")
    own = make_dam("OWN")
    schedule.start_due_runs(timezone.now() + timedelta(days=1))
    recompute()
    schedule.finish_runs()
    rows = [dam, measure, scenario, plan, ScreeningRun.objects.get()]
    theirs = [
        *map(admin_url, rows),
        *(admin_url(row).replace("/change/", "/history/") for row in rows[:4]),
        *(row.get_absolute_url() for row in (dam, plan, rows[-1])),
        reverse("structure-study", args=[dam.pk]),
        reverse("assessment-study", args=[dam.assessments.get().pk]),
        reverse("assessment-chart", args=[dam.assessments.get().pk, "lives"]),
        reverse("origins", args=[dam.pk]),
        reverse("sequence-study", args=[plan.results.get().pk]),
    ]
    lists = [
        reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}")
        for model in admin.site._registry
        for view in ("changelist", "add")
    ]
    others = [
        "/admin/",
        "/admin/data-gaps/",
        "/admin/imports/",
        own.get_absolute_url(),
        admin_url(own),
        "/admin/autocomplete/?app_label=measures&model_name=measure&field_name=structure",
        f"/admin/measures/measure/add/?structure={dam.pk}",
    ]

    client.force_login(make_user("viewer"))
    assert {url: client.get(url).status_code for url in theirs} == dict.fromkeys(theirs, 200)

    client.force_login(make_user("administrator", organisation="north"))
    for url in theirs:
        assert client.get(url).status_code in (302, 404), url
    for url in lists + others:
        response = client.get(url)
        assert response.status_code in (200, 403), url
        assert "secret" not in response.text.lower(), url

    client.logout()
    for url in theirs + lists + others:
        assert client.get(url).url.startswith("/admin/login/"), url


@pytest.mark.parametrize(
    ("role", "editable"),
    [
        ("viewer", set()),
        ("engineer", {"dam", "measure"}),
        ("manager", {"dam", "measure", "plan"}),
        ("administrator", {"dam", "measure", "plan", "inventory", "guideline", "user"}),
    ],
)
def test_what_each_role_may_edit(client, role, editable):
    dam = make_modelled_dam()
    user = make_user(role)
    client.force_login(user)
    rows = [dam, make_measure(dam), make_plan(), dam.inventory, dam.inventory.guideline, user]
    assert {
        row._meta.model_name for row in rows if client.post(admin_url(row)).status_code != 403
    } == editable


@pytest.mark.slow
def test_an_engineer_cannot_add_or_move_a_dam_where_they_only_look(client):
    dam, south = make_dam(), ensure_organisation(code="south")
    user = make_user("viewer")
    Grant.objects.create(user=user, role="engineer", organisation=dam.organisation)
    client.force_login(user)
    new = {"inventory": dam.inventory_id, "organisation": south.pk, "code": "NEW"}

    assert "does not cover" in errors_of(submit(client, admin_url(dam), {"organisation": south.pk}))
    assert "does not cover" in errors_of(submit(client, "/admin/inventory/dam/add/", new))
    assert Dam.objects.get().organisation.code == "north"


def test_an_administrator_of_one_inventory_cannot_edit_what_others_share(client):
    main, other = ensure_inventory(code="main"), ensure_inventory(code="other")
    make_dam(inventory="other", organisation="elsewhere")
    user = make_user("administrator", inventory="main")
    client.force_login(user)
    assert submit(client, admin_url(main), {"name": "Renamed"}).status_code == 302
    assert client.post(admin_url(other)).url == "/admin/"  # as if it did not exist
    for row in (main.guideline, user):
        assert client.post(admin_url(row)).status_code == 403
    assert not Organisation.objects.visible_to(user).filter(code="elsewhere")


def test_an_administrator_adds_a_user_with_a_role(client):
    client.force_login(make_user("administrator"))
    values = {"username": "new", "password1": "correct horse 42", "password2": "correct horse 42"}
    assert (
        submit(client, "/admin/inventory/user/add/", values | {"grants-0-role": "engineer"}).status_code
        == 302
    )
    assert User.objects.get(username="new").holds(Role.ENGINEER, None, None)
    assert client.login(username="new", password="correct horse 42")
    assert client.get("/admin/").status_code == 200
