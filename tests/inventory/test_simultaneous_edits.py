import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.contrib import admin
from django.db import connection, models, transaction
from django.test import Client

from portfolio.inventory.admin.overtaking import KeepsOtherEdits, is_audited
from portfolio.inventory.models import Dam, Structure, User
from tests.support.factories import make_dam, make_modelled_dam, make_user
from tests.support.forms import admin_url, controls_of, errors_of


def signed_in(role="engineer"):
    client = Client()
    client.force_login(make_user(role))
    return client


@pytest.mark.django_db
def test_every_admin_that_edits_notices_other_edits_and_those_of_its_tables(rf):
    def check_tables(parent, owner):
        for inline in getattr(owner, "inlines", ()):
            keys = [
                key
                for key in inline.model._meta.fields
                if key.is_relation
                and issubclass(parent, key.related_model)
                and inline.fk_name in (None, key.name)
            ]
            assert is_audited(inline.model), inline
            assert [key.remote_field.on_delete for key in keys] == [models.CASCADE], inline
            check_tables(inline.model, inline)

    request = rf.get("/")
    request.user = make_user("administrator")
    for model, model_admin in admin.site._registry.items():
        if isinstance(model_admin, KeepsOtherEdits):
            check_tables(model, model_admin)
        else:
            assert not model_admin.has_change_permission(request), model


@pytest.mark.django_db
@pytest.mark.parametrize(
    "edit",
    [
        lambda dam: dam.floods.filter(return_period_years=10).update(peak_m3s=61),
        lambda dam: dam.floods.filter(return_period_years=10).delete(),
        lambda dam: dam.failure_modes.get().steps.update(name="renamed"),
    ],
    ids=["changed", "removed", "nested"],
)
@pytest.mark.slow
def test_an_edit_of_a_row_is_noticed(edit):
    dam, client = make_modelled_dam(), signed_in()
    opened = controls_of(client, admin_url(dam))
    edit(dam)
    refused = client.post(admin_url(dam), opened | {"name": "Mine"})
    assert "edited after you opened the form" in errors_of(refused)
    assert 'value="Mine"' in refused.text
    assert Dam.objects.get().name != "Mine"


@pytest.mark.django_db
def test_a_role_that_was_taken_away_is_not_given_back_unnoticed():
    user, client = make_user("manager"), signed_in("administrator")
    opened = controls_of(client, admin_url(user))
    user.grants.update(role="viewer")
    refused = client.post(admin_url(user), opened)
    assert "edited after you opened the form" in errors_of(refused)
    assert user.grants.get().role == "viewer"

    User.objects.filter(pk=user.pk).update(last_login="2024-01-01T00:00Z")  # signing in is no edit
    assert (
        client.post(admin_url(user), opened | {"edits_seen": refused.context["edits_seen"]}).status_code
        == 302
    )


@pytest.mark.django_db(transaction=True)
def test_of_two_saves_at_once_only_one_passes():
    dam = make_dam()
    forms = {name: (client := signed_in(), controls_of(client, admin_url(dam))) for name in ("One", "Other")}

    def save(name):
        client, opened = forms[name]
        try:
            return client.post(admin_url(dam), opened | {"name": name}).status_code
        finally:
            connection.close()

    def waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_stat_clear_snapshot()")
            cursor.execute(
                "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
            )
            return cursor.fetchone()[0]

    with ThreadPoolExecutor(2) as pool:
        with transaction.atomic():  # holds both back until each is under way
            Structure.objects.select_for_update().get(pk=dam.pk)
            saves = {name: pool.submit(save, name) for name in forms}
            deadline = time.monotonic() + 60
            while waiting() < 2:
                assert time.monotonic() < deadline
                time.sleep(0.05)
        outcomes = {future.result(): name for name, future in saves.items()}

    assert outcomes.keys() == {200, 302}
    assert Dam.objects.get().name == outcomes[302]
