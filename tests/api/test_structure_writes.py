import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

import riskcalc
from portfolio.assessments.services import recompute
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.trail import audit_trail
from tests.support.api import Client, refused_fields
from tests.support.coastal import make_breakwater, make_port, make_work
from tests.support.factories import make_dam, make_measure, make_modelled_dam

pytestmark = pytest.mark.django_db
URL = "/api/v1/structures/"
NEW = {"inventory": "main", "organisation": "north", "kind": "dam", "code": "N"}


def at(structure, more=""):
    return f"{URL}{structure.pk}/{more}"


def test_an_engineer_adds_a_dam_in_their_own_name():
    client = Client("engineer", inventory="main", organisation="north")
    answer = client.post(URL, NEW | {"name": "Añarbe", "river": None, "height_m": 79.5, "work_type": None})
    assert answer.status_code == 201, answer.content
    dam = Dam.objects.get()
    assert (dam.name, dam.river, dam.height_m, dam.day_share) == ("Añarbe", "", 79.5, 0.5)
    assert {(edit["author"], edit["via"]) for edit in audit_trail(dam)} == {(client.user.username, "api")}
    again = client.get(answer["Location"])
    assert (again.json(), again["ETag"]) == (answer.json(), answer["ETag"])
    assert "already has a structure with this code" in client.post(URL, NEW).json()["detail"]


def test_a_coastal_work_takes_its_position_and_length_from_its_line():
    make_port()
    line = [[43.0, -3.0], [43.001, -3.0]]
    work = Client("engineer").post(URL, NEW | {"kind": "coastal_work", "line": line, "port": "PORT"}).json()
    assert (work["line"], work["latitude"], work["port"]) == (line, 43.001, "PORT")
    assert work["length_m"] == pytest.approx(111.1, abs=0.1)
    assert work["geometry"]["coordinates"][0] == [-3.0, 43.0]


def test_what_is_unseen_is_404_and_what_is_only_seen_is_403():
    own, foreign = make_modelled_dam(), make_modelled_dam(organisation="south")
    viewer, engineer = Client("viewer"), Client("engineer", organisation="north")
    study = viewer.get(at(own, "study/")).json()
    assert viewer.post(URL, NEW).status_code == 403
    assert viewer.patch(at(own), {"name": "x"}).status_code == 403
    assert viewer.put(at(own, "study/"), study).status_code == 403
    assert engineer.patch(at(foreign), {"name": "x"}).status_code == 404
    assert engineer.get(at(foreign, "study/")).status_code == 404
    assert engineer.put(at(foreign, "study/"), study).status_code == 404
    assert engineer.delete(at(own)).status_code == 405
    engineer.user.grants.create(role="viewer")
    assert engineer.post(URL, NEW | {"organisation": "south"}).status_code == 403
    assert engineer.patch(at(own), {"organisation": "south"}).status_code == 403
    assert engineer.patch(at(foreign), {"organisation": "north"}).status_code == 403
    assert engineer.patch(at(own), {"retired_on": "2026-01-01"}).json()["retired_on"] == "2026-01-01"


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"hieght_m": 3}, "hieght_m", "no such field"),
        ({"height_m": -1}, "height_m", "above 0"),
        ({"height_m": "nan"}, "height_m", ""),
        ({"height_m": True}, "height_m", ""),
        ({"gate_reliability": 85}, "gate_reliability", "write 0.85"),
        ({"name": "a\0b"}, "name", "NUL"),
        ({"dam_type": None}, "dam_type", "null"),
        ({"length_m": 5}, "length_m", "A dam has no such field"),
        ({"kind": "coastal_work"}, "kind", "keeps its kind"),
        ({"inventory": "other"}, "inventory", "stays"),
        ({"organisation": "none"}, "organisation", "no organisation"),
        ({"main_dam": 10**30}, "main_dam", "no dam"),
        ({"latitude": 40}, None, "both latitude and longitude"),
        ({"crest_level_m": 99}, None, "above the normal level"),
        (
            {"uncertainty_samples": 10**9, "uncertainty_seed": 1},
            None,
            "samples",
        ),  # the risk model's objection
    ],
)
@pytest.mark.slow
def test_a_bad_edit_is_refused_whole_with_its_cause(change, field, words):
    dam = make_modelled_dam()
    before = Dam.objects.values().get()
    answer = Client("engineer").patch(at(dam), {"river": "Ebro"} | change)
    assert refused_fields(answer) == [field]
    assert words in answer.json()["detail"]
    assert Dam.objects.values().get() == before


def test_a_coastal_work_keeps_the_rules_of_its_form():
    client, work = Client("engineer"), make_breakwater("W")
    make_port("THEIRS", organisation="south")
    for change, field in [
        ({"port": "THEIRS"}, "port"),
        ({"organisation": "south"}, "climate"),
        ({"work_type": "groyne"}, "work_type"),
        ({"line": [[100, 0], [0, 0]]}, "line"),
    ]:
        assert refused_fields(client.patch(at(work), change)) == [field]
    assert "storm_peak_period_s" in refused_fields(client.patch(at(make_work("V")), {"storm_hs_m": 5}))


def test_what_was_read_can_be_sent_back_and_changes_nothing():
    hidden = make_dam(organisation="south")
    outline = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}
    saddle, work = make_dam(main_dam=hidden), make_breakwater("W", geometry=outline, port=make_port())
    client = Client("engineer", organisation="north")
    for structure in (saddle, work):
        edits, read = len(audit_trail(structure)), client.get(at(structure))
        answer = client.patch(at(structure), read.json(), headers={"If-Match": read["ETag"]})
        assert (answer.json(), read.json()["main_dam"]) == (read.json(), None)
        assert len(audit_trail(structure)) == edits
    assert Client("viewer").get(at(saddle)).json()["main_dam"] == hidden.pk
    assert refused_fields(client.patch(at(make_dam()), {"main_dam": hidden.pk})) == ["main_dam"]
    assert "not itself a saddle" in client.patch(at(make_dam()), {"main_dam": saddle.pk}).json()["detail"]


def test_an_etag_is_overtaken_by_an_edit_and_not_by_a_result():
    client, dam = Client("engineer"), make_modelled_dam()
    first = {"If-Match": client.get(at(dam))["ETag"]}
    recompute()
    assert client.get(at(dam))["ETag"] != first["If-Match"]
    assert client.patch(at(dam), {"name": "One"}, headers=first).status_code == 200
    for headers in (first, {"If-Match": "unquoted"}):
        answer = client.patch(at(dam), {"name": "Two"}, headers=headers)
        assert (answer.status_code, answer.json()["code"]) == (412, "precondition_failed")
    assert Dam.objects.get().name == "One"


@pytest.mark.django_db(transaction=True)
def test_of_writers_with_one_etag_only_one_wins():
    dam, clients = make_modelled_dam(), [Client("engineer") for _ in range(4)]
    headers, together = {"If-Match": clients[0].get(at(dam))["ETag"]}, threading.Barrier(len(clients))

    def write(client):
        together.wait()
        try:
            return client.patch(at(dam), {"name": client.user.username}, headers=headers).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(clients)) as pool:
        assert sorted(pool.map(write, clients)) == [200, 412, 412, 412]


def test_a_study_is_read_edited_and_put_back():
    client, dam = Client("engineer", organisation="north"), make_modelled_dam()
    make_measure(dam)
    read = client.get(at(dam, "study/"))
    study, headers = read.json(), {"If-Match": read["ETag"]}
    recompute()
    same = client.put(at(dam, "study/"), study, headers=headers)
    assert (same.json(), same["ETag"]) == ({"changed": False, "warnings": []}, read["ETag"])

    study["crest_level_m"] = 104.5
    assert client.put(at(dam, "study/"), study, headers=headers).json()["changed"] is True
    assert client.put(at(dam, "study/"), read.json(), headers=headers).status_code == 412
    recompute()
    expected = riskcalc.assess(riskcalc.parse_study(study)).failure_probability
    assert client.get(at(dam)).json()["failure_probability"] == expected
    Dam.objects.update(retired_on="2026-01-01")
    assert "retired" in client.put(at(dam, "study/"), study).json()["warnings"][0]


def test_a_study_reaches_no_other_structure():
    client, dam, work = Client("engineer"), make_modelled_dam("D"), make_breakwater("W")
    bare, neighbour = make_dam("E"), make_breakwater("V", climate=work.climate)
    study, sea = client.get(at(dam, "study/")).json(), client.get(at(work, "study/")).json()
    incomplete = client.get(at(bare, "study/"))
    assert (incomplete.status_code, incomplete.json()["code"]) == (409, "incomplete")
    for document, field in [
        (study | {"code": "E"}, "code"),
        (study | {"code": "new"}, "code"),
        (study | {"organisation": "south"}, "organisation"),
        (study | {"crest_level_m": "high"}, "crest_level_m"),
        (sea | {"code": "D"}, "code"),
        ({"kind": "plan"}, "kind"),
        ([], None),
    ]:
        assert refused_fields(client.put(at(dam, "study/"), document)) == [field]
    assert (Structure.objects.count(), bare.floods.count()) == (4, 0)

    before = client.get(at(neighbour, "study/")).json()
    sea["climate"]["max_period_s"] = 19.5
    assert client.put(at(work, "study/"), sea).json()["changed"] is True
    assert CoastalWork.objects.get(code="W").climate.max_period_s == 19.5
    assert client.get(at(neighbour, "study/")).json() == before
    assert client.put(at(bare, "study/"), study | {"code": "E"}).status_code == 200
    assert bare.floods.count() == 4
