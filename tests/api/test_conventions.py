import re

import pytest
from django.db import DatabaseError, transaction
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from portfolio.api.errors import handle
from portfolio.api.manual import openapi_document
from portfolio.inventory.models import Dam, Structure
from tests.support.api import Client
from tests.support.factories import make_dam, make_user

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("method", "address", "body", "status"),
    [
        ("GET", "/api/v2/", "", 404),
        ("POST", "/api/v1/nothing", "{}", 404),
        ("POST", "/api/v1/structures", "{}", 404),
        ("GET", f"/api/v1/structures/{'9' * 30}/", "", 404),
        ("PUT", "/api/v1/structures/", "{}", 405),
        ("POST", "/api/v1/structures/", "{", 400),
        ("POST", "/api/v1/structures/", "[]", 400),
        ("POST", "/api/v1/structures/", "null", 400),
        ("POST", "/api/v1/structures/", '{"height_m": NaN}', 400),
        ("POST", "/api/v1/structures/", '{"height_m": 1e999}', 400),
        ("POST", "/api/v1/structures/", r'{"\ud800": 1}', 400),
        pytest.param("POST", "/api/v1/structures/", "[" * 100_000, 400, id="deep"),
    ],
)
def test_every_error_has_one_shape(method, address, body, status):
    answer = Client("manager").generic(method, address, body, "application/json")
    assert (answer.status_code, list(answer.json())) == (status, ["detail", "code", "errors"])


def test_a_form_with_nul_in_a_fields_name_is_refused():
    answer = Client("engineer").post("/api/v1/documents/", {"a\0b": "1"}, format="multipart")
    assert (answer.status_code, "NUL" in answer.json()["detail"]) == (400, True)


def test_an_address_without_its_slash_still_leads_to_the_list():
    assert Client("viewer").get("/api/v1/structures?limit=1")["Location"] == "/api/v1/structures/?limit=1"


@pytest.mark.parametrize(
    ("rows", "values", "status", "words"),
    [
        (Structure, {"code": "same"}, 409, "already has a structure with this code"),
        (Structure, {"kind": "coastal_work"}, 409, "Cannot update"),
        (Structure, {"year_completed": 10**6}, 400, "too large"),
        (Dam, {"gate_count": 0}, 400, "Leave the number of gates empty"),
    ],
)
def test_what_the_database_refuses_is_no_server_error(rows, values, status, words):
    make_dam(), make_dam()
    with pytest.raises(DatabaseError) as refused, transaction.atomic():
        rows.objects.update(**values)
    answer = handle(refused.value, {})
    assert answer.status_code == status
    assert words in answer.data["detail"]


def test_the_schema_is_valid_and_is_made_without_a_warning(capsys):
    GENERATOR_STATS.reset()
    document = openapi_document.__wrapped__()
    assert not GENERATOR_STATS, capsys.readouterr().err
    validate_schema(document)
    for path in document["paths"].values():
        for operation in path.values():
            assert {"400", "401", "403", "404"} <= operation["responses"].keys()


def test_the_schema_and_its_page_take_a_token_or_a_session(client):
    assert client.get("/api/v1/schema/").status_code == 401
    assert client.get("/api/v1/docs/")["Location"].startswith("/admin/login/")
    client.force_login(make_user("viewer"))
    for entitled in (client, Client("viewer")):
        assert "/api/v1/structures/" in entitled.get("/api/v1/schema/").json()["paths"]
        assert not re.search(r"<script>|<style|//", entitled.get("/api/v1/docs/").text)


def test_swagger_ui_lists_the_operations_without_another_host(page, live_server, client):
    client.force_login(make_user("viewer"))
    cookies = [{"name": name, "value": c.value, "url": live_server.url} for name, c in client.cookies.items()]
    page.context.add_cookies(cookies)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{live_server.url}/api/v1/docs/")
    page.locator("#operations-structures-structures_list").click()
    page.get_by_text("changed_since", exact=True).first.wait_for()
    assert all(address.startswith((live_server.url, "data:")) for address in asked)
