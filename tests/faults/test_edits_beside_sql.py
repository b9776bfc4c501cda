"""A form and the API save every column of a row, so they must wait for plain SQL before they read it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.urls import reverse

from portfolio.inventory.models import Dam
from tests.support.api import Client
from tests.support.factories import make_dam, make_user
from tests.support.forms import controls_of
from tests.support.service import wait_for


def waits_for_us():
    with connection.cursor() as cursor:
        cursor.execute("SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))")
        return cursor.rowcount


@pytest.mark.django_db(transaction=True)
def test_a_save_does_not_undo_sql_that_commits_while_it_is_under_way(client):
    dam, api = make_dam(height_m=10), Client("engineer")
    client.force_login(make_user("engineer"))
    form = reverse("admin:inventory_dam_change", args=[dam.pk])

    def beside_sql(height_m, save):
        def in_thread():
            try:
                return save().status_code
            finally:
                connection.close()

        with ThreadPoolExecutor(1) as thread:
            with transaction.atomic():
                Dam.objects.update(height_m=height_m)
                saving = thread.submit(in_thread)
                wait_for(waits_for_us, "the save to wait")
            return saving.result(), *Dam.objects.values_list("name", "height_m").get()

    by_api = beside_sql(11, lambda: api.patch(f"/api/v1/structures/{dam.pk}/", {"name": "By API"}))
    opened = controls_of(client, form)
    by_form = beside_sql(12, lambda: client.post(form, opened | {"name": "By form"}))

    assert [by_api, by_form] == [(200, "By API", 11), (302, "By form", 12)]
