"""Requests that cannot be carried out now: locked rows, a full disk, and no database."""

import errno
import io
import shutil
from contextlib import closing, contextmanager
from datetime import timedelta
from html.parser import HTMLParser

import pytest
from django.core.files.base import File
from django.core.files.storage import storages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, connections
from django.db.models.functions import Now
from django.test import Client as Browser
from django.urls import reverse

from portfolio.api.services import issue_token
from portfolio.exchange.models import Upload
from portfolio.inventory import room
from portfolio.inventory.models import Dam, User
from portfolio.reports import notice_emails
from portfolio.safetyfile.models.instruments import NoticeEmail
from tests.support.factories import make_dam, make_user
from tests.support.forms import controls_of
from tests.support.instruments import load, make_instrument
from tests.support.smtp import smtp_server

pytestmark = [pytest.mark.django_db, pytest.mark.server]

HOSTILE = 'Río "><script>x</script>\r\nsecond line'


class Hidden(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.values = {}
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        if found.get("type") == "hidden":
            self.values.setdefault(found["name"], []).append(found["value"])


@pytest.fixture
def engineer(client):
    user = make_user("engineer")
    client.force_login(user)
    return {"Authorization": f"Bearer {issue_token(username=user.username)}"}


@contextmanager
def an_import_that_changes(dam):
    with closing(connections.create_connection("default")) as other, other.cursor() as cursor:
        cursor.execute(
            "BEGIN; UPDATE inventory_structure SET municipality = 'Imported' WHERE id = %s", [dam.pk]
        )
        yield
        cursor.execute("COMMIT")


@pytest.mark.django_db(transaction=True)
def test_an_edit_of_a_locked_row_is_told_to_try_again_and_keeps_what_was_typed(client, engineer, settings):
    settings.EDIT_WAIT_SECONDS = 1
    dam = make_dam()
    form, route = reverse("admin:inventory_dam_change", args=[dam.pk]), f"/api/v1/structures/{dam.pk}/"
    typed = controls_of(client, form) | {"name": HOSTILE.splitlines()[0]}

    with an_import_that_changes(dam):
        page = client.post(form, typed)
        patch = client.patch(route, {"name": "New"}, content_type="application/json", headers=engineer)
        assert client.get(dam.get_absolute_url()).status_code == 200

    assert (patch.status_code, patch.json()["code"], patch["Retry-After"]) == (503, "locked", "5")
    assert (page.status_code, "Nothing was saved" in page.text, "<script>" in page.text) == (503, True, False)
    assert client.post(form, Hidden(page.text).values).status_code == 302
    assert Dam.objects.values_list("name", "municipality").get() == (typed["name"], "Imported")
    with connection.cursor() as cursor:
        cursor.execute("SHOW lock_timeout")
        assert cursor.fetchone() == ("0",)


@pytest.fixture
def free_megabytes(monkeypatch):
    def leave(*amounts):
        """Each look at the disk finds the next, and then the last."""
        left, usage = list(amounts), shutil.disk_usage("/")
        monkeypatch.setattr(
            room.shutil,
            "disk_usage",
            lambda _: usage._replace(free=(left.pop(0) if left[1:] else left[0]) << 20),
        )

    return leave


def test_a_file_that_would_eat_into_the_reserve_is_refused_but_an_edit_is_not(
    client, engineer, free_megabytes
):
    dam = make_dam()
    free_megabytes(203)
    file = SimpleUploadedFile("big.csv", b"code\n" + b"x" * (2 << 20))
    page = client.post("/admin/imports/", {"file": file, "inventory": dam.inventory_id, "sheet": HOSTILE})

    assert (page.status_code, Upload.objects.count()) == (507, 0)
    assert Hidden(page.text).values["sheet"] == [HOSTILE]
    assert 'type="file" name="file"' in page.text

    free_megabytes(100)
    form = reverse("admin:inventory_dam_change", args=[dam.pk])
    assert client.post(form, controls_of(client, form) | {"river": "Tajo"}).status_code == 302
    refused = client.get("/api/v1/exports/structures.csv", headers=engineer)
    assert (refused.status_code, refused.json()["code"]) == (507, "no_room")
    assert client.get("/readyz").json()["checks"]["disk"] == "low"


@pytest.mark.parametrize("address", ["/admin/imports/", "/api/v1/documents/"])
def test_an_upload_stops_if_others_fill_the_disk_meanwhile(client, engineer, free_megabytes, address):
    free_megabytes(*[1000] * 10, 100)
    answer = client.post(address, {"file": SimpleUploadedFile("big.csv", b"x" * (4 << 20))}, headers=engineer)
    assert answer.status_code == 507


def test_a_file_that_the_disk_cuts_short_is_removed(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path

    class Filling(File):
        def chunks(self):
            yield b"the first part"
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        storages["default"].save("uploads/part", Filling(io.BytesIO()))
    assert list((tmp_path / "uploads").iterdir()) == []


@pytest.mark.django_db(transaction=True)
def test_with_no_database_a_program_gets_json_and_a_form_keeps_its_values(client, engineer, monkeypatch):
    browser = Browser(raise_request_exception=False, headers={"Accept-Language": "es"})
    browser.cookies = client.cookies
    connection.close()
    monkeypatch.setitem(connection.settings_dict, "HOST", "/nowhere")

    for method, address in (
        ("get", "/api/v1/structures/"),
        ("post", "/api/v1/measures/"),
        ("get", "/ogc/collections"),
    ):
        answer = getattr(browser, method)(address, headers=engineer)
        assert (answer.status_code, answer.json()["code"]) == (503, "database_unavailable"), address
    page = browser.post("/admin/digest/", {"note": HOSTILE})
    assert (page.status_code, Hidden(page.text).values) == (503, {"note": [HOSTILE]})
    assert "La base de datos no responde" in page.text
    assert "hunter2" not in browser.post("/admin/login/", {"username": "ana", "password": "hunter2"}).text


def test_any_other_failure_of_the_api_is_json_too(engineer, monkeypatch):
    browser = Browser(raise_request_exception=False)
    monkeypatch.setattr("portfolio.api.jobs.jobs_of", lambda user: 1 / 0)
    crashed = browser.get("/api/v1/jobs/", headers=engineer)
    assert (crashed.status_code, crashed.json()["code"]) == (500, "server_error")
    assert browser.get("/api/v1/jobs/", headers={"Host": "elsewhere.example"}).json()["code"] == "bad_request"


def test_readiness_goes_red_while_an_alarm_is_late_also_if_the_mail_server_is_at_fault(client, settings):
    User.objects.filter(pk=make_user("engineer").pk).update(email="ana@example.org")
    make_user("engineer", username="no-address")

    def state():
        answer = client.get("/readyz").json()
        return answer["checks"]["alarms"], answer["oldest_waiting_seconds"]["alarm"] >= 60

    with smtp_server(settings) as box:
        load(make_instrument(upper_alarm=1), {1: 2})
        NoticeEmail.objects.update(owed_since=Now() - timedelta(minutes=1))
        assert state() == ("late", True)
        box.busy = True
        notice_emails.send_due()
        assert state() == ("late", True)
        box.busy = False
        NoticeEmail.objects.update(due_at=Now())
        notice_emails.send_due()
        assert state() == ("ok", False)
