from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from portfolio.api.addresses import client_address
from tests.support.factories import make_user

PASSWORD, FAILED = "correct horse 42", "/admin/axes/accessattempt/"


@pytest.fixture
def users(db, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # for speed
    for name in ("first", "second"):
        make_user("viewer", username=name, password=PASSWORD)


@pytest.fixture
def locked(users):
    statuses = [log_in(password="mistyped", HTTP_USER_AGENT=str(n % 2)).status_code for n in range(5)]
    assert statuses == [200, 200, 200, 200, 429]


def log_in(username="first", password=PASSWORD, **extra):
    return Client().post("/admin/login/", {"username": username, "password": password}, **extra)


def test_a_lock_is_on_one_user_at_one_address(locked):
    page = log_in(HTTP_X_FORWARDED_FOR="192.0.2.1")
    assert (page.status_code, page["Retry-After"]) == (429, "900")
    assert "locked for up to 15 minutes" in page.text
    assert log_in("second").status_code == 302
    assert log_in(REMOTE_ADDR="192.0.2.1").status_code == 302
    assert log_in().status_code == 429
    assert "mistyped" not in str(list(AccessAttempt.objects.values()))


def test_a_lock_ends_by_itself_however_often_it_is_tried(locked):
    for minutes, status in ((14, 429), (1, 302)):
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))
        assert log_in().status_code == status


def test_logging_in_forgets_earlier_mistakes(users):
    for _ in range(2):
        assert [log_in(password="mistyped").status_code for _ in range(4)] == [200] * 4
        assert log_in().status_code == 302


def test_the_command_unlocks(locked):
    call_command("axes_reset_username", "first")
    assert log_in().status_code == 302


def test_only_a_general_administrator_sees_and_unlocks(locked, client):
    row = AccessAttempt.objects.first()
    unlock = {"action": "unlock", "_selected_action": row.pk}
    pages = [FAILED, f"{FAILED}{row.pk}/change/", "/admin/axes/accesslog/"]
    client.force_login(make_user("administrator", inventory="main"))
    assert [client.get(url).status_code for url in pages] == [403] * 3
    assert client.post(FAILED, unlock).status_code == 403
    client.force_login(make_user("administrator"))
    assert [client.get(url).status_code for url in pages] == [200] * 3
    assert client.get(FAILED).text.count(">Locked<") == 2
    client.post(FAILED, unlock)
    assert not AccessAttempt.objects.exists()
    assert log_in().status_code == 302


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        ("192.0.2.1", "198.51.100.7", "192.0.2.1"),
        ("127.0.0.1", "", "127.0.0.1"),
        ("127.0.0.1", "198.51.100.7, 192.0.2.1", "192.0.2.1"),
        ("127.0.0.1", "10.0.0.9, 192.0.2.1:5000, 10.0.0.2", "192.0.2.1"),
        ("::ffff:127.0.0.1", "[2001:db8::1]:443", "2001:db8::1"),
        ("127.0.0.1", "192.0.2.1, unknown", "127.0.0.1"),
        ("", "192.0.2.1", None),
    ],
)
def test_only_a_trusted_proxy_says_who_the_client_is(rf, settings, peer, forwarded, client):
    settings.TRUSTED_PROXIES = ["127.0.0.1/32", "10.0.0.0/24"]
    assert client_address(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)) == client
