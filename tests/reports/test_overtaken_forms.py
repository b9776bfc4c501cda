"""Two engineers have the same form of a safety file open."""

import re

import pytest
from django.urls import reverse

from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user
from tests.support.instruments import make_instrument
from tests.support.reviews import make_finding, make_review

FORMS = {
    "inspection-edit": (make_review, "summary"),
    "finding-edit": (lambda dam, user: make_finding(make_review(dam, user), user), "area"),
    "registered-mode-edit": (lambda dam, _: dam.registered_modes.create(code="1", name="Piping"), "name"),
    "instrument-change": (lambda dam, _: make_instrument(dam, upper_alarm=10), "location"),
    "document-correct": (lambda dam, _: make_document(dam), "author"),
}


def as_shown(response):
    values = {box.name: box.value() for box in response.context["form"] if box.value() is not None}
    return values | {"seen": re.search(r'type="hidden" name="seen" value="(\w+)"', response.text)[1]}


@pytest.mark.parametrize("route", FORMS)
def test_the_later_save_is_refused_once(db, client, route):
    client.force_login(user := make_user("engineer"))
    make, column = FORMS[route]
    row = make(make_dam(), user)
    address = reverse(route, args=[row.pk])

    def stored():
        row.refresh_from_db()
        return getattr(row, column)

    opened = as_shown(client.get(address))
    assert client.post(address, opened | {column: "First"}).status_code == 302
    refused = client.post(address, opened | {column: "Second"})
    assert "edited after you opened the form" in refused.text
    assert stored() == "First"
    assert client.post(address, as_shown(refused)).status_code == 302
    assert stored() == "Second"
