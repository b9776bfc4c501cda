"""Two engineers have the same form of a safety file open."""

import pytest
from django.urls import reverse

from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user
from tests.support.forms import controls_in, controls_of
from tests.support.instruments import make_instrument
from tests.support.reviews import make_finding, make_review

FORMS = {
    "inspection-edit": (make_review, "summary", "team"),
    "finding-edit": (lambda dam, user: make_finding(make_review(dam, user), user), "area", "description"),
    "registered-mode-edit": (
        lambda dam, _: dam.registered_modes.create(code="1", name="Piping"),
        "name",
        "description",
    ),
    "instrument-change": (lambda dam, _: make_instrument(dam, upper_alarm=10), "location", "name"),
    "document-correct": (lambda dam, _: make_document(dam), "author", "title"),
}


@pytest.mark.parametrize("route", FORMS)
def test_edits_of_two_boxes_are_both_kept_and_of_one_box_asked_about(db, client, route):
    client.force_login(user := make_user("engineer"))
    make, column, other = FORMS[route]
    address = reverse(route, args=[make(make_dam(), user).pk])

    def stored():
        now = controls_of(client, address)
        return *now[column], *now[other]

    opened = controls_of(client, address)
    assert client.post(address, opened | {column: "First"}).status_code == 302
    assert client.post(address, opened | {other: "Other"}).status_code == 302
    assert stored() == ("First", "Other")
    asked = client.post(address, opened | {column: "Second"})
    assert asked.context["form"].errors[column] == [
        "Someone else has changed this to “First”. Save again to replace that with what is here."
    ]
    assert stored() == ("First", "Other")
    assert client.post(address, controls_in(asked)).status_code == 302
    assert stored() == ("Second", "Other")


def test_two_engineers_rate_different_components(db, client):
    client.force_login(user := make_user("engineer"))
    review = make_review(make_dam(), user)
    address = reverse("inspection-assessment", args=[review.pk])
    opened = controls_of(client, address)
    client.post(
        address, opened | {"form-0-component": "", "form-1-flood": "pass", "form-11-component": "Toe"}
    )
    assert client.post(address, opened | {"form-2-flood": "no_pass"}).status_code == 302
    review.refresh_from_db()
    assert dict(review.ratings.values_list("component", "rating")) == {
        "Foundation": "pass",
        "Abutments": "no_pass",
    }
    assert (review.components[0], review.components[-1]) == ("Foundation", "Toe")
    assert "Someone else has changed this" in client.post(address, opened | {"form-1-flood": "no_pass"}).text
