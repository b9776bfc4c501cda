"""A program written against the first release keeps working."""

from base64 import b64encode

import pytest

from tests.support.api import Client, refused_fields
from tests.support.factories import make_dam

pytestmark = pytest.mark.django_db
URL = "/api/v1/structures/"
UNKNOWN = (
    *("name", "latitude", "longitude", "region", "municipality", "hazard_category", "retired_on"),
    *("screening_status", "screening_probability", "screening_class", "failure_probability"),
    *("lives_per_year", "economic_per_year", "tolerability", "assessed_at"),
)


@pytest.mark.parametrize(
    ("query", "codes", "ignored"),
    [
        ("format=json&limit=many&stale=TRUE&kind=", "AB", None),
        ("_=1700000000&page=2", "AB", "_, page"),
        ("code=A&code=B", "B", "code"),
        ("stale=maybe&code=A", "A", "stale"),
        ("stale=maybe&stale=false", "", "stale"),
        ("a%0D%0A%C3%B1=%00", "AB", "a%0D%0A%C3%B1"),
    ],
)
def test_parameters_that_were_passed_over_still_are_and_a_header_names_them(query, codes, ignored):
    make_dam("A"), make_dam("B")
    answer = Client("viewer").get(f"{URL}?{query}")
    assert [row["code"] for row in answer.json()["results"]] == list(codes)
    assert answer.headers.get("Ignored-Parameters") == ignored


def test_one_structure_is_read_as_it_was():
    client, address = Client("viewer"), f"{URL}{make_dam().pk}/"
    answer = client.get(f"{address}?kind=dam&_=1")
    assert (answer.status_code, answer["Ignored-Parameters"]) == (200, "_")
    assert client.get(f"{address}?kind=coastal_work").status_code == 404
    for each in (URL, address):
        assert client.head(f"{each}?_=1").status_code == client.options(f"{each}?_=1").status_code == 200


def test_newer_routes_and_writes_refuse_what_they_do_not_understand():
    client, address = Client("engineer"), f"{URL}{make_dam().pk}/"
    assert refused_fields(client.patch(f"{address}?dry_run=1", {"name": "New"})) == ["dry_run"]
    for query in ("colour=red", "stale=maybe", "code=A&code=B"):
        assert refused_fields(client.get(f"/api/v1/exports/structures.csv?{query}")) == [query.split("=")[0]]


def test_a_filters_error_is_still_under_its_name():
    body = Client("viewer").get(f"{URL}?screening_class=Z&kind=weir").json()
    assert body["screening_class"] == ["Select a valid choice. Z is not one of the available choices."]
    assert body.keys() == {"detail", "code", "errors", "screening_class", "kind"}


def test_pages_keep_their_fields_and_follow_a_released_cursor():
    first, second, _ = make_dam("A", name=""), make_dam("B"), make_dam("C")
    client = Client("viewer")

    def page(cursor):
        return client.get(URL, {"cursor": b64encode(cursor.encode()).decode()}).json()

    assert [row["code"] for row in page(f"p={first.pk}")["results"]] == ["B", "C"]
    earlier = page(f"r=1&p={second.pk}")
    assert earlier.keys() == {"next", "previous", "results"}
    released = {
        "id": first.pk,
        "inventory": "main",
        "organisation": "north",
        "kind": "dam",
        "code": "A",
        "dam_type": "unknown",
        "currency": first.inventory.currency,
        "demo_data": False,
        "stale": True,
    } | dict.fromkeys(UNKNOWN)
    for row in (*earlier["results"], client.get(f"{URL}{first.pk}/").json()):
        assert {name: row[name] for name in released} == released
