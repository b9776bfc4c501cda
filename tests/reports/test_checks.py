"""Doubts, coverage and unlike cases, from the file to the pages and the API."""

import pytest
from django.urls import reverse

import riskcalc
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Confirmation, Dam, Exclusion, Guideline, Inventory
from portfolio.inventory.services import ensure_inventory
from portfolio.inventory.trail import audit_trail
from tests.exchange.studies.helpers import counts, store
from tests.support.api import Client, refused_fields
from tests.support.factories import make_user
from tests.support.forms import admin_url, controls_of, submit
from tests.support.hazel import STORAGE_IN_M3, hazel_document
from tests.support.tabs import tab

pytestmark = pytest.mark.django_db
GREEN = '"badge good"><span aria-hidden="true">✓</span> Tolerable'
RARE = [
    {
        "name": "overtopping",
        "loading": "flood",
        "steps": [{"standard_curve": "overtopping"}, {"probability": 1e-3}],
    }
]


@pytest.fixture(autouse=True)
def _signed_in(client):
    client.force_login(make_user("engineer", username="engineer"))


def stored(**keys):
    outcome = store(document := hazel_document(**keys), ensure_inventory(code="main"))
    assert recompute() == []
    return Dam.objects.get(code=document["code"]), outcome


def checks(dam):
    return reverse("structure-checks", args=[dam.pk])


def boxes(client, dam, prefix):
    return [name for name in controls_of(client, checks(dam)) if name.startswith(prefix)]


def test_a_doubt_holds_the_verdict_until_an_engineer_confirms_it(client):
    dam, outcome = stored(storage_curve=STORAGE_IN_M3)
    assert any("can hardly stand" in warning for warning in outcome.warnings)
    assert dam.assessments.get().tolerability == "undetermined"
    assert 'id="doubts"' in client.get(tab(dam, "summary")).text
    assert 'id="screening-in-doubt"' in client.get(tab(dam, "risk")).text

    answers = dict.fromkeys(boxes(client, dam, "confirm-"), "Surveyed <b>twice</b>")
    form = controls_of(client, checks(dam)) | answers
    for _click in range(2):
        assert client.post(checks(dam), form).status_code == 302
    recompute()
    assert [row.tolerability for row in dam.assessments.all()] == ["tolerable", "undetermined"]
    assert dam.assessments.first().cause[0]["author"] == "engineer"
    assert "inventory.confirmation" in [edit["source"] for edit in audit_trail(dam)]
    assert "Confirmed: Surveyed &lt;b&gt;twice" in client.get(tab(dam, "risk")).text

    _dam, again = stored(storage_curve=STORAGE_IN_M3)  # the same file, which names no confirmation
    assert (counts(again), again.warnings) == ((0, 0, 1), [])

    dam.storage_points.filter(level_m=226).update(volume_hm3=9e6)
    recompute()
    assert dam.assessments.first().tolerability == "undetermined"
    Confirmation.objects.all().delete()
    assert "no such doubt" in client.post(checks(dam), form | {"csrfmiddlewaretoken": "later"}).text
    assert not Confirmation.objects.exists()


def test_a_verdict_is_green_nowhere_until_all_is_covered(client):
    dam, _outcome = stored(failure_modes=RARE)
    pages = [
        *(tab(dam, name) for name in ("summary", "risk", "history")),
        *map(reverse, ("admin:index", "admin:inventory_dam_changelist")),
    ]
    for page in (client.get(address).text for address in pages):
        assert GREEN not in page
        assert "Tolerable, partly covered" in page
        assert "Leaves out: earthquakes, normal operation, internal erosion" in page

    assert (
        submit(client, checks(dam), dict.fromkeys(boxes(client, dam, "exclude-"), "Reviewed")).status_code
        == 302
    )
    recompute()
    assert [address for address in pages if GREEN not in client.get(address).text] == []

    submit(client, checks(dam), {"exclude-earthquake": ""})
    recompute()
    assert dam.assessments.first().left_out == ["earthquake"]


def test_a_form_that_was_left_open_keeps_a_colleagues_answer(client):
    dam, _outcome = stored()
    form = controls_of(client, checks(dam))
    submit(client, checks(dam), {"exclude-earthquake": "Aseismic"})
    client.post(checks(dam), form | {"exclude-normal": "Dry dam"})
    assert dict(Exclusion.objects.values_list("subject", "reason")) == {
        "earthquake": "Aseismic",
        "normal": "Dry dam",
    }


def test_programs_read_coverage_and_answer_the_checks():
    dam, _outcome = stored(storage_curve=STORAGE_IN_M3)
    api, address = Client("engineer"), f"/api/v1/structures/{dam.pk}/checks/"
    (row,) = api.rows("/api/v1/structures/", coverage="partial")
    read = api.get(address)
    assert row["left_out"] == read.json()["left_out"] == api.rows("/api/v1/assessments/")[0]["left_out"]

    assert refused_fields(api.patch(address, {"excluded": {"earthquake": " "}}))
    assert api.patch(address, {"excluded": {"internal_erosion": "It is modelled"}}).status_code in (400, 409)
    answers = {
        "confirmed": {doubt["id"]: "Surveyed" for doubt in read.json()["doubts"]},
        "excluded": dict.fromkeys(row["left_out"], "Reviewed"),
    }
    as_read = {"If-Match": read["ETag"]}
    assert api.patch(address, answers, headers=as_read).json()["left_out"] == []
    assert api.patch(address, answers, headers=as_read).status_code == 412
    recompute()
    (row,) = api.rows("/api/v1/structures/")
    assert (row["tolerability"], row["coverage"], row["left_out"]) == ("tolerable", "complete", [])


def test_a_total_says_what_it_mixes_and_holds_the_dams_to_the_nations_limit(client):
    stored()
    stored(code="TWIN", max_return_period_years=10_000)
    Guideline.objects.filter(code="dutch-taw").update(taw_beta=0.01, taw_sites=100)
    Inventory.objects.update(guideline=Guideline.objects.get(code="dutch-taw"))
    recompute()
    page = client.get(reverse("admin:index")).text
    assert "they stop short at TWIN" in page
    assert "Together the dams exceed the TAW limit" in page


def test_an_edited_guideline_that_lacks_a_limit_is_flagged(client):
    client.force_login(make_user("administrator"))
    Guideline.objects.filter(code="usace").update(max_lives_per_year=None, confirmed=True)
    assert (
        "▲ life risk, lives per year: 0.001"
        in client.get(admin_url(Guideline.objects.get(code="usace"))).text
    )


def test_history_says_that_the_method_moved_a_verdict(client, monkeypatch):
    (mode,) = hazel_document()["failure_modes"]
    dam, _outcome = stored(failure_modes=[mode | {"factor": 0.1}])
    monkeypatch.setitem(riskcalc.METHOD_VERSIONS, "dam", "next")
    monkeypatch.setattr("riskcalc.doubts.body.TALLEST_M", 1)
    monkeypatch.setattr("riskcalc.breach.eroded_peaks_m3s", lambda study, levels_m: 0 * levels_m)
    recompute()
    latest = dam.assessments.first()
    assert [entry["source"] for entry in latest.cause] == ["method"]
    assert [entry["source"] for entry in dam.screening_results.first().cause] == ["method"]
    assert latest.tolerability == "undetermined"
    assert "The method moved it from “Intolerable”." in client.get(tab(dam, "history")).text
