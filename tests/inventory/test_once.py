"""A double click, or a reload."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portfolio.api.models import Token
from portfolio.exchange.models import Upload
from portfolio.inventory.models import Submission
from portfolio.reports.models import IssuedReport
from portfolio.safetyfile.models import Finding, Review
from tests.support.factories import make_dam, make_user
from tests.support.forms import controls_of
from tests.support.reviews import make_review

FINDING = {"kind": "deficiency", "area": "Toe", "priority": "2", "description": "Wet patch"}


@pytest.fixture
def user(db, client):
    client.force_login(made := make_user("engineer"))
    return made


@pytest.fixture
def finding(client, user):
    address = reverse("finding-add", args=[make_review(make_dam(), user).pk])
    return address, controls_of(client, address) | FINDING | {
        "kind": Finding._meta.get_field("kind").choices[0][0]
    }


def test_the_second_sending_gets_the_first_answer_and_its_messages(client, finding):
    address, values = finding
    first = client.post(address, values)
    del client.cookies["messages"]  # the browser never read the first answer
    second = client.post(address, values | {"and_then": ""}, follow=True)
    assert (Finding.objects.count(), second.redirect_chain[0][0]) == (1, first.url)
    assert [str(message)[:9] for message in second.context["messages"]] == ["Added “De", "This form"]


def test_other_values_or_a_form_opened_again_are_another_submission(client, finding):
    address, values = finding
    client.post(address, values)
    client.post(address, values | {"area": "Crest"})
    client.post(
        address, values | {"csrfmiddlewaretoken": controls_of(client, address)["csrfmiddlewaretoken"]}
    )
    assert Finding.objects.count() == 3


def test_a_refused_form_may_be_sent_again(client, finding):
    address, values = finding
    assert [client.post(address, values | {"description": ""}).status_code for _ in range(2)] == [200, 200]
    assert not Submission.objects.exists()


def test_one_that_was_interrupted_is_not_carried_out_blindly(client, finding):
    address, values = finding
    client.post(address, values)
    Submission.objects.update(location="", started_at=timezone.now() - timedelta(hours=1))
    assert "See whether it was saved" in client.post(address, values, follow=True).text
    assert Finding.objects.count() == 1


def test_reloading_a_new_token_makes_no_other_and_keeps_no_secret(client, user):
    address = reverse("admin:api_token_add")
    values = controls_of(client, address) | {"name": "QGIS"}
    secret = client.post(address, values).context["secret"]
    again = client.post(address, values, follow=True)
    assert (Token.objects.count(), "shown only once" in again.text) == (1, True)
    assert secret not in again.text + str(list(Submission.objects.values()))


def test_a_file_counts_by_its_content(client, user):
    values = controls_of(client, "/admin/imports/") | {"inventory": make_dam().inventory_id}
    for height in (b"10", b"10", b"11"):
        client.post(
            "/admin/imports/", values | {"file": SimpleUploadedFile("a.csv", b"code,height_m\nA," + height)}
        )
    assert sorted(upload.file.read()[-2:] for upload in Upload.objects.all()) == [b"10", b"11"]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("route", "values", "model"),
    [
        ("inspection-add", {"kind": "inspection", "team": "Invented"}, Review),
        ("structure-report", {}, IssuedReport),
    ],
)
def test_four_at_once_are_carried_out_once(client, route, values, model):
    client.force_login(make_user("engineer"))
    address = reverse(route, args=[make_dam().pk])
    opened, together = controls_of(client, address) | values, Barrier(4)

    def send(_number):
        own = Client()
        own.cookies.load(client.cookies.output(header="", attrs=[], sep=";"))
        together.wait()
        try:
            return own.post(address, opened).url
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(send, range(4)))) == 1
    assert model.objects.count() == 1
