import base64
from urllib.parse import urlencode

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from portfolio.assessments.selectors import RESULT_COLUMNS
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, FailureStep
from tests.support.api import Client, refused_fields
from tests.support.coastal import make_breakwater
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam

pytestmark = pytest.mark.django_db
committing = pytest.mark.django_db(transaction=True)  # the audit trail's time is its transaction's
URL = "/api/v1/structures/"


def codes(client, **query):
    return [row["code"] for row in client.rows(URL, **query)]


@pytest.mark.parametrize(
    "query",
    [
        "screening_class=Z",
        "retired=maybe",
        "code=%00",
        "ordering=notes",
        "bbox=1,2,3",
        "bbox=0,10,1,5",
        "bbox=nan,0,1,1",
        "as_of=yesterday",
        "changed_since=2026-01-01T00:00:00+01:00",  # an unescaped plus is a space
    ],
)
def test_a_filter_that_is_not_understood_is_refused_by_name(query):
    assert refused_fields(Client("viewer").get(f"{URL}?{query}")) == [query.partition("=")[0]]


def test_a_box_may_span_the_antimeridian():
    for code, longitude in {"fiji": 178, "samoa": -172, "line": -180, "ghana": 0}.items():
        make_dam(code, latitude=-15, longitude=longitude)
    make_dam("north", latitude=50, longitude=178)
    make_dam("nowhere", retired_on="2020-01-01")
    client = Client("viewer")
    assert codes(client, bbox="170,-20,-170,0") == ["fiji", "samoa", "line"]
    assert codes(client, bbox="-170,-20,170,0") == ["ghana"]
    assert codes(client, bbox="178,-15,180,-15") == ["fiji", "line"]
    assert codes(client, retired="true") == ["nowhere"]
    assert len(codes(client, retired="false")) == 5


@pytest.mark.parametrize(
    "ordering", ["name", "-name", "screening_probability", "-screening_probability", "-id"]
)
@pytest.mark.slow
def test_pages_skip_and_repeat_nothing_under_ties_and_nulls_in_either_direction(ordering):
    for name, peak_m3s in [("b", 500), ("", None), ("a", 900), ("b", 500), ("", None), ("b", 500), ("", 900)]:
        make_dam(name=name, **SCREENING_INPUTS | {"flood_peak_m3s": peak_m3s} if peak_m3s else {})
    recompute()
    client, column = Client("viewer"), ordering.removeprefix("-")
    rows = client.rows(URL)
    known = sorted(
        (r for r in rows if r[column] is not None), key=lambda r: r[column], reverse=column != ordering
    )
    expected = known + [row for row in rows if row[column] is None]
    assert column == "id" or len({row[column] for row in rows}) == 3

    for limit in (1, 2, 3):
        page, forwards = {"next": f"{URL}?ordering={ordering}&limit={limit}"}, []
        while page["next"]:
            page = client.get(page["next"]).json()
            forwards += page["results"]
        backwards = page["results"]
        while page["previous"]:
            page = client.get(page["previous"]).json()
            backwards = page["results"] + backwards
        assert forwards == backwards == expected


def test_a_structure_added_between_pages_moves_no_other():
    for code in "BCDE":
        make_dam(code)
    client = Client("viewer")
    first = client.get(URL, {"ordering": "code", "limit": 2}).json()
    make_dam("A")
    assert [row["code"] for row in client.get(first["next"]).json()["results"]] == ["D", "E"]


@pytest.mark.parametrize("position", ["9" * 30 + ":1", "1", '1:"x"', "1:[]", "1:NaN", "1:{"])
def test_a_cursor_that_we_did_not_give_is_not_found(position):
    cursor = base64.b64encode(urlencode({"p": position}).encode()).decode()
    assert Client("viewer").get(URL, {"cursor": cursor, "ordering": "lives_per_year"}).status_code == 404


def test_a_page_takes_as_many_queries_however_long():
    client, counts = Client("viewer"), []
    for code in "AB":
        make_modelled_dam(main_dam=make_dam())
        make_breakwater(code)
        client.get(URL)
        with CaptureQueriesContext(connection) as queries:
            client.get(URL)
        counts.append(len(queries))
    assert counts[0] == counts[1]


@committing
@pytest.mark.slow
def test_as_of_gives_what_was_current_then_even_if_it_was_later_withdrawn():
    client, seen = Client("viewer"), {}

    def results(**query):
        columns = ("code", "assessment", "screening_result", *set(RESULT_COLUMNS) - {"stale"})
        return [{name: row[name] for name in columns} for row in client.rows(URL, **query)]

    def remember():
        recompute()
        seen[timezone.now().isoformat()] = results()

    remember()
    dam, work = make_modelled_dam("D"), make_breakwater("W")
    remember()
    Dam.objects.update(crest_level_m=106)
    make_dam("later", **SCREENING_INPUTS)
    remember()
    dam.failure_modes.all().delete()
    Dam.objects.filter(code="later").update(decommissioned=True)
    work.climate = None
    work.save()
    remember()

    assert {moment: results(as_of=moment) for moment in seen} == seen
    _, first, second, last = seen
    assert seen[first][0]["failure_probability"] > seen[second][0]["failure_probability"]
    assert [row["assessment"] for row in seen[last]] == [None] * 3
    assert "D" in codes(client, as_of=first, tolerability=seen[first][0]["tolerability"])
    assert (
        client.get(f"{URL}{dam.pk}/", {"as_of": first}).json()["assessment"] == seen[first][0]["assessment"]
    )
    for moment, rows in seen.items():
        then = {row["id"] for row in client.rows("/api/v1/assessments/", as_of=moment)}
        assert then == {row["assessment"] for row in rows} - {None}


@committing
def test_changed_since_sees_edits_to_any_table_and_new_results():
    client, dam, work = Client("viewer"), make_modelled_dam("D"), make_breakwater("W")
    make_dam("quiet")
    recompute()
    for edit, changed in [
        (lambda: None, []),
        (lambda: Dam.objects.filter(code="D").update(name="Renamed"), ["D"]),
        (lambda: dam.floods.first().delete(), ["D"]),
        (recompute, ["D"]),
        (lambda: FailureStep.objects.update(name="scour"), ["D"]),
        (lambda: work.climate.sectors.filter(pk=work.climate.sectors.first().pk).update(name="X"), ["W"]),
    ]:
        moment = timezone.now().isoformat()
        edit()
        assert codes(client, changed_since=moment) == changed


@committing
def test_the_next_changed_since_does_not_miss_a_transaction_that_commits_late():
    client, other = Client("viewer"), connections.create_connection("default")
    make_dam("D")
    try:
        other.set_autocommit(False)
        other.cursor().execute("UPDATE inventory_structure SET name = 'Late'")
        by_the_clock, answer = timezone.now().isoformat(), client.get(URL)
        other.commit()
    finally:
        other.close()
    assert answer.json()["results"][0]["name"] is None
    assert codes(client, changed_since=by_the_clock) == []
    assert codes(client, changed_since=answer["Next-Changed-Since"]) == ["D"]


@committing
def test_the_next_changed_since_waits_for_a_transaction_whose_start_is_hidden():
    client, other = Client("viewer"), connections.create_connection("default")
    make_dam("D")
    since = client.get(URL)["Next-Changed-Since"]
    try:
        other.set_autocommit(False)
        other.cursor().execute("UPDATE inventory_structure SET name = 'Late'")
        connection.cursor().execute("SET ROLE pg_read_all_data")  # which is not shown other roles' activity
        answer = client.get(URL, {"changed_since": since})
        other.commit()
    finally:
        connection.cursor().execute("RESET ROLE")
        other.close()
    assert codes(client, changed_since=answer["Next-Changed-Since"]) == ["D"]
    assert client.get(URL, {"changed_since": since})["Next-Changed-Since"] > since
