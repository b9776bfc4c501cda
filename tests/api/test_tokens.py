import base64
import re
from argparse import ArgumentParser
from datetime import timedelta

import pytest
from django.utils import timezone

from portfolio.api.models import Token
from portfolio.api.services import issue_token
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User
from portfolio.runtime.commands import token as token_command
from tests.support.factories import make_user
from tests.support.forms import errors_of, submit

pytestmark = pytest.mark.django_db
URL, DOCUMENTS, ADMIN = "/api/v1/structures/", "/api/v1/documents/", "/admin/api/token/"


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def basic(user, password):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def command(line):
    parser = ArgumentParser()
    token_command.add_arguments(parser)
    return token_command.answer(parser.parse_args(line.split()))


def test_a_token_is_the_password_of_basic_and_an_accounts_password_is_not(client):
    make_user("viewer", username="gis", password="correct horse 42")
    secret = issue_token(username="gis")
    for name in ("gis", "", "Íñigo"):
        assert client.get(URL, headers=basic(name, secret)).status_code == 200
    for wrong in (basic("gis", "correct horse 42"), basic(secret, ""), {"Authorization": "Basic ñ="}, {}):
        refused = client.get(URL, headers=wrong)
        assert refused.status_code == 401
        assert refused["WWW-Authenticate"] == 'Basic realm="Resguardo", Bearer realm="Resguardo"'


def test_a_token_expires(client):
    [secret] = command("gis --create viewer --days 2")
    left = Token.objects.get().expires_at - timezone.now()
    assert timedelta(hours=47) < left <= timedelta(days=2)
    assert client.get(URL, headers=bearer(secret)).status_code == 200
    Token.objects.update(expires_at=timezone.now())
    refused = client.get(URL, headers=bearer(secret))
    assert (refused.status_code, refused.json()["code"]) == (401, "token_expired")


def test_a_token_from_before_expiry_works_and_says_so(client):
    user = make_user("viewer", username="old")
    Token.objects.create(user=user, digest=Token.digest_of("rsg_old"), prefix="rsg_old")
    assert client.get(URL, headers=bearer("rsg_old")).status_code == 200
    client.force_login(user)
    assert "No expiry" in client.get(ADMIN).text
    assert "no expiry" in command("old --list")[0]


def test_the_command_revokes_one_token_and_keeps_its_record(client):
    [kept], [lost] = command("gis --create viewer"), command("gis --name laptop --read-only")
    assert command(f"gis --revoke {lost[:10]}") == []
    assert client.get(URL, headers=bearer(lost)).json()["code"] == "token_revoked"
    assert client.get(URL, headers=bearer(kept)).status_code == 200
    assert re.fullmatch(rf"{lost[:10]}\trevoked\tread-only\t.*\tlaptop", command("gis --list")[0])


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("new --create viewer --days 0", "from 1 to 3650"),
        ("new --create viewer --days 99999999999", "from 1 to 3650"),
        (f"new --create viewer --name {'x' * 101}", "at most 100"),
        ("new --list", "no user"),
        ("boss --revoke rsg_none", "no token"),
        ("boss --list --read-only", "no other option"),
    ],
)
def test_the_command_names_what_is_wrong(line, reason):
    make_user("manager", username="boss")
    with pytest.raises(Refusal, match=reason):
        command(line)
    assert (User.objects.count(), Token.objects.count()) == (1, 0)


@pytest.mark.parametrize("method", ["post", "put", "patch", "delete"])
def test_a_read_only_token_writes_nothing_whatever_its_role(client, method):
    secret = issue_token(username="boss", create_role="administrator", read_only=True)
    for headers in (bearer(secret), basic("", secret)):
        assert client.get(DOCUMENTS, headers=headers).status_code == 200
        refused = getattr(client, method)(DOCUMENTS, headers=headers)
        assert (refused.status_code, refused.json()["code"]) == (403, "read_only_token")


def test_another_sites_page_cannot_write_with_a_remembered_basic_password(client):
    headers = basic("", issue_token(username="boss", create_role="administrator"))
    assert client.post(DOCUMENTS, headers=headers | {"Origin": "null"}).json()["code"] == "cross_site"
    for own in ({}, {"Origin": "http://testserver"}):
        assert client.post(DOCUMENTS, headers=headers | own).json()["code"] == "invalid"


def test_use_is_noted_every_few_minutes_only(client):
    headers = bearer(issue_token(username="gis", create_role="viewer"))

    def use():
        client.get(URL, headers=headers)
        return Token.objects.get().last_used_at

    first = use()
    assert use() == first
    Token.objects.update(last_used_at=first - timedelta(minutes=6))
    assert use() > first


def test_a_user_makes_a_token_and_sees_it_once(client):
    user, other = make_user("viewer"), make_user("manager")
    client.force_login(user)
    assert "3650" in errors_of(submit(client, f"{ADMIN}add/", {"name": "QGIS", "days": 4000}))
    page = submit(client, f"{ADMIN}add/", {"name": "<b>QGIS", "user": other.pk})
    [secret] = re.findall(r"rsg_[\w-]{43}", page.text)
    token = Token.objects.get()
    assert (token.user, token.name, token.read_only) == (user, "<b>QGIS", True)
    assert "<b>QGIS" not in page.text
    assert "no-store" in page["Cache-Control"]
    assert secret not in str(Token.objects.values().get())
    assert client.get(URL, headers=bearer(secret)).status_code == 200
    for url in (ADMIN, f"{ADMIN}{token.pk}/change/"):
        later = client.get(url).text
        assert token.prefix in later
        assert secret not in later


def test_only_its_user_or_a_general_administrator_revokes_a_token(client):
    owner = make_user("viewer")
    for user, state in (
        (make_user("administrator", inventory="main"), "active"),
        (make_user("administrator"), "revoked"),
        (owner, "revoked"),
    ):
        token = Token.objects.get(digest=Token.digest_of(issue_token(username=owner.username)))
        client.force_login(user)
        client.post(ADMIN, {"action": "revoke", "_selected_action": token.pk})
        client.post(f"{ADMIN}{token.pk}/delete/", {"post": "yes"})
        token.refresh_from_db()
        assert token.state == state
