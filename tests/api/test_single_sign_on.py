import runpy
import time
from threading import Thread

import pytest
import requests
from axes.models import AccessAttempt

from portfolio.config import urls
from portfolio.inventory.models import User
from tests.support.factories import make_user
from tests.support.identity_provider import CLIENT, Provider, new_key

pytestmark = pytest.mark.django_db
EMAIL = "engineer@example.org"


@pytest.fixture
def provider(settings):
    User.objects.filter(pk=make_user("engineer", username="engineer").pk).update(email=EMAIL)
    with Provider() as server:
        Thread(target=server.serve_forever, args=[0.01]).start()
        settings.SINGLE_SIGN_ON = CLIENT | {"issuer": server.issuer}
        backend = "portfolio.api.single_sign_on.ProviderBackend"
        settings.AUTHENTICATION_BACKENDS = [*settings.AUTHENTICATION_BACKENDS, backend]
        settings.ROOT_URLCONF = tuple(runpy.run_path(urls.__file__)["urlpatterns"])
        yield server
        server.shutdown()


def way_back(client, start="/sso/start/"):
    return requests.get(client.get(start).url, allow_redirects=False, timeout=10).headers["Location"]


def refusal(client, url=None):
    page = client.get(url or way_back(client), follow=True)
    assert page.request["PATH_INFO"] == "/admin/login/"
    assert "_auth_user_id" not in client.session
    return page.text


def test_it_is_off_unless_configured(client):
    assert client.get("/sso/start/").status_code == 404
    assert "/sso/" not in client.get("/admin/login/").text


def test_a_browser_logs_in_and_arrives_where_it_was_going(live_server, provider, page):
    page.goto(f"{live_server.url}/admin/api/token/")
    page.get_by_text("Log in with your organisation").click()
    page.wait_for_url("**/admin/api/token/")
    assert User.objects.get().last_login is not None


def test_a_session_outlives_the_provider_but_not_its_user(client, provider):
    assert client.get(way_back(client, "/sso/start/?next=//elsewhere.invalid/")).url == "/admin/"
    provider.down = True
    assert client.get("/admin/api/token/").status_code == 200
    User.objects.update(is_active=False)
    assert client.get("/admin/api/token/").status_code == 302


def test_an_email_in_the_id_token_is_enough(client, provider):
    provider.in_id_token, provider.person = provider.person, {}
    assert client.get(way_back(client)).url == "/admin/"


@pytest.mark.parametrize(
    "claims",
    [
        {"email_verified": False},
        {"email_verified": "false"},
        {"email_verified": None},
        {"email": "stranger@example.org"},
        {"email": "eng\N{LATIN SMALL LETTER DOTLESS I}neer@example.org"},
        {"email": ""},
    ],
)
def test_only_a_verified_email_of_a_user_gets_in(client, provider, claims):
    make_user("viewer")  # who has no email
    provider.person |= claims
    assert "must confirm your email" in refusal(client)
    assert User.objects.count() == 2
    assert not AccessAttempt.objects.exists()


@pytest.mark.parametrize("change", [{"is_active": False}, {"is_staff": False}])
def test_the_user_must_be_one_who_may_sign_in(client, provider, change):
    User.objects.update(**change)
    assert "exactly one user" in refusal(client)


def test_an_email_that_two_users_share_lets_in_neither(client, provider):
    User.objects.create_user("twin", EMAIL, is_staff=True)
    assert "exactly one user" in refusal(client)


@pytest.mark.parametrize(
    "claims", [{"aud": "resguardo-2"}, {"iss": "other"}, {"exp": 1}, {"nonce": "old"}, {"sub": "2"}]
)
def test_an_id_token_for_something_else_is_refused(client, provider, claims):
    provider.in_id_token = claims
    assert "Single sign-on failed" in refusal(client)


def test_an_id_token_with_another_signature_is_refused(client, provider):
    provider.signing_key = new_key()
    assert "Single sign-on failed" in refusal(client)


def test_the_way_back_needs_its_state(client, provider):
    assert "Single sign-on failed" in refusal(client, way_back(client) + "0")


def test_a_provider_that_is_down_is_reported_and_passwords_still_work(client, provider):
    back = way_back(client)
    provider.down = True
    assert "Single sign-on failed" in refusal(client, back)
    make_user("viewer", username="local", password="correct horse 42")
    assert (
        client.post("/admin/login/", {"username": "local", "password": "correct horse 42"}).url == "/admin/"
    )


@pytest.mark.parametrize(
    ("claims", "gets_in"),
    [({"xms_edov": True}, True), ({"xms_edov": "1"}, True), ({"xms_edov": False}, False), ({}, False)],
)
def test_entra_id_vouches_for_an_address_in_its_own_way(client, provider, claims, gets_in):
    provider.person = {"sub": "1", "email": EMAIL}
    provider.in_id_token = {"email": EMAIL} | claims
    client.get(way_back(client))
    assert ("_auth_user_id" in client.session) == gets_in


@pytest.mark.parametrize(("ahead_s", "gets_in"), [(2, True), (60, True), (3600, False)])
def test_the_providers_clock_may_be_a_little_ahead(client, provider, ahead_s, gets_in):
    provider.in_id_token = dict.fromkeys(("iat", "nbf"), int(time.time()) + ahead_s)
    client.get(way_back(client))
    assert ("_auth_user_id" in client.session) == gets_in
